-- The potential of f = Laplacian g, without volpot. By Green's identity, with w on the boundary and r = |w - z|,
--
--   u(z) = 1/(2 pi) * integral of (log r dg/dn - (g(w) - c) d(log r)/dn) ds + (g(z) - c) [z is inside],
--   u_x - i u_y = -1/(2 pi i) * integral of (G(w) - C) dw / (w - z) + (G(z) - C) [z is inside],  G = g_x - i g_y,
--
-- for any constants c and C. Near the boundary they are g(z) and G(z), so that no target needs a side.
-- Panels of the boundary are halved until each is far from z beside its length.
local abs, atan, log, pi, sqrt = math.abs, math.atan, math.log, math.pi, math.sqrt

local NODES = 12
-- Lengths from a panel's middle. The rule's error there is 5.8 ^ -24, or 4e-19.
local FAR = 1.5
-- A panel this short that holds the logarithm's singularity is off by under 1e-16.
local SHORTEST = 2e-14
-- Added to r^2, for a node that rounding has put on the target.
local BLUR = 1e-33

local nodes, weights = {}, {}
for i = 1, NODES do
  local t, slope = math.cos(pi * (i - 0.25) / (NODES + 0.5)), 0
  for _ = 1, 8 do
    local p, before = 1, 0
    for n = 1, NODES do p, before = ((2 * n - 1) * t * p - (n - 1) * before) / n, p end
    slope = NODES * (t * p - before) / (t * t - 1)
    t = t - p / slope
  end
  nodes[i], weights[i] = t, 2 / ((1 - t * t) * slope * slope)
end

local function new_panel(side, from, to)
  local ax, ay = side.at(from)
  local bx, by = side.at(to)
  local x, y = side.at((from + to) / 2)
  local length = 2 * sqrt(math.max((x - ax) ^ 2 + (y - ay) ^ 2, (x - bx) ^ 2 + (y - by) ^ 2))
  return { side = side, from = from, to = to, x = x, y = y, length = length, ax = ax, ay = ay, bx = bx, by = by }
end

local function halves(panel)
  local middle = (panel.from + panel.to) / 2
  panel.first = panel.first or new_panel(panel.side, panel.from, middle)
  panel.second = panel.second or new_panel(panel.side, middle, panel.to)
  return panel.first, panel.second
end

-- Seven numbers a node: w, dw with the domain on its left, g and its gradient.
local function samples(panel, g)
  if panel.samples then return panel.samples end
  local list, middle, half = {}, (panel.from + panel.to) / 2, (panel.to - panel.from) / 2
  for i = 1, NODES do
    local x, y, dx, dy = panel.side.at(middle + half * nodes[i])
    local weight, k = panel.side.sense * half * weights[i], 7 * (i - 1)
    list[k + 1], list[k + 2], list[k + 3], list[k + 4] = x, y, dx * weight, dy * weight
    list[k + 5], list[k + 6], list[k + 7] = g(x, y)
  end
  panel.samples = list
  return list
end

local function each_far_part(panel, x, y, visit)
  if panel.length < SHORTEST or (panel.x - x) ^ 2 + (panel.y - y) ^ 2 > (FAR * panel.length) ^ 2 then
    return visit(panel)
  end
  local first, second = halves(panel)
  each_far_part(first, x, y, visit)
  each_far_part(second, x, y, visit)
end

---@class soak.Reference
---@field solution soak.Solution
---@field panels table[]
---@field length number of the boundary
---@field mass number the integral of f
---@field steepness number the integral of |grad g| round the boundary, by which the sums' rounding goes
---@field rim number the integral of |f| round the boundary
local Reference = {}
Reference.__index = Reference

local function add_resolved(self, panel)
  if panel.length > self.solution.reach(panel.x, panel.y) then
    for _, half in ipairs { halves(panel) } do add_resolved(self, half) end
    return
  end
  local list, mass = samples(panel, self.solution.g), 0
  for k = 0, #list - 7, 7 do
    local x, y, dx, dy, _, gx, gy = table.unpack(list, k + 1, k + 7)
    local ds, f = sqrt(dx * dx + dy * dy), abs(self.solution.f(x, y))
    mass = mass + (gx * dy - gy * dx)
    self.steepness = self.steepness + ds * sqrt(gx * gx + gy * gy)
    self.length, self.rim = self.length + ds, self.rim + ds * f
  end
  self.mass = self.mass + mass
  table.insert(self.panels, panel)
end

---@param sides soak.Side[]
---@param solution soak.Solution
---@return soak.Reference
function Reference.new(sides, solution)
  local self = { solution = solution, panels = {}, length = 0, mass = 0, steepness = 0, rim = 0 }
  setmetatable(self, Reference)
  for _, side in ipairs(sides) do
    local from = side.from
    for i = 1, side.panels do
      local to = i < side.panels and side.from + (side.to - side.from) * i / side.panels or side.to
      add_resolved(self, new_panel(side, from, to))
      from = to
    end
  end
  return self
end

---Whether a point is inside, and its distance from the boundary to within a third.
---@param x number
---@param y number
---@return boolean inside
---@return number distance
function Reference:locate(x, y)
  local winding, nearest = 0, math.huge
  local function visit(panel)
    local ax, ay, bx, by = panel.ax - x, panel.ay - y, panel.bx - x, panel.by - y
    winding = winding + panel.side.sense * atan(ax * by - ay * bx, ax * bx + ay * by)
    nearest = math.min(nearest, (panel.x - x) ^ 2 + (panel.y - y) ^ 2)
  end
  for _, panel in ipairs(self.panels) do each_far_part(panel, x, y, visit) end
  return winding > pi, sqrt(nearest)
end

---The length of the sides of a name, and the flux through them of the gradient of a function that is smooth but at
---one point.
---@param name string
---@param g fun(x: number, y: number): number, number, number
---@param x number
---@param y number
---@return number flux
---@return number length
function Reference:flux_of(name, g, x, y)
  local flux, length = 0, 0
  local function visit(panel)
    local list = samples(panel, self.solution.g)
    for k = 0, #list - 7, 7 do
      local dx, dy, _, gx, gy = list[k + 3], list[k + 4], g(list[k + 1], list[k + 2])
      flux, length = flux + (gx * dy - gy * dx), length + sqrt(dx * dx + dy * dy)
    end
  end
  for _, panel in ipairs(self.panels) do
    if panel.side.name == name then each_far_part(panel, x, y, visit) end
  end
  return flux, length
end

---@param x number
---@param y number
---@return number u
---@return number ux
---@return number uy
---@return number rounding the size of the terms of u, to be multiplied by the machine's precision
function Reference:potential(x, y)
  local g, inside, distance = self.solution.g, self:locate(x, y)
  local c, cx, cy = 0, 0, 0
  if inside or distance < 0.01 then c, cx, cy = g(x, y) end
  -- The nodes' own rounding moves g by its gradient, and tells most at the nearest.
  local u, ux, uy, rounding = 0, 0, 0, 2 * pi * sqrt(cx * cx + cy * cy)
  local function visit(panel)
    local list, value, slope_x, slope_y = samples(panel, g), 0, 0, 0
    for k = 0, #list - 7, 7 do
      local rx, ry, dx, dy = list[k + 1] - x, list[k + 2] - y, list[k + 3], list[k + 4]
      local r2, gx, gy = rx * rx + ry * ry + BLUR, list[k + 6], list[k + 7]
      local along, across = (rx * dx + ry * dy) / r2, (rx * dy - ry * dx) / r2
      local single = log(r2) / 2 * (gx * dy - gy * dx)
      value = value + (single - (list[k + 5] - c) * across)
      slope_x = slope_x + ((gy - cy) * along - (gx - cx) * across)
      slope_y = slope_y - ((gx - cx) * along + (gy - cy) * across)
      rounding = rounding + abs(single) + abs(list[k + 5] * across)
    end
    u, ux, uy = u + value, ux + slope_x, uy + slope_y
  end
  for _, panel in ipairs(self.panels) do each_far_part(panel, x, y, visit) end
  return u / (2 * pi), ux / (2 * pi), uy / (2 * pi), rounding / (2 * pi)
end

---The most that moving each point of the boundary by `shift` can change the potential at a point, and its gradient.
---That is the potential of |f| on the strip that the boundary sweeps, with the kernel's size for the kernel.
---@param x number
---@param y number
---@param shift number
---@param scale number the length of the drawing's unit, which is in the logarithm
---@return number value
---@return number gradient
function Reference:swept(x, y, shift, scale)
  local value, gradient = 0, 0
  local function visit(panel)
    local list = samples(panel, self.solution.g)
    for k = 0, #list - 7, 7 do
      local r = math.max(sqrt((list[k + 1] - x) ^ 2 + (list[k + 2] - y) ^ 2), shift)
      local mass = shift * sqrt(list[k + 3] ^ 2 + list[k + 4] ^ 2) * abs(self.solution.f(list[k + 1], list[k + 2]))
      value, gradient = value + mass * abs(log(r * scale)), gradient + mass / r
    end
  end
  for _, panel in ipairs(self.panels) do each_far_part(panel, x, y, visit) end
  return value / (2 * pi), gradient / (2 * pi)
end

return Reference
