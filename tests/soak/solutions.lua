-- Functions g, defined in the whole plane, whose Laplacians serve as densities. Each kind draws one at random.
local draw = require "draw"
local cos, exp, huge, sin, sqrt = math.cos, math.exp, math.huge, math.sin, math.sqrt

---@class soak.Solution
---@field g fun(x: number, y: number): number, number, number its value and gradient
---@field f fun(x: number, y: number): number its Laplacian
---@field constant number? f, if that is constant
---@field reach fun(x: number, y: number): number the length over which twelve nodes resolve g about a point
---@field focus number[]? a point and a distance from it, within which g is at its hardest

---@type table<string, fun(sketch: soak.Sketch): soak.Solution>
local solutions = {}

function solutions.constant()
  return {
    g = function(x, y) return (x * x + y * y) / 4, x / 2, y / 2 end,
    f = function() return 1 end,
    constant = 1,
    reach = function() return huge end,
  }
end

-- A power of a linear function.
function solutions.polynomial()
  local n, angle, shift = math.random(3, 9), draw.angle(), draw.uniform(-0.5, 0.5)
  local p, q = cos(angle), sin(angle)
  return {
    g = function(x, y)
      local s = p * x + q * y + shift
      local slope = n * s ^ (n - 1)
      return slope * s / n, slope * p, slope * q
    end,
    f = function(x, y) return n * (n - 1) * (p * x + q * y + shift) ^ (n - 2) end,
    reach = function() return 1 end,
  }
end

function solutions.wave()
  local k, angle, phase = draw.magnitude(1, 25), draw.angle(), draw.angle()
  local p, q = k * cos(angle), k * sin(angle)
  return {
    g = function(x, y)
      local s = p * x + q * y + phase
      local c = cos(s)
      return sin(s), p * c, q * c
    end,
    f = function(x, y) return -k * k * sin(p * x + q * y + phase) end,
    reach = function() return 4 / k end,
  }
end

-- Large at one side of the domain and tiny at the other.
function solutions.exponential()
  local k, angle = draw.magnitude(1, 12), draw.angle()
  local p, q = k * cos(angle), k * sin(angle)
  return {
    g = function(x, y)
      local value = exp(p * x + q * y)
      return value, p * value, q * value
    end,
    f = function(x, y) return k * k * exp(p * x + q * y) end,
    reach = function() return 4 / k end,
  }
end

local function near_the_boundary(sketch, distance)
  local x, y, nx, ny = sketch:boundary_point()
  return x + distance * nx, y + distance * ny
end

-- A Gaussian, no narrower than the first samples can find, and near enough to the domain to matter.
function solutions.bump(sketch)
  local width = draw.magnitude(0.015, 0.7)
  local cx, cy = near_the_boundary(sketch, draw.uniform(-1, 2) * width)
  local w2 = width * width
  return {
    g = function(x, y)
      local dx, dy = x - cx, y - cy
      local value = exp(-(dx * dx + dy * dy) / w2)
      return value, -2 * dx / w2 * value, -2 * dy / w2 * value
    end,
    f = function(x, y)
      local r2 = ((x - cx) ^ 2 + (y - cy) ^ 2) / w2
      return 4 / w2 * (r2 - 1) * exp(-r2)
    end,
    reach = function(x, y) return math.max(width, sqrt((x - cx) ^ 2 + (y - cy) ^ 2) - 7 * width) end,
    focus = { cx, cy, 2 * width },
  }
end

-- (r^2 + e^2)^(n/2): nearly a cone at a point or, with e = 0, of limited smoothness there.
function solutions.peak(sketch)
  local n = draw.from { 1, 3, 5 }
  local e2 = n == 1 and draw.magnitude(0.02, 0.3) ^ 2 or 0
  local cx, cy = near_the_boundary(sketch, draw.magnitude(1e-3, 0.3))
  return {
    g = function(x, y)
      local s = (x - cx) ^ 2 + (y - cy) ^ 2 + e2
      local slope = n * s ^ (n / 2 - 1)
      return slope * s / n, slope * (x - cx), slope * (y - cy)
    end,
    f = function(x, y)
      local s = (x - cx) ^ 2 + (y - cy) ^ 2 + e2
      return n * s ^ (n / 2 - 1) * (n + (e2 > 0 and (2 - n) * e2 / s or 0))
    end,
    reach = function(x, y) return math.max(sqrt((x - cx) ^ 2 + (y - cy) ^ 2 + e2) / 2, 1e-6) end,
    focus = { cx, cy, 0.05 },
  }
end

return solutions
