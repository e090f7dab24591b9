-- Steady heat in a part meshed by Gmsh from bracket.geo. One region is heated, the bore is cooled, the tip loses
-- heat at a known rate and the rest is lagged. With conductivity 1, the temperature's Laplacian is minus the source.
local vp = require "volpot"

local part = vp.read_gmsh((arg[0]:match "^.*/" or "") .. "bracket.msh")
local source, heater_area, tip_loss = 8, 2, 3

local temperature = vp.poisson(part, { heater = -source, arm = 0 }, {
  bore = { dirichlet = 20 },
  tip = { neumann = -tip_loss },
  lagged = { neumann = 0 },
}, { tol = 1e-6 })

local through_bore = -temperature:flux "bore"
print(part)
print(("mean temperature %.4f; at the tip %.4f"):format(temperature:integral() / part:area(), temperature(6, 0.5)))
print(("heat that leaves through the bore: %.6f"):format(through_bore))
assert(math.abs(through_bore + tip_loss - source * heater_area) < 1e-3, "the heat does not balance")

local drawn, why = pcall(temperature.plot, temperature, "bracket.png", { title = "Temperature of a heated bracket" })
print(drawn and "the picture is in bracket.png" or why)
