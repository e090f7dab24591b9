-- A tokamak's equilibrium. With x as the major radius, the poloidal flux solves the Grad-Shafranov equation,
--
--     Laplacian psi - psi_x / x = -x^2 p'(psi) - F F'(psi),
--
-- and is 0 on the plasma's edge. Its contours are the magnetic surfaces.
local vp = require "volpot"

local function drift(x) return -1 / x, 0 end

-- Solov'ev's profiles, a constant p' and no F F', have a polynomial solution.
local oval = vp.domain { vp.curve(function(t)
  local x = math.sqrt(1 + 0.6 * math.cos(t))
  return x, 0.3 * math.sqrt(3) * math.sin(t) / x
end) }
local solovev = vp.solve(oval, { b = drift, f = function(x) return 8 / 3 * x * x end }, 0)
local miss = solovev:error(function(x, y) return x * x * y * y / 3 + (x * x - 1) ^ 2 / 4 - 0.09 end)
print(("Solov'ev's equilibrium: largest error %.1e"):format(miss))
assert(miss < 1e-11)

-- A D with ITER's proportions, and profiles that are linear in psi: the current is (1 + 12 psi) (x^2 + 0.5) / x.
local dee = vp.domain { vp.curve(function(t)
  return 1 + 0.32 * math.cos(t + math.asin(0.33) * math.sin(t)), 1.7 * 0.32 * math.sin(t)
end, { name = "edge" }) }
local psi = vp.solve(dee, {
  b = drift,
  c = function(x) return 12 * (x * x + 0.5) end,
  f = function(x) return -(x * x + 0.5) end,
}, 0)
local axis = psi:extremes()
print(("the magnetic axis is at x = %.6f, where psi = %.9f"):format(axis.max_at[1], axis.max))

-- Ampere's law: the current through the plasma is the circulation of the poloidal field, |grad psi| / x.
local current = psi:integral { of = function(x, _, u) return (1 + 12 * u) * (x * x + 0.5) / x end }
local function poloidal(x, _, _, ux, uy) return math.sqrt(ux * ux + uy * uy) / x end
local circulation = psi:integral { curve = "edge", of = poloidal }
print(("current %.9f; circulation %.9f"):format(current, circulation))
assert(math.abs(current - circulation) < 1e-7)

local drawn, why = pcall(psi.plot, psi, "tokamak.png", { title = "Magnetic surfaces of a tokamak" })
print(drawn and "the picture is in tokamak.png" or why)
