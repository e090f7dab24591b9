-- How a sweep was launched: its words on the command line, and its rank under mpirun, srun or a Slurm job array.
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

---@param name string
---@return integer?
local function variable(name) return whole(os.getenv(name)) end

-- Slurm numbers the step of a batch script or an interactive shell just under 2^32, if at all.
local LAST_ORDINARY_STEP = 0xFFFFFFF0

---A batch script sees SLURM_PROCID and SLURM_NTASKS too, though it is only one process.
---@return boolean
local function is_under_srun()
  local step = variable "SLURM_STEP_ID" or variable "SLURM_STEPID"
  if step then return step >= 0 and step <= LAST_ORDINARY_STEP end
  return not os.getenv "SLURM_JOB_ID"
end

---@return integer rank from 0
---@return integer size
local function process_rank()
  local sources = { { "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE" }, { "PMI_RANK", "PMI_SIZE" } }
  if is_under_srun() then
    sources[3], sources[4] = { "SLURM_PROCID", "SLURM_STEP_NUM_TASKS" }, { "SLURM_PROCID", "SLURM_NTASKS" }
  end
  for _, names in ipairs(sources) do
    local rank, size = variable(names[1]), variable(names[2])
    if rank and size then
      if rank < 0 or rank >= size then fail("%s is %d, but %s is %d", names[1], rank, names[2], size) end
      return rank, size
    end
  end
  return 0, 1
end

---@return integer rank from 0
---@return integer size
local function array_rank()
  local id, count = variable "SLURM_ARRAY_TASK_ID", variable "SLURM_ARRAY_TASK_COUNT"
  if not id then return 0, 1 end
  local first, last = variable "SLURM_ARRAY_TASK_MIN" or 0, variable "SLURM_ARRAY_TASK_MAX"
  local step = math.max(1, variable "SLURM_ARRAY_TASK_STEP" or 1)
  count = count or last and (last - first) // step + 1 or 0
  local rank = (id - first) // step
  if rank < 0 or rank >= count or last and last ~= first + (count - 1) * step then
    fail "the job array's indices are not evenly spaced, or Slurm does not give them: pass --shard I/N"
  end
  return rank, count
end

---@return volpot.Shard? # nil for a process that is alone
function launch.shard_from_environment()
  local task, tasks = array_rank()
  local rank, ranks = process_rank()
  return tasks * ranks > 1 and { index = task * ranks + rank + 1, count = tasks * ranks } or nil
end

return launch
