-- The impedance of a microstrip: a strip of no thickness on a dielectric board with an earthed back, in open air. It
-- follows from the strip's capacitance with the dielectric and without. Lengths are in units of the board's thickness.
local vp = require "volpot"

local width, permittivity, half_board, ohms_of_vacuum = 1.9, 4.4, 100, 376.730313
local board = vp.domain {
  vp.polygon { { -half_board, 0 }, { half_board, 0 }, { half_board, 1 }, { -half_board, 1 } },
  vp.line(-width / 2, 1, width / 2, 1, { name = "strip", two_sided = true }),
  vp.line(-half_board, 0, half_board, 0, { name = "earth", two_sided = true }),
}
local boundary = { strip = { dirichlet = 1 }, earth = { dirichlet = 0 }, open = true }
local u = vp.solve(board, { a = permittivity }, boundary, { tol = 1e-8 })
local loaded, bare = u:flux "strip", vp.solve(board, { a = 1 }, boundary, { tol = 1e-8 }):flux "strip"
local impedance = ohms_of_vacuum / math.sqrt(loaded * bare)

-- Hammerstad and Jensen's closed form for an endless board, which is good to about 0.2%.
local fringe = 6 + (2 * math.pi - 6) * math.exp(-(30.666 / width) ^ 0.7528)
local in_air = ohms_of_vacuum / (2 * math.pi) * math.log(fringe / width + math.sqrt(1 + 4 / width ^ 2))
local a = 1 + math.log((width ^ 4 + (width / 52) ^ 2) / (width ^ 4 + 0.432)) / 49
  + math.log(1 + (width / 18.1) ^ 3) / 18.7
local b = 0.564 * ((permittivity - 0.9) / (permittivity + 3)) ^ 0.053
local formula = in_air / math.sqrt((permittivity + 1 + (permittivity - 1) * (1 + 10 / width) ^ (-a * b)) / 2)
print(("%.4f ohms, and %.4f by the formula; effective permittivity %.6f"):format(impedance, formula, loaded / bare))
assert(math.abs(impedance / formula - 1) < 2e-3)

local drawn, why = pcall(u.plot, u, "microstrip.png", {
  box = { -3.5, -0.4, 3.5, 3.8 }, contours = 19, title = "The potential round a microstrip",
})
print(drawn and "the picture is in microstrip.png" or why)
