-- Bratu's problem, Laplacian phi = -exp(phi) with phi = 0 on the unit circle, by fixed-point iteration. The plan
-- does the geometry's share of the work once, so each step is cheap.
local vp = require "volpot"

local plan = vp.plan(vp.mesh(vp.domain { vp.circle(0, 0, 1) }, { h = 0.2 }), { tol = 1e-12 })
local phi, steps, start = plan:poisson(0, 0), 0, vp.clock()

repeat
  local old, f, change = phi:values(), {}, 0.0
  for i, value in ipairs(old) do f[i] = -math.exp(value) end
  phi, steps = plan:poisson(f, 0), steps + 1
  for i, value in ipairs(phi:values()) do change = math.max(change, math.abs(value - old[i])) end
until change < 1e-12 or steps == 100

-- Liouville's solution.
local b = 3 - 2 * math.sqrt(2)
local miss = phi:error(function(x, y) return 2 * math.log((1 + b) / (1 + b * (x * x + y * y))) end)
print(("%d steps of %.1f ms; largest error %.1e"):format(steps, 1000 * (vp.clock() - start) / steps, miss))
assert(miss < 1e-11)
