-- The torsion constant of an IPE 300 steel beam, in millimetres: twice the integral of Prandtl's stress function.
local vp = require "volpot"
local h, b, web, flange, root = 300, 150, 7.1, 10.7, 15
local function box(x0, x1, y, r) return vp.polygon({ { x0, -y }, { x1, -y }, { x1, y }, { x0, y } }, { fillet = r }) end
local channels = vp.domain { box(web / 2, b, h / 2 - flange, root), box(-b, -web / 2, h / 2 - flange, root) }
local beam = vp.domain { box(-b / 2, b / 2, h / 2) } - channels
local constant = 2 * vp.poisson(beam, -2, 0):integral()
print(("area = %.1f mm^2, J = %.0f mm^4"):format(beam:area(), constant))
assert(math.abs(constant - 197530) < 1)
