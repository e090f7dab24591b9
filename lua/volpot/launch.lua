-- A sweep's words on the command line.
local cell = require "volpot.cell"
local fail = require("volpot.validate").fail

local launch = {}

---@class volpot.Shard
---@field index integer from 1
---@field count integer

---@class volpot.Command
---@field overrides table<string, volpot.Value[]>
---@field shard volpot.Shard?
---@field merge boolean?
---@field fresh boolean?

---@param text string?
---@return integer?
local function whole(text) return math.tointeger(tonumber(text or "")) end

---@param text string?
---@return volpot.Shard
function launch.parse_shard(text)
  local index, count = (text or ""):match "^(%d+)/(%d+)$"
  local shard = { index = whole(index) or 0, count = whole(count) or 0 }
  if shard.index < 1 or shard.index > shard.count then
    fail('a shard is written I/N, with I from 1 to N, not "%s"', text or "")
  end
  return shard
end

---A value has one of the types that the script gave the parameter.
---@param name string
---@param text string
---@param values volpot.Value[]
---@return volpot.Value
local function parse_value(name, text, values)
  local types = {}
  for _, value in ipairs(values) do
    if value == text then return text end
    types[type(value)] = true
  end
  local value = cell.parse(text, ".")
  if value ~= nil and types[type(value)] then return value end
  if not types.string or text == "" then
    fail('"%s" on the command line is no value for %s, which takes a %s', text, name, type(values[1]))
  end
  return text
end

---Every other word is the script's own.
---@param words string[]
---@param params table<string, volpot.Value[]>
---@return volpot.Command
function launch.parse(words, params)
  local command = { overrides = {} }
  for i, word in ipairs(words) do
    local key, list = tostring(word):match "^([^=]+)=(.*)$"
    if word == "--shard" or key == "--shard" then
      command.shard = launch.parse_shard(list or words[i + 1])
    elseif word == "--merge" then
      command.merge = true
    elseif word == "--fresh" then
      command.fresh = true
    elseif params[key] and words[i - 1] ~= "-e" then
      local values = {}
      for text in (list .. ","):gmatch "([^,]*)," do values[#values + 1] = parse_value(key, text, params[key]) end
      command.overrides[key] = values
    end
  end
  return command
end

return launch
