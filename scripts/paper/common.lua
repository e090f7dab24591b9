-- What the paper's experiments share. Each runs from the project's root, and takes these arguments:
--
--   quick=yes        a small setting, for the tests
--   docs=FOLDER      where paper.md and images/ are
--   internals=PATH   the program built from internals.c
local vp = require "volpot"

local paper = {}

local arguments = { quick = "no", docs = "docs", internals = "build/release/paper-internals" }
for _, word in ipairs(arg) do
  local key, value = word:match "^(%a+)=(.*)$"
  assert(arguments[key], "unknown argument: " .. word)
  arguments[key] = value
end

paper.quick = arguments.quick == "yes"

---A list of cases, or in the quick setting its first alone.
---@generic T
---@param cases T[]
---@return T[]
function paper.cases(cases) return paper.quick and { cases[1] } or cases end

paper.disk = vp.domain { vp.circle(0, 0, 1) }

-- The paper gives no formula for its wobbly ellipse. This one gives meshes of about its sizes.
paper.wobbly = vp.domain { vp.curve(function(t)
  local r = 1 + 0.05 * math.sin(8 * t)
  return 1.5 * r * math.cos(t), r * math.sin(t)
end) }

---The solution of the paper's Poisson problem.
---@param x number
---@param y number
---@return number
function paper.solution(x, y)
  return math.exp(-(x + 1.6) ^ 2 - (y + 0.2) ^ 2) + math.exp(-(x - 0.2) ^ 2 - (y - 1) ^ 2)
end

---Its Laplacian.
---@param x number
---@param y number
---@return number
function paper.density(x, y)
  local a, b = (x + 1.6) ^ 2 + (y + 0.2) ^ 2, (x - 0.2) ^ 2 + (y - 1) ^ 2
  return 4 * (a - 1) * math.exp(-a) + 4 * (b - 1) * math.exp(-b)
end

---The potential of f = 1, inside the disk.
---@param x number
---@param y number
---@return number
function paper.disk_potential(x, y) return (x * x + y * y - 1) / 4 end

---Options for the paper's method at order 20 on one thread, with changes. Later changes win.
---@param ... table
---@return table
function paper.options(...)
  local options = { method = "quadrature", order = 20, threads = 1, progress = false }
  for _, changes in ipairs { ... } do
    for key, value in pairs(changes) do options[key] = value end
  end
  return options
end

---Computes a field on one thread, and times its parts. The times are scaled from the wall clock to the processor's,
---so that other programs disturb them less.
---@param compute function
---@param ... any its arguments
---@return { far: number, near: number, self: number } seconds
---@return volpot.Field
function paper.timed(compute, ...)
  collectgarbage()
  local wall, processor = vp.clock(), os.clock()
  local field = compute(...)
  local seconds = field:stats().seconds -- which computes the nodes, if the field put them off
  local scale = (os.clock() - processor) / (vp.clock() - wall)
  return { far = scale * (seconds.far + seconds.plan), near = scale * seconds.near, self = scale * seconds.self }, field
end

---Runs the program that looks inside the library.
---@param format string its arguments: our own words and numbers
---@param ... any
---@return number[][] # the numbers on each line that it prints
function paper.internals(format, ...)
  local program = "'" .. arguments.internals:gsub("'", [['\'']]) .. "' "
  local pipe, rows = assert(io.popen(program .. format:format(...))), {}
  for line in pipe:lines() do
    local row = {}
    for word in line:gmatch "%S+" do row[#row + 1] = tonumber(word) end
    rows[#rows + 1] = row
  end
  assert(pipe:close(), arguments.internals .. " failed; `make paper` builds it")
  return rows
end

---@param name string
---@return string # the path of one of the page's pictures
function paper.image(name) return ("%s/images/paper-%s.png"):format(arguments.docs, name) end

---A line through points, as gnuplot's data.
---@param points number[][]
---@return string
function paper.polyline(points)
  local lines = {}
  for i, point in ipairs(points) do lines[i] = ("%.9g %.9g\n"):format(point[1], point[2]) end
  return table.concat(lines) .. "\n"
end

---@class paper.Table
---@field name string
---@field lines string[]
local Table = {}
Table.__index = Table

---@param name string that of its markers in paper.md
---@param header string the columns' names, parted by |
---@return paper.Table
function paper.table(name, header)
  local lines = { "| " .. header .. " |", ("| --- "):rep(select(2, header:gsub("|", "")) + 1) .. "|" }
  print(("\n%s\n%s\n%s"):format(name, lines[1], lines[2]))
  return setmetatable({ name = name, lines = lines }, Table)
end

---@param format string the cells, parted by |
---@param ... any
function Table:row(format, ...)
  local line = "| " .. format:format(...):gsub("e([-+])0", "e%1") .. " |"
  table.insert(self.lines, line)
  print(line)
  io.stdout:flush()
end

---Puts the table between its markers.
function Table:publish()
  local path = arguments.docs .. "/paper.md"
  local old <close> = assert(io.open(path, "rb"))
  local pattern = "^(.-<!%-%- " .. self.name .. " %-%->\n).-(<!%-%- end %-%->.*)$"
  local before, after = old:read("a"):match(pattern)
  assert(before, ("%s has no place for the table %s"):format(path, self.name))
  local new <close> = assert(io.open(path, "wb"))
  assert(new:write(before, "\n", table.concat(self.lines, "\n"), "\n\n", after))
end

return paper
