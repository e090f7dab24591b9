-- The sizes of the paper's problems on the disk and on the wobbly ellipse.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

local disk = paper.table("disk", "h | triangles | nodes")
for _, case in ipairs(paper.cases { { 0.2, 143 }, { 0.1, 657 }, { 0.05, 2766 } }) do
  local h, published = table.unpack(case)
  local triangles = vp.mesh(paper.disk, { h = h }):stats().triangles
  disk:row("%g | %d (%d) | %d (%d)", h, triangles, published, 231 * triangles, 231 * published)
end
disk:publish()

local wobbly = paper.table("wobbly", "h | triangles, quadrature | triangles, interpolation | sources | nodes")
for _, case in ipairs(paper.cases { { 0.2, 231, 225 }, { 0.1, 1001, 997 }, { 0.05, 4183, 4172 } }) do
  local h, first, second = table.unpack(case)
  local stats = vp.potential(paper.wobbly, 0, paper.options { h = h, far_order = 50, tol = 1e-3 }):stats()
  local triangles = vp.mesh(paper.wobbly, { h = h }):stats().triangles
  wobbly:row("%g | %d (%d) | %d (%d) | %d (%d) | %d (%d)", h, triangles, first,
    stats.triangles, second, stats.sources, 444 * first, stats.nodes, 231 * second)
end
wobbly:publish()

vp.mesh(paper.wobbly, { h = 0.2 }):plot(paper.image "wobbly", { size = 420, title = "h = 0.2" })
