-- Robin, floating and open conditions, cracks, materials and unbounded domains, against closed forms.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local sin, cos, exp, log, sqrt, pi = math.sin, math.cos, math.exp, math.log, math.sqrt, math.pi

local TOL = 1e-10
local function options(more)
  more = more or {}
  more.tol, more.strict = more.tol or TOL, true
  return more
end

local function disc(x, y, r, name) return vp.domain { vp.circle(x, y, r, { name = name }) } end
local function box(x0, y0, x1, y1, names)
  return vp.polygon({ { x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 } }, { names = names })
end

local function smooth(x, y) return sin(3 * x + 1) * cos(2 * y) end
local function slope(x, y, nx, ny)
  return 3 * cos(3 * x + 1) * cos(2 * y) * nx - 2 * sin(3 * x + 1) * sin(2 * y) * ny
end

check.test("Robin walls, from nearly insulated to nearly fixed, in one call and on a plan", function()
  local plan = vp.plan(disc(0, 0, 1), options())
  for _, alpha in ipairs { 1e-9, 1e-3, 1, 1e9 } do
    local want = 0.25 + 0.5 / alpha
    check.close(vp.poisson(disc(0, 0, 1), -1, { robin = alpha }, options())(0, 0), want, TOL * want)
    check.close(plan:poisson(-1, { robin = alpha })(0, 0), want, 10 * TOL * math.max(want, 1))
  end
end)

check.test("an alpha that varies, at corners, under each kernel", function()
  local ell = vp.domain { vp.polygon { { 0, 0 }, { 2, 0 }, { 2, 1 }, { 1, 1 }, { 1, 2 }, { 0, 2 } } }
  local function alpha(x, y) return exp(3 * x - y) end
  local function q(x, y, nx, ny) return slope(x, y, nx, ny) + alpha(x, y) * smooth(x, y) end
  for _, kappa in ipairs { 0, 1e-4, 40 } do
    local function f(x, y) return -(13 + kappa ^ 2) * smooth(x, y) end
    local phi = vp.poisson(ell, f, { robin = alpha, neumann = q }, options { screening = kappa })
    check.close(phi:error(smooth), 0, TOL)
  end
end)

check.test("a weak screening with Neumann data alone keeps its digits", function()
  for _, kappa in ipairs { 1e-6, 1e-2 } do
    -- I0(kappa r) / (kappa I1(kappa)) at the centre.
    local want = 2 / kappa ^ 2 / (1 + kappa ^ 2 / 8 + kappa ^ 4 / 192)
    check.close(vp.poisson(disc(0, 0, 1), 0, { neumann = 1 }, options { screening = kappa })(0, 0), want, TOL * want)
  end
end)

check.test("a floating shell between two conductors", function()
  local rings = vp.domain {
    vp.circle(0, 0, 4, { name = "ground" }), vp.circle(0, 0, 3, { name = "shell" }),
    vp.circle(0, 0, 2, { name = "shell" }), vp.circle(0, 0, 1, { name = "core" }),
  }
  local phi = vp.poisson(rings, 0, { ground = { dirichlet = 0 }, shell = { floating = 5 }, core = { floating = 2 } },
    options())
  local shell = 7 * log(4 / 3) / (2 * pi)
  check.close(phi(2, 0), shell, TOL)
  check.close(phi(1, 0), shell + 2 * log(2) / (2 * pi), TOL)
  check.close(phi:flux "shell", 5, 100 * TOL)
end)

check.test("a conductor that touches a Dirichlet wall is a short circuit", function()
  local square = vp.domain { box(0, 0, 1, 1, { "a", "b", "a", "a" }) }
  check.refused("short circuit", vp.poisson, square, 0, { a = { dirichlet = 0 }, b = { floating = 1 } })
end)

check.test("outside a disc, of any size, with a flux to infinity or without", function()
  for _, r in ipairs { 1e-5, 1, 300 } do
    local air = vp.outside(disc(0, 0, r))
    local phi = vp.poisson(air, 0, 2, options { far_flux = 2 * pi, incident = { 1 / r, 0 } })
    check.close(phi(3 * r, 0), 2 + log(3) + 3 - 1 / 3, 10 * TOL)
    -- Neumann data fix the flux, and then there is no constant at infinity.
    check.close(vp.poisson(air, 0, { neumann = -1 / r }, options())(0, 5 * r), log(5 * r), 20 * TOL)
    check.refused("fix it", vp.poisson, air, 0, { neumann = 0 }, { far_flux = 1 })
  end
  check.refused("unbounded", vp.poisson, disc(0, 0, 1), 0, 0, { far_flux = 1 })
end)

check.test("a strip in open space, held or insulated", function()
  local air = vp.outside(vp.domain { vp.line(-1, 0, 1, 0, { two_sided = true }) })
  -- On the y axis, log|z + sqrt(z^2 - 1)| and Im sqrt(z^2 - 1).
  check.close(vp.poisson(air, 0, 0, options { far_flux = 2 * pi })(0, 0.5), log(0.5 + sqrt(1.25)), 2 * TOL)
  local flow = vp.poisson(air, 0, { neumann = 0 }, options { incident = { 0, 1 } })
  for _, y in ipairs { 1e-9, -0.5 } do check.close(flow(0, y), (y < 0 and -1 or 1) * sqrt(1 + y * y), 3 * TOL) end
end)

check.test("an inclusion of any contrast", function()
  for _, a in ipairs { 1e-6, 0.3, 1e6 } do
    local u = vp.solve(disc(0, 0, 1), { a = a }, { open = true }, options { incident = { 1, 0 } })
    check.close(u(0.5, 0.2), 1 / (1 + a), 3 * TOL)
    check.close(u(2, 0), 2 + (1 - a) / (1 + a) / 2, 3 * TOL)
  end
end)

check.test("a heated core that conducts far better or worse than its jacket", function()
  local core = disc(0, 0, 0.5)
  local cable = vp.regions { core = core, jacket = disc(0, 0, 1) - core }
  for _, a in ipairs { 1e-6, 1e6 } do
    local u = vp.solve(cable, { a = { core = a }, f = { core = -1 } }, 0, options())
    local rim = log(2) / 8
    check.close(u(0, 0), rim + 1 / (16 * a), TOL * (rim + 1 / (16 * a)))
    check.close(u:integral { region = "core" }, pi / 4 * (rim + 1 / (32 * a)), TOL * (rim + 1 / a))
  end
end)

check.test("a density's error is not magnified unseen in a good conductor that is weakly held", function()
  local core = disc(0, 0, 0.5)
  local cable = vp.regions { core = core, jacket = disc(0, 0, 1) - core }
  local function f(x, y) return -cos(5 * (x * x + y * y)) end
  -- Through the circle of radius r flows pi sin(5 r^2) / 5.
  local rim = sin(5) / 10 / 1e-3
  for _, a in ipairs { { core = 1e6, jacket = 1 }, { core = 1e5, jacket = 1e4 } } do
    local u = vp.solve(cable, { a = a, f = f }, { robin = 1e-3 }, options { tol = 1e-7 })
    check.close(u(1, 0), rim, -1e-7 * rim)
    check.close((u(0.1, 0) - u(0, 0.1)) / rim, 0, 2e-7)
  end
end)

check.test("nor is the flux that panels lose, where only a weak c holds the level", function()
  local function half(x0, x1) return vp.domain { box(x0, 0, x1, 1) } end
  local a, c = 2500, -0.01
  local function exact(x, y) return cos(pi * x) * cos(2 * y) end
  local function f(own) return function(x, y) return (c - own * (pi ^ 2 + 4)) * exact(x, y) end end
  local function q(x, y, _, ny) return (x < 0 and a or 1) * -2 * cos(pi * x) * sin(2 * y) * ny end
  local u = vp.solve(vp.regions { left = half(-1, 0), right = half(0, 1) },
    { a = { left = a }, c = c, f = { left = f(a), right = f(1) } }, { neumann = q }, options { tol = 1e-7 })
  check.close(u:error(exact), 0, 1e-7)
end)

check.test("a checkerboard conducts as the geometric mean, by Keller's duality", function()
  local function cell(x, y) return vp.domain { box(x, y, x + 1, y + 1, { "edge", "right", "edge", "left" }) } end
  local board = vp.regions { a = cell(2, 2), b = cell(3, 2), c = cell(3, 3), d = cell(2, 3) }
  local ends = { left = { dirichlet = 0 }, right = { dirichlet = 1 }, edge = { neumann = 0 } }
  check.close(vp.solve(board, { a = { a = 30, c = 30 } }, ends, options { tol = 1e-7 }):flux "right", sqrt(30), 1e-5)
  -- The exponent at the centre is then 1e-3, which no grading resolves.
  assert(not vp.solve(board, { a = { a = 1e6, c = 1e6 } }, ends, { tol = 1e-4, quiet = true }):stats().converged)
end)

check.test("each region has its own kernel, and a real problem stays real", function()
  local function layer(x0, x1) return vp.domain { box(x0, 0, x1, 1, { "edge", "right", "edge", "left" }) } end
  local slab = vp.regions { soft = layer(-1, 0), stiff = layer(0, 1) }
  local function exact(x) return x < 0 and cos(2 * x) + 6 * sin(2 * x) or exp(3 * x) end
  local walls = { edge = { neumann = 0 }, dirichlet = exact }
  local u = vp.solve(slab, { a = { stiff = 4 }, c = { soft = 4, stiff = -36 } }, walls, options())
  check.close(u:error(exact), 0, TOL * exp(3))
  check.equal(select("#", u(0.5, 0.5)), 1)
end)

check.test("a hole's own resonance is not felt, and the domain's is named", function()
  local k = 2 * 2.404825557695773
  local function wave(x) return cos(k * x), sin(k * x) end
  local u = vp.poisson(disc(0, 0, 1) - disc(0.1, 0, 0.5), 0, wave, options { wavenumber = k })
  check.close(u:error(wave), 0, TOL)
  -- The data are orthogonal to the mode, so the solution stays small, but is not unique.
  check.refused("resonance", vp.poisson, disc(0, 0, 0.5), 0, function(x) return x end, options { wavenumber = k })
end)

check.test("an open curve and a wall cannot bound the same space", function()
  local two = vp.domain { vp.circle(0, 0, 1, { name = "glass" }), vp.circle(3, 0, 1, { name = "wire" }) }
  check.refused("open", vp.solve, two, {}, { glass = { open = true }, wire = { dirichlet = 1 } })
end)

check.test("a plan's result does not depend on the calls before it", function()
  local function plan() return vp.plan(vp.domain { box(0, 0, 1, 1) }, { tol = 1e-6, h = 0.5 }) end
  local used = plan()
  used:poisson(0, function(x, y) return log((x - 1.01) ^ 2 + (y - 0.5) ^ 2) end)
  used:poisson(0, smooth)
  check.equal(used:poisson(1, 0)(0.3, 0.4), plan():poisson(1, 0)(0.3, 0.4))
end)

check.test("tol counts digits of a solution that is far smaller than its potential", function()
  local angle = vp.domain { vp.polygon { { 0, 0 }, { 100, 0 }, { 100, 1 }, { 1, 1 }, { 1, 100 }, { 0, 100 } } }
  for _, tol in ipairs { 1e-3, 1e-6 } do
    check.close(vp.poisson(angle, -2, 0, options { tol = tol })(50, 0.5), 0.25, 0.25 * tol)
    check.close(vp.poisson(angle, function() return -2 end, 0, options { tol = tol })(50, 0.5), 0.25, 0.25 * tol)
  end
end)

check.test("a thin insulated strip is right, or says that rounding spoils it", function()
  local strip = vp.domain { box(0, 0, 1, 1e-5, { "wall", "end", "wall", "end" }) }
  local function x(value) return value end
  for _, tol in ipairs { 1e-8, 1e-14 } do
    local phi = vp.poisson(strip, 0, { wall = { neumann = 0 }, dirichlet = x }, { tol = tol, quiet = true })
    assert(phi:stats().converged or tol < 1e-8)
    check.close(phi:error(x), 0, phi:stats().converged and tol + 2e-13 or phi:stats().error_estimate)
  end
end)

check.test("parts a hair apart, and a fin of almost no width", function()
  local apart = vp.domain { box(0, 0, 1, 1), box(1 + 1e-11, 0.2, 2, 0.7) }
  local function linear(x, y) return x + 2 * y end
  check.close(vp.poisson(apart, 0, linear, options())(1, 0.5), 2, 4 * TOL)
  local w = 1e-9
  local fin = vp.polygon { { -1, -1 }, { 1, -1 }, { 1, -w }, { 0, -w }, { 0, w }, { 1, w }, { 1, 1 }, { -1, 1 } }
  local phi = vp.poisson(vp.domain { fin }, 0, { neumann = function(_, _, nx, ny) return nx + 2 * ny end }, options())
  check.close(phi(0.5, 0.3) - phi(0.5, -0.3), 1.2, 6 * TOL)
end)

check.test("a small jump is found, for the gradient's sake", function()
  local height = 1e-8
  local function g(x, y) return x + height * math.atan(math.abs(y), x - 0.37) / pi end
  local phi = vp.poisson(vp.domain { box(0, 0, 1, 1) }, 0, g, options { tol = 1e-7 })
  check.close(phi:grad(0.37, 2e-6), 1 - height / (pi * 2e-6), 1e-4)
end)

check.finish()
