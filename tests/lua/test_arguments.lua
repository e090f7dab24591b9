-- What the binding itself refuses, before any computing.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"

local SMALL = { tol = 1e-3, h = 1 }
local SQUARE = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } }
local disc = vp.domain { vp.circle(0, 0, 1, { name = "rim" }) }

local function two_values(x, y) return x, y end

check.test("only a near miss is suggested", function()
  for _, name in ipairs { "k", "n", "kappa", "coefficient", "exterior", "wavelength", "mesh" } do
    local message = check.refused("here it may be tol, method", vp.poisson, disc, -1, 0, { [name] = 3 })
    assert(not message:find "did you mean", message)
  end
  for miss, name in pairs { ordre = "order", H = "h", wave_number = "wavenumber", rtol = "tol", quite = "quiet" } do
    check.refused(("did you mean '%s'"):format(name), vp.poisson, disc, -1, 0, { [miss] = 3 })
  end
  check.refused("here it may be a, b, c or f", vp.solve, disc, { d = 1 }, 0)
end)

check.test("pieces", function()
  check.refused("must differ", vp.arc, 0, 0, 1, 2, 2)
  check.refused("the arc's radius", vp.arc, 0, 0, -1, 0, 1)
  check.refused("the arc's last angle", vp.arc, 0, 0, 1, 0)
  check.refused("unknown option 'two_sided'", vp.circle, 0, 0, 1, { two_sided = true })
  check.refused("two_sided must be true or false", vp.line, 0, 0, 1, 1, { two_sided = 1 })
  check.refused("fillet must be zero or more", vp.polygon, SQUARE, { fillet = -1 })
  check.refused("fillet has 2 radii", vp.polygon, SQUARE, { fillet = { 0.1, 0.1 } })
  check.refused("each radius of fillet", vp.polygon, SQUARE, { fillet = { 0, 0, "a", 0 } })
  check.equal(tostring(vp.arc(0, 0, 1, 0, 1, { name = "bend" })), 'piece: arc "bend"')
end)

check.test("lists of pieces nest, but not for ever", function()
  local ring = vp.domain { {}, { { vp.circle(0, 0, 2) } }, vp.circle(0, 0, 1) }
  check.close(ring:area(), 3 * math.pi, 1e-12)
  check.refused("piece 2 of the domain", vp.domain, { { vp.circle(0, 0, 2), 7 } })
  local endless = {}
  endless[1] = endless
  check.refused("nest more than 100", vp.domain, endless)
end)

check.test("operators, regions and readers", function()
  check.refused("each side of + must be a domain, not 1", function() return disc + 1 end)
  check.refused("as in vp.domain{piece}", function() return disc - vp.circle(0, 0, 1) end)
  check.refused('the region "b" must be a domain', vp.regions, { a = disc, b = 2 })
  check.refused("a region's name must be a string", vp.regions, { disc })
  check.refused("empty table", vp.regions, {})
  check.refused("must be a domain", vp.outside, {})
  check.refused("snap must be zero or more", vp.domain, {}, { snap = -1 })
  check.refused("skip must be a whole number", vp.read_outline, "a.csv", { skip = 0.5 })
  check.refused("columns must be {x, y}", vp.read_outline, "a.csv", { columns = { "x" } })
  check.refused("each of columns", vp.read_outline, "a.csv", { columns = { "x", 0 } })
end)

check.test("kernels and unbounded problems", function()
  for part, options in pairs {
    ["give only one"] = { screening = 0, wavenumber = 1 },
    ["screening must be zero or more"] = { screening = -1 },
    ["neither part may be negative"] = { wavenumber = { 1, -1 } },
    ["a number or {re, im}"] = { wavenumber = { 1 } },
    ["incident must be {dx, dy}"] = { incident = 1 },
    ["needs a direction"] = { wavenumber = 1, incident = { 0, 0 } },
    ["incident is for an unbounded"] = { incident = { 1, 0 } },
    ["far_flux is for unbounded"] = { far_flux = 0 },
  } do
    check.refused(part, vp.poisson, disc, 0, 0, options)
  end
  check.refused("no screening", vp.poisson, disc, 0, { open = true }, { screening = 1, far_flux = 0 })
  check.refused("not for a potential", vp.potential, disc, 1, { incident = { 1, 0 } })
  check.refused("give it to plan:poisson", vp.plan, disc, { incident = { 1, 0 } })
end)

check.test("conditions", function()
  for part, boundary in pairs {
    ["both dirichlet and robin"] = { dirichlet = 0, robin = 1 },
    ["both floating and open"] = { floating = 0, open = true },
    ['"rim" must have just one of robin and open'] = { rim = { robin = 1, neumann = 0, open = true } },
    ["must have just one of dirichlet, neumann"] = { rim = { open = false } },
    ["floating flux must be a finite number"] = { floating = two_values },
    ['open on "rim" must be true or false'] = { rim = { open = 1 } },
    ["Robin coefficient must be a number or a function"] = { robin = "a" },
    ['the condition on "rim" must be'] = { rim = 0 },
  } do
    check.refused(part, vp.poisson, disc, 0, boundary)
  end
end)

check.test("the equation", function()
  check.refused("the equation must be a table", vp.solve, disc, 1, 0)
  check.refused("a must be a positive number, not 0", vp.solve, disc, { a = 0 }, 0)
  check.refused('a of "core" must be a positive number', vp.solve, disc, { a = { core = -1 } }, 0)
  check.refused("grad(a) / a", vp.solve, disc, { a = two_values }, 0)
  check.refused("two real components", vp.solve, disc, { b = { 1, 0 } }, 0)
  check.refused("only for a plan", vp.solve, disc, { c = { 1, 2, 3 } }, 0)
end)

check.test("no imaginary part vanishes unseen", function()
  local z, plan = vp.complex(1, 2), vp.plan(disc, SMALL)
  check.equal(tostring(z), "complex: (1, 2)")
  check.refused("itself complex", vp.complex, z, 0)
  check.refused("the imaginary part must be", vp.complex, 1)
  check.refused("wavenumber", vp.potential, disc, z)
  check.refused("wavenumber", vp.potential, disc, { core = z })
  check.refused("wavenumber", vp.potential, disc, vp.complex({ core = 1 }, 0))
  check.refused("wavenumber", vp.poisson, disc, 0, z)
  check.refused("wavenumber", vp.poisson, disc, 0, { robin = z })
  check.refused("wavenumber", vp.solve, disc, { c = z }, 0)
  check.refused("wavenumber", plan.apply, plan, vp.complex(plan:nodes()))
  check.refused('of "b" has no imaginary part', vp.potential, disc, vp.complex({ a = 1, b = 1 }, { a = 1 }),
    { wavenumber = 1 })
  local u = vp.poisson(disc, two_values, two_values, SMALL)
  check.close(u(1, 0), 1, 1e-3, "where a second value is ignored, u")
  check.refused("wavenumber", u.error, u, z)
end)

check.test("a plan's values, and a field's integrals", function()
  local plan = vp.plan(disc, SMALL)
  check.refused("there are 2 values, but the plan has", plan.apply, plan, { 1, 2 })
  check.refused("an array of numbers", plan.field, plan, 1)
  local u = plan:potential(1)
  check.refused("of must be a function", u.integral, u, { of = u })
  check.refused("not both", u.integral, u, { region = "a", curve = "rim" })
  check.refused("gradient must be true or false", u.extremes, u, { gradient = 1 })
  check.refused("the angle must be a finite number", u.far_field, u)
end)

check.test("quiet prints no warning", function()
  local script = [[
    local vp = require "volpot"
    local plan = vp.plan(vp.domain { vp.circle(0, 0, 1) }, { h = 1, order = 3, quiet = true })
    plan:potential(function(x) return math.sin(30 * x) end, %s)]]
  local function output(options)
    return check.shell(check.interpreter .. " -e " .. check.quote(script:format(options)))
  end
  check.equal(output "nil", "")
  check.contains(output "{ quiet = false }", "volpot: warning: (command line):3: not converged")
end)

check.finish()
