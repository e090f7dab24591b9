-- Checks of the options that sweeps and plots take.
local system = require "volpot.system"

local validate = {}

---Raises at the user's line.
---@param format string
---@param ... any
function validate.fail(format, ...) system.fail(format:format(...)) end

---@param value any
---@return string
local function describe(value)
  local kind = type(value)
  if kind == "string" then return ('the string "%s"'):format(value) end
  return (kind == "nil" or kind == "number" or kind == "boolean") and tostring(value) or "a " .. kind
end

---@param good any
---@param name string
---@param expected string
---@param value any
function validate.that(good, name, expected, value)
  if not good then validate.fail("%s must be %s, not %s", name, expected, describe(value)) end
end

---@class volpot.Rule
---@field [1] string what is expected
---@field [2] fun(value: any): any whether the value is that

---@param value any
---@return boolean
function validate.is_finite(value) return type(value) == "number" and math.abs(value) < math.huge end

---@param test fun(item: any): any
---@param value any
---@return boolean
function validate.is_list_of(test, value)
  if type(value) ~= "table" then return false end
  local count = 0
  for _ in pairs(value) do
    count = count + 1
    if not test(value[count]) then return false end
  end
  return true
end

---@type volpot.Rule
validate.boolean = { "true or false", function(value) return type(value) == "boolean" end }

---@type volpot.Rule
validate.string = { "a string", function(value) return type(value) == "string" end }

---@type volpot.Rule
validate.path = { "a file's name", function(value) return type(value) == "string" and value:find "^[^\0]+$" end }

---@type volpot.Rule
validate.table = { "a table", function(value) return type(value) == "table" end }

---@type volpot.Rule
validate.callable = {
  "a function",
  function(value)
    local metatable = getmetatable(value)
    return type(value) == "function" or type(metatable) == "table" and metatable.__call
  end,
}

---@param low integer
---@param high integer
---@return volpot.Rule
function validate.integer(low, high)
  return {
    ("a whole number from %d to %d"):format(low, high),
    function(value) return type(value) == "number" and value % 1 == 0 and value >= low and value <= high end,
  }
end

---@param map table<string, any>
---@return string[]
function validate.sorted_keys(map)
  local keys = {}
  for key in pairs(map) do keys[#keys + 1] = key end
  table.sort(keys)
  return keys
end

---Checks that each option has a rule and keeps it, and that the required ones are there.
---@param options any
---@param rules table<string, volpot.Rule>
---@param required string[]?
---@return table options an empty table for nil
function validate.options(options, rules, required)
  local names = validate.sorted_keys(rules)
  system.check_keys(options, "option", names)
  options = options or {}
  for _, name in ipairs(required or {}) do validate.that(options[name] ~= nil, name, rules[name][1], nil) end
  for _, name in ipairs(names) do
    local value = options[name]
    validate.that(value == nil or rules[name][2](value), name, rules[name][1], value)
  end
  return options
end

return validate
