-- The results file of a sweep, from a string and to one. docs/sweeps.md defines the format, and every later
-- release must read it.
local cell = require "volpot.cell"
local csv = require "volpot.csv"

local results = {}

---@alias volpot.Row table<string, volpot.Value>

---@class volpot.Results
---@field parameters string[] the columns before `failure`
---@field columns string[] all of them
---@field rows volpot.Row[]
---@field torn integer? the last line, if it was cut short and so is left out
---@field resaved boolean another program wrote it

---@param columns string[]
---@param row volpot.Row
---@return string
function results.line(columns, row)
  local cells = {}
  for i, name in ipairs(columns) do cells[i] = cell.format(row[name]) end
  return csv.line(cells)
end

---@param columns string[]
---@param rows volpot.Row[]
---@return string
function results.format(columns, rows)
  local names = {}
  for _, name in ipairs(columns) do names[name] = name end
  local lines = { results.line(columns, names) }
  for i, row in ipairs(rows) do lines[i + 1] = results.line(columns, row) end
  return table.concat(lines)
end

---The parameters, `failure`, and then the rows' other names in order.
---@param parameters string[]
---@param rows volpot.Row[]
---@return string[]
function results.columns(parameters, rows)
  local seen, others = { failure = true }, {}
  for _, name in ipairs(parameters) do seen[name] = true end
  for _, row in ipairs(rows) do
    for name in pairs(row) do
      if not seen[name] then seen[name], others[#others + 1] = true, name end
    end
  end
  table.sort(others)
  local columns = table.move(parameters, 1, #parameters, 1, {})
  columns[#columns + 1] = "failure"
  return table.move(others, 1, #others, #columns + 1, columns)
end

---@param text string
---@return string # short and on one line, for a message
local function excerpt(text) return '"' .. text:sub(1, 60):gsub("%c", "?") .. (#text > 60 and '..."' or '"') end

---@param header volpot.Record
---@return volpot.Results? file with no rows yet
---@return string? complaint
local function read_header(header)
  local columns, place, count = {}, {}, #header
  while header[count] == "" do count = count - 1 end
  for i = 1, count do
    local name = header[i]:gsub("^'", "")
    if place[name] then return nil, "the header has the column " .. excerpt(name) .. " twice" end
    columns[i], place[name] = name, i
  end
  if (place.failure or 1) == 1 or header.unclosed or header.stray then
    return nil, "the header " .. excerpt(table.concat(header, ",")) .. ' is not the parameters, "failure", the results'
  end
  if place[""] then return nil, ("column %d has no name"):format(place[""]) end
  local parameters = table.move(columns, 1, place.failure - 1, 1, {})
  return { parameters = parameters, columns = columns, rows = {}, resaved = false }
end

---A row and its line break are written together, so a last line without one may have lost digits. An open quote
---that swallows whole rows is damage, not a tear.
---@param record volpot.Record
---@param file volpot.Results
---@param separator string
---@return boolean
local function is_torn(record, file, separator)
  for line in (record.unclosed or ""):gmatch "[\r\n]([^\r\n]*)" do
    if select(2, line:gsub(separator, "")) >= #file.columns - 1 then return false end
  end
  return not record.ended
end

---@param records volpot.Record[]
---@param separator string
---@return string
local function find_decimal_mark(records, separator)
  local proven = {}
  for _, record in ipairs(records) do
    for _, text in ipairs(record) do proven[cell.proven_mark(text) or ""] = true end
  end
  if proven[","] then return proven["."] and "neither" or "," end
  return (separator == ";" and not proven["."]) and "," or "."
end

---R fills empty cells with NA, which the first release also wrote for that text. But no row of ours has both a
---failure and a result, so one that seems to, with an NA, shows what the word means in this file.
---@param records volpot.Record[]
---@param failure integer the place of that column
local function clear_missing(records, failure)
  local filled = false
  for i = 2, #records do
    local record = records[i]
    if (record[failure] or "") ~= "" and table.concat(record, "", failure + 1) ~= "" then
      for k = failure, #record do filled = filled or record[k] == cell.MISSING end
    end
  end
  for i = 2, filled and #records or 0 do
    for k = failure, #records[i] do
      if records[i][k] == cell.MISSING then records[i][k] = "" end
    end
  end
end

---@param text string
---@param file volpot.Results as read from it
---@return boolean # whether we would have written just that, in any release
local function is_our_own(text, file)
  local marked = "'" .. cell.MISSING
  local theirs = text:gsub(marked, cell.MISSING)
  local ours = results.format(file.columns, file.rows):gsub(marked, cell.MISSING)
  return theirs:sub(1, #ours) == ours:sub(1, #theirs)
end

---@param record volpot.Record
---@param file volpot.Results
---@param mark string
---@return volpot.Row? row
---@return string? complaint
local function read_row(record, file, mark)
  local columns, row = file.columns, {}
  if record.unclosed then return nil, "a quote is never closed" end
  if record.stray then return nil, "text follows a closing quote" end
  if #record < #columns or table.concat(record, "", #columns + 1) ~= "" then
    return nil, ("there are %d cells for %d columns"):format(#record, #columns)
  end
  for i, name in ipairs(columns) do
    local text, complaint = record[i], nil
    if name == "failure" then
      row.failure = text ~= "" and text:gsub("^'", "") or nil
    else
      row[name], complaint = cell.parse(text, mark)
    end
    if i <= #file.parameters and text == "" then complaint = "is empty, but a column before failure is a parameter" end
    if complaint then return nil, ("%s, in the column %s, %s"):format(excerpt(text), excerpt(name), complaint) end
  end
  return row
end

---Never raises, whatever the text.
---@param text string
---@return volpot.Results? file
---@return string? complaint names the line
function results.parse(text)
  local records, separator = csv.parse(text)
  if #records == 0 then return nil, "line 1: there is no header" end
  local file, complaint = read_header(records[1])
  if not file then return nil, ("line %d: %s"):format(records[1].line, complaint) end
  clear_missing(records, #file.parameters + 1)
  local last = #records > 1 and is_torn(records[#records], file, separator) and table.remove(records)

  local mark = find_decimal_mark(records, separator)
  for i = 2, #records do
    file.rows[i - 1], complaint = read_row(records[i], file, mark)
    if complaint then return nil, ("line %d: %s"):format(records[i].line, complaint) end
  end
  file.resaved = not is_our_own(text, file)
  -- Rows are only ever added to a file in our own form, and some spreadsheets leave the last line open.
  local row = last and file.resaved and read_row(last, file, mark)
  if row then
    file.rows[#file.rows + 1] = row
  elseif last then
    file.torn = last.line
  end
  return file
end

return results
