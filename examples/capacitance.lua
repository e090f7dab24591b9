-- The capacitance matrix of long conductors in open space, over the permittivity. Row i holds their charges, which are
-- fluxes, when conductor i is at 1 volt and the rest are at 0. By default no flux goes to infinity.
local vp = require "volpot"

---@param conductors volpot.Piece[] each with a name
---@return table<string, table<string, number>> matrix
---@return table<string, volpot.Field> potentials
local function capacitances(conductors)
  local space = vp.outside(vp.domain(conductors))
  local names, matrix, potentials = space:names(), {}, {}
  for _, live in ipairs(names) do
    potentials[live], matrix[live] = vp.poisson(space, 0, { [live] = { dirichlet = 1 }, dirichlet = 0 }), {}
    for _, name in ipairs(names) do matrix[live][name] = potentials[live]:flux(name) end
  end
  return matrix, potentials
end

-- Two wires of radius 1 whose centres are 4 apart have pi / acosh(2).
local pair = capacitances { vp.circle(-2, 0, 1, { name = "left" }), vp.circle(2, 0, 1, { name = "right" }) }
local miss = math.abs(pair.left.left - math.pi / math.log(2 + math.sqrt(3)))
print(("two wires: %.9f, off by %.1e"):format(pair.left.left, miss))
assert(miss < 1e-8)

local c, potentials = capacitances {
  vp.polygon({ { -1.6, 0 }, { -0.4, 0 }, { -0.4, 0.7 }, { -1.6, 0.7 } }, { name = "bar" }),
  vp.line(-1.2, -0.7, 1.6, -0.7, { name = "foil", two_sided = true }),
  vp.circle(0.9, 0.4, 0.45, { name = "wire" }),
}
for _, name in ipairs { "bar", "foil", "wire" } do
  print(("%-5s %13.9f %13.9f %13.9f"):format(name, c[name].bar, c[name].foil, c[name].wire))
  for other, charge in pairs(c[name]) do assert(math.abs(charge - c[other][name]) < 1e-8) end -- reciprocity
end

local drawn, why = pcall(potentials.bar.plot, potentials.bar, "capacitance.png", {
  box = { -3, -1.8, 3, 1.9 }, contours = 19, title = "A live bar beside an earthed wire and foil",
})
print(drawn and "the picture is in capacitance.png" or why)
