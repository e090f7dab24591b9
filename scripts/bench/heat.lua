-- Times implicit steps of the heat equation on the unit disk.
local driver = require "driver"
local vp = require "volpot"

-- m, and a zero j of J_m, for each mode J_m(j r) cos(m theta) of the first temperature. table_heat.py has the same.
local MODES = { { 0, 2.404825557695773 }, { 1, 3.8317059702075125 }, { 2, 8.417244140399865 } }

---@param x number
---@param y number
---@return number
local function first_temperature(x, y)
  local sum, radius, angle = 0.0, math.sqrt(x * x + y * y), math.atan(y, x)
  for _, mode in ipairs(MODES) do
    local m, half = mode[1], mode[2] * radius / 2
    local term = half ^ m * math.cos(m * angle) / math.max(1, m) -- m! for m up to 2
    for k = 1, 25 do
      sum, term = sum + term, -term * half * half / (k * (k + m))
    end
  end
  return sum
end

---Backward Euler: Laplacian u - u / dt = -previous / dt.
---@param settings table<string, any>
---@return table<string, number>
local function steps(settings)
  local xs, ys = driver.load_points(settings.points)
  local nodes
  local seconds, values = driver.time(function()
    local plan = vp.plan(vp.domain { vp.circle(0, 0, 1) }, {
      screening = settings.dt ^ -0.5, tol = settings.tol, h = settings.h, order = settings.order, threads = 1,
      quiet = true,
    })
    local heat, node_ys = plan:nodes()
    for i, x in ipairs(heat) do heat[i] = first_temperature(x, node_ys[i]) end
    local u, factor = nil, -1 / settings.dt
    for _ = 1, settings.steps do
      for i = 1, #heat do heat[i] = factor * heat[i] end
      u = plan:poisson(heat, 0)
      heat = u:values()
    end
    nodes = #heat
    return (u:eval(xs, ys))
  end)
  driver.save(values)
  return { seconds = seconds, nodes = nodes }
end

driver.main { steps = steps }
