-- Where tol cannot be met, the result says so, with an estimate that is at most 3 times too low.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"
local forms = dofile "tests/lua/closed_forms.lua"

local function disk() return vp.domain { vp.circle(0, 0, 1) } end
local function square() return vp.domain { vp.polygon(forms.rectangle(-1, -1, 1, 1).corners) } end

local function honest(field, error, scale)
  local stats = field:stats()
  check.close(error, 0, 3 * stats.error_estimate, "the error")
  if stats.converged then check.close(error, 0, (stats.tol + 2e-14) * scale, "the error") end
end

check.test("a jump anywhere, even between an edge and the nodes next to it", function()
  local mesh = vp.mesh_from {
    points = { { -1, -1 }, { 0, -1 }, { 1, -1 }, { 1, 1 }, { 0, 1 }, { -1, 1 } },
    triangles = { { 1, 2, 5 }, { 1, 5, 6 }, { 2, 3, 4 }, { 2, 4, 5 } },
  }
  for _, x0 in ipairs { 0, 1e-5, 1e-3, check.uniform(-0.5, 0.5) } do
    local form = forms.rectangle(x0, -1, 1, 1)
    local u = vp.potential(mesh, function(x) return x > x0 and 1 or 0 end, { tol = 1e-8, max_nodes = 3e5 })
    honest(u, u:error(form.at), form.scale)
    check.equal(u:stats().converged, x0 == 0)
    assert(u:stats().nodes <= 3e5)
  end
end)

check.test("a plan notices a jump between the wall and its nodes", function()
  local form = forms.rectangle(-1 + 1e-5, -1, 1, 1)
  local u = vp.plan(vp.mesh(square(), { h = 0.5 })):potential(function(x) return x > -1 + 1e-5 and 1 or 0 end)
  honest(u, u:error(form.at), form.scale)
  check.equal(u:stats().converged, false)
end)

check.test("a small jump on a smooth density", function()
  local whole, part = forms.rectangle(-1, -1, 1, 1), forms.rectangle(0.123, -1, 1, 1)
  for _, height in ipairs { 1e-4, 1e-7, 1e-9 } do
    local function f(x) return x > 0.123 and 1 + height or 1 end
    local u = vp.potential(square(), f, { tol = 1e-12, max_nodes = 1e5 })
    honest(u, u:error(function(x, y) return whole.at(x, y) + height * part.at(x, y) end), whole.scale)
  end
end)

check.test("a point singularity is refined until it is resolved", function()
  local form = forms.disk_mode(0.5, 1)
  local u = vp.potential(disk(), form.f, { tol = 1e-10 })
  assert(u:stats().converged)
  honest(u, u:error(form.at), form.scale)
end)

check.test("a mesh that may not be refined", function()
  local form = forms.bump(0.1, 0, 0.15)
  for _, order in ipairs { 1, 2, 3, 4, 5, 7, 12, 20 } do
    local u = vp.potential(square(), form.f, { h = 0.3, order = order, tol = 1e-13 })
    honest(u, u:error(form.at), form.scale)
    check.equal(u:stats().converged, false)
  end
  check.refused("refinement is off", vp.potential, square(), form.f, { h = 0.5, refine = false, strict = true })
end)

check.test("low orders converge on a smooth density", function()
  local form = forms.disk_mode(7, 3)
  for order = 2, 4 do
    local u = vp.potential(disk(), form.f, { order = order, tol = 1e-3, max_nodes = 1e6, strict = true })
    honest(u, u:error(form.at), form.scale)
  end
end)

check.test("order 1 converges, and still owns up to a jump", function()
  local strip = vp.domain { vp.polygon { { 0, 0 }, { 1, 0 }, { 1, 0.02 }, { 0, 0.02 } } }
  local options = { order = 1, tol = 1e-4, max_nodes = 3e4 }
  local u, finer = vp.potential(strip, math.exp, options), vp.potential(strip, math.exp)
  assert(u:stats().converged)
  check.close(u(0.3, 0.01), finer(0.3, 0.01), u:stats().error_estimate)
  check.equal(vp.potential(strip, function(x) return x < 0.3 and 1 or 0 end, options):stats().converged, false)
end)

check.test("max_nodes too low to sample the density", function()
  local u = vp.potential(disk(), function() return 1 end, { max_nodes = 8000 })
  check.equal(u:stats().converged, false)
  check.refused("max_nodes", vp.potential, vp.mesh(disk(), { h = 0.1 }), 1, { max_nodes = 8000, order = 10 })
end)

check.test("rough nodal data", function()
  local mesh = vp.mesh(square(), { h = 1 })
  local green = vp.plan(mesh, { tol = 1e-12, order = 20, method = "green" })
  local quadrature = vp.plan(mesh, { tol = 1e-12, order = 20, method = "quadrature" })
  local f = {}
  for i = 1, #green:weights() do f[i] = check.uniform(-1, 1) end
  local u, want = green:potential(f), quadrature:potential(f):values()
  check.equal(u:stats().converged, false)
  for i, value in ipairs(u:values()) do check.close(value, want[i], u:stats().error_estimate) end
end)

check.test("a polynomial that is exact but makes the particular solution large", function()
  local mesh = vp.mesh_from { points = { { -1, 0 }, { 1, 0 }, { 0, 1.7 } }, triangles = { { 1, 2, 3 } } }
  local function f(x) return math.cos(18 * math.acos(x)) end
  local u = vp.potential(mesh, f, { tol = 1e-13, order = 20 })
  local want = vp.potential(mesh, f, { tol = 1e-14 })
  honest(u, u:error(function(x, y) return want(x, y) end), 1.7 * 0.6 / math.pi)
end)

check.finish()
