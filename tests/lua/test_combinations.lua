-- Boundary problems in which several features meet: materials, open curves, jumps, complex data and plans.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local pi = math.pi

local TOL = 1e-8

local function disc(radius, name) return vp.domain { vp.circle(0, 0, radius, { name = name }) } end

local function box(left, right, name)
  return vp.domain { vp.polygon({ { left, 0 }, { right, 0 }, { right, 1 }, { left, 1 } }, { name = name }) }
end

check.test("the flux through all curves counts a, with an open rim", function()
  local coated = vp.regions { glass = disc(1) - disc(0.5, "wire"), air = disc(2, "rim") - disc(1) }
  local equation, walls = { a = { glass = 5 } }, { wire = { dirichlet = 1 }, rim = { open = true } }
  local direct = vp.solve(coated, equation, walls, { far_flux = 1, tol = TOL })
  local planned = vp.plan(coated, { tol = TOL }):solve(equation, walls, { far_flux = 1 })
  for _, u in ipairs { direct, planned } do
    check.close(u:flux "wire", -1, 20 * TOL)
    check.close(u:flux(), 0, 20 * TOL)
  end
end)

check.test("an open curve's flux counts a, where only some of it borders another material", function()
  local halves = vp.regions { glass = box(-1, 0, "rim"), air = box(0, 1, "rim") }
  local u = vp.solve(halves, { a = { glass = 3 }, f = 1 }, { open = true }, { tol = 1e-5 })
  check.close(u:flux "rim", 2, 2e-4) -- Gauss's law
end)

check.test("Dirichlet data may jump where an interface meets the wall", function()
  local halves = vp.regions { glass = box(-1, 0, "left"), air = box(0, 1, "right") }
  local walls = { left = { dirichlet = 1 }, right = { dirichlet = 0 } }
  local u = vp.solve(halves, { a = { glass = 3 } }, walls, { tol = TOL })
  assert(u:stats().converged)
  check.close(u(0, 0.3), 3 / 4, TOL) -- by symmetry, the mean of the data weighted by a
  check.refused("infinite", u.flux, u, "left")
end)

check.test("a plan solves outside a body that is many decay lengths from the origin", function()
  local u = vp.plan(vp.outside(box(-1, 1)), { screening = 1000, tol = 1e-6 }):solve({}, { dirichlet = 1 })
  check.close(u(1.001, 0.5), math.exp(-1), 1e-6) -- the corners are 500 decay lengths away
end)

check.test("a complex charge floats inside a wall with a complex alpha", function()
  local walls = {
    wall = { robin = vp.complex(1, 2), neumann = vp.complex(0, 1) },
    core = { floating = vp.complex(1, 2) },
  }
  local u = vp.solve(disc(2, "wall") - disc(1, "core"), { a = 3 }, walls, { wavenumber = 0, tol = TOL })
  local re, im = u(2, 0) -- alpha u = q + Q / (4 pi)
  check.close(re, 2 / 5 + 1 / (4 * pi), TOL)
  check.close(im, 1 / 5, TOL)
end)

check.test("one conductor shields the hollow of a body from an incident field", function()
  local u = vp.solve(vp.outside(disc(2) - disc(1)), { a = 2 }, { floating = 4 * pi }, { incident = { 1, 0 } })
  check.close(u(0.2, 0), -math.log(2), 10 * TOL)
  check.close(u(3, 0), 3 - 4 / 3 - math.log(3), 10 * TOL)
end)

check.test("a far field has the wavenumber that a and c leave far away", function()
  local function pattern(equation, k)
    return vp.solve(vp.outside(disc(1)), equation, { dirichlet = 1 }, { wavenumber = k, tol = TOL }):far_field(0.3)
  end
  -- sqrt(2 / pi) exp(-i pi / 4) / H0(1)
  local j0, y0 = 0.7651976865579666, 0.08825696421567696
  local scale = 1 / (math.sqrt(pi) * (j0 * j0 + y0 * y0))
  for _, case in ipairs { { { a = 4 }, 2 }, { { c = 1 }, 2 }, { { c = 1 }, 0 } } do
    local re, im = pattern(case[1], case[2])
    check.close(re, scale * (j0 - y0), 4 * TOL)
    check.close(im, -scale * (j0 + y0), 4 * TOL)
  end
  check.refused("wavenumber other than 0", pattern, { c = 0 }, 2)
end)

check.finish()
