-- Splits delimited text, as we write it or as a spreadsheet saves it, into records of cells.
local csv = {}

---@class volpot.Record
---@field [integer] string the cells, unquoted
---@field line integer where it starts
---@field ended boolean a line break ends it
---@field unclosed string? the rest of the text, after a quote that never closes
---@field stray boolean? text follows a closing quote

---@param text string without its byte-order mark
---@param unit string the format of a code unit, for string.unpack
---@return string
local function from_utf16(text, unit)
  local characters, at = {}, 1
  while at < #text do
    local code = unit:unpack(text, at)
    local low = at + 2 < #text and unit:unpack(text, at + 2) or 0
    if code & 0xFC00 == 0xD800 and low & 0xFC00 == 0xDC00 then
      code, at = 0x10000 + ((code & 0x3FF) << 10) + (low & 0x3FF), at + 2
    end
    characters[#characters + 1], at = utf8.char(code), at + 2
  end
  return table.concat(characters)
end

---@param text string
---@return string
local function decode(text)
  local mark = text:sub(1, 2)
  if mark == "\xFF\xFE" then return from_utf16(text:sub(3), "<I2") end
  if mark == "\xFE\xFF" then return from_utf16(text:sub(3), ">I2") end
  return text:sub(1, 3) == "\xEF\xBB\xBF" and text:sub(4) or text
end

---The first comma, semicolon or tab outside quotes. That also reads Excel's opening line "sep=;".
---@param text string
---@return string
local function find_separator(text)
  local quoted = false
  for character in text:gmatch '[",;\t]' do
    if character == '"' then
      quoted = not quoted
    elseif not quoted then
      return character
    end
  end
  return ","
end

---@param text string
---@param from integer just after the opening quote
---@return integer? # where the closing quote is
local function find_closing(text, from)
  while true do
    local quote = text:find('"', from, true)
    if not quote or text:sub(quote + 1, quote + 1) ~= '"' then return quote end
    from = quote + 2
  end
end

---@param text string
---@param at integer
---@param stops string the pattern of what ends a cell
---@param record volpot.Record gains the cell
---@return integer # where the cell stops
local function read_cell(text, at, stops, record)
  local start = text:find("[^ ]", at) or #text + 1
  local quoted = text:sub(start, start) == '"'
  local closing = quoted and find_closing(text, start + 1)
  if quoted and not closing then
    record.unclosed = text:sub(start + 1)
    return #text + 1
  end
  local stop = text:find(stops, closing or start) or #text + 1
  if closing then
    record[#record + 1] = text:sub(start + 1, closing - 1):gsub('""', '"')
    record.stray = record.stray or text:sub(closing + 1, stop - 1):find "[^ ]" ~= nil
  else
    record[#record + 1] = text:sub(start, stop - 1):match "^.*[^ ]" or ""
  end
  return stop
end

---Records with nothing in them are left out. It takes time in proportion to the text.
---@param text string
---@return volpot.Record[] records
---@return string separator
function csv.parse(text)
  text = decode(text)
  local separator = find_separator(text)
  local stops = "[" .. separator .. "\r\n]"
  local records, at, line = {}, 1, 1
  while at <= #text do
    local record, start = { line = line, ended = false }, at
    local stop
    repeat
      stop = read_cell(text, at, stops, record)
      at = stop + 1
    until text:sub(stop, stop) ~= separator
    record.ended = stop <= #text
    if text:sub(stop, at) == "\r\n" then at = at + 1 end
    local whole = text:sub(start, stop - 1)
    line = line + 1 + select(2, whole:gsub("\n", ""))
    local is_hint = #records == 0 and whole == "sep=" .. separator
    if (record.unclosed or table.concat(record) ~= "") and not is_hint then records[#records + 1] = record end
  end
  return records, separator
end

---@param cells string[]
---@return string # with its line break
function csv.line(cells)
  local written = {}
  for i, cell in ipairs(cells) do
    local plain = not cell:find '[%c",;]' and cell:sub(-1) ~= " "
    written[i] = plain and cell or '"' .. cell:gsub('"', '""') .. '"'
  end
  return table.concat(written, ",") .. "\n"
end

return csv
