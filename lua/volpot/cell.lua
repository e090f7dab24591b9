-- A value as the text of one cell of a results file, and back.
local cell = {}

---@alias volpot.Value number|string|boolean

local WORDS = { ["true"] = true, ["false"] = false, inf = math.huge, ["-inf"] = -math.huge, nan = 0 / 0 }

---What R and some others write in an empty cell.
cell.MISSING = "NA"

---The shortest of 15 to 17 digits that reads back as the same number.
---@param x number
---@return string
local function format_float(x)
  if x ~= x then return "nan" end
  if math.abs(x) == math.huge then return x > 0 and "inf" or "-inf" end
  local text
  for digits = 15, 17 do
    text = ("%." .. digits .. "g"):format(x):gsub(",", ".")
    if tonumber(text) == x then break end
  end
  return text:find "[.e]" and text or text .. ".0"
end

---Text is marked with an apostrophe unless it starts with a letter and is no reserved word. So a spreadsheet
---takes none of it for a formula, a number or a date, and neither do we.
---@param value volpot.Value?
---@return string
function cell.format(value)
  if value == nil then return "" end
  if math.type(value) == "float" then return format_float(value --[[@as number]]) end
  if type(value) ~= "string" then return tostring(value) end
  local plain = value:find "^[A-Za-z_]" and WORDS[value:lower()] == nil and value ~= cell.MISSING
  return plain and value or "'" .. value
end

---@param text string
---@return string? # "." or ",", or "" for a number with neither; nil if it is no number
local function decimal_mark(text)
  local at = text:match "^[+-]?%d*()"
  local mark = text:match("^[.,]?", at)
  local stop = text:match("^%d*()", at + #mark)
  local has_digits = text:sub(1, stop - 1):find "%d"
  return has_digits and (stop > #text or text:find("^[eE][+-]?%d+$", stop)) and mark or nil
end

---Whether the mark could as well part thousands, as in 1,234.
---@param text string
---@return boolean
local function could_be_grouped(text) return text:find "^[+-]?[1-9]%d?%d?[.,]%d%d%d$" ~= nil end

---@param text string
---@return string? # the decimal mark that this cell proves its file to use
function cell.proven_mark(text)
  local mark = decimal_mark(text)
  return mark ~= "" and not could_be_grouped(text) and mark or nil
end

---What a spreadsheet makes of a number that it misreads or shows in another style: #NAME?, 50%, 1.234.567, a date.
---@param text string
---@return boolean
local function is_mangled(text)
  if text:find "^#" or text:find "^%d+[ -]%a%a%a" then return true end
  return text:find "%d" ~= nil and not text:find "[A-DF-Za-df-z]" and not text:find "^%a"
end

---@param text string
---@param file_mark string the decimal mark of the file
---@return volpot.Value? value nil for an empty cell
---@return string? complaint
function cell.parse(text, file_mark)
  if text == "" then return nil end
  if text:sub(1, 1) == "'" then return text:sub(2) end
  local word = WORDS[text:lower()]
  if word ~= nil then return word end
  local mark = decimal_mark(text)
  if not mark then
    if is_mangled(text) then return nil, "is not a plain number; a spreadsheet may have changed it" end
    return text
  end
  if mark ~= file_mark and could_be_grouped(text) then return nil, "could hold decimals or thousands" end
  local number = tonumber((text:gsub(",", ".")))
  if not number then return nil, "is too long for a number" end
  return number
end

return cell
