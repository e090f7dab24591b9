-- A few dozen cases of the soak test, and checks that its judge is sound. `make soak` runs thousands.
local check = dofile "tests/lua/check.lua"
package.path = "tests/soak/?.lua;" .. package.path
local Reference, Sketch, solutions = require "reference", require "sketch", require "solutions"
local vp, judge, run_case = require "volpot", require "judge", require "case"

check.test("the reference agrees with a disc's closed form", function()
  local rim = { at = Sketch.ellipse_path(0, 0, 1, 1), from = 0, to = 2 * math.pi, panels = 8, sense = 1 }
  local reference = Reference.new({ rim }, solutions.constant(Sketch.new()))
  for _, r in ipairs { 0, 0.7, 1 - 1e-9, 1, 1 + 1e-13, 1.001, 3, 1e9 } do
    local x, y = r * math.cos(2), r * math.sin(2)
    local u, ux, uy = reference:potential(x, y)
    local pull = r < 1 and 0.5 or 0.5 / r ^ 2
    check.close(u, r < 1 and (r * r - 1) / 4 or math.log(r) / 2, 1e-15 * math.max(1, u), "u at " .. r)
    check.close(ux, pull * x, 2e-15, "ux at " .. r)
    check.close(uy, pull * y, 2e-15, "uy at " .. r)
  end
end)

check.test("moving a disc's rim changes its potential as growing the disc does", function()
  local rim = { at = Sketch.ellipse_path(0, 0, 1, 1), from = 0, to = 2 * math.pi, panels = 8, sense = 1 }
  local reference = Reference.new({ rim }, solutions.constant(Sketch.new()))
  check.close(reference:swept(3, 0, 1e-9, 1), 1e-9 * math.log(3), 1e-20)
  check.close(select(2, reference:swept(0, 0, 1e-9, 1)), 1e-9, 1e-20)
end)

check.test("the judge fails what moving the points cannot explain", function()
  local result = { value = 0 }
  judge.record(result, "value", { 0, 0 }, 3, 1, function() return 2.5 end)
  assert(result.value == 0.5 and not result.failure)
  judge.record(result, "value", { 0, 0 }, 3, 1, function() return 1 end)
  assert(result.value == 2 and result.failure)
  result = { value = 0 }
  judge.record(result, "value", { 0, 0 }, 0 / 0, 1, function() return 1 end)
  assert(result.failure)
end)

check.test("each density is its solution's Laplacian", function()
  local sketch, step = Sketch.new(), 1e-6
  sketch:ellipse(0, 0, 1, 1, 1)
  for name, kind in pairs(solutions) do
    local solution = kind(sketch)
    local x, y = table.unpack(solution.focus or { 0.3, -0.2 })
    x = x + 0.01
    local east, west = select(2, solution.g(x + step, y)), select(2, solution.g(x - step, y))
    local north, south = select(3, solution.g(x, y + step)), select(3, solution.g(x, y - step))
    local f = solution.f(x, y)
    check.close((east - west + north - south) / (2 * step), f, 1e-6 * (1 + math.abs(f)), name)
  end
end)

local function soak(seed)
  check.test("soak seed=" .. seed, function()
    local result = run_case(seed)
    assert(not result.failure, ("%s: %s"):format(result.title, result.failure))
  end)
end

local first = 40 * ((math.tointeger(os.getenv "VOLPOT_SEED") or 1) - 1)
for seed = first + 1, first + 40 do soak(seed) end

-- Flux lost by a panel leaves through a thin insulated corridor, and grows by its length over its width.
for _, seed in ipairs { 1111, 5966 } do soak(seed) end
-- A cone that is left unresolved, where the error estimate is at its weakest.
soak(3004)

check.test("a point a hair beside a sharp tip is on the boundary", function()
  local tip, along = { 0.29674427090746, 0.8 }, { 0.1, -0.99 }
  local spike = vp.domain { vp.polygon { { 0.372, 0 }, { 0.39, 0 }, tip } }
  local function g(x, y) return x * x - y * y + x end
  local phi = vp.poisson(spike, 0, g, { tol = 1e-12 })
  for _ = 1, 3000 do
    local depth, side = check.uniform(0, 3e-15), check.uniform(-1e-13, 1e-13)
    local x, y = tip[1] + depth * along[1] - side * along[2], tip[2] + depth * along[2] + side * along[1]
    check.close(phi(x, y), g(x, y), 5e-12)
  end
end)

check.test("rounded coordinates are not taken for detail across a sliver", function()
  local points = { { 1e5, 1e5 }, { 1e5 + 1, 1e5 + 1 }, { 1e5 + 0.5, 1e5 + 0.501 } }
  local sliver = vp.mesh_from { points = points, triangles = { { 1, 2, 3 } } }
  local stats = vp.potential(sliver, function(x, y) return y - x end, { tol = 1e-13, max_nodes = 2e5 }):stats()
  assert(stats.converged and stats.triangles < 500, stats.triangles .. " triangles")
end)

check.test("a low order keeps the whole mass of curved elements, at any scale", function()
  local radius = 1e-3
  local mesh = vp.mesh(vp.domain { vp.circle(0, 0, radius) }, { h = radius })
  for order = 2, 6 do
    local want = radius ^ 2 / 2 * math.log(5 * radius)
    check.close(vp.potential(mesh, 1, { order = order, tol = 1e-13 })(5 * radius, 0), want, 1e-13 * -want)
  end
end)

check.finish()
