-- A Luneburg lens. Its squared index falls from 2 at the centre to 1 at the rim, and brings a plane wave to a focus
-- on the far side. The rim is open: the wave goes on into the plane, with no absorbing layer.
local vp = require "volpot"

local k = 30
local function c(x, y) return k * k * (2 - x * x - y * y) end
local u = vp.solve(vp.domain { vp.circle(0, 0, 1) }, { c = c }, { open = true },
  { wavenumber = k, incident = { 1, 0 }, tol = 1e-8 })

-- Separation of variables gives the value at the focus as a series of Kummer's functions.
local re, im = u(1, 0)
local miss = math.max(math.abs(re + 3.5976875478832), math.abs(im - 3.5494203875786))
print(("at the focus u = %.8f %+.8fi, off by %.1e, after %d products"):format(re, im, miss, u:stats().products))
assert(miss < 1e-7)

local drawn, why = pcall(u.plot, u, "lens.png", { box = { -1.6, -1.4, 2.4, 1.4 }, title = "A Luneburg lens" })
print(drawn and "the picture is in lens.png" or why)
