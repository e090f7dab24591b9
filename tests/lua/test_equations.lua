-- vp.solve with a b or c that varies, against solutions in closed form.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"
local sin, cos, exp, pi = math.sin, math.cos, math.exp, math.pi

local disk = vp.domain { vp.circle(0, 0, 1) }
local OPEN = { open = true }

local function box(x0, y0, x1, y1, names)
  return vp.polygon({ { x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 } }, { names = names })
end

-- A solution gives u, its gradient and its Laplacian.
local function ripple(x, y)
  local s, c, e = sin(3 * x + 1), cos(3 * x + 1), exp(y)
  return s * e, 3 * c * e, s * e, -8 * s * e
end

local function value_of(solution) return function(x, y) return (solution(x, y)) end end

local function flux_of(solution, a, alpha)
  return function(x, y, nx, ny)
    local u, ux, uy = solution(x, y)
    return a * (ux * nx + uy * ny) + (alpha and alpha(x, y) or 0) * u
  end
end

local function equation_of(solution, a, b, c)
  local function f(x, y)
    local u, ux, uy, laplacian = solution(x, y)
    local bx, by = 0, 0
    if b then bx, by = b(x, y) end
    return a * laplacian + bx * ux + by * uy + (c and c(x, y) or 0) * u
  end
  return { a = a, b = b, c = c, f = f }
end

-- The promise, for a solution whose largest size is given, and an estimate that is not far under the error.
local function check_field(u, want, tol, largest)
  local stats, miss = u:stats(), u:error(want)
  assert(stats.converged, stats.warning)
  check.close(miss, 0, tol * largest, "the error")
  assert(miss <= 3 * stats.error_estimate, "the estimate is too low")
  return stats
end

local function swirl(x, y) return 4 * y + 1, -3 * x end
local function well(x, y) return -5 - 4 * sin(2 * x + y) end

check.test("every tolerance is met in few products", function()
  for _, tol in ipairs { 1e-3, 1e-6, 1e-9, 1e-12 } do
    local u = vp.solve(disk, equation_of(ripple, 2, swirl, well), value_of(ripple), { tol = tol })
    assert(check_field(u, value_of(ripple), tol, 2.4).products <= 12)
  end
end)

check.test("Neumann and Robin walls", function()
  local square = vp.domain { box(0, 0, 1, 1, { "a", "b", "a", "c" }) }
  local function alpha(x, y) return 1 + x + y * y end
  local neumann, robin = { neumann = flux_of(ripple, 3) }, { robin = alpha, neumann = flux_of(ripple, 3, alpha) }
  for _, walls in ipairs { neumann, robin, { a = neumann, b = robin, c = { dirichlet = value_of(ripple) } } } do
    local u = vp.solve(square, equation_of(ripple, 3, swirl, well), walls, { tol = 1e-9 })
    check_field(u, value_of(ripple), 1e-9, 2.7)
  end
end)

check.test("a faint Robin wall does not make the background singular", function()
  local wall = { robin = 1e-9, neumann = flux_of(ripple, 1, function() return 1e-9 end) }
  local u = vp.solve(disk, equation_of(ripple, 1, swirl, well), wall, { tol = 1e-9 })
  check_field(u, value_of(ripple), 1e-9, 2.4)
end)

check.test("large c of either sign", function()
  for _, size in ipairs { -4e4, 700 } do
    local function c(x, y) return size * (1.2 + sin(x + 2 * y)) end
    local u = vp.solve(disk, equation_of(ripple, 1, nil, c), value_of(ripple), { tol = 1e-8 })
    assert(check_field(u, value_of(ripple), 1e-8, 2.4).products <= 80)
  end
end)

check.test("strong drift makes a layer at the outflow", function()
  local speed = 300
  local function layer(x) return (exp(speed * (x - 1)) - exp(-speed)) / (1 - exp(-speed)) end
  local duct = vp.domain { box(0, 0, 1, 0.2, { "side", "end", "side", "end" }) }
  local walls = { side = { neumann = 0 }, ["end"] = { dirichlet = layer } }
  local u = vp.solve(duct, { b = function() return -speed, 0 end }, walls, { tol = 1e-8 })
  check_field(u, layer, 1e-8, 1)
  check.close(u:flux "end", 0.2 * speed, 1e-5)
end)

check.test("a re-entrant corner is graded", function()
  local ell = vp.domain { vp.polygon { { 0, 0 }, { 1, 0 }, { 1, 1 }, { -1, 1 }, { -1, -1 }, { 0, -1 } } }
  local function corner(x, y)
    local r, angle = math.sqrt(x * x + y * y), (math.atan(y, x) + pi / 4) % (2 * pi) - pi / 4
    local slope = r > 0 and 2 / 3 * r ^ (-1 / 3) or 0
    return r ^ (2 / 3) * sin(2 * angle / 3), -slope * sin(angle / 3), slope * cos(angle / 3), 0
  end
  -- With v = exp(x) u, Laplacian v - 2 v_x + v = 0: the singularity is the solution's alone.
  local function v(x, y) return exp(x) * corner(x, y) end
  local u = vp.solve(ell, { b = function() return -2, 0 end, c = 1 }, v, { tol = 1e-8 })
  check_field(u, v, 1e-8, 1.7)
  check.close(u(-1e-6, 1e-6), v(-1e-6, 1e-6), 1.7e-8)
end)

check.test("regions with their own a, b and c", function()
  local wall = vp.regions { left = vp.domain { box(-1, 0, 0, 1) }, right = vp.domain { box(0, 0, 1, 1) } }
  local function side(slope)
    return function(x, y)
      local s, c = 1 + slope * sin(x), slope * cos(x)
      return s * cos(y), c * cos(y), -s * sin(y), (1 - 2 * s) * cos(y)
    end
  end
  local function want(x, y) return (side(x < 0 and 1 or 0.01)(x, y)) end
  local function constant() return -200 end
  local u = vp.solve(wall, {
    a = { right = 100 }, b = { left = swirl }, c = { left = well, right = -200 },
    f = { left = equation_of(side(1), 1, swirl, well).f, right = equation_of(side(0.01), 100, nil, constant).f },
  }, want, { tol = 1e-9 })
  check_field(u, want, 1e-9, 1)
end)

check.test("a floating conductor", function()
  local ring = vp.domain { vp.circle(0, 0, 1, { name = "rim" }), vp.circle(0, 0, 0.5, { name = "core" }) }
  local function bowl(x, y) return x * x + y * y, 2 * x, 2 * y, 4 end
  local u = vp.solve(ring, equation_of(bowl, 1, swirl, well), { rim = { dirichlet = 1 }, core = { floating = -pi } },
    { tol = 1e-9 })
  check_field(u, value_of(bowl), 1e-9, 1)
end)

-- (1 - r^2)^3 in the disk and 0 outside it.
local function bump(x, y)
  local r2 = x * x + y * y
  local s = math.max(1 - r2, 0)
  return s ^ 3, -6 * x * s * s, -6 * y * s * s, 12 * s * (3 * r2 - 1)
end

check.test("open space, where c fixes the level", function()
  local function raised(x, y)
    local u, ux, uy, laplacian = bump(x, y)
    return u + 2, ux, uy, laplacian
  end
  local u = vp.solve(disk, equation_of(raised, 1, swirl, well), OPEN, { tol = 1e-9 })
  check_field(u, value_of(raised), 1e-9, 3)
  check.close(u(30, 4), 2, 3e-9)
  u = vp.solve(disk, equation_of(bump, 1, swirl), OPEN, { tol = 1e-9 })
  check_field(u, value_of(bump), 1e-9, 1)
end)

check.test("a medium that scatters nothing", function()
  -- c is what makes (1 + bump / 2) exp(i k x) a solution.
  local k = 12
  local function c(x, y)
    local u, ux, _, laplacian = bump(x, y)
    return k * k - laplacian / (2 + u), -2 * k * ux / (2 + u)
  end
  local function want(x, y) return (1 + bump(x, y) / 2) * cos(k * x), (1 + bump(x, y) / 2) * sin(k * x) end
  local u = vp.solve(disk, { c = c }, OPEN, { wavenumber = k, incident = { 1, 0 }, tol = 1e-9 })
  check_field(u, want, 1e-9, 1.5)
  check.close(u:far_field(0.3), 0, 2e-8)
end)

check.test("a lens on a plan keeps its power, from any side", function()
  local k = 10
  local plan = vp.plan(vp.mesh(disk, { h = 0.3 }), { wavenumber = k, tol = 1e-9, order = 16 })
  local lens = { c = function(x, y) return k * k * (2 - x * x - y * y) end }
  local east, north = plan:solve(lens, OPEN, { incident = { 1, 0 } }), plan:solve(lens, OPEN, { incident = { 0, 1 } })
  assert(east:stats().converged and north:stats().converged)
  check.close(east(0.9, 0.2), north(-0.2, 0.9), 1e-8)
  local power = 0
  for i = 1, 64 do
    local re, im = east:far_field(2 * pi * i / 64)
    power = power + (re * re + im * im) * 2 * pi / 64
  end
  local re, im = east:far_field(0) -- The optical theorem.
  check.close(power, math.sqrt(4 * pi / k) * (im - re), 1e-7)
end)

check.test("a plan notices that a function has changed", function()
  local plan, size = vp.plan(vp.mesh(disk, { h = 0.5 }), { tol = 1e-9 }), 1
  local equation = equation_of(ripple, 1, nil, function(x, y) return size * well(x, y) end)
  for _, next_size in ipairs { 1, 1, 30 } do
    size = next_size
    check_field(plan:solve(equation, value_of(ripple)), value_of(ripple), 1e-8, 2.4)
  end
end)

check.test("the same bits on any number of threads", function()
  local function on(threads)
    return vp.solve(disk, { b = swirl, c = well, f = 1 }, 0, { tol = 1e-6, threads = threads })(0.3, 0.2)
  end
  check.equal(on(1), on(3))
end)

check.test("zero data give zero", function()
  local u = vp.solve(disk, { b = swirl }, 0, { tol = 1e-6 })
  assert(u:stats().converged)
  check.equal(u(0.1, 0.2), 0)
end)

check.test("a constant solution converges, though its gradient has no digits", function()
  local u = vp.solve(vp.domain { box(0, 0, 1, 1) }, { b = swirl, c = well, f = well }, { neumann = 0 }, { tol = 1e-7 })
  check_field(u, function() return 1 end, 1e-7, 1)
end)

check.test("a singular problem is named", function()
  check.refused("singular", vp.solve, disk, { b = swirl, f = 1 }, { neumann = 0 }, { tol = 1e-6 })
  -- With no gap, J0(j r) exp(x^2) solves the problem with zero data.
  local function b(x) return -4 * x, 0 end
  for _, gap in ipairs { 1e-2, 1e-10, 0 } do
    local function c(x) return 2.404825557695773 ^ 2 - 2 + 4 * x * x + gap end
    local ok, u = pcall(vp.solve, disk, { b = b, c = c, f = 1 }, 0, { tol = 1e-9, quiet = true })
    check.equal(ok and u:stats().converged, gap == 1e-2)
    if gap < 1e-2 then check.contains(ok and u:stats().warning or u, "singular") end
  end
end)

check.test("what is not resolved is reported", function()
  local function step(x, y) return x * x + y * y < 0.25 and -9 or 0 end
  local rough = vp.solve(disk, { c = step, f = 1 }, 0, { tol = 1e-8, max_nodes = 5e4, quiet = true })
  local core = vp.domain { vp.circle(0, 0, 0.5) }
  local want = vp.solve(vp.regions { core = core, rest = disk - core }, { c = { core = -9 }, f = 1 }, 0)
  check.contains(rough:stats().warning, "not resolved")
  check.close(rough(0, 0), want(0, 0), rough:stats().error_estimate)

  local plan = vp.plan(vp.mesh(disk, { h = 0.5 }), { tol = 1e-8 })
  for _, size in ipairs { -3e3, -1e9, 600 } do
    local u = plan:solve({ c = function(x) return size * (2 + x) end }, 1, { quiet = true })
    check.contains(u:stats().warning, "a plan does not refine")
  end
  check.refused("unbounded", vp.solve, vp.outside(disk), { b = swirl }, 1)
end)

check.test("a solve shows its progress and can be cancelled", function()
  local calls = 0
  local function progress(phase)
    if phase == "volume equation" then calls = calls + 1 end
    return calls < 2
  end
  check.refused("cancel", vp.solve, disk, { b = swirl }, value_of(ripple), { progress = progress })
  check.equal(calls, 2)
end)

check.finish()
