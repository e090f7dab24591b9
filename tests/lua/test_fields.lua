-- Potentials, Poisson solutions, plans and fields, as Lua sees them. Other tests cover their accuracy.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local pi = math.pi

local LOOSE = { tol = 1e-6 }
local disc = vp.domain { vp.circle(0, 0, 1, { name = "rim" }) }
local ring = vp.domain { vp.circle(0, 0, 1, { name = "outer" }), vp.circle(0, 0, 0.5, { name = "inner" }) }

-- The potential of 1 on the disc, inside it.
local function bowl(x, y) return (x * x + y * y - 1) / 4 end

local function run(code) return check.shell(("%s -l vp=volpot -e %s"):format(check.interpreter, check.quote(code))) end

check.test("a field's methods", function()
  local u = vp.potential(disc, 1, LOOSE)
  check.close(u(0.5, 0), bowl(0.5, 0), 1e-6)
  check.close(u:eval({ 0, 3 }, { 0, 4 })[2], math.log(5) / 2, 1e-6)
  check.close(select(2, u:grad(0.2, 0.6)), 0.3, 1e-4)
  local ux, uy = u:grad({ 0.2, 0 }, { 0.6, 2 })
  check.close(ux[1] + uy[2], 0.1 + 0.25, 1e-4)
  assert(#u:eval({}, {}) == 0 and #u:grad({}, {}) == 0)
  check.close(u:integral(), -pi / 8, 1e-5)
  check.close(u:flux(), pi, 1e-3)
  check.close(u:flux "rim", pi, 1e-3)
  check.close(u:mesh():area(), pi, 1e-12)
  local xs, ys = u:nodes()
  local values = u:values()
  assert(#xs == u:stats().nodes and #ys == #xs and #values == #xs)
  check.close(values[#xs], bowl(xs[#xs], ys[#xs]), 1e-6)
  check.close(u:error(function(x, y) return bowl(x, y) + 0.5 end), 0.5, 1e-6)
  check.close(u:error(u), 0, 1e-6)
  check.close(u:error(0), 0.25, 1e-2)
  check.contains(tostring(u), "field: potential by green")
end)

check.test("bad targets are named", function()
  local u = vp.potential(disc, 1, LOOSE)
  check.refused("y must be a finite number, not nil", u, 0)
  check.refused("x must be a finite number, not NaN", u, 0 / 0, 0)
  check.refused("same length, not 2 and 1", u.eval, u, { 1, 2 }, { 1 })
  check.refused("ys[2] must be a finite number", u.grad, u, { 1, 2 }, { 1, "2" })
  check.refused("ys must be an array", u.eval, u, { 1 }, 1)
  check.refused("volpot.field expected", u.eval, { 1 }, { 1 })
  check.refused("rim", u.flux, u, "wall")
  check.refused("not finite at (", u.error, u, function() return 0 / 0 end)
  check.refused("returned nil", u.error, u, function() end)
end)

check.test("options reach the library, and stats come back", function()
  local stats = vp.potential(disc, 1, { tol = 1e-4, order = 5, h = 0.5, threads = 1, simd = "portable" }):stats()
  assert(stats.method == "green" and stats.tol == 1e-4 and stats.order == 5 and stats.converged)
  assert(math.type(stats.nodes) == "integer" and stats.nodes == 21 * stats.triangles and stats.curved > 0)
  assert(stats.seconds.total > 0 and stats.seconds.far <= stats.seconds.total and stats.corrections == nil)
  local function corrections(near_field)
    stats = vp.potential(disc, 1, { tol = 1e-4, order = 4, h = 0.5, method = "quadrature", near_field = near_field,
      stagger = false, far_rule = "xiao-gimbutas", far_order = 10 }):stats()
    assert(stats.method == "quadrature" and stats.subtriangles and stats.arc_panels)
    return stats.corrections
  end
  assert(corrections "ball" > corrections "ellipses")
end)

check.test("bad options are named", function()
  for part, options in pairs {
    ["unknown option 'tolerance': did you mean 'tol'?"] = { tolerance = 1e-8 },
    ["did you mean 'threads'"] = { nthreads = 1 },
    ["did you mean 'max_nodes'"] = { maxNodes = 1 },
    ["did you mean 'far_order'"] = { far_ordre = 1 },
    ["tol must be a positive number, not 0"] = { tol = 0 },
    ["tol must be a positive number, not NaN"] = { tol = 0 / 0 },
    ['not the string "1e-8"'] = { tol = "1e-8" },
    ["tol"] = { tol = 0.1 },
    ["order must be a whole number from 1 to 20, not 2.5"] = { order = 2.5 },
    ["threads must be a whole number"] = { threads = 0 },
    ['method must be "green" or "quadrature"'] = { method = "fast" },
    ["refine must be true or false"] = { refine = 0 },
    ["progress must be true, false or a function"] = { progress = "yes" },
    ["quadrature"] = { method = "green", far_order = 20 },
  } do
    check.contains(check.refused(part, vp.potential, disc, 1, options), "check.lua:")
  end
  check.refused("must be a domain or a mesh, not a volpot.piece", vp.potential, vp.circle(0, 0, 1), 1)
end)

check.test("kinds of density", function()
  local u = vp.potential(disc, 1, LOOSE)
  check.close(vp.potential(disc, u, LOOSE)(0, 0), 3 / 64, 1e-6)
  check.close(vp.potential(disc, setmetatable({}, { __call = function() return 2 end }), LOOSE)(0, 0), -0.5, 1e-6)
  check.refused("the density must be", vp.potential, disc)
  check.refused("the density must be a finite number", vp.potential, disc, math.huge)
  check.refused("empty table", vp.potential, disc, {})
  check.refused("only for a plan", vp.potential, disc, { 1, 2 })
  for _, value in ipairs { "1", true, {}, print } do
    check.refused("returned a " .. type(value), vp.potential, disc, function() return value end)
  end
end)

check.test("missing tol warns once, or raises under strict", function()
  local code = "u = vp.potential(vp.domain{vp.circle(0, 0, 1)}, function(x) return math.sin(30 * x) end, "
  local output, status = run(code .. "{h = 1, order = 3}) print(u, u:stats().converged)")
  assert(status == 0 and select(2, output:gsub("warning", "")) == 1, output)
  check.contains(output, "(command line):1: not converged")
  check.contains(output, "NOT converged\tfalse")
  output, status = run(code .. "{h = 1, order = 3, strict = true})")
  assert(status == 1 and output:find "not converged" and not output:find "warning", output)
end)

check.test("kinds of boundary data", function()
  local function exact(x, y) return x * x + 2 * y end
  local function outward(x, _, nx, ny) return 2 * x * nx + 2 * ny end
  local phi = vp.poisson(ring, 2, exact, LOOSE)
  for _, boundary in ipairs {
    phi,
    { dirichlet = exact },
    { outer = { dirichlet = phi }, inner = { neumann = outward } },
    { neumann = outward, inner = { dirichlet = exact } },
  } do
    check.close(vp.poisson(ring, 2, boundary, LOOSE):error(exact), 0, 1e-4)
  end
  check.close(vp.poisson(disc, 1, { neumann = 0.5 }, LOOSE)(0, 0), -1 / 8, 1e-5)
  assert(phi(0, 0) ~= phi(0, 0) and phi:stats().boundary_unknowns > 0)
  check.contains(tostring(phi), "Poisson solution")
end)

check.test("a solution is a number just where the domain contains the point", function()
  local far = vp.domain { vp.circle(5e5, 4e6, 1) }
  local phi = vp.poisson(far, 1, 0, { tol = 1e-3 })
  for gap = 0, 20 do
    local x = 5e5 + 1 + gap * 3e-10
    check.equal(far:contains(x, 4e6), phi(x, 4e6) == phi(x, 4e6))
  end
end)

check.test("bad boundary data are named", function()
  for part, boundary in pairs {
    ["the boundary data must be"] = "zero",
    ["empty table"] = {},
    ["inner"] = { outer = { dirichlet = 0 } },
    ["wall"] = { dirichlet = 0, wall = { dirichlet = 0 } },
    ['the condition on "inner" must be {dirichlet'] = { inner = 0 },
    ["did you mean 'dirichlet'"] = { inner = { dirchlet = 0 } },
    ["just one of"] = { inner = { dirichlet = 0, neumann = 0 } },
    ["both dirichlet and neumann"] = { dirichlet = 0, neumann = 0 },
    ['the Neumann data on "inner" must be'] = { inner = { neumann = "0" } },
    ['the Neumann data on "inner" at ('] = { dirichlet = 0, inner = { neumann = function() end } },
  } do
    check.refused(part, vp.poisson, ring, 1, boundary, LOOSE)
  end
end)

check.test("plans", function()
  local plan = vp.plan(vp.mesh(disc, { h = 0.5 }), LOOSE)
  local xs, ys = plan:nodes()
  local f, integral = {}, 0
  for i, weight in ipairs(plan:weights()) do
    f[i] = bowl(xs[i], ys[i])
    integral = integral + weight * f[i]
  end
  check.close(integral, -pi / 8, 1e-6)
  check.close(plan:potential(f)(0, 0), 3 / 64, 1e-6)
  local u = plan:potential(1)
  check.equal(plan:potential(u)(0.3, 0), plan:potential(u:values())(0.3, 0))
  check.close(vp.plan(disc, { tol = 1e-6, h = 0.4 }):potential(u)(0, 0), 3 / 64, 1e-6)
  check.equal(tostring(plan), ("plan: %d nodes"):format(#xs))
  check.refused(tostring(#xs), plan.potential, plan, { 1, 2, 3 })
  f[5] = 0 / 0
  check.refused("density[5]", plan.potential, plan, f)
  check.refused("unknown option 'tol'", plan.potential, plan, 1, LOOSE)
  check.refused("never refines", vp.plan, disc, { refine = true })
  local strict = vp.plan(disc, { h = 1, order = 3, strict = true })
  check.refused("not converged", strict.potential, strict, function(x) return math.sin(30 * x) end)
end)

check.test("a plan serves each set of Neumann curves, again and again", function()
  local plan = vp.plan(vp.mesh(ring, { h = 0.3 }), LOOSE)
  for _ = 1, 2 do
    check.close(plan:poisson(0, 3)(0.7, 0), 3, 1e-4)
    check.close(plan:poisson(0, { outer = { dirichlet = 0 }, inner = { dirichlet = 1 } })(0.7, 0),
      math.log(0.7, 0.5), 1e-4)
    check.close(plan:poisson(0, { outer = { dirichlet = 0 }, inner = { neumann = 2 } })(0.7, 0), -math.log(0.7), 1e-4)
    check.close(plan:poisson(0, { outer = { neumann = 1 }, inner = { dirichlet = 0 } })(0.7, 0), math.log(1.4), 1e-4)
  end
  check.refused("inner", plan.poisson, plan, 0, { outer = { dirichlet = 0 } })
  check.refused("wall", plan.poisson, plan, 0, { dirichlet = 0, wall = { dirichlet = 0 } })
end)

check.test("writing", function()
  local u, path = vp.potential(disc, 1, { tol = 1e-3 }), check.scratch "u.csv"
  local function commas() return select(2, check.read(path):match "[^\n]*":gsub(",", "")) end
  u:write(path)
  check.equal(commas(), 2)
  u:write(path, { gradient = true })
  check.equal(commas(), 4)
  check.refused("did you mean 'gradient'", u.write, u, path, { grad = true })
  check.refused("u.txt", u.write, u, check.scratch "u.txt")
end)

check.test("the clock counts waiting", function()
  local start = vp.clock()
  check.shell "sleep 0.05"
  assert(vp.clock() - start >= 0.05)
end)

check.finish()
