-- Corrections and subtriangles per target on the disk: with a ball, with ellipses, and with a staggered mesh too.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

local VARIANTS = { { near_field = "ball", stagger = false }, { stagger = false }, { stagger = true } }
local PUBLISHED = {
  { tol = 1e-8, corrections = { 1.46, 0.99, 0.50 }, subtriangles = { 15.7, 9.67, 4.19 }, error = 2.06e-8 },
  { tol = 1e-10, corrections = { 2.32, 1.49, 0.91 }, subtriangles = { 30.7, 20.2, 10.3 }, error = 1.78e-10 },
  { tol = 1e-12, corrections = { 2.94, 2.03, 1.39 }, subtriangles = { 55.0, 36.9, 22.4 }, error = 1.61e-12 },
  { tol = 1e-14, corrections = { 3.49, 2.64, 1.98 }, subtriangles = { 103, 72.1, 47.1 }, error = 2.47e-14 },
}
local SETTING = { h = paper.quick and 0.4 or 0.1, far_rule = "vioreanu-rokhlin", near_order = 12, strict = true }

local stats, errors = {}, {}
for i, case in ipairs(paper.cases(PUBLISHED)) do
  stats[i] = {}
  for k, variant in ipairs(VARIANTS) do
    local u = vp.potential(paper.disk, 1, paper.options(SETTING, variant, { tol = case.tol }))
    stats[i][k], errors[i] = u:stats(), u:error(paper.disk_potential)
    assert(errors[i] <= case.tol + 2e-14, "the error is outside the tolerance")
  end
end

for _, count in ipairs { "corrections", "subtriangles" } do
  local counts = paper.table(count, "tol | ball | ellipses | and staggered | staggered over ball | its error")
  for i, case in ipairs(paper.cases(PUBLISHED)) do
    local ours, theirs = stats[i], case[count]
    counts:row("%.0e | %.3g (%g) | %.3g (%g) | %.3g (%g) | %.0f%% (%.0f%%) | %.1e (%.1e)", case.tol,
      ours[1][count], theirs[1], ours[2][count], theirs[2], ours[3][count], theirs[3],
      100 * ours[3][count] / ours[1][count], 100 * theirs[3] / theirs[1], errors[i], case.error)
  end
  counts:publish()
end
