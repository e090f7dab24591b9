-- The torsion of a bar with holes. Prandtl's stress function has Laplacian -2, is 0 on the outside, and floats on each
-- hole at the level that makes its flux there twice the hole's area. Its gradient's length is the shear stress.
local vp = require "volpot"

---@param outside volpot.Piece with no name
---@param holes volpot.Piece[] named "1", "2" and so on
---@return number torsion_constant
---@return volpot.Field stress_function
local function twist(outside, holes)
  local boundary = { dirichlet = 0 } ---@type table<string, any>
  for i, hole in ipairs(holes) do boundary[tostring(i)] = { floating = 2 * vp.domain { hole }:area() } end
  local phi = vp.poisson(vp.domain { outside, holes }, -2, boundary)
  return phi:integral { of = function(x, y, _, ux, uy) return -x * ux - y * uy end }, phi -- the stresses' moment
end

-- An elliptical tube whose bore is k times its outside has a closed form.
local a, b, k = 2, 1, 0.5
local tube = twist(vp.ellipse(0, 0, a, b), { vp.ellipse(0, 0, k * a, k * b, { name = "1" }) })
local miss = math.abs(tube - math.pi * a ^ 3 * b ^ 3 * (1 - k ^ 4) / (a * a + b * b))
print(("tube: J = %.9f, off by %.1e"):format(tube, miss))
assert(miss < 1e-8)

local constant, phi = twist(vp.polygon { { -2, -1 }, { 2, -1 }, { 2, 1 }, { -2, 1 } }, {
  vp.circle(-1.1, 0, 0.55, { name = "1" }),
  vp.ellipse(0.25, 0, 0.55, 0.3, { angle = 1.1, name = "2" }),
  vp.circle(1.3, -0.25, 0.3, { name = "3" }),
})
print(("bar with three holes: J = %.9f, peak stress %.6f"):format(constant, phi:extremes { gradient = true }.max))

local drawn, why = pcall(phi.plot, phi, "torsion.png", { gradient = true, title = "Shear stress in a twisted bar" })
print(drawn and "the picture is in torsion.png" or why)
