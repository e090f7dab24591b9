-- The flow that a patch of vorticity induces round an airfoil in a closed box. The stream function psi has
-- Laplacian -vorticity and is constant on each wall; the velocity is (dpsi/dy, -dpsi/dx).
local vp = require "volpot"

-- One side of a cambered NACA section with a closed tail, pitched up by 10 degrees. With x = s^2 it is smooth in s.
local function side(sign)
  return vp.curve(function(s)
    local x = s * s
    local half = 0.6 * (0.2969 * s + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))))
    local y, pitch = 0.08 * x * (1 - x) + sign * half, math.rad(10)
    return x * math.cos(pitch) + y * math.sin(pitch), y * math.cos(pitch) - x * math.sin(pitch)
  end, { from = 0, to = 1, name = "airfoil" })
end

local box = vp.polygon({ { -0.8, -0.7 }, { 1.5, -0.7 }, { 1.5, 0.9 }, { -0.8, 0.9 } }, { name = "box" })
local domain = vp.domain { box, side(1), side(-1) }

-- A Gaussian patch of circulation 1.
local width = 0.07
local function minus_vorticity(x, y)
  return -math.exp(-((x - 0.1) ^ 2 + (y - 0.42) ^ 2) / width ^ 2) / (math.pi * width ^ 2)
end

local function stream(f, level)
  return vp.poisson(domain, f, { box = { dirichlet = 0 }, airfoil = { dirichlet = level } }, { tol = 1e-8 })
end

-- A flow that starts from rest has no circulation round the airfoil, which fixes psi there.
local psi = stream(minus_vorticity, -stream(minus_vorticity, 0):flux "airfoil" / stream(0, 1):flux "airfoil")

local psi_x, psi_y = psi:grad(0.5, 0.1)
print(("velocity at (0.5, 0.1): (%.6f, %.6f)"):format(psi_y, -psi_x))
-- By Stokes's theorem the box's walls then carry all of the patch's circulation.
print(("circulation round the box: %.9f"):format(-psi:flux "box"))
assert(math.abs(psi:flux "box" + 1) < 1e-6 and math.abs(psi:flux "airfoil") < 1e-6)

local drawn, why = pcall(psi.plot, psi, "airfoil.png", {
  gradient = true, range = { 0, 1.5 }, contours = 24, title = "Speed and streamlines of a vortex near an airfoil",
})
print(drawn and "the picture is in airfoil.png" or why)
