-- Every Lua function, method, option and statistic of release 0.1.0, in use. Frozen: add to it, but change nothing.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local function has(object, kind, names)
  for name in names:gmatch "%S+" do check.equal(type(object[name]), kind, name) end
end

local function one() return 1 end
local function square(x, y) return x * x + y * y end

local RUN = { threads = 1, progress = false }
local CORNERS = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }
local disk = vp.domain({ vp.circle(0, 0, 1, { name = "rim" }) }, RUN)
local mesh = vp.mesh(disk, { h = 0.7, size = one, max_nodes = 1e6, threads = 1, progress = one })

check.test("the module", function()
  has(vp, "function", [[circle clock curve domain ellipse line mesh mesh_from plan poisson polygon potential read_gmsh
    read_outline spline sweep]])
  has(vp, "string", "version")
end)

check.test("pieces and domains", function()
  local function upper(t) return math.cos(t), math.sin(t) end
  local half <close> = vp.domain {
    vp.curve(upper, { from = 0, to = math.pi, corners = { 1 }, name = "a" }), vp.line(-1, 0, 1, 0, { name = "b" }),
  }
  check.close(half:area(), math.pi / 2, 1e-13)
  check.close(half:distance(0, 0.25), -0.25, 1e-13)
  assert(half:contains(0, 0) and not half:contains(0, -1))
  has(half:stats(), "number", "area perimeter loops corners")
  check.equal(#half:stats().box, 4)
  check.close(vp.domain { vp.ellipse(0, 0, 2, 1, { angle = 1, name = "a" }) }:area(), 2 * math.pi, 1e-13)
  check.close(vp.domain { vp.polygon(CORNERS, { name = "a" }) }:area(), 1, 1e-14)
  check.close(vp.domain { vp.polygon(CORNERS, { names = { "a", "b", "c", "d" } }) }:area(), 1, 1e-14)
  check.close(vp.domain { vp.spline(CORNERS, { corners = { 1, 2, 3, 4 }, name = "a" }) }:area(), 1, 1e-14)
  local path = check.write(check.scratch "square.csv", "0,0\n1,0\n1,1\n0,1\n")
  check.close(vp.read_outline(path, { smooth = true, corner_angle = 30, threads = 1 }):area(), 1, 1e-14)
  half:close()
end)

check.test("meshes", function()
  local own <close> = vp.mesh_from({
    points = CORNERS, triangles = { { 1, 2, 3 }, { 1, 3, 4 } },
    boundaries = { base = { { 1, 2 } } }, regions = { lower = { 1 }, upper = { 2 } },
  }, RUN)
  assert(#own:points() == 4 and #own:triangles() == 2 and #own:neighbours() == 2 and own:map(1, 0, 0))
  has(own:stats(), "number", "points triangles curved area min_angle")
  check.equal(#own:stats().box, 4)
  own:write(check.scratch "own.vtu", RUN)
  own:write(check.scratch "own.msh")
  check.close(vp.read_gmsh(check.scratch "own.msh", RUN):area(), 1, 1e-14)
  local phi = vp.poisson(own, { lower = -1, upper = 0 }, { base = { dirichlet = 0 }, neumann = 0 }, { tol = 1e-6 })
  check.close(phi:flux "base", -0.5, 1e-3)
  own:close()
end)

check.test("the options of both methods", function()
  for _, options in ipairs {
    { method = "green", tol = 1e-6, h = 0.7, size = one, order = 8, refine = true, max_nodes = 1e6, strict = true,
      threads = 2, progress = one, simd = "portable" },
    { method = "quadrature", tol = 1e-6, h = 0.7, near_field = "ellipses", stagger = true, far_rule = "xiao-gimbutas",
      far_order = 20, near_order = 12, arc_order = 16, radial_order = 12, simd = "avx2" },
    { tol = 1e-6, h = 0.7, near_field = "ball", ball_radius = 3, stagger = false, far_rule = "vioreanu-rokhlin",
      simd = "avx512" },
  } do
    check.close(vp.potential(disk, 1, options)(0, 0), -0.25, 1e-5)
  end
  local u = vp.potential(mesh, 1, { tol = 1e-3, order = 8, near_field = "none" })
  check.close(u(9, 0), math.log(9) / 2, 1e-3)
  has(u:stats(), "number", "corrections subtriangles arc_panels")
end)

check.test("fields", function()
  local u <close> = vp.poisson(disk, 4, { rim = { dirichlet = square } }, { tol = 1e-8 })
  check.equal(select("#", u(0.5, 0)), 1)
  check.close(u:eval({ 0.5 }, { 0 }, RUN)[1], 0.25, 1e-6)
  check.close(u:grad(0.5, 0), 1, 1e-5)
  check.close(select(2, u:grad({ 0 }, { 0.5 }, RUN))[1], 1, 1e-5)
  local xs, ys = u:nodes()
  check.close(u:values()[1], square(xs[1], ys[1]), 1e-6)
  check.close(u:mesh():area(), math.pi, 1e-12)
  check.close(u:integral(RUN), math.pi / 2, 1e-6)
  check.close(u:flux("rim", RUN), 4 * math.pi, 1e-4)
  check.close(u:flux(), 4 * math.pi, 1e-4)
  check.close(u:error(square, RUN), 0, 1e-6)
  for _, ending in ipairs { "vtu", "csv", "npy" } do u:write(check.scratch("u." .. ending), { gradient = true }) end
  local stats = u:stats()
  assert(stats.method == "green" and stats.converged == true and stats.nodes == #xs)
  has(stats, "number", [[tol order triangles curved nodes source_triangles sources error_estimate boundary_unknowns
    iterations]])
  has(stats.seconds, "number", "total mesh density plan far near self interpolation boundary")
  u:close()
end)

check.test("a new solution counts its nodes", function()
  local stats = vp.poisson(disk, 4, 1, { tol = 1e-4 }):stats()
  assert(stats.nodes > 0 and stats.triangles > 0)
end)

check.test("plans", function()
  local plan <close> = vp.plan(mesh, { tol = 1e-6 })
  local area, ones = 0, {}
  for i, weight in ipairs(plan:weights()) do area, ones[i] = area + weight, 1 end
  check.close(area, math.pi, 1e-6)
  check.equal(#plan:nodes(), #ones)
  local u = plan:potential(ones, { strict = true, threads = 1, progress = false })
  check.close(u(0, 0), -0.25, 1e-5)
  check.close(plan:poisson(u, u)(1, 0), 0, 1e-5)
  local function outward(x, y, nx, ny) return 2 * (x * nx + y * ny) end
  check.close(plan:poisson(4, { neumann = outward }, { strict = true })(0, 0), -0.5, 1e-4)
  plan:close()
end)

local has_gnuplot = select(2, check.shell "command -v gnuplot") == 0

check.test("pictures", function()
  local u = vp.potential(mesh, 1, { tol = 1e-3 })
  has(u, "function", "plot")
  if not has_gnuplot then return end
  mesh:plot(check.scratch "mesh.svg", { title = "a", size = 100, box = { 0, 0, 1, 1 } })
  u:plot(check.scratch "u.png", { title = "a", size = 100, box = { 0, 0, 1, 1 }, label = "b", range = { 0, 1 },
    contours = 3, gradient = true, mesh = true, outside = true })
  u:plot(check.scratch "u.png", { size = 100, error = square })
end)

check.test("sweeps", function()
  local function sweep(args, shard)
    return vp.sweep {
      params = { a = { 1, 2 } }, run = function(p) return { b = p.a } end, output = check.scratch "sweep.csv",
      fresh = false, quiet = true, args = args, shard = shard,
      plot = has_gnuplot and { path = check.scratch "sweep.png", x = "a", y = "b", log = "y", title = "c" } or nil,
    }
  end
  check.equal(#sweep({}, "1/2"), 1)
  check.equal(#sweep { "--shard", "2/2", "--fresh" }, 1)
  check.equal(#sweep { "--merge" }, 2)
  local rows, summary = sweep({ "a=2,3" }, false)
  assert(rows[2].b == 3 and summary.reused == 1 and summary.computed == 1 and summary.failed == 0 and summary.path)
end)

check.finish()
