-- Contours of the far rule's error round one triangle, under the near fields that are predicted.
local paper = dofile "scripts/paper/common.lua"
local triangle = dofile "scripts/paper/triangle.lua"
local gnuplot = require "volpot.gnuplot"

local ERRORS = { 1e-6, 1e-10, 1e-14 }
local PIXELS = paper.quick and 20 or 300
local PUBLISHED_C = { [20] = 6.8, [40] = 2 }

---@class paper.Contours
---@field name string
---@field formula string
---@field f number|fun(x: number, y: number): number
---@field degree integer
---@field vertices number[][]
---@field view number[] the picture's centre, and half its width

local SIMPLEX, STRETCHED, CLOSE = triangle.simplex, { { 0, 0 }, { 4, 0.5 }, { 0, 1 } }, { 0.45, 0.45, 0.9 }

---@type paper.Contours[]
local CASES = {
  { name = "40", formula = "1", f = 1, degree = 40, vertices = SIMPLEX, view = CLOSE },
  { name = "20", formula = "1", f = 1, degree = 20, vertices = SIMPLEX, view = { 0.45, 0.45, 1.5 } },
  { name = "stretched", formula = "1", f = 1, degree = 40, vertices = STRETCHED, view = { 2, 0.5, 2.8 } },
  { name = "wave", formula = "sin(x + 2y)", degree = 40, vertices = SIMPLEX, view = CLOSE,
    f = function(x, y) return math.sin(x + 2 * y) end },
  { name = "bump", formula = "exp(-x² - y²)", degree = 40, vertices = SIMPLEX, view = CLOSE,
    f = function(x, y) return math.exp(-x * x - y * y) end },
}

---The outline of the paper's three ellipses, where rho = (w / (error C_N))^(1/N) and w goes with the area.
---@param case paper.Contours
---@param error number
---@return string
local function ellipses(case, error)
  local a, b, c = table.unpack(case.vertices)
  local twice_area = (b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])
  local w = paper.internals("rule %d", case.degree)[1][2] * twice_area
  local rho, lines = (w / (error * PUBLISHED_C[case.degree])) ^ (1 / case.degree), {}
  for k, from in ipairs(case.vertices) do
    local to = case.vertices[k % 3 + 1]
    local dx, dy = to[1] - from[1], to[2] - from[2]
    for degrees = 0, 360 do
      local s = 0.5 + (rho + 1 / rho) / 4 * math.cos(math.rad(degrees))
      local t = (rho - 1 / rho) / 4 * math.sin(math.rad(degrees))
      local x, y = from[1] + s * dx - t * dy, from[2] + s * dy + t * dx
      local outermost = (t < 0 or math.abs(s - 0.5) > 0.5)
        and triangle.least_rho(case.vertices, x, y) > 0.999 * rho
      lines[#lines + 1] = outermost and ("%.9g %.9g"):format(x, y) or ""
    end
    lines[#lines + 1] = ""
  end
  return table.concat(lines, "\n")
end

---@param case paper.Contours
---@return string
local function log_errors(case)
  local x, y, half = table.unpack(case.view)
  local xs, ys, lines = {}, {}, {}
  for i = 0, PIXELS * PIXELS - 1 do
    xs[i + 1] = x + half * (2 * (i % PIXELS + 0.5) / PIXELS - 1)
    ys[i + 1] = y + half * (2 * (i // PIXELS + 0.5) / PIXELS - 1)
  end
  for i, error in ipairs(triangle.errors(case.vertices, case.f, case.degree, xs, ys)) do
    lines[i] = ("%.9g %.9g %.3f\n"):format(xs[i], ys[i], math.log(error + 1e-18, 10))
  end
  return table.concat(lines)
end

for _, case in ipairs(paper.cases(CASES)) do
  local x, y, half = table.unpack(case.view)
  local a, b, c = table.unpack(case.vertices)
  local figure <close> = gnuplot.figure(paper.image("contours-" .. case.name), 460, 400)
  figure:text("title", ("degree %d, f = %s"):format(case.degree, case.formula))
  figure:command("set xrange [%g:%g]; set yrange [%g:%g]", x - half, x + half, y - half, y + half)
  figure:command "set palette maxcolors 4 defined (0 'white', 1 '#d3e5f3', 2 '#94c0e0', 3 '#4e94c8')"
  figure:command "set size ratio -1; unset key; set cbrange [-18:-2]; set cbtics -14, 4, -6; set format cb '1e%%g'"
  figure:layer(log_errors(case), "with image")
  figure:layer(paper.polyline { a, b, c, a }, "with filledcurves closed fillcolor '#707070'")
  for _, error in ipairs(ERRORS) do
    local rim = paper.internals("rim %d %g %g %g %g %g %g %g", case.degree, error, a[1], a[2], b[1], b[2], c[1], c[2])
    figure:layer(ellipses(case, error), "with lines linecolor '#d95f02'")
    figure:layer(paper.polyline(rim), "with lines linecolor 'black'")
  end
  figure:draw()
end
