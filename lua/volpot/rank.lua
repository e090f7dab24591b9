-- Which of many processes this is, under mpirun, srun or a Slurm job array.
--
-- Variables are inherited, so they do not prove that the other processes exist. Where that is in doubt this one
-- takes every point: work may then be repeated, but none is left out.
local system = require "volpot.system"
local fail = require("volpot.validate").fail

local rank = {}

-- Slurm numbers the step of a batch script or of salloc's shell just under 2^32, if at all.
local LAST_ORDINARY_STEP = 0xFFFFFFF0

---@param name string
---@return integer?
local function variable(name) return math.tointeger(tonumber(os.getenv(name) or "")) end

---@param process integer|string?
---@param name string
---@return string # that file of Linux's about a process; empty if it cannot be read
local function about(process, name)
  local file <close> = process and io.open(("/proc/%s/%s"):format(process, name), "rb")
  return file and file:read "a" or ""
end

---Whether a step's variables belong to the step that submitted this job. A batch script's count of tasks, or its list
---of those on its node, then disagrees with them; and Slurm's daemon names the step that it really runs.
---@param task integer? the process that Slurm started
---@return boolean
local function step_is_inherited(task)
  local own, steps = variable "SLURM_NTASKS", variable "SLURM_STEP_NUM_TASKS"
  local on_first_node = tonumber((os.getenv "SLURM_STEP_TASKS_PER_NODE" or ""):match "^%d+") or 1
  local daemon = about(about(task, "status"):match "\nPPid:%s*(%d+)", "cmdline")
  return own and steps and own < steps or os.getenv "SLURM_GTIDS" == "0" and on_first_node > 1
    or daemon:find "^slurmstepd: %[%d+%.%a" ~= nil
end

---Whether this was typed into the shell of srun --pty, where only the first task has a terminal to read.
---@param task integer?
---@return boolean
local function is_typed(task)
  if not os.getenv "SLURM_PTY_PORT" or variable "SLURM_PROCID" ~= 0 or task == system.process_id() then return false end
  local input = task and system.read_link(("/proc/%d/fd/0"):format(task))
  return not input or input:find "^/dev/pts/" ~= nil
end

---Whether this is one of the tasks of a step of srun's. A batch script sees SLURM_PROCID and SLURM_NTASKS too.
---@param task integer?
---@return boolean
local function is_under_srun(task)
  local step = variable "SLURM_STEP_ID" or variable "SLURM_STEPID"
  if not step then return not os.getenv "SLURM_JOB_ID" end
  return step >= 0 and step <= LAST_ORDINARY_STEP and not step_is_inherited(task) and not is_typed(task)
end

---@return integer rank from 0
---@return integer size
local function process_rank()
  local task = variable "SLURM_TASK_PID"
  local sources = { { "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE" }, { "PMI_RANK", "PMI_SIZE" } }
  -- What a lone shell or batch script was started with comes from no launcher of its own.
  local stale = ""
  if is_under_srun(task) then
    sources[3], sources[4] = { "SLURM_PROCID", "SLURM_STEP_NUM_TASKS" }, { "SLURM_PROCID", "SLURM_NTASKS" }
  else
    stale = "\0" .. about(task, "environ")
  end
  local function is_stale(name) return stale:find(("\0%s=%s\0"):format(name, os.getenv(name)), 1, true) end
  for _, names in ipairs(sources) do
    local own, size = variable(names[1]), variable(names[2])
    if own and size and not (is_stale(names[1]) and is_stale(names[2])) then
      if own < 0 or own >= size then fail("%s is %d, but %s is %d", names[1], own, names[2], size) end
      return own, size
    end
  end
  return 0, 1
end

---Slurm gives a step of 1 for a list such as 1,3,5, so the step is found from the count where there is one.
---@return integer rank from 0
---@return integer size
local function array_rank()
  local id, count = variable "SLURM_ARRAY_TASK_ID", variable "SLURM_ARRAY_TASK_COUNT"
  if not id then return 0, 1 end
  local first, last = variable "SLURM_ARRAY_TASK_MIN" or 0, variable "SLURM_ARRAY_TASK_MAX"
  local spacing = last and count and count > 1 and (last - first) // (count - 1)
  local step = math.max(1, spacing or variable "SLURM_ARRAY_TASK_STEP" or 1)
  count = count or last and (last - first) // step + 1 or 0
  local own = (id - first) // step
  if own < 0 or own >= count or id ~= first + own * step or last and last ~= first + (count - 1) * step then
    fail "the job array's indices are not evenly spaced, or Slurm does not give them: pass --shard I/N"
  end
  return own, count
end

---@return volpot.Shard? # nil for a process that is alone
function rank.shard()
  local task, tasks = array_rank()
  local own, size = process_rank()
  return tasks * size > 1 and { index = task * size + own + 1, count = tasks * size } or nil
end

return rank
