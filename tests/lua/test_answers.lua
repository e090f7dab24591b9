-- The numbers that are read off a field: integrals, fluxes, extremes, parts and far fields.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"
local forms = dofile "tests/lua/closed_forms.lua"
local atan, cos, exp, log, pi, sin, sqrt = math.atan, math.cos, math.exp, math.log, math.pi, math.sin, math.sqrt

local TIGHT = { tol = 1e-11, strict = true }
local disk = vp.domain { vp.circle(0, 0, 1, { name = "rim" }) }
local sides = { names = { "south", "rest", "rest", "rest" } }
local square = vp.domain { vp.polygon(forms.rectangle(0, 0, 1, 1).corners, sides) }

local function energy(_, _, _, ux, uy) return ux * ux + uy * uy end

local function at_nodes(plan, g)
  local xs, ys = plan:nodes()
  local values = {}
  for i, x in ipairs(xs) do values[i] = g(x, ys[i]) end
  return values
end

check.test("integrals over regions and along curves, inner ones too", function()
  local core = vp.domain { vp.circle(0, 0, 1.5, { name = "seam" }) }
  local both = vp.regions { core = core, rest = vp.domain { vp.circle(0, 0, 3, { name = "rim" }) } - core }
  local u, edge = vp.potential(both, { core = 1, rest = 0 }, TIGHT), 1.125 * log(1.5)
  check.close(u:integral { region = "core" }, 2.25 * pi * (edge - 2.25 / 8), 1e-10)
  check.close(u:integral { region = "core" } + u:integral { region = "rest" }, u:integral(), 1e-10)
  check.close(u:integral { region = "rest", of = energy }, 2 * pi * 1.125 ^ 2 * log(2), 1e-9)
  check.close(u:integral { curve = "seam" }, 3 * pi * edge, 1e-10)
  check.close(u:integral { curve = "rim", of = function(x, _, _, ux) return x * ux end }, 3 * pi * 1.125, 1e-9)
  check.close(u:flux "rim", 2.25 * pi, 1e-10)
  check.refused("between regions", u.flux, u, "seam")
  check.refused('"core"', u.integral, u, { region = "shell" })
  check.refused("not both", u.integral, u, { region = "core", curve = "rim" })
  check.refused("finite", u.integral, u, { of = function() return 0 / 0 end })
end)

check.test("an integrand that is singular at a corner", function()
  local u = vp.potential(square, 1, TIGHT)
  check.close(u:integral { of = function(x, y) return 1 / sqrt(x * x + y * y) end }, 2 * log(1 + sqrt(2)), 1e-9)
  check.close(u:integral { curve = "south", of = function(x) return (1 - x) ^ (-2 / 3) * (1 + x) end }, 5.25, 5e-8)
end)

check.test("an integral that cannot be had says so", function()
  local u = vp.potential(square, 1, { tol = 1e-12, strict = true })
  check.refused("too singular", u.integral, u, { of = function(x, y) return 1 / (x * x + y * y) end })
  check.refused("rough", u.integral, u, { curve = "south", of = function(x) return sin(1e9 * x * x) end })
  check.refused("rough", u.integral, u, { of = function(x, y) return x + 2 * y > 1.1 and 1 or 0 end })
end)

check.test("an integrand that is zero but for the field's error, and one that oscillates", function()
  local u, calls = vp.potential(disk, 1, TIGHT), 0
  local function torque(x, y, _, ux, uy)
    calls = calls + 1
    return x * uy - y * ux
  end
  check.close(u:integral { of = torque }, 0, 1e-11)
  assert(calls < 1e5)
  local wave = vp.potential(square, 1, TIGHT):integral { of = function(x, y) return cos(300 * x) * cos(40 * y) end }
  check.close(wave, sin(300) * sin(40) / 12000, 1e-10)
end)

check.test("energies at a re-entrant corner and at a crack's tip", function()
  -- On a sector of angle pi / a, r^a sin(a theta) has the energy pi / 2.
  local three_quarters = vp.domain { vp.arc(0, 0, 1, 0, 1.5 * pi), vp.line(0, -1, 0, 0), vp.line(0, 0, 1, 0) }
  local slit = vp.domain { vp.circle(0, 0, 1), vp.line(0, 0, 1, 0, { two_sided = true }) }
  for a, domain in pairs { [2 / 3] = three_quarters, [1 / 2] = slit } do
    local function g(x, y) return (x * x + y * y) ^ (a / 2) * math.abs(sin(a * (atan(-y, -x) + pi))) end
    local phi = vp.poisson(domain, 0, g, { tol = 1e-10, strict = true })
    check.close(phi:integral { of = energy }, pi / 2, 1e-7)
    local values, slopes = phi:extremes(), phi:extremes { gradient = true }
    check.close(values.min, 0, 1e-10)
    check.close(values.max, 1, 1e-10)
    check.close(slopes.min, a, 1e-7)
    check.equal(slopes.max, math.huge)
    check.close(math.abs(slopes.max_at[1]) + math.abs(slopes.max_at[2]), 0, 1e-14)
  end
end)

check.test("the highest of many summits, and the lowest point of a nearly level ridge", function()
  local plan = vp.plan(vp.mesh(disk, { h = 0.25 }), { tol = 1e-12 })
  for _ = 1, 3 do
    local x0, y0 = check.uniform(-0.5, 0.5), check.uniform(-0.5, 0.5)
    local found = plan:field(at_nodes(plan, function(x, y)
      return cos(15 * (x - x0)) * cos(13 * (y - y0)) * (1 - 1e-7 * ((x - x0) ^ 2 + (y - y0) ^ 2))
    end)):extremes()
    check.close(found.max, 1, 1e-12)
    check.close(math.abs(found.max_at[1] - x0) + math.abs(found.max_at[2] - y0), 0, 1e-5)
  end
  local function tilted(x, y) return (x * x + y * y - 0.25) ^ 2 + 1e-7 * (0.6 * x + 0.8 * y) end
  local ridge = plan:field(at_nodes(plan, tilted))
  check.close(ridge:extremes().min, -0.5e-7, 1e-12)
  check.close(ridge:extremes().max, 0.5625 + 1e-7, 1e-12)
end)

check.test("extremes of a potential and of its gradient, in the user's units", function()
  local u = vp.potential(vp.domain { vp.circle(30, 10, 20) }, 1, TIGHT)
  local values, slopes = u:extremes(), u:extremes { gradient = true }
  check.close(values.max, 200 * log(20), 1e-8)
  check.close(values.min, 200 * log(20) - 100, 1e-8)
  check.close(slopes.max, 10, 1e-8)
  check.close(slopes.min, 0, 1e-8)
  check.close(math.abs(slopes.min_at[1] - 30) + math.abs(slopes.min_at[2] - 10), 0, 1e-7)
end)

check.test("boundary layers that no element resolves", function()
  for _, kappa in ipairs { 3, 300, 3e4 } do
    local form, size = forms.screened_disk(kappa), 1 / kappa ^ 2
    local u = vp.potential(disk, 1, { screening = kappa, tol = 1e-10, strict = true })
    for i = 1, 60 do
      local r = 1 - math.min(1, 10 ^ check.uniform(-2, 2) / kappa)
      check.close(u(r * cos(i), r * sin(i)), form.at(r, 0), 1e-10 * size)
    end
    check.close(u:integral(), form.integral, 1e-10 * size * pi)
    check.close(u:flux(), form.flux, 1e-9 * form.flux)
    -- By Green's identity.
    local stored = u:integral { of = function(_, _, value, ux, uy) return ux * ux + uy * uy + (kappa * value) ^ 2 end }
    check.close(stored, form.at(1, 0) * form.flux - form.integral, 1e-7 * stored)
    check.close(u:extremes().max, form.at(1, 0), 1e-10 * size)
    check.close(u:extremes { gradient = true }.max, form.flux / (2 * pi), 1e-8 * form.flux)
    assert(u:stats().nodes < 2e5)
  end
end)

check.test("the far field of a Gaussian, off the origin", function()
  local width, x0, y0 = 0.4, 40, -3
  local function f(x, y) return exp(-((x - x0) ^ 2 + (y - y0) ^ 2) / width ^ 2) end
  local k = 4
  local u = vp.potential(vp.domain { vp.circle(x0 + 0.2, y0, 3) }, f, { wavenumber = k, tol = 1e-11 })
  local size = -pi * width ^ 2 * exp(-(k * width) ^ 2 / 4) / sqrt(8 * pi * k)
  for angle = 0, 6 do
    local re, im = u:far_field(angle)
    local phase = pi / 4 - k * (x0 * cos(angle) + y0 * sin(angle))
    check.close(re, size * cos(phase), 1e-11)
    check.close(im, size * sin(phase), 1e-11)
  end
  local still = vp.potential(disk, 1, { tol = 1e-3 })
  check.refused("wavenumber", still.far_field, still, 0)
end)

check.test("a complex field and its parts", function()
  local one, other = forms.disk_mode(4, 2), forms.disk_mode(3, 1)
  local options = { wavenumber = 0, tol = 1e-11 }
  local pair = vp.potential(disk, function(x, y) return one.f(x, y), other.f(x, y) end, options)
  for _, u in ipairs { pair, vp.potential(disk, vp.complex(one.f, other.f), options) } do
    local re, im = u(0.3, 0.4)
    check.close(re, one.at(0.3, 0.4), 1e-12)
    check.close(im, other.at(0.3, 0.4), 1e-12)
    check.close(select(4, u:grad(2, 1)), select(3, other.at(2, 1)), 1e-10)
    check.close(u:real():error(one.at), 0, 1e-12)
    check.close(u:imag():error(other.at), 0, 1e-12)
  end
  local xs, ys = pair:nodes()
  local _, uy = pair:imag():gradients()
  for i = 1, #xs, 97 do check.close(uy[i], select(3, other.at(xs[i], ys[i])), 1e-10) end

  local u = vp.potential(disk, vp.complex(1, -2), options)
  check.close(select(2, u:integral()), pi / 4, 1e-10)
  check.close(u:imag():flux "rim", -2 * pi, 1e-9)
  check.close(u:imag():extremes().max, 0.5, 1e-11)
  check.close(u:imag()(1e30, 0), -log(1e30), 1e-9)
  check.close(select(2, vp.potential(disk, u, options)(0, 0)), -6 / 64, 1e-11)
  check.refused("wavenumber", vp.potential, disk, u)
  check.refused("complex", u.extremes, u)
end)

check.test("a plan's linear map, and the field through nodal values", function()
  local plan = vp.plan(vp.domain { vp.circle(1, 0, 5) }, { tol = 1e-12, h = 2.5 })
  local function g(x, y) return sin(x / 2 + 1) * exp(y / 5) end
  local values = at_nodes(plan, g)
  local want = plan:potential(values):values()
  for i, value in ipairs(plan:apply(values)) do check.close(value, want[i], 1e-10) end
  local field = plan:field(values)
  for i = 1, 20 do
    local r = i % 2 == 0 and 5 or check.uniform(0, 5)
    local x, y = 1 + r * cos(i), r * sin(i)
    local ux, uy = field:grad(x, y)
    check.close(field(x, y), g(x, y), 1e-11)
    check.close(ux, cos(x / 2 + 1) * exp(y / 5) / 2, 1e-8)
    check.close(uy, g(x, y) / 5, 1e-8)
  end
  assert(field(6.001, 0) ~= field(6.001, 0), "a value outside the domain")
  check.close(field:integral(), plan:potential(field):flux(), 1e-11)
  check.close(field:flux(), (1 / 25 - 1 / 4) * field:integral(), 1e-7)
end)

check.test("the box round an outside plan's mesh is in no flux", function()
  local outside = vp.outside(vp.domain { vp.circle(0, 0, 1) })
  local u = vp.plan(outside, { wavenumber = 2, tol = 1e-6 }):solve({}, { dirichlet = 0 }, { incident = { 1, 0 } })
  -- The plane wave sends 2 pi k J1(k) into the unit disc.
  check.close(u:flux() - u:scattered():flux(), 4 * math.pi * 0.5767248077568734, 1e-4)
end)

check.finish()
