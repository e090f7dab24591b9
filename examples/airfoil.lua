-- The lift of a Joukowski airfoil in an unbounded stream of speed 1. The stream function psi is harmonic and is 0 on
-- the airfoil, the velocity is (dpsi/dy, -dpsi/dx), and psi's flux to infinity is the clockwise circulation.
local vp = require "volpot"

-- The image under w + 1/w of a circle through w = 1. It ends in a cusp at (2, 0), which points along -2 beta.
local radius, beta, attack = 1.12, 0.1, math.rad(8)
local air = vp.outside(vp.domain { vp.curve(function(t)
  local x = 1 + radius * (math.cos(t - beta) - math.cos(beta))
  local y = radius * (math.sin(t - beta) + math.sin(beta))
  return x + x / (x * x + y * y), y - y / (x * x + y * y)
end) })

---@param circulation number
---@return volpot.Field
local function flow(circulation)
  return vp.poisson(air, 0, 0, { incident = { -math.sin(attack), math.cos(attack) }, far_flux = circulation })
end

-- Kutta's condition: the streamline psi = 0 leaves the cusp along its tangent. psi is linear in the circulation.
local x, y = 2 + 1e-6 * math.cos(2 * beta), -1e-6 * math.sin(2 * beta)
local without, with = flow(0)(x, y), flow(1)(x, y)
local circulation = without / (without - with)

local miss = math.abs(circulation - 4 * math.pi * radius * math.sin(attack + beta))
print(("circulation, and so lift over density: %.6f, off by %.1e"):format(circulation, miss))
assert(miss < 1e-5)

local psi = flow(circulation)
local drawn, why = pcall(psi.plot, psi, "airfoil.png", {
  gradient = true, range = { 0.4, 1.8 }, contours = 24, box = { -3.2, -1.7, 3.2, 2.1 },
  title = "Speed and streamlines round an airfoil",
})
print(drawn and "the picture is in airfoil.png" or why)
