-- Corrections and subtriangles per target on the disk for each kernel, with the three techniques in turn.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"

local SETTING = { h = paper.quick and 0.5 or 0.2, tol = 1e-10, near_order = 12, strict = true }
local VARIANTS = {
  { near_field = "ball", stagger = false, far_rule = "vioreanu-rokhlin" },
  { stagger = false, far_rule = "vioreanu-rokhlin" },
  { stagger = true, far_rule = "vioreanu-rokhlin" },
  { stagger = true, far_order = 50 },
}
local KERNELS = {
  { name = "screening 3", options = { screening = 3 } },
  { name = "screening 30", options = { screening = 30 } },
  { name = "wavenumber 20", options = { wavenumber = 20 } },
}
if not paper.quick then table.insert(KERNELS, 1, { name = "Laplace", options = {} }) end

local counts = paper.table("kernels", "kernel | ball | ellipses | and staggered | and offloaded | against green")
for _, kernel in ipairs(paper.cases(KERNELS)) do
  local cells, u = {}, nil
  for k, variant in ipairs(VARIANTS) do
    if k == #VARIANTS or not paper.quick then
      u = vp.potential(paper.disk, 1, paper.options(SETTING, variant, kernel.options))
    end
    cells[k] = u and ("%.2f, %.1f"):format(u:stats().corrections, u:stats().subtriangles) or ""
  end
  local green = vp.potential(paper.disk, 1, paper.options({ method = "green", tol = 1e-13 }, kernel.options))
  local difference = assert(u):error(green) / green:error(0)
  assert(difference <= 2 * SETTING.tol, "the two methods disagree")
  counts:row("%s | %s | %.1e", kernel.name, table.concat(cells, " | "), difference)
end
counts:publish()
