-- Complex data into the binding, and complex results out of it. A wavenumber of 0 keeps the closed forms plain.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local ZERO = { wavenumber = 0, tol = 1e-9 }
local disc, core = vp.domain { vp.circle(0, 0, 1, { name = "rim" }) }, vp.domain { vp.circle(0, 0, 0.5) }
local cable = vp.regions { core = core, jacket = disc - core }

local function all_close(want, ...)
  check.equal(select("#", ...), #want, "the number of results")
  for i, got in ipairs { ... } do check.close(got, want[i], 1e-7, "result " .. i) end
end

local function at(i, ...)
  local picked = {}
  for k, array in ipairs { ... } do picked[k] = array[i] end
  return table.unpack(picked)
end

local function linear(x, y) return 1 + 2 * x + 3 * y, 4 + 5 * x + 6 * y end

check.test("a complex field gives its real part's results, and then its imaginary part's", function()
  local u = vp.poisson(disc, 0, linear, ZERO)
  all_close({ 2, 6.5 }, u(0.5, 0))
  all_close({ 2, 6.5 }, at(2, u:eval({ 0, 0.5 }, { 0, 0 })))
  all_close({ 2, 3, 5, 6 }, u:grad(0.5, 0))
  all_close({ 2, 3, 5, 6 }, at(2, u:grad({ 0, 0.5 }, { 0, 0 })))
  all_close({ 2, 3, 5, 6 }, at(7, u:gradients()))
  all_close({ linear(at(7, u:nodes())) }, at(7, u:values()))
  all_close({ math.pi, 4 * math.pi }, u:integral())
  all_close({ 0, 0 }, u:flux "rim")
  for k, want in ipairs { 0, 0, 1, 4, 2, 3, 5, 6 } do
    all_close({ want * math.pi, math.pi }, u:integral { of = function(...) return select(k, ...), 1 end })
  end
  all_close({ 0, 0 }, u:error(linear))
  all_close({ 0, 0 }, u:error(u))
  all_close({ 0, 0 }, u:error(vp.complex(u:real(), u:imag())))
  all_close({ 0, 1 }, u:error(vp.complex(u:real(), function(x, y) return u:imag()(x, y) + 1 end)))
  all_close({ 5, 6 }, u:imag():grad(0, 0))
  assert(u:stats().complex and not u:real():stats().complex)
end)

check.test("each kind of density", function()
  local one = vp.poisson(disc, 0, 1)
  for _, f in ipairs {
    vp.complex(1, 2), function() return 1, 2 end, vp.complex(one, function() return 2 end),
    vp.poisson(disc, 0, vp.complex(1, 2), ZERO), { core = vp.complex(1, 2), jacket = function() return 1, 2 end },
    vp.complex({ core = 1, jacket = one }, 2), vp.complex({ core = 1, jacket = 1 }, { core = 2, jacket = 2 }),
  } do
    all_close({ -0.25, -0.5 }, vp.potential(cable, f, ZERO)(0, 0))
  end
  all_close({ -0.25, 0 }, vp.potential(disc, function() return 1 end, ZERO)(0, 0))
end)

check.test("a part that leaves a region out takes the default there", function()
  all_close({ math.pi, 2 * math.pi }, vp.solve(cable, { f = vp.complex(1, { core = 8 }) }, 0, ZERO):flux())
  local k = { wavenumber = { 2, 1 }, tol = 1e-9 }
  local whole = vp.solve(cable, { c = { core = vp.complex(7, 1), jacket = vp.complex(7, 4) } }, 1, k)
  all_close({ whole(0.2, 0) }, vp.solve(cable, { c = vp.complex(7, { core = 1 }) }, 1, k)(0.2, 0))
end)

check.test("each kind of condition", function()
  -- u = 1 + 2i, and alpha = 3 + i.
  for _, boundary in ipairs {
    vp.complex(1, 2), { rim = { dirichlet = vp.complex(function() return 1 end, 2) } },
    { robin = vp.complex(3, 1), neumann = function() return 1, 7 end },
    { robin = function() return 3, 1 end, neumann = vp.complex(1, 7) },
  } do
    all_close({ 1, 2 }, vp.poisson(disc, 0, boundary, ZERO)(0.3, 0))
  end
  local ring = vp.domain { vp.circle(0, 0, 1), vp.circle(0, 0, 0.5, { name = "bore" }) }
  all_close({ 1, 2 }, vp.poisson(ring, 0, { dirichlet = 0, bore = { floating = vp.complex(1, 2) } }, ZERO):flux "bore")
end)

check.test("a complex plan", function()
  local plan = vp.plan(disc, ZERO)
  local u = plan:potential(vp.complex(1, 2))
  local f = plan:poisson(0, vp.complex(1, 2))
  all_close({ at(5, u:values()) }, at(5, plan:apply(vp.complex(f:values()))))
  all_close({ at(5, u:real():values()), 0 }, at(5, plan:apply((f:values()))))
  all_close({ -0.25, -0.5 }, plan:field(vp.complex(u:values()))(0, 0))
  all_close({ -0.25, -0.75 }, plan:potential(vp.complex(f:values(), 3))(0, 0))
end)

check.test("without a wavenumber, an imaginary part is refused", function()
  local u, real = vp.poisson(disc, 0, linear, ZERO), vp.potential(disc, 1)
  check.refused("wavenumber", vp.potential, disc, u)
  check.refused("wavenumber", vp.poisson, disc, 0, u)
  check.refused("wavenumber", vp.poisson, disc, 0, { robin = linear })
  check.refused("wavenumber", vp.solve, disc, { c = linear }, 0)
  check.refused("wavenumber", real.integral, real, { of = linear })
  check.refused("wavenumber", real.error, real, u)
  check.refused("itself complex", vp.complex, u, 0)
  check.refused("inside vp.complex", vp.potential, disc, vp.complex(linear, 0), ZERO)
  check.refused("returned a string", vp.potential, disc, function() return 1, "2" end, ZERO)
end)

check.test("a plan of an outside domain takes a wave for each call", function()
  local plan = vp.plan(vp.outside(disc), { wavenumber = 2, tol = 1e-9 })
  local east, north = plan:poisson(0, 0, { incident = { 1, 0 } }), plan:solve({}, 0, { incident = { 0, 5 } })
  all_close({ east:far_field(0.3) }, at(2, north:far_field { 0, 0.3 + math.pi / 2 }))
  all_close({ -math.cos(2), -math.sin(2) }, north:scattered()(0, 1))
end)

check.finish()
