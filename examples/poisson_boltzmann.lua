-- Two charged rods in a pore of electrolyte: Laplacian u = kappa^2 sinh(u), by Newton's method. Each step solves
-- Laplacian v - kappa^2 cosh(u) v = kappa^2 (sinh(u) - u cosh(u)) for the next u, with c and f at the plan's nodes.
local vp = require "volpot"

local pore = vp.domain { vp.circle(0, 0, 1, { name = "wall" }),
  vp.circle(-0.35, 0, 0.2, { name = "plus" }), vp.circle(0.35, 0.1, 0.25, { name = "minus" }) }
local walls, kappa = { plus = { dirichlet = 3 }, minus = { dirichlet = -2 }, wall = { neumann = 0 } }, 4
local plan = vp.plan(vp.mesh(pore, { h = 0.12 }), { tol = 1e-8 })
local u, change = plan:solve({ c = -kappa ^ 2 }, walls), math.huge
while change > 1e-7 do
  local c, f, old = {}, {}, u
  for i, value in ipairs(u:values()) do
    local sinh, cosh = (math.exp(value) - math.exp(-value)) / 2, (math.exp(value) + math.exp(-value)) / 2
    c[i], f[i] = -kappa ^ 2 * cosh, kappa ^ 2 * (sinh - value * cosh)
  end
  u = plan:solve({ c = c, f = f }, walls)
  change = u:error(old)
  print(("change %.1e"):format(change))
end
local ions = u:integral { of = function(_, _, value) return kappa ^ 2 * (math.exp(value) - math.exp(-value)) / 2 end }
assert(math.abs(ions - u:flux()) < 1e-6, "the ions do not balance the rods' charge")
local drawn, why = pcall(u.plot, u, "poisson_boltzmann.png", { title = "Two charged rods in an electrolyte" })
print(drawn and "the picture is in poisson_boltzmann.png" or why)
