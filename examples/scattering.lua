-- Sound scattered by a rigid body with corners: Laplacian u + k^2 u = 0 outside it, and du/dn = 0 on it. The field is a
-- plane wave plus an outgoing one, in all of the plane.
local vp = require "volpot"

local k = 12
local body = vp.domain { vp.polygon { { 0.8, 0 }, { -0.6, 0.8 }, { -0.2, 0 }, { -0.6, -0.8 } } }
local u = vp.poisson(vp.outside(body), 0, { neumann = 0 }, { wavenumber = k, incident = { 1, 0 }, tol = 1e-8 })

-- The cross section is the integral of |F|^2 over all angles. By the optical theorem, F straight ahead gives it too.
local angles, section = {}, 0.0
for i = 1, 96 do angles[i] = 2 * math.pi * i / 96 end
local re, im = u:far_field(angles)
for i in ipairs(angles) do section = section + (re[i] ^ 2 + im[i] ^ 2) * angles[1] end
local ahead_re, ahead_im = u:far_field(0)
local miss = math.abs(section - math.sqrt(4 * math.pi / k) * (ahead_im - ahead_re))
print(("cross section %.8f; the optical theorem holds to %.1e"):format(section, miss))
assert(miss < 1e-7)

local drawn, why = pcall(u.plot, u, "scattering.png", {
  box = { -2.2, -1.7, 2.6, 1.7 }, title = "Sound from the left, scattered by a rigid body",
})
print(drawn and "the picture is in scattering.png" or why)
