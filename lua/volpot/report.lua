-- What a sweep shows of its rows: an aligned table.
local cell = require "volpot.cell"
local results = require "volpot.results"
local validate = require "volpot.validate"

local report = {}

---Small numbers, which are mostly errors, are easier to compare by their exponents.
---@param name string
---@param rows volpot.Row[]
---@return string
local function choose_format(name, rows)
  for _, row in ipairs(rows) do
    local value = row[name]
    if type(value) == "number" and value ~= 0 and math.abs(value) < 1e-3 then return "%.3e" end
  end
  return "%.10g"
end

---@param value volpot.Value?
---@param format string? of a float; default all its digits
---@return string
local function show(value, format)
  if type(value) == "string" then return (value:gsub("%c", " ")) end
  if format and math.type(value) == "float" and validate.is_finite(value) then return format:format(value) end
  return cell.format(value)
end

---@param name string
---@param rows volpot.Row[]
---@param exact boolean
---@return string[] # the name and the cells at one width: text to the left, numbers to the right
local function column(name, rows, exact)
  local format = not exact and choose_format(name, rows) or nil
  local texts, is_text, width = { show(name) }, false, 0
  for i, row in ipairs(rows) do
    texts[i + 1], is_text = show(row[name], format), is_text or type(row[name]) == "string"
  end
  for _, text in ipairs(texts) do width = math.max(width, utf8.len(text) or #text) end
  for i, text in ipairs(texts) do
    local padding = (" "):rep(width - (utf8.len(text) or #text))
    texts[i] = is_text and text .. padding or padding .. text
  end
  return texts
end

---@param parameters string[]
---@param rows volpot.Row[]
---@return string
function report.table(parameters, rows)
  local columns, lines, any_failed = {}, {}, false
  for i, name in ipairs(results.columns(parameters, rows)) do
    if name ~= "failure" then columns[#columns + 1] = column(name, rows, i <= #parameters) end
  end
  for _, row in ipairs(rows) do any_failed = any_failed or row.failure ~= nil end
  if any_failed then columns[#columns + 1] = column("failure", rows, true) end
  for i = 1, #rows + 1 do
    local cells = {}
    for k, texts in ipairs(columns) do cells[k] = texts[i] end
    lines[i] = (table.concat(cells, "  "):match "^.*%S" or "") .. "\n"
  end
  return table.concat(lines)
end

return report
