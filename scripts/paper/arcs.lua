-- The self-interaction's panels along the sides, per target, with and without a staggered mesh.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

---@param h number
---@param stagger boolean
---@return number
local function panels(h, stagger)
  local options = paper.options { h = h, stagger = stagger, tol = 1e-6, arc_order = 16, radial_order = 8 }
  return vp.potential(paper.disk, 1, options):stats().arc_panels
end

local arcs = paper.table("arcs", "h | one mesh | staggered | ratio")
for _, case in ipairs(paper.cases { { 0.2, 18.8, 16.5 }, { 0.1, 18.8, 16.2 }, { 0.05, 18.7, 16.0 } }) do
  local h, plain, staggered = table.unpack(case)
  local one, two = panels(h, false), panels(h, true)
  arcs:row("%g | %.1f (%.1f) | %.1f (%.1f) | %.0f%% (%.0f%%)", h, one, plain, two, staggered,
    100 * two / one, 100 * staggered / plain)
end
arcs:publish()
