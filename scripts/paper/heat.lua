-- Heat maps of the Poisson solution's error on the wobbly ellipse.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

for _, case in ipairs(paper.cases { { tol = 1e-10, far_order = 40 }, { tol = 1e-14, far_order = 50 } }) do
  local options = paper.options(case, { h = paper.quick and 0.4 or 0.05 })
  local phi = vp.poisson(paper.wobbly, paper.density, paper.solution, options)
  local name, size = ("%.0e"):format(case.tol), paper.quick and 100 or 320
  phi:plot(paper.image("heat-" .. name), { error = paper.solution, title = "tol " .. name, size = size })
end
