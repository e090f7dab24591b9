-- Offloading: the time of the far and the near field against the far rule's degree, on the disk.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"
local gnuplot = require "volpot.gnuplot"

local CASES = {
  { tol = 1e-10, order = 12 }, { tol = 1e-10, order = 20 },
  { tol = 1e-14, order = 12 }, { tol = 1e-14, order = 20 },
}
local DEGREES = paper.quick and { 20, 50 } or { 15, 20, 25, 30, 35, 40, 45, 50 }
local REPEATS = paper.quick and 1 or 3

---The quickest of a few runs.
---@param case table
---@param degree integer? nil for the default
---@return { far: number, near: number, total: number }
local function measure(case, degree)
  local options = paper.options(case, { h = paper.quick and 0.3 or 0.1, far_order = degree })
  local best = { total = math.huge }
  for _ = 1, REPEATS do
    local seconds = paper.timed(vp.potential, paper.disk, paper.density, options)
    local total = seconds.far + seconds.near
    if total < best.total then best = { far = seconds.far, near = seconds.near, total = total } end
  end
  return best
end

---@param case table
---@param runs table<integer, table<string, number>> by degree
---@param unit number
local function draw(case, runs, unit)
  local figure <close> = gnuplot.figure(paper.image(("offload-%.0e-%d"):format(case.tol, case.order)), 420, 320)
  figure:text("title", ("tol %.0e, order %d"):format(case.tol, case.order))
  figure:text("xlabel", "far_order")
  figure:text("ylabel", "time over the least total")
  figure:command "set yrange [0:*]; set key top right horizontal samplen 1; set offsets 0, 0, 0.3, 0"
  for _, curve in ipairs { { "far", "#1b9e77" }, { "near", "#d95f02" }, { "total", "black" } } do
    local part, colour, points = curve[1], curve[2], {}
    for i, degree in ipairs(DEGREES) do points[i] = { degree, runs[degree][part] / unit } end
    figure:layer(paper.polyline(points), "with linespoints pointtype 7 linecolor '%s' title '%s'", colour, part)
  end
  figure:draw()
end

local offload = paper.table("offload", "tol | order | best degree | far's share there | at 20 | at 50 | by default")
for _, case in ipairs(paper.cases(CASES)) do
  local runs, best = {}, DEGREES[1]
  for _, degree in ipairs(DEGREES) do
    runs[degree] = measure(case, degree)
    if runs[degree].total < runs[best].total then best = degree end
  end
  local least = runs[best].total
  offload:row("%.0e | %d | %d | %.0f%% | %.2f | %.2f | %.2f", case.tol, case.order, best, 100 * runs[best].far / least,
    runs[20].total / least, runs[50].total / least, measure(case).total / least)
  draw(case, runs, least)
end
offload:publish()
