-- Draws a problem with a kernel, conditions, materials and a shape, runs it, and holds it to the promise.
local vp, draw, judge, problems = require "volpot", require "draw", require "judge", require "problems"
local abs, max, sqrt = math.abs, math.max, math.sqrt

local function norm(x, y) return sqrt(x * x + (y or 0) ^ 2) end

-- S, as docs/accuracy.md has it.
local function scale_of(options, mesh, size, diagonal)
  local mass, largest = judge.mass(mesh, size)
  local k = options.wavenumber or { 0, options.screening or 0 }
  local k_size = norm(k[1], k[2])
  if k_size == 0 then return mass / math.pi * max(1, abs(math.log(diagonal))) end
  return math.min(mass / math.pi * max(1, -math.log(k_size * diagonal)), largest / k_size ^ 2 * max(1, k[1] * diagonal))
end

-- Points on curves and interfaces, a hair from them, and well inside, with whether each is far from every arc's end.
local function draw_targets(problem, mesh, diagonal)
  local where, targets, ends = problem.where, {}, {}
  for arc = 1, where:stats().arcs do
    local xs, ys = where:trace(arc, { -1, 1 })
    for k = 1, 2 do table.insert(ends, { xs[k], ys[k] }) end
  end
  for i = 1, 40 do
    local xs, ys = where:trace(math.random(where:stats().arcs), { i <= 4 and -1 or draw.uniform(-1, 1) })
    local hair, angle = i <= 10 and 0 or draw.magnitude(1e-12, 0.1), draw.angle()
    local x, y = xs[1] + hair * math.cos(angle), ys[1] + hair * math.sin(angle)
    if i > 30 then x, y = mesh:map(math.random(mesh:stats().triangles), math.random() / 2, math.random() / 2) end
    if problem.jump and i % 4 == 0 then x, y = problem.jump[1] + hair * math.cos(angle), abs(hair * math.sin(angle)) end
    -- On an interface the gradient has two values.
    local target = { x, y, smooth = abs(x) > 1e-11 }
    for _, point in ipairs(ends) do
      target.smooth = target.smooth and norm(x - point[1], y - point[2]) > 1e-3 * diagonal
    end
    local clear = not problem.jump or norm(x - problem.jump[1], y - problem.jump[2]) > 1e-6 * diagonal
    if clear and (hair == 0 or where:distance(x, y) < 0 or not problem.equation) then table.insert(targets, target) end
  end
  return targets
end

local function check(problem, options, field, result)
  local box, solved = problem.where:stats().box, problem.equation ~= nil
  local diagonal, shift = norm(box[3] - box[1], box[4] - box[2]), judge.shift(box)
  local mesh <close> = vp.mesh(problem.where)
  local targets = draw_targets(problem, mesh, diagonal)
  local norms, slope = { scale = scale_of(options, mesh, problem.size, diagonal), value = problem.largest or 0 }, 0
  for _, point in ipairs(mesh:points()) do
    norms.value = max(norms.value, norm(problem.exact(point[1], point[2])))
    if problem.gradient then slope = max(slope, norm(problem.gradient(point[1], point[2]))) end
  end
  local estimate = field:stats().error_estimate
  for _, target in ipairs(targets) do
    local x, y = target[1], target[2]
    local re, im = field(x, y)
    local want_re, want_im = problem.exact(x, y)
    local miss = norm(re - want_re, (im or 0) - (want_im or 0))
    local function moved() return judge.change(problem.exact, x, y, shift) end
    judge.record(result, "estimate", target, miss, estimate, moved)
    if result.converged then
      judge.record(result, "value", target, miss, judge.bound(options, norms, norm(want_re, want_im), solved), moved)
    end
    if result.converged and problem.gradient and target.smooth then
      local ux, uy = field:grad(x, y)
      local gx, gy = problem.gradient(x, y)
      judge.record(result, "gradient", target, norm(ux - gx, uy - gy), judge.gradient_bound(options, slope, solved),
        function() return judge.change(problem.gradient, x, y, shift) end)
    end
  end
end

---@param result soak.Result
---@param overrides table options that replace those drawn
return function(result, overrides)
  local options = { tol = 10.0 ^ -math.random(3, 11), threads = 1, quiet = true }
  local kind, name = problems.manufactured, "manufactured"
  if draw.chance(0.6) then kind, name = draw.named(problems) end
  local planned = draw.chance(0.15)
  result.title = name
  local problem, words = kind(options)
  for key, value in pairs(overrides) do options[key] = value end
  result.title = ("%s %s tol=%g%s"):format(name, words, options.tol, planned and " plan" or "")
  local field
  if planned then
    local incident = options.incident
    options.incident = nil
    local plan <close> = vp.plan(problem.where, options)
    field = problem.equation and plan:solve(problem.equation, problem.boundary, { incident = incident })
      or plan:potential(problem.density)
    options.refine = false
  else
    field = problem.equation and vp.solve(problem.where, problem.equation, problem.boundary, options)
      or vp.potential(problem.where, problem.density, options)
  end
  result.converged = field:stats().converged
  check(problem, options, field, result)
  -- A plan cannot refine, so it need only be honest.
  if not (result.converged or planned or result.failure) then
    result.failure = "not converged: " .. field:stats().warning
  end
end
