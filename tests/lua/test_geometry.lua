-- Pieces, domains and meshes, as Lua sees them.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local pi = math.pi

local SQUARE = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }

local function area(...) return vp.domain { ... }:area() end

local function two_triangles(changes)
  local arrays = { points = SQUARE, triangles = { { 1, 2, 3 }, { 1, 3, 4 } } }
  for name, value in pairs(changes or {}) do arrays[name] = value end
  return vp.mesh_from(arrays)
end

check.test("each kind of piece", function()
  check.close(area(vp.circle(1, 2, 3)), 9 * pi, 1e-13)
  check.close(area(vp.polygon(SQUARE)), 1, 1e-15)
  local arch = vp.curve(function(t) return t, 1 - t * t end, { from = -1, to = 1 })
  check.close(area(arch, vp.line(-1, 0, 1, 0)), 4 / 3, 1e-14)
  local tent = vp.curve(function(t) return t, 1 - math.abs(t) end, { from = -1, to = 1, corners = { 0 } })
  check.close(area(tent, vp.line(-1, 0, 1, 0)), 1, 1e-14)
  check.close(area(vp.spline(SQUARE, { corners = { 1, 2, 3, 4 } })), 1, 1e-14)
  assert(area(vp.spline(SQUARE)) > 1.4)
  local tilted = vp.domain { vp.ellipse(1, 1, 2, 0.5, { angle = pi / 2 }) }
  assert(tilted:contains(1, 2.9) and not tilted:contains(2, 1))
end)

check.test("a piece copies its data, and serves many domains", function()
  local points = { { 0, 0 }, { 2, 0 }, { 0, 2 } }
  local triangle = vp.polygon(points, { names = { "a" .. 1, "b" .. 2, "c" .. 3 } })
  points[2][1] = 100
  collectgarbage()
  check.close(area(triangle), 2, 1e-14)
  check.close(vp.potential(vp.domain { triangle }, 0, { tol = 1e-3 }):flux "b2", 0, 0)
end)

check.test("contains, distance and stats", function()
  local ring = vp.domain { vp.circle(0, 0, 1), vp.circle(0, 0, 0.5) }
  check.close(ring:distance(0.6, 0), -0.1, 1e-14)
  check.close(ring:distance(0, 0.1), 0.4, 1e-14)
  for t = 1, 100 do assert(ring:contains(math.cos(t), math.sin(t))) end
  for _, x in ipairs { 0, 1 + 1e-9, 1e300, math.huge, 0 / 0 } do assert(not ring:contains(x, 0)) end
  local far = vp.domain { vp.circle(5e5, 4e6, 1) }
  for t = 1, 100 do assert(far:contains(5e5 + math.cos(t), 4e6 + math.sin(t))) end
  local stats = ring:stats()
  assert(stats.loops == 2 and stats.corners == 0)
  check.close(stats.perimeter, 3 * pi, 1e-13)
  check.close(stats.box[3], 1, 1e-12)
end)

check.test("bad pieces are named", function()
  check.refused("radius must be a positive number, not -1", vp.circle, 0, 0, -1)
  check.refused("y must be a finite number, not NaN", vp.circle, 0, 0 / 0, 1)
  check.refused('not the string "1"', vp.line, 0, 0, "1", 1)
  check.refused("half-axis b must be a positive number, not nil", vp.ellipse, 0, 0, 1)
  check.refused("unknown option 'nmae': did you mean 'name'?", vp.circle, 0, 0, 1, { nmae = "a" })
  check.refused("the options must be a table", vp.circle, 0, 0, 1, "wall")
  check.refused("needs a name", vp.circle, 0, 0, 1, { "wall" })
  check.refused("zero byte", vp.circle, 0, 0, 1, { name = "a\0b" })
  check.refused("a function from t", vp.curve, 1)
  check.refused("must differ", vp.curve, print, { to = 0 })
  check.refused("corners[2]", vp.curve, print, { corners = { 1, "x" } })
  check.refused("points[2] must be a list of 2", vp.polygon, { { 0, 0 }, { 1 }, { 1, 1 } })
  check.refused("at least 3", vp.polygon, { { 0, 0 }, { 1, 1 } })
  check.refused("4 sides", vp.polygon, SQUARE, { names = { "a" } })
  check.refused("from 1 to 4, not 0", vp.spline, SQUARE, { corners = { 0 } })
end)

check.test("bad domains are named", function()
  local circle = vp.circle(0, 0, 1)
  check.refused("go in a list", vp.domain, circle)
  check.refused("piece 2 of the domain", vp.domain, { circle, SQUARE })
  check.refused("has the key name", vp.domain, { circle, name = "wall" })
  check.refused("without gaps", vp.domain, { [1] = circle, [3] = circle })
  check.refused("piece", vp.domain, {})
  check.refused('the curve "rim" at t = ', vp.domain, { vp.curve(math.cos, { name = "rim" }) })
  check.refused("returned nil", vp.domain, { vp.curve(math.cos) })
  check.refused("finite", vp.domain, { vp.curve(function(t) return t, 0 / 0 end) })
  check.refused("number expected", vp.domain { circle }.contains, vp.domain { circle }, 0)
  check.refused("volpot.domain expected", vp.domain { circle }.area)
end)

check.test("a mesh's arrays make the same mesh", function()
  local mesh = vp.mesh(vp.domain { vp.polygon(SQUARE) }, { h = 0.3 })
  local points, triangles, stats = mesh:points(), mesh:triangles(), mesh:stats()
  assert(#points == stats.points and #triangles == stats.triangles and stats.curved == 0 and stats.min_angle > 20)
  local copy = vp.mesh_from { points = points, triangles = triangles }
  check.close(copy:area(), 1, 1e-14)
  for t, neighbours in ipairs(mesh:neighbours()) do
    for k, neighbour in ipairs(neighbours) do
      local a, b = points[triangles[t][k]], points[triangles[t][k % 3 + 1]]
      local x, y = (a[1] + b[1]) / 2, (a[2] + b[2]) / 2
      check.equal(neighbour == 0, math.min(x, y, 1 - x, 1 - y) < 1e-14)
    end
    check.close(mesh:map(t, 1, 0), points[triangles[t][2]][1], 1e-15)
  end
  check.refused("from 1 to " .. #triangles, mesh.map, mesh, #triangles + 1, 0, 0)
end)

check.test("h and size", function()
  local disc = vp.domain { vp.circle(0, 0, 1) }
  local function triangles(options) return vp.mesh(disc, options):stats().triangles end
  local coarse = triangles { h = 0.4 }
  assert(triangles { h = 0.4, size = function(x) return x > 0 and 0.1 or 1 end } > 3 * coarse)
  check.refused("the size function at (", triangles, { size = function() return "small" end })
  check.refused("size must be a function", triangles, { size = 0.1 })
  check.refused("h must be a positive number, not 0", triangles, { h = 0 })
  check.refused("max_nodes", triangles, { h = 1e-7 })
  check.refused("unknown option 'tol'", triangles, { tol = 1e-3 })
end)

check.test("a mesh's names", function()
  local mesh = two_triangles { boundaries = { low = { { 1, 2 } }, rest = { { 2, 3 }, { 3, 4 }, { 4, 1 } } },
    regions = { right = { 1 }, left = { 2 } } }
  local u = vp.potential(mesh, { right = 1, left = function() return 3 end }, { tol = 1e-6 })
  check.close(u:flux "low" + u:flux "rest", 2, 1e-4)
  check.refused("middle", vp.potential, mesh, { right = 1, left = 1, middle = 1 })
  check.refused('the density of "left" must be', vp.potential, mesh, { right = 1, left = "1" })
end)

check.test("bad meshes are named", function()
  check.refused("points must be a list, not nil", vp.mesh_from, {})
  check.refused("did you mean 'triangles'", two_triangles, { triangle = {} })
  check.refused("triangles[2] has the index 0", two_triangles, { triangles = { { 1, 2, 3 }, { 0, 2, 3 } } })
  check.refused("index 1.5", two_triangles, { triangles = { { 1.5, 2, 3 } } })
  check.refused("boundaries.low[1] has the index 9", two_triangles, { boundaries = { low = { { 1, 9 } } } })
  check.refused("must be a string", two_triangles, { boundaries = { { 1, 2 } } })
  check.refused("two regions", two_triangles, { regions = { a = { 1, 2 }, b = { 2 } } })
  check.refused("regions.a must be a whole number from 1 to 2", two_triangles, { regions = { a = { 3 } } })
end)

check.test("files", function()
  local path = check.write(check.scratch "square.csv", "x,y\n0,0\n1,0\n1,1\n0,1\n")
  check.close(vp.read_outline(path):area(), 1, 1e-15)
  check.close(vp.read_outline(path, { smooth = true }):area(), 1, 1e-14)
  check.close(vp.read_outline(path, { smooth = true, corner_angle = 100 }):area(), area(vp.spline(SQUARE)), 1e-14)
  check.refused("did you mean 'corner_angle'", vp.read_outline, path, { angle = 1 })
  check.refused("absent.csv", vp.read_outline, check.scratch "absent.csv")
  check.refused("the path must be a string", vp.read_gmsh)
  two_triangles():write(check.scratch "square.msh")
  check.equal(vp.read_gmsh(check.scratch "square.msh"):stats().triangles, 2)
end)

check.test("summaries", function()
  check.equal(tostring(vp.circle(0, 0, 1, { name = "rim" })), 'piece: circle "rim"')
  check.equal(tostring(vp.domain { vp.polygon(SQUARE) }), "domain: 1 loop, 4 corners, area 1, in [0, 1] x [0, 1]")
  check.equal(tostring(two_triangles()), "mesh: 2 triangles (0 curved), area 1, least angle 45.0 degrees")
end)

check.finish()
