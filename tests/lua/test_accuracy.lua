-- The accuracy promise for potentials, against closed forms and between the two methods.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"
local forms = dofile "tests/lua/closed_forms.lua"
local cos, pi, sin, uniform = math.cos, math.pi, math.sin, check.uniform

local METHODS = { "green", "quadrature" }

local function disk() return vp.domain { vp.circle(0, 0, 1) } end

-- Random points, the mesh's vertices and the middles of its edges, and points a hair from those.
local function targets(field, reach)
  local xs, ys = {}, {}
  local function add(x, y) xs[#xs + 1], ys[#ys + 1] = x, y end
  for _ = 1, 100 do add(uniform(-reach, reach), uniform(-reach, reach)) end
  local points, triangles = field:mesh():points(), field:mesh():triangles()
  for _ = 1, 60 do
    local triangle = triangles[math.random(#triangles)]
    local a, b, hair = points[triangle[1]], points[triangle[2]], 10 ^ uniform(-16, -4)
    for _, share in ipairs { 0, 0.5 } do
      local x, y = a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
      add(x, y)
      add(x + hair * uniform(-1, 1), y + hair * uniform(-1, 1))
    end
  end
  return xs, ys
end

local function keeps_promise(field, form, xs, ys)
  local stats = field:stats()
  local got, got_x, got_y = field:eval(xs, ys), field:grad(xs, ys)
  local steepest, worst = 0, field:error(form.at)
  assert(stats.converged, "not converged")
  check.close(worst, 0, (stats.tol + 2e-14) * form.scale, "the error at the nodes")
  for i, x in ipairs(xs) do
    local u, ux, uy = form.at(x, ys[i])
    local bound = (stats.tol + 2e-14) * math.max(form.scale, math.abs(u))
    check.close(got[i], u, bound, ("u(%.17g, %.17g)"):format(x, ys[i]))
    steepest, worst = math.max(steepest, math.sqrt(ux * ux + uy * uy)), math.max(worst, math.abs(got[i] - u))
  end
  for i, x in ipairs(xs) do
    local _, ux, uy = form.at(x, ys[i])
    local bound = math.max(100 * stats.tol, 1e-11) * steepest
    check.close(got_x[i], ux, bound, ("ux(%.17g, %.17g)"):format(x, ys[i]))
    check.close(got_y[i], uy, bound, ("uy(%.17g, %.17g)"):format(x, ys[i]))
  end
  assert(worst <= 3 * stats.error_estimate, "the estimate is too low")
end

for _, method in ipairs(METHODS) do
  for digits = 3, 14, method == "green" and 1 or 5.5 do
    local options = { tol = 10 ^ -digits, method = method }

    check.test(("a mode on the disk, %s, %g digits"):format(method, digits), function()
      local form = forms.disk_mode(9, 5)
      local u = vp.potential(disk(), form.f, options)
      local xs, ys = targets(u, 1.5)
      for i = 1, 40 do
        local r = 1 + (i % 3 - 1) * 10 ^ uniform(-15, -3)
        xs[#xs + 1], ys[#ys + 1] = r * cos(i), r * sin(i)
      end
      keeps_promise(u, form, xs, ys)
    end)

    check.test(("a rectangle, %s, %g digits"):format(method, digits), function()
      local form = forms.rectangle(-1, -0.5, 0.75, 0.25)
      local u = vp.potential(vp.domain { vp.polygon(form.corners) }, 1, options)
      local xs, ys = targets(u, 1.2)
      for i = 1, 60 do
        local corner, hair = form.corners[i % 4 + 1], i > 4 and 10 ^ uniform(-12, -1) or 0
        xs[#xs + 1], ys[#ys + 1] = corner[1] + hair * cos(i), corner[2] + hair * sin(i)
      end
      keeps_promise(u, form, xs, ys)
    end)
  end

  check.test("slivers, " .. method, function()
    local form = forms.rectangle(0, 0, 1, 1e-3)
    local mesh = vp.mesh_from { points = form.corners, triangles = { { 1, 2, 3 }, { 1, 3, 4 } } }
    local u = vp.potential(mesh, 1, { tol = 1e-9, method = method })
    keeps_promise(u, form, targets(u, 1))
  end)

  check.test("zero gives exactly zero, " .. method, function()
    local u = vp.potential(disk(), function() return 0 end, { method = method, tol = 1e-4 })
    local ux, uy = u:grad(0.3, 2)
    assert(u(0.1, 0.2) == 0 and u(5, 0) == 0 and ux == 0 and uy == 0 and u:integral() == 0)
    assert(u:stats().converged and u:stats().error_estimate == 0)
  end)

  check.test("the same bits on any number of threads, " .. method, function()
    local function values(threads)
      return vp.potential(disk(), forms.disk_mode(4, 2).f, { tol = 1e-6, method = method, threads = threads }):values()
    end
    local one, three = values(1), values(3)
    check.equal(#one, #three)
    for i = 1, #one do check.equal(three[i], one[i]) end
  end)
end

check.test("both methods agree on random domains and densities", function()
  for _ = 1, 3 do
    local ripple, k, a = uniform(0, 0.25), math.random(2, 6), uniform(0.7, 1.5)
    local p, q, tol = uniform(-8, 8), uniform(-8, 8), 10 ^ -uniform(5, 12)
    local domain = vp.domain {
      vp.curve(function(t) return a * (1 + ripple * cos(k * t)) * cos(t), (1 + ripple * cos(k * t)) * sin(t) end),
      vp.polygon { { -0.2, -0.1 }, { uniform(0.1, 0.3), -0.2 }, { 0, uniform(0.1, 0.4) } },
    }
    local function f(x, y) return 2 + sin(p * x + q * y * y) end
    local green = vp.potential(domain, f, { tol = tol, method = "green" })
    local quadrature = vp.potential(domain, f, { tol = tol, method = "quadrature" })
    local xs, ys = targets(green, 2)
    local one, other = green:eval(xs, ys), quadrature:eval(xs, ys)
    -- f is positive, so the flux is the integral of |f|; and d is at least that of the curve's inner ellipse.
    local scale = green:flux() / pi * math.max(1, math.log(2 * (1 - ripple) * math.sqrt(a * a + 1)))
    for i = 1, #xs do check.close(one[i], other[i], 2 * tol * math.max(scale, math.abs(one[i]))) end
  end
end)

check.test("a narrow bump is found, and refined locally", function()
  local form = forms.bump(0.31, -0.22, 0.005)
  local u = vp.potential(disk(), form.f, { tol = 1e-11 })
  keeps_promise(u, form, targets(u, 1))
  assert(u:stats().triangles < 3000)
end)

check.test("a narrow bump on a large background is found at any place and tolerance", function()
  local background = forms.rectangle(-1, -1, 1, 1)
  local domain = vp.domain { vp.polygon(background.corners) }
  for i = 1, 24 do
    local x0, y0, tol = uniform(-0.9, 0.9), uniform(-0.9, 0.9), 10 ^ -(3 + i % 3)
    local bump = forms.bump(x0, y0, math.sqrt(8) / 400)
    local u = vp.potential(domain, function(x, y) return 1 + 10 * tol * bump.f(x, y) end, { tol = tol })
    check.close(u(x0, y0), background.at(x0, y0) + 10 * tol, tol * background.scale)
  end
end)

check.test("a user's coarse mesh is sampled finely, and split as size asks", function()
  local mesh = vp.mesh_from { points = forms.rectangle(-1, -1, 1, 1).corners, triangles = { { 1, 2, 3 }, { 1, 3, 4 } } }
  local wide, narrow = forms.bump(0.4, 0.1, 0.01), forms.bump(0.4, 0.1, 1e-4)
  local u = vp.potential(mesh, wide.f, { tol = 1e-8 })
  keeps_promise(u, wide, targets(u, 1))
  local function size(x, y) return 1e-3 + math.sqrt((x - 0.4) ^ 2 + (y - 0.1) ^ 2) / 2 end
  check.close(vp.potential(mesh, narrow.f, { tol = 1e-8, size = size })(0.4, 0.1), 1, 1e-8 * narrow.scale)
end)

check.test("the error falls with h at the interpolation's rate or faster", function()
  local form = forms.bump(0.1, 0, 0.15)
  local domain = vp.domain { vp.polygon(forms.rectangle(-1, -1, 1, 1).corners) }
  local function error_at(h) return vp.potential(domain, form.f, { h = h, order = 6, tol = 1e-14 }):error(form.at) end
  assert(error_at(0.06) < error_at(0.12) / 2 ^ 7)
end)

check.test("densities of any size", function()
  for _, size in ipairs { 1e-300, 1e-220, 1e-70, 1e70, 1e300 } do
    local form = forms.disk_mode(7, 3)
    local u = vp.potential(disk(), function(x, y) return size * form.f(x, y) end)
    check.close(u(0.7, 0.1) / size, form.at(0.7, 0.1), 1e-10 * form.scale)
    check.close(u:grad(0.7, 0.1) / size, select(2, form.at(0.7, 0.1)), 1e-10)
    assert(u:stats().converged)
  end
end)

check.test("tol counts digits of a potential far below its density's scale", function()
  -- The Laplacian of a wave packet, which is its own potential.
  local k, s = 60, 0.16 ^ 2
  local function g(x, y) return sin(k * x) * math.exp(-(x * x + y * y) / s) end
  local function f(x, y)
    local r2 = (x * x + y * y) / s
    return (4 / s * (r2 - 1) - k * k) * g(x, y) - 4 * k * x / s * cos(k * x) * math.exp(-r2)
  end
  for _, tol in ipairs { 1e-3, 1e-6, 1e-9 } do
    local u = vp.potential(disk(), f, { tol = tol, strict = true })
    check.close(u:error(g), 0, tol)
    assert(u:stats().error_estimate < tol)
  end
end)

check.test("weights integrate the polynomials of their order on curved elements", function()
  for order = 1, 8 do
    local plan = vp.plan(vp.domain { vp.ellipse(0.5, 0, 2, 1) }, { order = order, h = 1 })
    local xs, ys = plan:nodes()
    local area, first, second = 0, 0, 0
    for i, weight in ipairs(plan:weights()) do
      assert(weight > 0)
      area, first, second = area + weight, first + weight * xs[i], second + weight * ys[i] ^ 2
    end
    check.close(area, 2 * pi, 1e-13)
    check.close(first, pi, 1e-13)
    if order > 1 then check.close(second, pi / 2, 1e-13) end
  end
end)

check.test("targets at any distance", function()
  local u = vp.potential(vp.domain { vp.circle(0, 0, 1e-6) }, 1, { tol = 1e-12 })
  for _, x in ipairs { 1e-3, 1e6, 1e13, 1e100, 1e308 } do
    local want = 0.5e-12 * math.log(x)
    check.close(u(x, 0), want, 1e-12 * math.max(1e-12 * 12.7, math.abs(want)))
    if x < 1e200 then check.close(u:grad(x, 0) * x, 0.5e-12, 1e-22) end
  end
  check.refused("finite", u, 0 / 0, 0)
end)

check.test("integral and flux", function()
  local u = vp.potential(disk(), 1, { tol = 1e-12 })
  check.close(u:integral(), -pi / 8, 1e-12 * pi)
  check.close(u:flux(), pi, 1e-10 * pi)
  -- The mean of log|x - y| over the unit square, twice over, is Maxwell's pi/3 + log(2)/3 - 25/12.
  local sides = vp.polygon(forms.rectangle(0, 0, 1, 1).corners, { names = { "south", "rest", "rest", "rest" } })
  local square = vp.potential(vp.domain { sides }, 1, { tol = 1e-13 })
  check.close(square:integral(), (pi / 3 + math.log(2) / 3 - 25 / 12) / (2 * pi), 1.2e-13 / pi)
  check.close(square:flux "south", 1 / 4, 1e-11 * 0.27)
  check.refused("south", square.flux, square, "north")
end)

check.test("a field as a density", function()
  -- Twice over, f = 1 gives r^4/64 - r^2/16 + 3/64.
  local plan = vp.plan(vp.mesh(disk(), { h = 0.4 }), { tol = 1e-12 })
  local once = plan:potential(1)
  for _, twice in ipairs { plan:potential(once), vp.potential(disk(), once, { tol = 1e-12 }) } do
    check.close(twice(0.5, 0), 0.5 ^ 4 / 64 - 0.25 / 16 + 3 / 64, 1e-12)
  end
end)

check.test("a plan's mesh resolves a boundary layer that it can afford", function()
  local plan = vp.plan(disk(), { screening = 100, strict = true })
  local twice = plan:potential(plan:potential(1):values())
  local options = { screening = 100, strict = true }
  check.close(twice(0.99, 0), vp.potential(disk(), vp.potential(disk(), 1, options), options)(0.99, 0), 2e-18)
  assert(#vp.plan(disk(), { screening = 1e4 }):weights() == #vp.plan(disk()):weights())
end)

check.finish()
