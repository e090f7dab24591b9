-- The kinds of domain. Each draws one at random into a sketch.
local Sketch, draw = require "sketch", require "draw"
local cos, sin, pi = math.cos, math.sin, math.pi

---@type table<string, fun(sketch: soak.Sketch)>
local shapes = {}

-- A polygon's points round a centre, in order, at radii from `least` to 1 times `size`.
local function star_points(count, x, y, size, least, jitter)
  local points = {}
  for i = 1, count do
    local angle, radius = 2 * pi * (i + draw.uniform(0, jitter)) / count, size * draw.uniform(least, 1)
    points[i] = { x + radius * cos(angle), y + radius * sin(angle) }
  end
  return points
end

local function rippled(sketch, x, y, a, b, ripple, sense)
  local waves, phase = math.random(2, 9), draw.angle()
  sketch:curve(function(t)
    local c, s = cos(t), sin(t)
    local r, dr = 1 + ripple * sin(waves * t + phase), ripple * waves * cos(waves * t + phase)
    return x + a * r * c, y + b * r * s, a * (dr * c - r * s), b * (dr * s + r * c)
  end, 0, 2 * pi, 4 * waves + 8, sense)
end

-- A loop of any kind that stays within `size` of a centre.
local function any_loop(sketch, x, y, size, sense)
  local kind = math.random(3)
  if kind == 1 then
    sketch:ellipse(x, y, size, size * draw.uniform(0.3, 1), sense)
  elseif kind == 2 then
    sketch:polygon(star_points(math.random(3, 6), x, y, size, 0.6, 0.4), sense)
  else
    rippled(sketch, x, y, 0.85 * size, 0.85 * size, draw.uniform(0, 0.12), sense)
  end
end

local function perhaps_a_hole(sketch, room)
  if draw.chance(0.3) then any_loop(sketch, 0, 0, room * draw.magnitude(1e-3, 0.9), -1) end
end

function shapes.ripples(sketch)
  local b, ripple = draw.uniform(0.4, 1), draw.magnitude(1e-3, 0.3)
  rippled(sketch, 0, 0, 1, b, ripple, 1)
  perhaps_a_hole(sketch, b * (1 - ripple))
end

function shapes.ellipse(sketch)
  local b = draw.chance(0.7) and draw.uniform(0.2, 1) or draw.magnitude(1e-3, 0.2)
  sketch:ellipse(0, 0, 1, b, 1)
  perhaps_a_hole(sketch, b)
end

function shapes.polygon(sketch)
  sketch:polygon(star_points(math.random(5, 12), 0, 0, 1, 0.4, 0.8), 1)
  perhaps_a_hole(sketch, 0.15)
end

function shapes.spline(sketch)
  sketch:spline(star_points(math.random(5, 20), 0, 0, 1, 0.75, 0.3), 1)
  perhaps_a_hole(sketch, 0.4)
end

-- A box with a spike of a degree or more, pointing out or in.
function shapes.spike(sketch)
  local x, half = draw.uniform(-0.5, 0.5), draw.magnitude(0.007, 0.2)
  local tip = { x + draw.uniform(-0.2, 0.2), draw.from { -0.8, 0.8 } }
  sketch:polygon({ { -1, -1 }, { 1, -1 }, { 1, 0 }, { x + half, 0 }, tip, { x - half, 0 }, { -1, 0 } }, 1)
end

function shapes.slit(sketch)
  local x, width, foot = draw.uniform(-0.6, 0.6), draw.magnitude(1e-6, 0.1), draw.uniform(-0.4, 0.3)
  sketch:polygon({
    { -1, -0.5 }, { 1, -0.5 }, { 1, 0.5 }, { x + width, 0.5 }, { x + width, foot }, { x, foot }, { x, 0.5 },
    { -1, 0.5 },
  }, 1)
end

-- Two rooms and a thin corridor.
function shapes.dumbbell(sketch)
  local width, x = draw.magnitude(1e-6, 0.1), draw.uniform(0.05, 0.5)
  sketch.thin = width < 0.02
  sketch:polygon({
    { -1, 0 }, { 1, 0 }, { 1, 0.6 }, { x, 0.6 }, { x, width }, { -x, width }, { -x, 0.8 }, { -1, 0.8 },
  }, 1)
end

-- A slice of a disc, from one degree to 359.
function shapes.sector(sketch)
  local small = draw.magnitude(pi / 180, pi)
  local opening = draw.from { small, 2 * pi - small, draw.uniform(0.2, 6), pi / 2, pi, 1.5 * pi }
  sketch.opening = opening
  sketch:line({ 0, 0 }, { 1, 0 }, "held")
  sketch:line({ cos(opening), sin(opening) }, { 0, 0 }, draw.from { "held", "free" })
  sketch:curve(Sketch.ellipse_path(0, 0, 1, 1), 0, opening, 8, 1, draw.from { "held", "free" })
end

-- Between two circular arcs from (1, 0) to (-1, 0): a lens or a crescent.
function shapes.crescent(sketch)
  local upper = draw.uniform(0.3, 2)
  local lower = upper - draw.magnitude(0.03, 2.2)
  sketch.thin = upper - lower < 0.25
  for i, half in ipairs { upper, math.abs(lower) < 0.1 and -0.1 or lower } do
    local radius = 1 / sin(half)
    sketch:curve(function(t)
      local c, s = cos(half * t), sin(half * t)
      return -radius * s, radius * (c - cos(half)), -radius * half * c, -radius * half * s
    end, -1, 1, 8, i == 1 and 1 or -1)
  end
end

function shapes.near_contact(sketch)
  local gap, radius, angle = draw.magnitude(2e-4, 0.05), draw.uniform(0.05, 0.4), draw.angle()
  local reach = 1 - gap - radius
  if draw.chance(0.5) then
    sketch:ellipse(0, 0, 1, 1, 1)
    sketch:ellipse(reach * cos(angle), reach * sin(angle), radius, radius, -1)
  else
    sketch:polygon({ { -1, -1 }, { 1, -1 }, { 1, 1 }, { -1, 1 } }, 1)
    sketch:ellipse(reach, 0.1, radius, radius, -1)
    sketch:polygon({ { reach - radius - gap, 0.1 }, { -0.5, 0.4 }, { -0.6, -0.3 } }, -1)
  end
end

-- A thin curved wall, or a thin curved slit round an island.
function shapes.ring(sketch)
  local gap = draw.magnitude(2e-3, 0.3)
  local shift, slit = gap * draw.uniform(0, 0.4), draw.chance(0.5)
  sketch.thin = not slit and gap < 0.1
  if slit then sketch:ellipse(0, 0, 1.4, 1.2, 1) end
  sketch:ellipse(0, 0, 1, 1, slit and -1 or 1)
  sketch:ellipse(shift, 0, 1 - gap, 1 - gap, slit and 1 or -1)
end

-- Loops on a grid: islands, or holes in a plate.
function shapes.many_loops(sketch)
  local holes = draw.chance(0.5)
  if holes then sketch:polygon({ { -1, -1 }, { 1, -1 }, { 1, 1 }, { -1, 1 } }, 1) end
  for cell = 0, 8 do
    if cell == 4 or draw.chance(0.3) then
      any_loop(sketch, 0.6 * (cell % 3 - 1), 0.6 * (cell // 3 - 1), draw.magnitude(0.02, 0.299), holes and -1 or 1)
    end
  end
end

-- A user's own mesh: a sheared grid, whose rows and columns can be slivers.
function shapes.grid(sketch)
  local function lines(count)
    local at = { 0 }
    for i = 1, count do at[i + 1] = at[i] + (draw.chance(0.15) and draw.magnitude(1e-4, 1) or 1) / count end
    return at
  end
  local columns, rows, shear = math.random(5), math.random(5), draw.from { 0, draw.uniform(-1, 1) }
  local xs, ys, points, triangles, rim = lines(columns), lines(rows), {}, {}, {}
  local function index(i, j) return j * (columns + 1) + i + 1 end
  for j = 0, rows do
    for i = 0, columns do
      local y = ys[j + 1] / ys[rows + 1]
      points[index(i, j)] = { 2 * xs[i + 1] / xs[columns + 1] - 1 + shear * y, y }
      if i > 0 and j > 0 then
        local a, b, c, d = index(i - 1, j - 1), index(i, j - 1), index(i, j), index(i - 1, j)
        local rising = draw.chance(0.5)
        table.insert(triangles, { a, b, rising and c or d })
        table.insert(triangles, { d, c, rising and a or b })
      end
    end
  end
  for i = 0, columns - 1 do rim[#rim + 1] = index(i, 0) end
  for j = 0, rows - 1 do rim[#rim + 1] = index(columns, j) end
  for i = columns, 1, -1 do rim[#rim + 1] = index(i, rows) end
  for j = rows, 1, -1 do rim[#rim + 1] = index(0, j) end
  sketch:triangles(points, triangles, rim)
end

return shapes
