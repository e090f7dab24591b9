-- Times the potential at every node, on a disc or inside a jagged outline.
local driver = require "driver"
local vp = require "volpot"

local POINTS, CHECKED = 1000, 500

---@param x number
---@param y number
---@return number
local function density(x, y) return math.exp(x) * math.cos(2 * y) end

---The disc's mesh has about as many triangles as the outline needs.
---@param settings table<string, any>
---@return volpot.Domain
---@return table options
local function problem(settings)
  local points = {}
  if settings.shape == "disc" then return vp.domain { vp.circle(0, 0, 1) }, { tol = 1e-12, threads = 1, h = 0.05 } end
  math.randomseed(1)
  for i = 1, POINTS do
    local angle = 2 * math.pi * i / POINTS
    local radius = 1 + 0.1 * math.sin(5 * angle) + 0.02 * (math.random() - 0.5)
    points[i] = { radius * math.cos(angle), radius * math.sin(angle) }
  end
  return vp.domain { vp.polygon(points) }, { tol = 1e-12, threads = 1 }
end

---@param domain volpot.Domain
---@param seconds number
---@param u volpot.Field
---@return table<string, number>
local function report(domain, seconds, u)
  local other = vp.potential(domain, density, { tol = 1e-13, h = 0.07, order = 12, refine = false, threads = 1 })
  local xs, ys = u:nodes()
  local values, worst, largest = u:values(), 0, 0
  for i = 1, #xs, #xs // CHECKED do
    worst = math.max(worst, math.abs(values[i] - other(xs[i], ys[i])))
    largest = math.max(largest, math.abs(values[i]))
  end
  return { seconds = seconds, nodes = #xs, error = worst / largest }
end

---@param settings table<string, any>
---@return table<string, number>
local function call(settings)
  local domain, options = problem(settings)
  return report(domain, driver.time(function() return vp.potential(domain, density, options) end))
end

---@param settings table<string, any>
---@return table<string, number>
local function plan(settings)
  local domain, options = problem(settings)
  local ready, values = vp.plan(domain, options), {}
  local xs, ys = ready:nodes()
  for i, x in ipairs(xs) do values[i] = density(x, ys[i]) end
  return report(domain, driver.time(function() return ready:potential(values) end))
end

driver.main { call = call, plan = plan }
