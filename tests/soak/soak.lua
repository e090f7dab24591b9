-- The accuracy promise, at random.
--
--   volpot-lua tests/soak/soak.lua [cases=2000] [first=1] [jobs=2]   runs those seeds, and sums them up
--   volpot-lua tests/soak/soak.lua seed=N [tol=1e-6] [method=green]  replays one, with any options changed
package.path = (arg[0]:match "^(.*)/" or ".") .. "/?.lua;" .. package.path
local run_case = require "case"

local MEASURES = { "value", "gradient", "flux", "estimate" }

local settings = {}
for _, word in ipairs(arg) do
  local key, value = word:match "^([%w_]+)=(.+)$"
  assert(key, "an argument must be NAME=VALUE, not " .. word)
  settings[key] = math.tointeger(value) or tonumber(value) or value
end

local function quote(text) return "'" .. text:gsub("'", [['\'']]) .. "'" end

-- Prints one line of cells for each seed from `first` to `last` in steps.
local function work(first, last, step)
  for seed = first, last, step do
    local start, result = os.clock(), run_case(seed)
    local failure = (result.failure or ""):gsub("%s+", " ")
    print(result.value, result.gradient, result.flux, result.estimate, os.clock() - start, result.title, failure,
      result.converged, result.unjudged)
    io.stdout:flush()
  end
end

-- Workers are processes, so that a crash costs one case. Their warnings are dropped.
local function start_worker(first, last, step)
  local program = 0
  while arg[program - 1] do program = program - 1 end
  local command = "exec %s %s worker=%d last=%d step=%d 2>/dev/null"
  return assert(io.popen(command:format(quote(arg[program]), quote(arg[0]), first, last, step)))
end

local function read_result(worker)
  local line = worker:read "l"
  if not line then return nil end
  local value, gradient, flux, estimate, seconds, title, failure, converged, unjudged =
    line:match(("([^\t]*)"):rep(9, "\t"))
  return {
    value = tonumber(value) or math.huge,
    gradient = tonumber(gradient) or math.huge,
    flux = tonumber(flux) or math.huge,
    estimate = tonumber(estimate) or math.huge,
    seconds = tonumber(seconds),
    title = title,
    converged = converged == "true",
    unjudged = tonumber(unjudged),
    failure = failure ~= "" and failure or nil,
  }
end

local function soak(first, cases, jobs)
  local last, workers, failed = first + cases - 1, {}, 0
  local unconverged, unjudged = 0, 0
  local worst = { seconds = { 0, first } }
  for _, measure in ipairs(MEASURES) do worst[measure] = { 0, first } end
  for seed = first, math.min(first + jobs - 1, last) do workers[seed % jobs] = start_worker(seed, last, jobs) end
  for seed = first, last do
    local result = read_result(workers[seed % jobs])
    if not result then
      local _, how, code = workers[seed % jobs]:close()
      result = { title = "crashed", failure = ("%s %d"):format(how, code) }
      workers[seed % jobs] = start_worker(seed + jobs, last, jobs)
    end
    if result.failure then
      failed = failed + 1
      print(("FAIL seed=%d %s: %s"):format(seed, result.title, result.failure))
      io.stdout:flush()
    end
    if not (result.converged or result.failure) then unconverged = unconverged + 1 end
    unjudged = unjudged + (result.unjudged or 0)
    for measure, record in pairs(worst) do
      if (result[measure] or 0) > record[1] then worst[measure] = { result[measure], seed } end
    end
  end
  for _, worker in pairs(workers) do worker:close() end
  for _, measure in ipairs(MEASURES) do
    local over = measure == "estimate" and "error over error_estimate" or measure .. " error over its bound"
    print(("worst %s: %.3g (seed=%d)"):format(over, table.unpack(worst[measure])))
  end
  print(("slowest: %.1f s (seed=%d)"):format(table.unpack(worst.seconds)))
  print(("%d cases said that they had not converged, where that may be"):format(unconverged))
  print(("%d comparisons were finer than their reference"):format(unjudged))
  print(("%d passed, %d failed"):format(cases - failed, failed))
  return failed == 0
end

local function replay(seed, overrides)
  local result = run_case(seed, overrides)
  print(result.title)
  for _, measure in ipairs(MEASURES) do print(("%-9s %.3g"):format(measure, result[measure])) end
  print(result.failure or "passed")
  return not result.failure
end

if settings.worker then
  work(settings.worker, settings.last, settings.step)
elseif settings.seed then
  local seed = settings.seed
  settings.seed = nil
  os.exit(replay(seed, settings), true)
else
  os.exit(soak(settings.first or 1, settings.cases or 2000, settings.jobs or 2), true)
end
