-- Times boundary problems on the shapes of shapes.py, and on plans.
local driver = require "driver"
local vp = require "volpot"

---@param path string of a chunk that returns loops of {x, y, fillet}, and holes {x, y, radius}
---@return fun(): volpot.Domain
local function read_shape(path)
  local loops, holes = dofile(path)
  return function()
    local pieces = {}
    for i, loop in ipairs(loops) do
      local points, fillets = {}, {}
      for k, corner in ipairs(loop) do points[k], fillets[k] = { corner[1], corner[2] }, corner[3] end
      pieces[i] = vp.polygon(points, { fillet = fillets })
    end
    for _, hole in ipairs(holes) do pieces[#pieces + 1] = vp.circle(hole[1], hole[2], hole[3]) end
    return vp.domain(pieces, { threads = 1 })
  end
end

---@param settings table<string, any>
---@return fun(): volpot.Field
local function torsion(settings)
  local domain = read_shape(settings.shape)
  return function() return vp.poisson(domain(), -2, 0, { tol = settings.tol, threads = settings.threads }) end
end

local jobs = {}

---From the curves to the integral of the stress function.
function jobs.integral(settings)
  local solve = torsion(settings)
  local seconds, integral = driver.time(function() return (solve():integral()) end)
  return { seconds = seconds, integral = integral }
end

---From the curves to the stress function at some points.
function jobs.values(settings)
  local solve, xs, ys = torsion(settings), driver.load_points(settings.points)
  local seconds, values = driver.time(function() return (solve():eval(xs, ys)) end)
  driver.save(values)
  return { seconds = seconds }
end

---A ready plan on the unit disk, or on a star with that many corners, from nodal values to nodal values.
function jobs.plan(settings)
  local points = {}
  for i = 1, settings.corners do
    local angle, radius = 2 * math.pi * i / settings.corners, i % 2 == 0 and 1 or 0.9
    points[i] = { radius * math.cos(angle), radius * math.sin(angle) }
  end
  local domain = vp.domain { #points > 0 and vp.polygon(points) or vp.circle(0, 0, 1) }
  local plan = vp.plan(vp.mesh(domain, { h = settings.h }), { tol = settings.tol, threads = 1 })
  local function exact(x, y) return math.sin(9 * x + 1) * math.cos(12 * y) end
  local f, ys = plan:nodes()
  for i, x in ipairs(f) do f[i] = -225 * exact(x, ys[i]) end
  local miss = plan:poisson(f, exact):error(exact)
  return {
    nodes = #f,
    error = miss,
    potential = driver.time(function() return (plan:potential(f):values()) end),
    poisson = driver.time(function() return (plan:poisson(f, exact):values()) end),
  }
end

driver.main(jobs)
