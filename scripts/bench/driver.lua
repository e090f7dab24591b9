-- What the benchmarks' Lua programs share. Each does one job and prints its results as `name=value` words:
--
--     volpot-lua PROGRAM.lua JOB [name=value ...]
local vp = require "volpot"

local driver = {}

---The command line's values, as numbers where they are such.
---@type table<string, any>
local settings = { threads = 1, ["repeat"] = 3 }
for i = 2, #arg do
  local name, value = arg[i]:match "^(.-)=(.*)$"
  settings[name] = tonumber(value) or value
end

---The least time of `repeat` runs: the processor's on one thread, else the wall's.
---@generic T
---@param work fun(): T
---@return number seconds
---@return T result of the last run
function driver.time(work)
  local clock = settings.threads > 1 and vp.clock or os.clock
  local least, result = math.huge, nil
  for _ = 1, settings["repeat"] do
    collectgarbage()
    local start = clock()
    result = work()
    least = math.min(least, clock() - start)
  end
  return least, result
end

---@param path string a file of bare doubles: x, y, x, y and so on
---@return number[] xs
---@return number[] ys
function driver.load_points(path)
  local file <close> = assert(io.open(path, "rb"))
  local xs, ys = {}, {}
  for pair in file:lines(16) do xs[#xs + 1], ys[#ys + 1] = string.unpack("dd", pair) end
  return xs, ys
end

---Writes bare doubles where the harness's `output` reads them.
---@param values number[]
function driver.save(values)
  local file <close> = assert(io.open(settings.out, "wb"))
  for _, value in ipairs(values) do assert(file:write(string.pack("d", value))) end
end

---Runs the job that the command line names, and prints what it returns.
---@param jobs table<string, fun(settings: table<string, any>): table<string, number>>
function driver.main(jobs)
  local job = jobs[arg[1]] or error(("there is no job %s"):format(arg[1]), 0)
  for name, value in pairs(job(settings)) do io.write(("%s=%.17g "):format(name, value)) end
  print()
end

return driver
