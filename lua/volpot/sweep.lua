-- vp.sweep: runs a function at every point of a grid, keeping each row as it comes.
local chart = require "volpot.chart"
local files = require "volpot.files"
local Grid = require "volpot.grid"
local launch = require "volpot.launch"
local rank = require "volpot.rank"
local report = require "volpot.report"
local Store = require "volpot.store"
local system = require "volpot.system"
local validate = require "volpot.validate"
local fail = validate.fail

local sweep = {}

local RULES = {
  params = validate.table,
  run = validate.callable,
  output = validate.path,
  fresh = validate.boolean,
  quiet = validate.boolean,
  plot = validate.table,
  args = validate.table,
  shard = { 'a string "I/N", or false', function(value) return value == false or type(value) == "string" end },
}

-- More would scroll the count off the screen.
local MOST_LISTED = 100

---@param options volpot.SweepOptions
---@return volpot.Grid grid
---@return volpot.Command command with the options and the environment taken into account
local function prepare(options)
  local values = {}
  for name, given in pairs(options.params) do values[name] = Grid.read_values(name, given) end
  local command = launch.parse(options.args or type(arg) == "table" and arg or {}, values)
  for name, list in pairs(command.overrides) do values[name] = Grid.read_values(name, list) end

  if command.merge and (command.shard or command.fresh) then fail "--merge goes with neither --shard nor --fresh" end
  if options.shard == false or command.merge then
    command.shard = nil
  elseif not command.shard then
    local text = options.shard --[[@as string?]]
    command.shard = text and launch.parse_shard(text) or rank.shard()
  end
  command.fresh = not command.merge and (command.fresh or options.fresh)
  if (command.shard or command.merge) and not options.output then fail "a sweep in shards needs an output file" end
  return Grid.new(values), command
end

---Points are dealt round like cards, so that each shard gets some of the slow ones.
---@param grid volpot.Grid
---@param shard volpot.Shard?
---@return volpot.Row[]
local function own_points(grid, shard)
  if not shard then return grid.points end
  local points = {}
  for i = shard.index, #grid.points, shard.count do points[#points + 1] = grid.points[i] end
  return points
end

---@param row volpot.Row
---@return volpot.Row
local function copy(row)
  local new = {}
  for name, value in pairs(row) do new[name] = value end
  return new
end

---@param returned any
---@param message any what followed it, as in `return nil, message`
---@return string?
local function find_fault(returned, message)
  if not returned and message ~= nil then return tostring(message) end
  if type(returned) ~= "table" then return ("run returned %s, not a table of results"):format(tostring(returned)) end
  for name, value in pairs(returned) do
    if type(name) ~= "string" or name == "" then return "run returned a result without a name" end
    if not Grid.is_value(value) then
      return ("the result %s is a %s, not a number, a string or a boolean"):format(name, type(value))
    end
  end
end

---@param run function
---@param point volpot.Row
---@return volpot.Row
local function compute(run, point)
  local row = copy(point)
  local ok, returned, message = pcall(run, copy(point))
  local fault = ok and find_fault(returned, message) or not ok and tostring(returned)
  -- Ctrl-C arrives as this error, in volpot-lua and in lua5.4 alike.
  if not ok and fault and fault:find("interrupted!", 1, true) then error(returned, 0) end
  if fault then
    fault = fault:gsub("\ncallback's stack traceback:.*", "")
    row.failure = fault:find "%S" and fault:gsub("[\r\n]%s*", " ") or "an error without a message"
    return row
  end
  for name, value in pairs(returned) do
    if name == "failure" then fail "a result cannot be named failure: that column holds the errors" end
    if point[name] ~= nil then fail("a result cannot be named %s, as a parameter is", name) end
    row[name] = value
  end
  return row
end

---@param store volpot.Store
---@param points volpot.Row[]
---@param run function
---@param fresh boolean?
---@return integer computed
local function compute_missing(store, points, run, fresh)
  local pending = {}
  for _, point in ipairs(points) do
    local row = store:get(point)
    if fresh or not row or row.failure then
      pending[#pending + 1] = point
      store:forget(point)
    end
  end
  -- A file that has rows is not touched until a new one shows that it is this sweep's.
  local unproven = not fresh and #store:all() > 0
  if not unproven then store:save() end
  local bar <close> = system.bar()
  for i, point in ipairs(pending) do
    bar(("point %d of %d"):format(i, #pending), (i - 1) / #pending)
    local row = compute(run, point)
    if unproven and not row.failure then
      store:check_belongs(row)
      unproven = false
    end
    store:add(row)
  end
  store:save()
  return #pending
end

---A shard starts from its own file, and from its rows of the main one.
---@param store volpot.Store
---@param output string
---@param points volpot.Row[]
local function read_for_shard(store, output, points)
  local main = Store.new(store.grid, output)
  main:read(output)
  for _, point in ipairs(points) do
    local row = main:get(point)
    if row then store:put(row) end
  end
  store:read(store.path)
end

---@param store volpot.Store
---@param points volpot.Row[]
---@param computed integer
---@return volpot.Row[] rows
---@return volpot.SweepSummary summary
---@return string[] missing
local function collect(store, points, computed)
  local rows, missing, failed = {}, {}, 0
  for _, point in ipairs(points) do
    local row = store:get(point)
    rows[#rows + 1] = row
    if not row then missing[#missing + 1] = store.grid:describe(point) end
    if row and row.failure then failed = failed + 1 end
  end
  return rows, { reused = #rows - computed, computed = computed, failed = failed, path = store.path }, missing
end

---@param store volpot.Store
---@param rows volpot.Row[]
---@param summary volpot.SweepSummary
local function print_rows(store, rows, summary)
  print(report.table(store.grid.names, rows) .. ("%d row%s%s: %d reused, %d computed, %d failed"):format(
    #rows, #rows == 1 and "" or "s", store.path and " in " .. store.path or "",
    summary.reused, summary.computed, summary.failed))
end

---@param missing string[]
---@param total integer
local function fail_for_missing(missing, total)
  local listed = math.min(#missing, MOST_LISTED)
  fail("%d of %d points are missing; run the shards again, or the sweep alone, to compute them:\n  %s%s",
    #missing, total, table.concat(missing, "\n  ", 1, listed), listed < #missing and "\n  ..." or "")
end

---@param options volpot.SweepOptions
---@return volpot.Row[] rows
---@return volpot.SweepSummary summary
function sweep.run(options)
  validate.options(options, RULES, { "params", "run" })
  local grid, command = prepare(options)
  if options.plot then chart.check(options.plot, grid) end
  local output, shard = options.output, command.shard
  local points = own_points(grid, shard)
  local store = Store.new(grid, output and shard and Store.shard_path(output, shard) or output)
  if shard then
    (options.quiet and io.stderr or io.stdout):write(("shard %d of %d, with %d of the %d points\n"):format(
      shard.index, shard.count, #points, #grid.points)):flush()
  end

  local lock <close> = store.path and files.lock(store.path)
  if output and not lock then fail("another sweep is writing %s", store.path) end
  if output and shard then
    read_for_shard(store, output, points)
  elseif output then
    store:read(output)
    store:merge_shards()
  end
  for _, note in ipairs(store.notes) do io.stderr:write("volpot: ", note, "\n") end

  local computed = command.merge and 0 or compute_missing(store, points, options.run, command.fresh)
  local rows, summary, missing = collect(store, points, computed)
  if not options.quiet then print_rows(store, rows, summary) end
  if #missing > 0 then fail_for_missing(missing, #points) end
  if options.plot and not shard then chart.draw(options.plot, grid, rows) end
  return rows, summary
end

return sweep
