-- The error and the cost of both methods against the tolerance. A second run reuses the rows in sweep.csv. Also try
--
--   volpot-lua sweep.lua tol=1e-12,1e-14 method=green
--   mpirun -n 2 volpot-lua sweep.lua --fresh && volpot-lua sweep.lua --merge
local vp = require "volpot"

local disc = vp.domain { vp.circle(0, 0, 1) }

-- This solution vanishes on the unit circle, and depends on the radius alone, so it is the potential of f.
local function exact(x, y) return math.cos(20 * (x * x + y * y)) - math.cos(20) end

local function f(x, y)
  local phase = 20 * (x * x + y * y)
  return -80 * (math.sin(phase) + phase * math.cos(phase))
end

local rows = vp.sweep {
  params = { tol = { 1e-4, 1e-6, 1e-8, 1e-10 }, method = { "green", "quadrature" } },
  output = "sweep.csv",
  plot = os.execute "command -v gnuplot >/dev/null" and { path = "sweep.png", x = "tol", y = "error" } or nil,
  run = function(p)
    local u = vp.potential(disc, f, p)
    local stats = u:stats()
    return { error = u:error(exact), nodes = stats.nodes, seconds = stats.seconds.total }
  end,
}

-- The promise scales with the mean of |f|, which is about 500.
for _, row in ipairs(rows) do assert(row.error < 500 * (row.tol + 2e-14)) end
