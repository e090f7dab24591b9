-- The heat equation, du/dt = Laplacian u, in an insulated plate with a hole, by Crank and Nicolson's scheme. The mean v
-- of the old and the new u solves Laplacian v - (2/dt) v = -(2/dt) u: one screened problem a step, all on one plan.
local vp = require "volpot"

local plate = vp.domain { vp.polygon { { 0, 0 }, { 3, 0 }, { 3, 2 }, { 0, 2 } }, vp.circle(1.9, 0.8, 0.35) }
local width, duration = 0.22, 0.1

---@param steps integer
---@return volpot.Field # the temperature at the end, from a hot spot at the start
local function evolve(steps)
  local rate = 2 * steps / duration
  local plan = vp.plan(plate, { screening = math.sqrt(rate), tol = 1e-6, h = 0.3, order = 18 })
  local xs, ys = plan:nodes()
  local u, f = {}, {}
  for i, x in ipairs(xs) do u[i] = math.exp(-((x - 0.8) ^ 2 + (ys[i] - 1.2) ^ 2) / width ^ 2) end
  for _ = 1, steps do
    for i, value in ipairs(u) do f[i] = -rate * value end
    for i, mean in ipairs(plan:poisson(f, { neumann = 0 }):values()) do u[i] = 2 * mean - u[i] end
  end
  return plan:field(u)
end

local coarse, middle, fine = evolve(8), evolve(16), evolve(32)
local order = math.log((coarse(1.4, 1) - middle(1.4, 1)) / (middle(1.4, 1) - fine(1.4, 1)), 2)
local kept = fine:integral() / (math.pi * width ^ 2)
print(("u(1.4, 1) = %.6f; order %.2f in time; share of the heat that is kept %.6f"):format(fine(1.4, 1), order, kept))
assert(math.abs(order - 2) < 0.2 and math.abs(kept - 1) < 1e-5)

local drawn, why = pcall(fine.plot, fine, "heat.png", { palette = "inferno", title = "A hot spot spreads in a plate" })
print(drawn and "the picture is in heat.png" or why)
