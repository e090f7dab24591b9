-- Problems with known answers, on shapes from a coarse grid that often touch. Each kind draws one at random.
local vp, draw = require "volpot", require "draw"
local cos, log, pi, sin = math.cos, math.log, math.pi, math.sin

---@class soak.Problem
---@field where volpot.Domain
---@field equation table? for vp.solve; without one, it is the potential of `density`
---@field boundary table?
---@field density any
---@field size fun(x: number, y: number): number of f / a
---@field exact fun(x: number, y: number): number, number? its real and imaginary parts
---@field gradient (fun(x: number, y: number): number, number)? of the real part
---@field largest number? at most M, if that is taken beyond the domain
---@field jump number[]? a point at which the data jump

---@type table<string, fun(options: table): soak.Problem, string>
local problems = {}

local function zero() return 0 end

local function rectangle(left, low, right, high, options)
  return vp.polygon({ { left, low }, { right, low }, { right, high }, { left, high } }, options)
end

-- A shape that holds the disc of radius 1/2 about a point.
local function shape_at(x, y, name)
  local size = math.random(2, 4) / 2
  if draw.chance(0.5) then return vp.domain { vp.circle(x, y, size, { name = name }) } end
  local options = { name = name, fillet = draw.chance(0.3) and 0.5 or nil }
  return vp.domain { rectangle(x - size, y - 1, x + math.random(2, 3) / 2, y + size, options) }
end

-- It holds that disc about the origin.
local function draw_body()
  local body = shape_at(0, 0, "first")
  if draw.chance(0.6) then
    -- A stretch that two shapes share has both names, and can take only one condition.
    local x, y, shift = math.random(-2, 2), math.random(-2, 2), draw.from { 0, 0, 0.1 }
    body = body + shape_at(x + shift, y + shift, shift == 0 and "first" or "second")
  end
  if draw.chance(0.5) then
    body = body - vp.domain { vp.circle(math.random(-1, 1) / 2, draw.from { -1, 1 }, 0.5, { name = "second" }) }
  end
  return body
end

-- Sets a kernel in the options, and returns the real and imaginary parts of its c.
local function draw_kernel(options)
  local kind = math.random(3)
  if kind == 1 then return 0, 0, "laplace" end
  if kind == 2 then
    options.screening = draw.magnitude(1e-3, 300)
    return -options.screening ^ 2, 0, ("screening=%.3g"):format(options.screening)
  end
  local re, im = draw.magnitude(1e-2, 12), draw.chance(0.5) and 0 or draw.magnitude(0.1, 3)
  options.wavenumber = { re, im }
  return re * re - im * im, 2 * re * im, ("wavenumber=%.3g+%.3gi"):format(re, im)
end

-- A condition for each name that `exact` meets. `flow` gives a du/dn, in real and imaginary parts.
local function draw_boundary(where, exact, flow, insulated)
  local boundary, words = {}, ""
  for _, name in ipairs((where:names())) do
    local kind = draw.from { "dirichlet", "robin", insulated and "neumann" or "robin" }
    local alpha = kind == "robin" and draw.magnitude(1e-3, 1e9) or nil
    local function data(x, y, nx, ny)
      local re, im = exact(x, y)
      local flow_re, flow_im = flow(x, y, nx, ny)
      return flow_re + (alpha or 0) * re, (flow_im or 0) + (alpha or 0) * (im or 0)
    end
    boundary[name] = kind == "dirichlet" and { dirichlet = exact } or { neumann = data, robin = alpha }
    words = words .. " " .. (alpha and ("robin=%.2g"):format(alpha) or kind)
  end
  return boundary, words
end

local function with_a_crack(body)
  local angle, name = draw.from { 0, pi / 2, draw.angle() }, { name = "crack", two_sided = true }
  local crack = draw.chance(0.5) and vp.line(-0.2, 0.1, 0.25 * cos(angle), 0.25 * sin(angle), name)
    or vp.arc(0, 0, 0.3, angle, angle + draw.uniform(0.5, 5), name)
  return body - vp.domain { vp.circle(0, 0, 0.4) } + vp.domain { vp.circle(0, 0, 0.4), crack }
end

-- u = sin(p s + phase) cos(q y), where ds/dx is 1 / a times the least a, so that a du/dx is continuous at x = 0.
function problems.manufactured(options)
  local where, c_re, c_im, words = draw_body(), draw_kernel(options)
  local p, q, phase = draw.uniform(0.5, 5), draw.uniform(0, 4), draw.angle()
  local a, layered, varying = { left = 1, right = 1 }, draw.chance(0.4), draw.chance(0.2)
  if draw.chance(0.25) then where, words = with_a_crack(where), words .. " cracked" end
  if layered then
    local half = vp.domain { rectangle(-9, -9, 0, 9) }
    where, a.left = vp.regions { left = where * half, right = where - half }, draw.magnitude(1e-6, 1e6)
    -- The kernel on the left has c / a, which must stay within the kernels' range.
    if c_re ~= 0 then a.left = math.max(a.left, 0.25) end
    words = words .. (" a=%.2g"):format(a.left)
  end
  local function state(x, y, region)
    local own = a[region or x < 0 and "left" or "right"]
    local rate = p * math.min(a.left, 1) / own
    local angle = rate * x + phase
    return sin(angle) * cos(q * y), rate * cos(angle) * cos(q * y), -q * sin(angle) * sin(q * y), own, rate
  end
  local function drift(x, y)
    if not varying then return 0, 0 end
    return math.min(a.left, 1) * sin(y), math.min(a.left, 1) * x / 3
  end
  local function reaction(x, y) return c_re - (varying and math.min(a.left, 1) * (2 + cos(x + y)) or 0), c_im end
  local function source(x, y, region)
    local u, ux, uy, own, rate = state(x, y, region)
    local bx, by = drift(x, y)
    return (reaction(x, y) - own * (rate * rate + q * q)) * u + bx * ux + by * uy, c_im * u
  end
  local function exact(x, y) return (state(x, y)), 0 end
  local boundary, conditions = draw_boundary(where, exact, function(x, y, nx, ny)
    local _, ux, uy, own = state(x, y)
    return own * (ux * nx + uy * ny)
  end, varying or c_im > 0 or (options.screening or 0) > 0.3)
  local equation = { f = function(x, y) return source(x, y) end }
  if layered then
    equation.a, equation.f = a, {}
    for region in pairs(a) do equation.f[region] = function(x, y) return source(x, y, region) end end
  end
  if varying then
    equation.b, equation.c = drift, options.wavenumber and reaction or function(x, y) return (reaction(x, y)) end
  end
  return {
    where = where,
    equation = equation,
    boundary = boundary,
    size = function(x, y)
      local re, im = source(x, y)
      return math.sqrt(re * re + im * im) / select(4, state(x, y))
    end,
    exact = exact,
    gradient = function(x, y)
      local _, ux, uy = state(x, y)
      return ux, uy
    end,
  }, words .. (varying and " varying" or "") .. conditions
end

-- Outside a body, the potential of a disc within it. That is far more accurate, and owes nothing to the solver.
function problems.outside(options)
  local body, _, _, words = draw_body(), draw_kernel(options)
  if options.screening then options.screening = math.min(options.screening, 5) end
  local kernel = { screening = options.screening, wavenumber = options.wavenumber, tol = 1e-14, threads = 1 }
  local field = vp.potential(vp.domain { vp.circle(0, 0, 0.3) }, function(x) return x end, kernel)
  local boundary, conditions = draw_boundary(body, function(x, y) return field(x, y) end, function(x, y, nx, ny)
    local ux, uy, vx, vy = field:grad(x, y)
    return ux * nx + uy * ny, (vx or 0) * nx + (vy or 0) * ny
  end, options.screening or options.wavenumber)
  return {
    where = vp.outside(body),
    equation = {},
    boundary = boundary,
    size = zero,
    exact = function(x, y) return field(x, y) end,
    gradient = function(x, y)
      local ux, uy = field:grad(x, y)
      return ux, uy
    end,
  }, words .. conditions
end

-- A density that jumps between regions is a sum of smooth ones on overlapping shapes, each with its own mesh.
function problems.regions(options)
  local inner, rest, _, _, words = shape_at(0, 0), shape_at(draw.from { -3, 3 } / 2, 2), draw_kernel(options)
  local whole, weight = inner + rest + draw_body(), draw.from { -1, 1 } * draw.magnitude(0.1, 10)
  local tight = { screening = options.screening, wavenumber = options.wavenumber, tol = options.tol / 1000 }
  tight.threads = 1
  local function f(x, y) return 1.5 + sin(3 * x - y) end
  local u, v = vp.potential(whole, f, tight), vp.potential(inner, f, tight)
  return {
    where = vp.regions { inner = inner, rest = whole - inner },
    density = { rest = f, inner = function(x, y) return (1 + weight) * f(x, y) end },
    size = function(x, y) return f(x, y) * (inner:contains(x, y) and math.abs(1 + weight) or 1) end,
    exact = function(x, y)
      local u_re, u_im = u(x, y)
      local v_re, v_im = v(x, y)
      return u_re + weight * v_re, (u_im or 0) + weight * (v_im or 0)
    end,
  }, words
end

-- Dirichlet data that jump within a side, where no corner marks the place.
function problems.jump()
  local place, height = draw.uniform(-0.9, 0.9), draw.magnitude(1e-6, 10)
  local function exact(x, y) return x + height * math.atan(math.abs(y), x - place) end
  return {
    where = vp.domain { rectangle(-1, 0, 1, draw.magnitude(0.1, 2)) },
    equation = {},
    boundary = { dirichlet = exact },
    size = zero,
    exact = exact,
    jump = { place, 0 },
  }, ("height=%.2g"):format(height)
end

-- A charged conductor, round which the potential is a logarithm.
function problems.floating()
  local body, charge = draw_body(), draw.uniform(-5, 5)
  local where = body - vp.domain { vp.circle(0, 0, draw.magnitude(1e-4, 0.49), { name = "wire" }) }
  local function exact(x, y) return 1 - charge * log(x * x + y * y) / (4 * pi) end
  local function gradient(x, y)
    local pull = -charge / (2 * pi * (x * x + y * y))
    return pull * x, pull * y
  end
  local boundary, conditions = draw_boundary(where, exact, function(x, y, nx, ny)
    local ux, uy = gradient(x, y)
    return ux * nx + uy * ny
  end, false)
  boundary.wire = { floating = charge }
  return { where = where, equation = {}, boundary = boundary, size = zero, exact = exact, gradient = gradient },
    conditions
end

-- An elliptic cylinder in a uniform field along its axis, within which the field is uniform.
function problems.open(options)
  local width, a = draw.magnitude(0.02, 1), draw.magnitude(1e-6, 1e6)
  local slope = (1 + width) / (1 + a * width)
  options.incident = { 1, 0 }
  return {
    where = vp.domain { vp.ellipse(0, 0, 1, width) },
    equation = { a = a },
    boundary = { open = true },
    size = zero,
    exact = function(x) return slope * x end,
    -- The incident field, within a diagonal of the curve.
    largest = 3,
  }, ("width=%.2g a=%.2g"):format(width, a)
end

return problems
