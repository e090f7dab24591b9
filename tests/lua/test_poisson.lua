-- Poisson's equation against closed forms. Every bound is the promise of volpot.h.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local sin, cos, exp, log, sqrt, atan, pi = math.sin, math.cos, math.exp, math.log, math.sqrt, math.atan, math.pi

local smooth = {
  f = function(x, y) return -13 * sin(3 * x + 1) * cos(2 * y) end,
  u = function(x, y) return sin(3 * x + 1) * cos(2 * y) + exp(x) * cos(y) end,
  grad = function(x, y)
    return 3 * cos(3 * x + 1) * cos(2 * y) + exp(x) * cos(y), -2 * sin(3 * x + 1) * sin(2 * y) - exp(x) * sin(y)
  end,
}

local function outward(solution)
  return {
    neumann = function(x, y, nx, ny)
      local gx, gy = solution.grad(x, y)
      return gx * nx + gy * ny
    end,
  }
end

local function disc() return vp.domain { vp.circle(0, 0, 1, { name = "wall" }) } end
local function square(names)
  return vp.domain { vp.polygon({ { -1, -1 }, { 1, -1 }, { 1, 1 }, { -1, 1 } }, { names = names }) }
end

-- Compares values at the mesh's vertices, which include the corners, and at some nodes. With
-- `slopes`, compares gradients there too, so it is for solutions that are smooth at corners.
local function compare(phi, solution, tol, slopes)
  local xs, ys = {}, {}
  local node_x, node_y = phi:nodes()
  for i = 1, #node_x, 1 + #node_x // 200 do
    xs[#xs + 1], ys[#ys + 1] = node_x[i], node_y[i]
  end
  for _, point in ipairs(phi:mesh():points()) do
    xs[#xs + 1], ys[#ys + 1] = point[1], point[2]
  end
  local size, worst = 0, 0
  for i, value in ipairs(phi:eval(xs, ys)) do
    local want = solution.u(xs[i], ys[i])
    assert(value == value, "NaN in the closed domain")
    size, worst = math.max(size, math.abs(want)), math.max(worst, math.abs(value - want))
  end
  local stats = phi:stats()
  assert(stats.converged, "not converged")
  check.close(worst, 0, 10 * (tol + 2e-14) * size, "the largest error")
  check.close(worst, 0, 3 * stats.error_estimate, "the error beside its estimate")
  if not slopes then return end
  local gx, gy = phi:grad(xs, ys)
  for i, x in ipairs(xs) do
    local wx, wy = solution.grad(x, ys[i])
    check.close(math.abs(gx[i] - wx) + math.abs(gy[i] - wy), 0, 10 * math.max(100 * tol, 1e-11) * slopes, "grad")
  end
end

-- A wedge of the given angle at (x, y), between the sides "first" and "last", and its polar coordinates.
local function wedge(x, y, start, degrees)
  local angle, steps = math.rad(degrees), math.ceil(degrees / 90)
  local points, names = { { x, y } }, { "first" }
  for k = 0, steps do
    local turn = start + angle * k / steps
    points[#points + 1], names[#names + 1] = { x + cos(turn), y + sin(turn) }, k < steps and "rim" or "last"
  end
  local function polar(px, py)
    local theta = (atan(py - y, px - x) - start - angle / 2 + pi) % (2 * pi) - pi + angle / 2
    return sqrt((px - x) ^ 2 + (py - y) ^ 2), theta
  end
  return vp.domain { vp.polygon(points, { names = names }) }, polar, angle
end

check.test("Dirichlet data on the unit disk, whose capacity is 1", function()
  for _, tol in ipairs { 1e-4, 1e-9, 1e-14 } do
    compare(vp.poisson(disc(), smooth.f, smooth.u, { tol = tol }), smooth, tol, 3)
  end
  compare(vp.poisson(disc(), smooth.f, smooth.u, { tol = 1e-6, method = "quadrature" }), smooth, 1e-6, 3)
end)

check.test("values and gradients on either side of the boundary", function()
  local phi = vp.poisson(disc(), smooth.f, smooth.u, { tol = 1e-13 })
  for _, gap in ipairs { 1e-3, 1e-8, 1e-14, 0, -1e-15, -1e-12 } do
    local angle = check.uniform(0, 2 * pi)
    local x, y = (1 - gap) * cos(angle), (1 - gap) * sin(angle)
    check.close(phi(x, y), smooth.u(x, y), 10 * 1.2e-13 * 2)
    check.close(phi:grad(x, y), smooth.grad(x, y), 1e-10 * 3)
  end
end)

check.test("holes, an island in a hole, and a near contact", function()
  local domain = vp.domain {
    vp.circle(0, 0, 1, { name = "wall" }),
    vp.circle(0.599, 0, 0.4, { name = "hole" }),
    vp.circle(0.6, 0, 0.2, { name = "island" }),
  }
  local fixed, free = { dirichlet = smooth.u }, outward(smooth)
  compare(vp.poisson(domain, smooth.f, { wall = fixed, hole = free, island = fixed }), smooth, 1e-10, 3)
  compare(vp.poisson(domain, smooth.f, { wall = free, hole = fixed, island = fixed }), smooth, 1e-10, 3)
end)

check.test("many holes and many corners take few iterations", function()
  local points, pieces = {}, {}
  for i = 1, 40 do
    local radius = check.uniform(1.2, 1.3)
    points[i] = { radius * cos(pi * i / 20), radius * sin(pi * i / 20) }
  end
  pieces[1] = vp.polygon(points, { name = "coast" })
  for i = 0, 15 do
    pieces[#pieces + 1] = vp.circle((i % 4 - 1.5) * 0.4, (i // 4 - 1.5) * 0.4, 0.1, { name = "holes" })
  end
  local data = { coast = { dirichlet = smooth.u }, holes = outward(smooth) }
  local phi = vp.poisson(vp.domain(pieces), smooth.f, data, { tol = 1e-8 })
  compare(phi, smooth, 1e-8)
  assert(phi:stats().iterations < 20, phi:stats().iterations)
end)

check.test("a thin slit and a thin insulated strip", function()
  local slit = { { -1, -1 }, { 1, -1 }, { 1, -1e-4 }, { 0, -1e-4 }, { 0, 1e-4 }, { 1, 1e-4 }, { 1, 1 }, { -1, 1 } }
  compare(vp.poisson(vp.domain { vp.polygon(slit) }, smooth.f, smooth.u), smooth, 1e-10)
  local corners = { { 0, 0 }, { 2, 0 }, { 2, 2e-3 }, { 0, 2e-3 } }
  local strip = vp.polygon(corners, { names = { "side", "cap", "side", "cap" } })
  local data = { side = outward(smooth), cap = { dirichlet = smooth.u } }
  compare(vp.poisson(vp.domain { strip }, smooth.f, data), smooth, 1e-10)
end)

check.test("singular solutions at corners, wherever they lie", function()
  local fixed, free = { dirichlet = 0 }, { neumann = 0 }
  for _, case in ipairs {
    { degrees = 270, first = fixed, last = fixed, turns = 1, phase = 0 },
    { degrees = 358, first = free, last = free, turns = 1, phase = pi / 2 },
    { degrees = 180, first = fixed, last = free, turns = 0.5, phase = 0 },
    { degrees = 270, first = fixed, last = free, turns = 0.5, phase = 0 },
    { degrees = 340, first = free, last = fixed, turns = 0.5, phase = pi / 2 },
  } do
    local x, y, start = check.uniform(0.2, 0.4), check.uniform(-0.7, -0.5), check.uniform(0, 6)
    local domain, polar, angle = wedge(x, y, start, case.degrees)
    local power = case.turns * pi / angle
    local function u(px, py)
      local r, theta = polar(px, py)
      return r ^ power * sin(power * theta + case.phase)
    end
    local phi = vp.poisson(domain, 0, { first = case.first, last = case.last, rim = { dirichlet = u } })
    assert(phi:stats().converged)
    for _, r in ipairs { 0.5, 1e-3, 1e-7, 0 } do
      local px, py = x + r * cos(start + angle / 3), y + r * sin(start + angle / 3)
      local rounding = (r + 4.5e-16) ^ power - r ^ power
      check.close(phi(px, py), u(px, py), 1e-9 + rounding, ("%d degrees at %g"):format(case.degrees, r))
    end
  end
end)

check.test("a needle with mixed data", function()
  local data = { first = { dirichlet = smooth.u }, last = outward(smooth), rim = { dirichlet = smooth.u } }
  compare(vp.poisson(wedge(0.3, 0.1, 1, 1), smooth.f, data, { tol = 1e-12 }), smooth, 1e-12)
end)

check.test("torsion of a square, by its Fourier series", function()
  local centre = 0.5
  for k = 1, 41, 2 do
    centre = centre - 16 / (k * pi) ^ 3 * sin(k * pi / 2) * 2 / (exp(k * pi / 2) + exp(-k * pi / 2))
  end
  local phi = vp.poisson(square { "south", "rest", "rest", "rest" }, -1, 0, { tol = 1e-13 })
  check.close(phi(0, 0), centre, 10 * 1.2e-13 * 4 / pi)
  check.close(phi(1, 1), 0, 10 * 1.2e-13 * 4 / pi)
  check.close(phi:flux "south", -1, 1e-10)
  check.close(phi:flux(), -4, 1e-10)
end)

check.test("data that jump at a corner, between names or within one function", function()
  local names = { "hot", "cold", "cold", "cold" }
  local by_name = vp.poisson(square(names), 0, { hot = { dirichlet = 1 }, cold = { dirichlet = 0 } })
  local by_function = vp.poisson(square(), 0, function(_, y) return y < -1 + 1e-9 and 1 or 0 end)
  for _, phi in ipairs { by_name, by_function } do
    assert(phi:stats().converged)
    check.close(phi(0, 0), 0.25, 1e-9)
    -- The four rotations of the problem sum to 1.
    local x, y = 0.99, -0.97
    check.close(phi(x, y) + phi(-y, x) + phi(-x, -y) + phi(y, -x), 1, 4e-9)
  end
  check.refused("infinite", by_name.flux, by_name, "hot")
  check.close(by_name:flux(), 0, 1e-7)

  local domain, polar = wedge(0.3, 0.7, 0.4, 300)
  local function angle(x, y) return select(2, polar(x, y)) end
  local phi = vp.poisson(domain, 0, angle)
  for _, r in ipairs { 0.3, 1e-5 } do
    check.close(phi(0.3 - r, 0.7), pi - 0.4, 6e-9)
    check.close(select(2, phi:grad(0.3 - r, 0.7)) * r, -1, 1e-7)
  end
end)

check.test("a jump and a kink inside a curve", function()
  -- The harmonic measure of the arc from -a to a, by the angle that it subtends.
  local a = 0.9
  local phi = vp.poisson(disc(), 0, function(x) return x > cos(a) and 1 or 0 end)
  assert(phi:stats().converged)
  for _, x in ipairs { -0.5, 0.3, 0.999 } do
    check.close(phi(x, 0), (2 * atan(sin(a), cos(a) - x) - a) / pi, 1e-9)
  end
  phi = vp.poisson(disc(), 0, function(x) return math.abs(x - cos(a)) end)
  assert(phi:stats().converged)
  check.close(phi(0, 0), (2 * sin(a) + (pi - 2 * a) * cos(a)) / pi, 2e-9)
end)

check.test("noisy data are owned up to", function()
  local function noisy(x) return x + check.uniform(-1e-6, 1e-6) end
  check.refused("rough", vp.poisson, disc(), 0, noisy, { strict = true })
end)

check.test("Neumann data alone give the mean zero in each part", function()
  local domain = vp.domain { vp.circle(-2, 0, 1, { name = "left" }), vp.circle(2, 0, 0.5, { name = "right" }) }
  local phi = vp.poisson(domain, 1, { left = { neumann = 0.5 }, right = { neumann = 0.25 } })
  check.close(phi(-2, 0), -1 / 8, 1e-9)
  check.close(phi(2.5, 0), 1 / 32, 1e-9)
  phi = vp.poisson(domain, 1, { left = { dirichlet = 7 }, right = { neumann = 0.25 } })
  check.close(phi(-2, 0), 6.75, 1e-8)
  check.close(phi(2, 0), -1 / 32, 1e-8)
  local message = check.refused("imbalance", vp.poisson, disc(), 1, { wall = { neumann = 1 } })
  check.contains(message, "3.14159")
end)

check.test("an imbalance is refused at a loose tol too", function()
  for _, tol in ipairs { 1e-3, 1e-6, 1e-10 } do
    check.refused("imbalance", vp.poisson, disc(), 1, { wall = { neumann = 0.5 * (1 + 30 * tol) } }, { tol = tol })
  end
end)

check.test("Neumann data alone, with tiny edges at the rightmost point", function()
  local function squircle(t)
    local r = (math.abs(cos(t)) ^ 2.5 + math.abs(sin(t)) ^ 2.5) ^ -0.4
    return r * cos(t), r * sin(t)
  end
  local phi = vp.poisson(vp.domain { vp.curve(squircle, { name = "wall" }) }, smooth.f, { wall = outward(smooth) })
  assert(phi:stats().converged)
  check.close(phi(0.9, 0.1) - phi(0, 0), smooth.u(0.9, 0.1) - smooth.u(0, 0), 2e-9)
end)

check.test("Neumann data alone, with a notch at the rightmost point", function()
  local points = { { -1, -1 }, { 0.99, -1 }, { 0.99, -0.01 }, { 0, 0 }, { 1, 0.01 }, { 0.98, 1 }, { -1, 1 } }
  local phi = vp.poisson(vp.domain { vp.polygon(points, { name = "wall" }) }, smooth.f, { wall = outward(smooth) })
  assert(phi:stats().converged)
  check.close(phi(0.9, 0.1) - phi(0, 0), smooth.u(0.9, 0.1) - smooth.u(0, 0), 2e-9)
end)

check.test("Neumann data alone, unbounded on one side of a corner", function()
  local box = vp.domain { vp.polygon({ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }, { names = { "a", "b", "c", "b" } }) }
  local data = { a = { neumann = function(x) return 0.5 / sqrt(x) end }, b = { neumann = 0 }, c = { neumann = -1 } }
  for _, tol in ipairs { 1e-6, 1e-12 } do
    -- phi is 1/2 - y plus cosines in x, which the midpoint rule cancels.
    local phi = vp.poisson(box, 0, data, { tol = tol, strict = true })
    local mean = 0
    for i = 1, 40 do
      mean = mean + phi((i - 0.5) / 40, 0.75) / 40
    end
    check.close(mean, -0.25, 10 * tol)
  end
end)

check.test("parts of a mesh that touch at a vertex", function()
  local mesh = vp.mesh_from {
    points = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { -1, 0 }, { -1, -1 } },
    triangles = { { 1, 2, 3 }, { 1, 4, 5 } },
    boundaries = { a = { { 1, 2 }, { 2, 3 }, { 3, 1 } }, b = { { 1, 4 }, { 4, 5 }, { 5, 1 } } },
  }
  compare(vp.poisson(mesh, smooth.f, smooth.u), smooth, 1e-10)
  local phi = vp.poisson(mesh, 0, { a = { dirichlet = 1 }, b = { dirichlet = 2 } })
  check.close(phi(1e-3, 5e-4), 1, 2e-9)
  check.close(phi(-1e-3, -5e-4), 2, 2e-9)
end)

check.test("a crack of no width is refused", function()
  local mesh = vp.mesh_from {
    points = { { 0, 0 }, { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 }, { 1, 0 } },
    triangles = { { 1, 2, 3 }, { 1, 3, 4 }, { 1, 4, 5 }, { 1, 5, 6 } },
  }
  check.refused("crack", vp.poisson, mesh, 1, 0)
  local unmerged = vp.mesh_from {
    points = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 0 }, { 1, 1 }, { 0, 1 } },
    triangles = { { 1, 2, 3 }, { 4, 5, 6 } },
  }
  check.refused("repeated points", vp.poisson, unmerged, 1, 0)
end)

check.test("microns and map coordinates", function()
  for _, place in ipairs { { 0, 0, 1e-6 }, { 5e5, 4e6, 100 } } do
    local x, y, radius = table.unpack(place)
    local ring = vp.domain { vp.circle(x, y, radius, { name = "out" }), vp.circle(x, y, radius / 2, { name = "in" }) }
    local phi = vp.poisson(ring, 0, { out = { dirichlet = 0 }, ["in"] = { neumann = -2 / radius } }, { tol = 1e-9 })
    check.close(phi(x + 0.75 * radius, y), log(0.75), 1e-8 * log(2))
    check.close(phi:flux "out", 2 * pi, 1e-6 * 4 * pi)
  end
end)

check.test("zero and constant data are exact, and any size of data will do", function()
  local phi = vp.poisson(square(), 0, 0)
  check.equal(phi(0.3, 0.2), 0)
  check.equal(phi:grad(1, 0.2), 0)
  check.equal(vp.poisson(square(), 0, 300):grad(0.3, 0.2), 0)
  for _, size in ipairs { 1e-200, 1e200 } do
    check.close(vp.poisson(disc(), 0, function(x) return size * x end)(0.5, 0) / size, 0.5, 1e-9)
  end
end)

check.test("a plan's solver serves many data, also some that its panels do not resolve", function()
  local plan = vp.plan(vp.mesh(square { "a", "b", "b", "b" }, { h = 0.4 }), { tol = 1e-10 })
  compare(plan:poisson(smooth.f, { a = outward(smooth), b = { dirichlet = smooth.u } }), smooth, 1e-10)
  local function sharp(x, y) return log((x - 1.001) ^ 2 + y * y) end
  compare(plan:poisson(0, sharp), { u = sharp }, 1e-10)
  compare(plan:poisson(smooth.f, smooth.u), smooth, 1e-10)
  local free = { neumann = 1 }
  check.close(plan:poisson(2, { a = free, b = free })(0, 0), -1 / 3, 3e-8, "(x^2 + y^2) / 2 less its mean")
end)

check.test("callbacks see only the boundary and its outward normals", function()
  local ring = vp.domain { vp.circle(3, 0, 2, { name = "out" }), vp.circle(3, 0, 1, { name = "in" }) }
  local function flow(x, y, nx, ny)
    check.close(math.abs(3 - x - nx) + math.abs(y + ny), 0, 1e-12, "the normal")
    return 1
  end
  check.close(vp.poisson(ring, 0, { out = { dirichlet = 0 }, ["in"] = { neumann = flow } })(4, 0), log(2), 1e-9)
end)

check.test("bad conditions are named", function()
  local domain = square { "a", "b", "b", "b" }
  check.contains(check.refused('"b" has no', vp.poisson, domain, 0, { a = { dirichlet = 0 } }), '"a"')
  check.contains(check.refused('"c"', vp.poisson, domain, 0, { c = { dirichlet = 0 } }), '"b"')
  check.refused("finite", vp.poisson, domain, 0, function(x) return sqrt(x) end)
  check.refused("my own", vp.poisson, domain, 0, function() error "my own" end)
end)

check.finish()
