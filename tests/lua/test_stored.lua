-- Files that the first release wrote must open whole. They are frozen: never write them again.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"

check.test("a written mesh keeps its curves and its names", function()
  -- A 4 by 3 plate with a hole of radius 3/4.
  local mesh = vp.read_gmsh "tests/compatibility/written.msh"
  check.close(mesh:area(), 12 - math.pi * 0.75 ^ 2, 1e-13)
  local function height(_, y) return y end
  local phi = vp.poisson(mesh, 0, {
    base = { dirichlet = 0 }, top = { dirichlet = 3 }, side = { neumann = 0 }, hole = { dirichlet = height },
  }, { tol = 1e-8 })
  check.close(phi:error(height), 0, 3e-7)
  check.close(phi:flux "top", 4, 4e-5)
end)

check.test("a sweep's results keep their values, and their text NA", function()
  local file = assert(require("volpot.results").parse(check.read "tests/compatibility/written.csv"))
  local rows = file.rows
  assert(#rows == 6 and not file.resaved and not file.torn)
  assert(rows[1].note == "NA" and rows[1].error == 0.1 ^ 9 and rows[1].peak == math.huge and rows[1].converged)
  assert(rows[2].method == "NA" and rows[2].note == 'a, "b"' and rows[3].method == "=x")
  assert(rows[4].h == 1 / 3 and rows[4].peak == nil and rows[6].failure == "NA")
end)

check.finish()
