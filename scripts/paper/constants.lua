-- The paper's table of C_N against our rules. It predicts an error of w rho^-N / C_N at a target whose least
-- Bernstein parameter is rho, so each target round the standard simplex gives a value of C_N.
local paper = dofile "scripts/paper/common.lua"
local triangle = dofile "scripts/paper/triangle.lua"

local PUBLISHED = { { 12, 12 }, { 20, 6.8 }, { 25, 3 }, { 30, 2.5 }, { 40, 2 }, { 50, 1 } }
local TARGETS = paper.quick and 500 or 40000

-- A sunflower's spiral, crowded towards the triangle.
local xs, ys = {}, {}
for i = 1, TARGETS do
  local r, angle = 0.2 * 15 ^ (i / TARGETS), i * math.pi * (3 - math.sqrt(5))
  local x, y = 1 / 3 + r * math.cos(angle), 1 / 3 + r * math.sin(angle)
  if x < 0 or y < 0 or x + y > 1 then xs[#xs + 1], ys[#ys + 1] = x, y end
end

local constants = paper.table("constants", "N | w | the paper's C_N | at the median target | at the worst target")
for _, case in ipairs(paper.cases(PUBLISHED)) do
  local degree, published = table.unpack(case)
  local w, found = paper.internals("rule %d", degree)[1][2], {}
  for i, error in ipairs(triangle.errors(triangle.simplex, 1, degree, xs, ys)) do
    local rho = triangle.least_rho(triangle.simplex, xs[i], ys[i])
    if error > 1e-13 and error < 1e-6 then found[#found + 1] = w * rho ^ -degree / error end
  end
  table.sort(found)
  constants:row("%d | %.1e | %g | %.3g | %.2g", degree, w, published, found[#found // 2], found[1])
end
constants:publish()
