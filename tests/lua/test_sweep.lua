-- vp.sweep: resuming, refusing, the command line and shards.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local calls, files = 0, 0

local function ratio(p)
  calls = calls + 1
  return { ratio = p.a / p.b }
end

local function new_path()
  files = files + 1
  return check.scratch(files .. ".csv")
end

-- Returns the rows, the number of calls and the summary.
local function sweep(path, changes)
  local options = {
    params = { a = { 1, 2, 3 }, b = { 1 / 3, 7.0 } }, run = ratio, output = path, quiet = true, args = {},
  }
  for name, value in pairs(changes or {}) do options[name] = value end
  calls = 0
  local rows, summary = vp.sweep(options)
  return rows, calls, summary
end

local function finished_file()
  local path = new_path()
  sweep(path)
  return path, check.read(path)
end

local function beside(path) return (check.shell("ls " .. check.quote(path:sub(1, -4)) .. "*")) end

local SCRIPT = check.write(check.scratch "sweep.lua", [[
local rows = require("volpot").sweep {
  params = { a = { 1, 2, 3 }, b = { 1 / 3, 7.0 } },
  output = arg[1],
  run = function(p)
    if arg[2] == "die" and p.a == 2 and p.b == 7 then os.execute "kill -9 $PPID" end
    assert(arg[2] ~= "fail" or p.a < 3, "too\nlarge")
    return { ratio = p.a / p.b }
  end,
}]])

local function launch(environment, path, words)
  return check.shell(("exec env %s %s %s %s %s"):format(
    environment, check.interpreter, check.quote(SCRIPT), check.quote(path), words or ""))
end

check.test("one row for each combination, in order", function()
  local rows, count, summary = sweep(nil)
  assert(#rows == 6 and count == 6 and summary.computed == 6 and summary.reused == 0 and summary.failed == 0)
  for i, row in ipairs(rows) do
    assert(row.a == (i + 1) // 2 and row.b == (i % 2 == 1 and 1 / 3 or 7) and row.ratio == row.a / row.b)
  end
end)

check.test("a second run reuses every row, and fresh none", function()
  local path, text = finished_file()
  local rows, count, summary = sweep(path)
  assert(count == 0 and summary.reused == 6 and rows[6].ratio == 3 / 7)
  check.equal(select(2, sweep(path, { fresh = true })), 6)
  check.equal(select(2, sweep(path, { args = { "--fresh" } })), 6)
  check.equal(check.read(path), text)
  check.equal(beside(path), path .. "\n")
end)

check.test("each row is on disk before the next point starts", function()
  local path = new_path()
  sweep(path, { run = function(p)
    check.equal(select(2, check.read(path):gsub("\n", "")), calls + 1)
    return ratio(p)
  end })
  check.equal(check.read(path), select(2, finished_file()))
end)

check.test("failures become rows, and only they run again", function()
  local path = new_path()
  local outcomes = {
    function() error("plain", 0) end,
    function() error(setmetatable({}, { __tostring = function() return "object" end })) end,
    function() return nil, "as Lua does" end,
    function() end,
    function() return { nested = {} } end,
    function() return { ratio = 3 / 7 } end,
  }
  local rows, _, summary = sweep(path, { run = function() return table.remove(outcomes, 1)() end })
  for i, part in ipairs { "plain", "object", "as Lua does", "returned nil", "nested is a table" } do
    check.contains(rows[i].failure, part)
  end
  check.equal(summary.failed, 5)
  check.contains(check.read(path), "as Lua does")
  check.equal(select(2, sweep(path)), 5)
  check.equal(check.read(path), select(2, finished_file()))
  for _, nothing in ipairs { "", false } do
    assert(sweep(nil, { run = function() error(nothing, 0) end })[1].failure)
  end
end)

check.test("killed halfway, it resumes to the same file", function()
  local path = new_path()
  check.equal(select(2, launch("", path, "die")), 137)
  check.contains(launch("", path), "3 reused, 3 computed")
  check.equal(check.read(path), select(2, finished_file()))
  check.equal(beside(path), path .. "\n")
end)

check.test("cut anywhere, it resumes to the same file", function()
  local path, text = finished_file()
  for length = 0, #text, 5 do
    local whole_lines = select(2, text:sub(1, length):gsub("\n", ""))
    check.write(path, text:sub(1, length))
    check.equal(select(2, sweep(path)), 6 - math.max(0, whole_lines - 1))
    check.equal(check.read(path), text)
  end
end)

check.test("results may differ between points", function()
  local path = new_path()
  local function run(p) return { always = 1, ["only " .. p.a] = p.a } end
  sweep(path, { run = run, args = { "a=1" } })
  sweep(path, { run = run })
  local rows, count = sweep(path)
  assert(count == 0 and rows[1]["only 1"] == 1 and rows[1]["only 3"] == nil and rows[6]["only 3"] == 3)
end)

check.test("another experiment's file is refused and left alone", function()
  local path, text = finished_file()
  for _, params in ipairs { { a = { 1 } }, { a = { 1 }, b = { 7 }, c = { 1 } }, { a = { 1 }, ratio = { 3 } } } do
    check.refused("its parameter columns are a, b", sweep, path, { params = params, fresh = true })
  end
  check.refused("result columns are ratio", sweep, path, { args = { "a=9" }, run = function() return { x = 1 } end })
  check.equal(check.read(path), text)
  for _, foreign in ipairs { "x,y\n1,2\n", "Dear diary", "a,b,ratio\n1,2,0.5\n" } do
    check.refused(path, sweep, check.write(path, foreign), { fresh = true })
    check.equal(check.read(path), foreign)
  end
end)

check.test("a spreadsheet's sorting and rounding do not matter", function()
  local path = new_path()
  for _, third in ipairs { "0,333333333333333", "0,333333333" } do
    check.write(path, "\xEF\xBB\xBFb;a;failure;ratio\r\n7;2;;0,25\r\n" .. third .. ";1;;3\r\n")
    local rows, count = sweep(path)
    assert(count == 4 and rows[1].b == 1 / 3 and rows[4].ratio == 0.25 and math.type(rows[4].b) == "float")
  end
  check.write(path, "a,b,failure,ratio\n1,0.333333333,,3.0\n")
  check.equal(select(2, sweep(path)), 6, "calls for a value that is merely near")
end)

check.test("bad sweeps are named", function()
  check.refused("params must be a table", vp.sweep, {})
  check.refused("did you mean 'output'", sweep, nil, { outptu = "x" })
  check.refused("run must be a function", sweep, nil, { run = 1 })
  check.refused("no parameter", sweep, nil, { params = {} })
  check.refused("has no values", sweep, nil, { params = { a = {} } })
  check.refused("value 1.0 twice", sweep, nil, { params = { a = { 1, 1.0 } } })
  check.refused("params.a[2]", sweep, nil, { params = { a = { 1, {} } } })
  check.refused("params.a[1]", sweep, nil, { params = { a = { 0 / 0 } } })
  check.refused("named failure", sweep, nil, { params = { failure = { 1 } } })
  check.refused("named failure", sweep, nil, { run = function() return { failure = 1 } end })
  check.refused("named a", sweep, nil, { run = function() return { a = 1 } end })
  check.refused("cannot write", sweep, check.scratch "no/folder.csv")
  check.refused("not a regular file", sweep, check.scratch ".")
  check.refused(".png or .svg", sweep, nil, { plot = { path = "a.gif", x = "a", y = "ratio" } })
  check.refused("needs an output", sweep, nil, { shard = "1/2" })
  for _, shard in ipairs { "0/2", "3/2", "1", "1/0", "a/b" } do check.refused("I/N", sweep, nil, { shard = shard }) end
  check.contains(check.refused("fresh must be true or false", sweep, nil, { fresh = 1 }), "test_sweep.lua:")
  local ten = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 }
  local huge = { a = ten, b = ten, c = ten, d = ten, e = ten, f = ten, g = ten, h = ten }
  check.refused("limit", sweep, nil, { params = huge })
end)

check.test("two sweeps cannot share a file", function()
  local path = new_path()
  check.contains(sweep(path, { run = function() return sweep(path) end })[1].failure, "another sweep is writing")
end)

check.test("a lock on a file that has just been removed is no lock", function()
  local path, open = new_path(), io.open
  local lock = require("volpot.files").lock
  local first, third = assert(lock(path)), nil
  -- While the second has the file open and not yet locked, the first ends and a third starts.
  rawset(io, "open", function(...)
    rawset(io, "open", open)
    local file = open(...)
    getmetatable(first).__close()
    third = lock(path)
    return file
  end)
  local second <close> = lock(path)
  local held <close> = third
  assert(held and not second)
end)

check.test("a file that R has saved resumes", function()
  local path, text = finished_file()
  check.equal(select(2, sweep(check.write(path, (text:gsub(",,", ",NA,"))))), 0)
  check.equal(check.read(path), text)
end)

check.test("the file keeps its permissions, and links to it stay links", function()
  local link, path = new_path(), new_path()
  check.shell(("ln -s %s %s"):format(path:match "[^/]*$", check.quote(link)))
  sweep(link, { args = { "a=1" } })
  check.shell("chmod 600 " .. check.quote(path))
  sweep(link, { fresh = true })
  check.equal(check.read(path), select(2, finished_file()))
  local both = check.quote(link) .. " " .. check.quote(path)
  check.equal(check.shell("stat -c %A " .. both), "lrwxrwxrwx\n-rw-------\n")
  check.shell(("rm %s && ln -s %s"):format(check.quote(path), both))
  check.refused("a loop of symbolic links", sweep, link)
end)

check.test("Ctrl-C stops the sweep, and is no failure", function()
  local path = new_path()
  local function run(p) return p.a < 2 and ratio(p) or error "interrupted!" end
  check.refused("interrupted", sweep, path, { run = run })
  check.equal(select(2, sweep(path)), 4)
end)

check.test("the command line overrides values, and keeps the other rows", function()
  local path = finished_file()
  local rows, count = sweep(path, { args = { "a=3,1e1", "own=1", "word", "b=7" } })
  assert(#rows == 2 and count == 1 and rows[2].a == 10)
  check.equal(select(2, sweep(path)), 0)
  check.equal(select(2, sweep(path, { args = { "a=10", "b=7" } })), 0)
  check.refused("no value for a", sweep, path, { args = { "a=1,x" } })
  check.refused("no value for a", sweep, path, { args = { "a=" } })
  local params = { on = true, name = { "x" } }
  rows = sweep(nil, { params = params, args = { "on=false", "name=007" }, run = function() return {} end })
  assert(#rows == 1 and rows[1].on == false and rows[1].name == "007")
end)

check.test("the table is aligned", function()
  check.equal(launch("", new_path(), "fail b=7"):gsub("%S*sweep.lua:%d+: ", ""):gsub("in %S+:", "in it:"), [[
a  b         ratio  failure
1  7  0.1428571429
2  7  0.2857142857
3  7                too large
3 rows in it: 0 reused, 3 computed, 1 failed
]])
end)

check.test("shards have their own files, and a merge lists what is missing", function()
  local path = new_path()
  check.equal(#sweep(path, { args = { "--shard", "1/4" } }), 2)
  check.equal(select(2, sweep(path, { args = { "--shard=1/4" } })), 0)
  sweep(path, { shard = "3/4" })
  check.contains(beside(path), ".shard-3-of-4.csv")
  local message = check.refused("3 of 6 points are missing", sweep, path, { args = { "--merge" } })
  check.contains(message, "a=1 b=7.0\n  a=2 b=7.0\n  a=3 b=7.0")
  check.equal(select(2, sweep(path, { shard = "1/4" })), 0, "calls for rows that are merged")
  sweep(path, { shard = "2/2" })
  check.equal(select(2, sweep(path, { args = { "--merge" } })), 0)
  check.equal(check.read(path), select(2, finished_file()))
  check.equal(beside(path), path .. "\n")
end)

check.test("a merge leaves a running shard its file", function()
  local path = new_path()
  sweep(path, { shard = "1/2", run = function(p)
    pcall(sweep, path, { args = { "--merge" } })
    check.contains(beside(path), ".shard-1-of-2.csv\n")
    return ratio(p)
  end })
  check.equal(select(2, sweep(path)), 3)
end)

check.test("launchers give the shard", function()
  local array = "SLURM_JOB_ID=9 SLURM_ARRAY_TASK_MIN=2 SLURM_ARRAY_TASK_MAX=6 SLURM_ARRAY_TASK_COUNT=3 "
  local srun = " SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=1 SLURM_NTASKS=2"
  local step = "SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=4 SLURM_STEP_TASKS_PER_NODE=4 "
  for environment, name in pairs {
    ["OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3"] = ".shard-3-of-3.csv",
    ["PMI_RANK=0 PMI_SIZE=2"] = ".shard-1-of-2.csv",
    [srun] = ".shard-2-of-2.csv",
    ["SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=4"] = "6 rows",
    ["OMPI_COMM_WORLD_RANK=0 OMPI_COMM_WORLD_SIZE=1"] = "6 rows",
    [array .. "SLURM_ARRAY_TASK_STEP=2 SLURM_ARRAY_TASK_ID=4"] = ".shard-2-of-3.csv",
    [array .. "SLURM_ARRAY_TASK_STEP=2 SLURM_ARRAY_TASK_ID=6" .. srun] = ".shard-6-of-6.csv",
    [array .. "SLURM_ARRAY_TASK_STEP=1 SLURM_ARRAY_TASK_ID=4"] = "shard 2 of 3",
    [step .. "SLURM_NTASKS=4 SLURM_GTIDS=0,1,2,3"] = "shard 1 of 4",
    [step .. "SLURM_NTASKS=4 SLURM_GTIDS=0,1,2,3 SLURM_PTY_PORT=1"] = "6 rows",
    [step .. "SLURM_NTASKS=4 SLURM_GTIDS=0"] = "6 rows",
    [step .. "SLURM_NTASKS=1"] = "6 rows",
    [array .. "SLURM_ARRAY_TASK_STEP=1 SLURM_ARRAY_TASK_ID=3"] = "not evenly spaced",
  } do
    check.contains(launch(environment, new_path()), name)
  end
  check.contains(launch(srun, new_path(), "--shard 1/3"), ".shard-1-of-3.csv")
end)

check.finish()
