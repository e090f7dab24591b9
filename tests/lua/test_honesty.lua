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
  local rough, smooth = {}, {}
  for i, x in ipairs((green:nodes())) do
    smooth[i] = 1 + x
    rough[i] = smooth[i] + 1e-6 * check.uniform(-1, 1)
  end
  local u, want, clean = green:potential(rough), quadrature:potential(rough):values(), green:potential(smooth)
  local estimate = u:stats().error_estimate
  check.equal(u:stats().converged, false)
  assert(estimate < 1e-3 * math.abs(clean(0.5, 0)), "so large an estimate would excuse any values")
  for i, value in ipairs(u:values()) do check.close(value, want[i], estimate) end
end)

check.test("a polynomial that is exact but makes the particular solution large", function()
  local mesh = vp.mesh_from { points = { { -1, 0 }, { 1, 0 }, { 0, 1.7 } }, triangles = { { 1, 2, 3 } } }
  local function f(x) return math.cos(18 * math.acos(x)) end
  local u = vp.potential(mesh, f, { tol = 1e-13, order = 20 })
  local want = vp.potential(mesh, f, { tol = 1e-14 })
  honest(u, u:error(function(x, y) return want(x, y) end), 1.7 * 0.6 / math.pi)
end)

check.test("a jump that meets the edges only at their ends", function()
  -- The middle edges are chords of the circle, and the nodes above them all lie outside it.
  local radius, points = 300, {}
  for i, x in ipairs { -0.5, 0, 0.5 } do
    points[i], points[i + 3], points[i + 6] = { x, -0.5 }, { x, math.sqrt(radius ^ 2 - x * x) - radius }, { x, 0.5 }
  end
  local triangles = {}
  for _, a in ipairs { 1, 2, 4, 5 } do
    table.move({ { a, a + 1, a + 4 }, { a, a + 4, a + 3 } }, 1, 2, #triangles + 1, triangles)
  end
  local plan = vp.plan(vp.mesh_from { points = points, triangles = triangles }, { quiet = true })
  local u = plan:potential(function(x, y) return x * x + (y + radius) ^ 2 < radius ^ 2 and 1 or 0 end)
  local area = 0.5 - 1 / (24 * radius)
  check.equal(u:stats().converged, false)
  assert(math.abs(u:flux() - area) > 1e-5)
  check.close(u:flux(), area, 2 * math.pi * 3 * u:stats().error_estimate)
end)

check.test("on a smooth density the estimate is within 100 times of the error", function()
  for _, case in ipairs { { square(), forms.bump(0.1, 0, 0.15) }, { disk(), forms.disk_mode(24, 6) } } do
    for _, setting in ipairs { { 1, 0.1 }, { 2, 0.1 }, { 3, 0.2 }, { 4, 0.1 }, { 6, 0.15 }, { 8, 0.3 }, { 12, 0.5 } } do
      local u = vp.potential(case[1], case[2].f, { order = setting[1], h = setting[2], tol = 1e-14, quiet = true })
      local ratio = u:stats().error_estimate / u:error(case[2].at)
      assert(ratio > 1 and ratio < 100, ("order %d: %g times"):format(setting[1], ratio))
    end
  end
end)

check.test("an interpolant of low order is not trusted for its large first terms", function()
  local u = vp.potential(disk(), forms.disk_mode(4.5, 1).f, { h = 0.07, order = 4, tol = 1e-14, quiet = true })
  check.close(u(0, 0), 0, u:stats().error_estimate)
end)

check.test("a field's narrow feature is found, or its loss is reported", function()
  local bump = forms.bump(0.3, 0.2, 1e-3)
  local function size(x, y) return 3e-3 + math.sqrt((x - 0.3) ^ 2 + (y - 0.2) ^ 2) / 2 end
  local peak = vp.potential(disk(), bump.f, { size = size, tol = 1e-12 })
  check.close(vp.potential(disk(), peak, { tol = 1e-4, strict = true }):flux() / (math.pi * 1e-6), 1, 1e-3)
  local coarse = vp.plan(disk(), { tol = 1e-4, h = 0.5, quiet = true }):potential(peak)
  check.equal(coarse:stats().converged, false)
  check.close(coarse(3, 0.2), 1e-6 / 2 * math.log(2.7), coarse:stats().error_estimate)
end)

check.test("refinement stops when it cannot win, and only then", function()
  local strip = vp.domain { vp.polygon(forms.rectangle(0, 0, 1, 0.01).corners) }
  for _, f in ipairs {
    function(x) return math.max(x, 1e-30) ^ -0.7 end,
    function() return 1 + 1e-6 * math.random() end,
  } do
    local stats = vp.potential(strip, f, { tol = 1e-11, order = 6, quiet = true }):stats()
    check.contains(stats.warning, "stopped paying")
    assert(stats.nodes < 5e5)
  end
  for _, f in ipairs {
    function(x) return math.sin(2500 * x) end,
    function(_, y) return math.exp(-((y - 0.0043) / 4e-4) ^ 2) end,
  } do
    assert(vp.potential(strip, f, { tol = 1e-4 }):stats().converged)
  end
end)

check.finish()
