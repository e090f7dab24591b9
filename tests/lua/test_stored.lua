-- A mesh that the first release wrote must open whole. The file is frozen: never write it again.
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

check.finish()
