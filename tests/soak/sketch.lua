-- A domain drawn twice: as pieces for volpot, and as sides with exact tangents for the reference.
-- Shapes are drawn about a unit in size near the origin, and volpot sees them turned, scaled and moved.
local vp, draw = require "volpot", require "draw"
local cos, sin, pi, sqrt = math.cos, math.sin, math.pi, math.sqrt

---@alias soak.Path fun(t: number): number, number, number, number x, y and their derivatives

---@class soak.Side
---@field at soak.Path
---@field from number
---@field to number
---@field panels integer how many equal parts of the range leave each nearly straight
---@field sense number 1 if the domain is on its left, and -1 if on its right
---@field name "held"|"free" which takes values and which derivatives, in a mixed problem

---@class soak.Sketch
---@field sides soak.Side[]
---@field pieces volpot.Piece[]
---@field scale number
---@field x number
---@field y number
---@field angle number
---@field sharpest number the least radius of curvature of its ellipses, or 1
---@field mesh volpot.Mesh? drawn by hand, in place of the pieces
---@field thin boolean? whether it has a part some twenty times longer than wide, or more
---@field opening number? of a corner at the origin, whose first side runs along the x axis
local Sketch = {}
Sketch.__index = Sketch

---@return soak.Sketch
function Sketch.new()
  local scale = draw.chance(0.5) and 1 or draw.magnitude(1e-6, 1e6)
  local offset = draw.chance(0.75) and 0 or scale * draw.magnitude(1, 1e5)
  local x, y = offset * draw.uniform(-1, 1), offset * draw.uniform(-1, 1)
  local angle = draw.chance(0.5) and 0 or draw.angle()
  return setmetatable({ sides = {}, pieces = {}, scale = scale, x = x, y = y, angle = angle, sharpest = 1 }, Sketch)
end

---From the drawing's coordinates to volpot's.
---@param x number
---@param y number
---@return number
---@return number
function Sketch:place(x, y)
  local c, s = self.scale * cos(self.angle), self.scale * sin(self.angle)
  return self.x + (c * x - s * y), self.y + (s * x + c * y)
end

---Turns one of volpot's vectors into the drawing's directions, keeping its length.
---@param x number
---@param y number
---@return number
---@return number
function Sketch:unturn(x, y)
  local c, s = cos(self.angle), sin(self.angle)
  return c * x + s * y, c * y - s * x
end

---From volpot's coordinates to the drawing's.
---@param x number
---@param y number
---@return number
---@return number
function Sketch:unplace(x, y) return self:unturn((x - self.x) / self.scale, (y - self.y) / self.scale) end

-- The first side of an outer loop is held, so that every part of the domain has one.
local function name_for(sense, first) return (first and sense > 0 or draw.chance(0.5)) and "held" or "free" end

local function add_side(self, at, from, to, panels, sense, name)
  table.insert(self.sides, { at = at, from = from, to = to, panels = panels, sense = sense, name = name })
end

local function add_straight_side(self, a, b, sense, name)
  local dx, dy = b[1] - a[1], b[2] - a[2]
  add_side(self, function(t) return a[1] + t * dx, a[2] + t * dy, dx, dy end, 0, 1, 1, sense, name)
end

local function place_all(self, points)
  local placed = {}
  for i, point in ipairs(points) do placed[i] = { self:place(point[1], point[2]) } end
  return placed
end

---A curve with the domain on its left if `sense` is 1. volpot is given it in either direction, and
---sometimes at an uneven speed.
---@param at soak.Path
---@param from number
---@param to number
---@param panels integer
---@param sense number
---@param name string?
function Sketch:curve(at, from, to, panels, sense, name)
  local direction, rate = draw.from { 1, -1 }, 2 * pi / (to - from)
  local wobble = draw.chance(0.25) and draw.uniform(-0.9, 0.9) / rate or 0
  name = name or name_for(sense, true)
  add_side(self, at, from, to, panels, sense, name)
  local function position(t)
    local x, y = at(direction * t + wobble * sin(rate * (direction * t - from)))
    return self:place(x, y)
  end
  local range = { name = name, from = direction > 0 and from or -to, to = direction > 0 and to or -from }
  table.insert(self.pieces, vp.curve(position, range))
end

---@param x number
---@param y number
---@param a number
---@param b number
---@return soak.Path
function Sketch.ellipse_path(x, y, a, b)
  return function(t)
    local c, s = cos(t), sin(t)
    return x + a * c, y + b * s, -a * s, b * c
  end
end

---@param x number
---@param y number
---@param a number
---@param b number
---@param sense number -1 for a hole
function Sketch:ellipse(x, y, a, b, sense)
  local name, px, py = name_for(sense, true), self:place(x, y)
  self.thin = self.thin or b < 0.05 * a
  self.sharpest = math.min(self.sharpest, b * b / a)
  add_side(self, Sketch.ellipse_path(x, y, a, b), 0, 2 * pi, 8, sense, name)
  table.insert(self.pieces, vp.ellipse(px, py, a * self.scale, b * self.scale, { angle = self.angle, name = name }))
end

---A line with the domain on its left.
---@param a number[]
---@param b number[]
---@param name string
function Sketch:line(a, b, name)
  local ends = place_all(self, { a, b })
  add_straight_side(self, a, b, 1, name)
  table.insert(self.pieces, vp.line(ends[1][1], ends[1][2], ends[2][1], ends[2][2], { name = name }))
end

---@param points number[][] counter-clockwise
---@param sense number -1 for a hole
function Sketch:polygon(points, sense)
  local names = {}
  for i, point in ipairs(points) do
    names[i] = name_for(sense, i == 1)
    add_straight_side(self, point, points[i % #points + 1], sense, names[i])
  end
  table.insert(self.pieces, vp.polygon(place_all(self, points), { names = names }))
end

-- The second derivatives of one coordinate of the periodic spline, by Gauss-Seidel sweeps. The diagonal is twice
-- the rest of its row, so each sweep gains a bit at least.
local function spline_moments(points, lengths, axis)
  local n, moments = #points, {}
  for i = 1, n do moments[i] = 0 end
  for _ = 1, 60 do
    for i = 1, n do
      local before, after = (i - 2) % n + 1, i % n + 1
      local left, right = lengths[before], lengths[i]
      local kink = (points[after][axis] - points[i][axis]) / right - (points[i][axis] - points[before][axis]) / left
      moments[i] = (6 * kink - left * moments[before] - right * moments[after]) / (2 * (left + right))
    end
  end
  return moments
end

local function cubic(a, b, moment_a, moment_b, length, t)
  local s, weight = 1 - t, length * length / 6
  return s * a + t * b + weight * ((s * s * s - s) * moment_a + (t * t * t - t) * moment_b),
    b - a + weight * ((1 - 3 * s * s) * moment_a + (3 * t * t - 1) * moment_b)
end

---@param points number[][] counter-clockwise
---@param sense number -1 for a hole
function Sketch:spline(points, sense)
  local name, lengths = name_for(sense, true), {}
  for i, a in ipairs(points) do
    local b = points[i % #points + 1]
    lengths[i] = sqrt((b[1] - a[1]) ^ 2 + (b[2] - a[2]) ^ 2)
  end
  local mx, my = spline_moments(points, lengths, 1), spline_moments(points, lengths, 2)
  for i, a in ipairs(points) do
    local j = i % #points + 1
    add_side(self, function(t)
      local x, dx = cubic(a[1], points[j][1], mx[i], mx[j], lengths[i], t)
      local y, dy = cubic(a[2], points[j][2], my[i], my[j], lengths[i], t)
      return x, y, dx, dy
    end, 0, 1, 2, sense, name)
  end
  table.insert(self.pieces, vp.spline(place_all(self, points), { name = name }))
end

---A mesh in place of pieces.
---@param points number[][]
---@param triangles integer[][]
---@param rim integer[] the points of its boundary, counter-clockwise
function Sketch:triangles(points, triangles, rim)
  local boundaries = {}
  for i, a in ipairs(rim) do
    local b, name = rim[i % #rim + 1], name_for(1, i == 1)
    boundaries[name] = boundaries[name] or {}
    table.insert(boundaries[name], { a, b })
    add_straight_side(self, points[a], points[b], 1, name)
  end
  self.mesh = vp.mesh_from { points = place_all(self, points), triangles = triangles, boundaries = boundaries }
end

---A random point of the boundary, a third of the time at a side's end or near it, and the inward unit normal.
---@return number x
---@return number y
---@return number nx
---@return number ny
function Sketch:boundary_point()
  local side = draw.from(self.sides)
  local share = draw.chance(0.67) and math.random() or draw.chance(0.3) and 0 or draw.magnitude(1e-14, 0.1)
  local x, y, dx, dy = side.at(side.from + (side.to - side.from) * (draw.chance(0.5) and share or 1 - share))
  local speed = side.sense * sqrt(dx * dx + dy * dy)
  return x, y, -dy / speed, dx / speed
end

return Sketch
