-- Potentials known in closed form. Each has a density f, and `at(x, y)`, which gives u, u_x and u_y.
local forms = {}
local atan, cos, exp, log, pi, sin = math.atan, math.cos, math.exp, math.log, math.pi, math.sin

-- f = r^m cos(n theta) on the unit disk, by separation of variables; n > 0 and m + 2 > n.
function forms.disk_mode(m, n)
  local own, inner, outer = 1 / ((m + 2) ^ 2 - n * n), -1 / (2 * n * (m + 2 - n)), -1 / (2 * n * (m + 2 + n))
  return {
    f = function(x, y) return (x * x + y * y) ^ (m / 2) * cos(n * atan(y, x)) end,
    scale = 4 / (m + 2) / pi * log(8) / 2,
    at = function(x, y)
      local r, theta = math.sqrt(x * x + y * y), atan(y, x)
      if r == 0 then return 0, n == 1 and inner or 0, 0 end
      local value, slope = outer * r ^ -n, -n * outer * r ^ (-n - 1)
      if r < 1 then
        value, slope = own * r ^ (m + 2) + inner * r ^ n, (m + 2) * own * r ^ (m + 1) + n * inner * r ^ (n - 1)
      end
      local radial, angular = slope * cos(n * theta), -n * value / r * sin(n * theta)
      return value * cos(n * theta), (radial * x - angular * y) / r, (radial * y + angular * x) / r
    end,
  }
end

-- A primitive in x and y of log(x^2 + y^2), and its derivative in x.
local function primitive(x, y)
  if x == 0 and y == 0 then return 0, 0 end
  local logarithm, turn = log(x * x + y * y), x == 0 and 0 or x * atan(y / x)
  return x * y * (logarithm - 3) + x * turn + (y == 0 and 0 or y * y * atan(x / y)), y * (logarithm - 2) + 2 * turn
end

-- f = 1 on a rectangle.
function forms.rectangle(x0, y0, x1, y1)
  return {
    f = 1,
    corners = { { x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 } },
    scale = (x1 - x0) * (y1 - y0) / pi * math.max(1, math.abs(log((x1 - x0) ^ 2 + (y1 - y0) ^ 2) / 2)),
    at = function(x, y)
      local u, ux, uy = 0, 0, 0
      for _, corner in ipairs { { x0, y0, 1 }, { x1, y0, -1 }, { x1, y1, 1 }, { x0, y1, -1 } } do
        local dx, dy, sign = x - corner[1], y - corner[2], corner[3] / (4 * pi)
        local value, by_x = primitive(dx, dy)
        u, ux, uy = u + sign * value, ux + sign * by_x, uy + sign * select(2, primitive(dy, dx))
      end
      return u, ux, uy
    end,
  }
end

-- The Laplacian of a Gaussian, which is its own potential on any domain that holds it.
function forms.bump(x0, y0, width)
  local s = width * width
  return {
    f = function(x, y)
      local r2 = ((x - x0) ^ 2 + (y - y0) ^ 2) / s
      return 4 / s * (r2 - 1) * exp(-r2)
    end,
    scale = 8 / exp(1),
    at = function(x, y)
      local g = exp(-((x - x0) ^ 2 + (y - y0) ^ 2) / s)
      return g, -2 * (x - x0) / s * g, -2 * (y - y0) / s * g
    end,
  }
end

-- exp(-x) I_n(x) and exp(x) K_n(x), by the trapezoid rule on their integrals over t.
local function scaled_i(n, x)
  local last = x > 100 and 12 / math.sqrt(x) or pi
  local sum = 0
  for k = 0.5, 200 do
    local t = k * last / 200
    sum = sum + exp(-2 * x * sin(t / 2) ^ 2) * cos(n * t)
  end
  return sum * last / 200 / pi
end

local function scaled_k(n, x)
  local step, sum = math.min(0.1, 0.3 / math.sqrt(x)), 0
  for k = 0.5, 400 do
    local t = k * step
    local half = t < 0.01 and t / 2 * (1 + t * t / 24 * (1 + t * t / 80)) or (exp(t / 2) - exp(-t / 2)) / 2
    sum = sum + exp(-2 * x * half * half) * (exp(n * t) + exp(-n * t)) / 2
  end
  return sum * step
end

-- f = 1 on the unit disk under a screening, with its integral and its flux. `at` is for r <= 1.
function forms.screened_disk(kappa)
  local k1, i1 = scaled_k(1, kappa), scaled_i(1, kappa)
  return {
    integral = -pi / kappa ^ 2 * (1 - 2 * k1 * i1),
    flux = 2 * pi * k1 * i1,
    at = function(x, y)
      local r = math.sqrt(x * x + y * y)
      return (kappa * k1 * scaled_i(0, kappa * r) * exp(kappa * (r - 1)) - 1) / kappa ^ 2
    end,
  }
end

return forms
