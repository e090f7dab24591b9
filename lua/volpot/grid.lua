-- The points of a sweep: every combination of its parameters' values.
local cell = require "volpot.cell"
local validate = require "volpot.validate"

---@class volpot.Grid
---@field names string[] in order; the last varies fastest
---@field values table<string, volpot.Value[]>
---@field known table<string, table<volpot.Value, volpot.Value>> each parameter's values, as a set
---@field points volpot.Row[]
local Grid = {}
Grid.__index = Grid

-- Ten million rows take several gigabytes, and a day at a hundred a second.
local MOST_POINTS = 1e7

---@param value any
---@return boolean
function Grid.is_value(value) return type(value) == "number" or type(value) == "string" or type(value) == "boolean" end

---@param name any
---@param given any a value, or a list of them
---@return volpot.Value[]
function Grid.read_values(name, given)
  validate.that(type(name) == "string" and name ~= "", "a parameter's name", "a string", name)
  if name == "failure" then validate.fail "a parameter cannot be named failure: that column holds the errors" end
  local list, values, seen = type(given) == "table" and given or { given }, {}, {}
  for _ in pairs(list) do
    local value = list[#values + 1]
    local good = Grid.is_value(value) and value == value
    validate.that(good, ("params.%s[%d]"):format(name, #values + 1), "a number, a string or a boolean", value)
    if seen[value] then validate.fail("the parameter %s has the value %s twice", name, value) end
    seen[value], values[#values + 1] = true, value
  end
  if #values == 0 then validate.fail("the parameter %s has no values", name) end
  return values
end

---@param values table<string, volpot.Value[]>
---@return volpot.Grid
function Grid.new(values)
  local self = setmetatable({ names = validate.sorted_keys(values), values = values, known = {}, points = {} }, Grid)
  local count = 1.0
  for name, list in pairs(values) do
    self.known[name], count = {}, count * #list
    for _, value in ipairs(list) do self.known[name][value] = value end
  end
  if #self.names == 0 then validate.fail "params names no parameter" end
  if count > MOST_POINTS then validate.fail("the sweep has %.3g points, and the limit is %.3g", count, MOST_POINTS) end
  for index = 1, count do
    local point, rest = {}, index - 1
    for k = #self.names, 1, -1 do
      local list = values[self.names[k]]
      point[self.names[k]], rest = list[rest % #list + 1], rest // #list
    end
    self.points[index] = point
  end
  return self
end

---A string that is the same for rows with equal parameters; 1 and 1.0 are equal.
---@param row volpot.Row
---@return string
function Grid:key(row)
  local parts = {}
  for i, name in ipairs(self.names) do
    local value = row[name]
    parts[i] = ("%q"):format(type(value) == "number" and math.tointeger(value) or value)
  end
  return table.concat(parts, ",")
end

---@param row volpot.Row
---@param names string[]? default all the parameters
---@return string # as on the command line: h=0.1 tol=1e-08
function Grid:describe(row, names)
  local words = {}
  for i, name in ipairs(names or self.names) do
    local value = row[name]
    words[i] = name .. "=" .. (type(value) == "string" and value or cell.format(value))
  end
  return table.concat(words, " ")
end

---The one value that a spreadsheet can have cut to `found`. Spreadsheets keep 15 digits, and Excel saves only the
---9 or so that it shows; so few are accepted only from a file that is plainly not ours.
---@param values volpot.Value[]
---@param found number
---@param resaved boolean
---@return volpot.Value?
local function unrounded(values, found, resaved)
  local digits = #cell.format(found):gsub("e.*", ""):gsub("%D", ""):gsub("^0+", "")
  local slack = resaved and digits >= 8 and 10.0 ^ (1 - math.min(digits, 15)) or 1e-14
  local match
  for _, value in ipairs(values) do
    if math.type(value) == "float" and math.abs(value - found) < slack * math.abs(found) then
      if match then return nil end
      match = value
    end
  end
  return match
end

---Gives a row from a file the exact parameter values that it stands for.
---@param row volpot.Row
---@param resaved boolean
function Grid:restore(row, resaved)
  for _, name in ipairs(self.names) do
    local found = row[name]
    if type(found) == "number" then
      row[name] = self.known[name][found] or unrounded(self.values[name], found, resaved) or found
    end
  end
end

return Grid
