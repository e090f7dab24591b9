-- Draws one case from a seed, runs it, and holds the result to the accuracy promise of volpot.h.
local vp, draw, shapes, solutions = require "volpot", require "draw", require "shapes", require "solutions"
local Reference, Sketch = require "reference", require "sketch"
local judge, run_equation = require "judge", require "equation"
local abs, log, max, pi, sqrt = math.abs, math.log, math.max, math.pi, math.sqrt

local EPSILON = 2 ^ -52
-- Processor seconds after which a case counts as a hang, with ample room for a sanitized build.
local PATIENCE = 120

---@class soak.Case
---@field title string
---@field sketch soak.Sketch
---@field solution soak.Solution
---@field reference soak.Reference
---@field amplitude number volpot's g is this times the solution's
---@field problem "potential"|"dirichlet"|"mixed"|"neumann"|"torsion"
---@field options table
---@field coarse boolean whether refinement is off, so that the result need only be honest
---@field planned boolean
---@field first_mesh number? the h of a mesh to start from, in place of the domain

local function norm(x, y) return sqrt(x * x + y * y) end

---@return soak.Case
local function draw_case(seed, overrides)
  local sketch = Sketch.new()
  local shape, shape_name = draw.named(shapes)
  shape(sketch)
  local kind, kind_name = draw.named(solutions)
  local solution = kind(sketch)
  local problem = draw.chance(0.6) and "potential"
    or draw.from { "dirichlet", "dirichlet", "mixed", "mixed", "neumann", "torsion" }
  -- Each separate part of a domain would have a constant of its own.
  if problem == "neumann" and (shape == shapes.ring or shape == shapes.many_loops) then problem = "mixed" end
  local options = {
    tol = 10.0 ^ -math.random(3, problem == "torsion" and 10 or 14),
    method = draw.chance(0.8) and "green" or "quadrature",
    threads = 1,
    quiet = true,
  }
  local coarse = problem == "potential" and draw.chance(0.1)
  options.refine = not coarse
  -- Unrefined, a narrow feature is found only by the samples of the default mesh.
  if coarse and not solution.focus then options.order = math.random(4, 20) end
  if not coarse and options.tol > 1e-9 and seed % 8 == 0 then options.order = 5 + seed // 8 % 16 end
  local first_mesh = not (coarse and solution.focus) and draw.chance(0.15) and sketch.scale * draw.magnitude(0.15, 3)
  local planned = seed % 7 == 0 and problem ~= "torsion" and not solution.focus
  if planned then coarse, options.refine = true, false end
  for key, value in pairs(overrides) do options[key] = value end
  return {
    title = ("%s %s %s %s tol=%g scale=%.2g offset=%.2g%s"):format(problem, shape_name, kind_name, options.method,
      options.tol, sketch.scale, norm(sketch.x, sketch.y) / sketch.scale,
      planned and " plan" or coarse and " unrefined" or ""),
    sketch = sketch,
    solution = solution,
    reference = Reference.new(sketch.sides, solution),
    amplitude = draw.chance(0.7) and 1 or draw.from { -1, 1 } * draw.magnitude(1e-20, 1e20),
    problem = problem,
    options = options,
    coarse = coarse,
    planned = planned,
    first_mesh = first_mesh or nil,
  }
end

local function density(case)
  local sketch, f, factor = case.sketch, case.solution.f, case.amplitude / case.sketch.scale ^ 2
  if case.solution.constant then return factor * case.solution.constant end
  local x0, y0 = sketch.x, sketch.y
  local c, s = sketch:unturn(1 / sketch.scale, 0)
  return function(x, y)
    x, y = x - x0, y - y0
    return factor * f(c * x - s * y, s * x + c * y)
  end
end

-- Targets in the drawing, on and off the boundary. They do not depend on the mesh, so a seed keeps its meaning.
local function draw_targets(case)
  local targets, focus = {}, case.solution.focus
  local function add(x, y, distance)
    local angle = draw.angle()
    table.insert(targets, { case.sketch:place(x + distance * math.cos(angle), y + distance * math.sin(angle)) })
  end
  for i = 1, 14 do
    local x, y, nx, ny = case.sketch:boundary_point()
    local depth = i <= 3 and 0 or i <= 9 and draw.magnitude(1e-15, 1e-3) or draw.magnitude(1e-3, 0.5)
    if i % 3 == 0 then depth = -depth end
    add(x + depth * nx, y + depth * ny, 0)
  end
  add(0, 0, draw.uniform(1, 4))
  add(0, 0, draw.magnitude(4, 1e12))
  for _ = 1, focus and 3 or 0 do add(focus[1], focus[2], focus[3] * math.random() ^ 2) end
  return targets
end

-- A vertex, points on and beside an edge, and inner points of the result's own mesh.
local function add_mesh_targets(targets, mesh)
  local count, hair = mesh:stats().triangles, draw.magnitude(1e-14, 1e-4)
  local places = { { 0, 0 }, { 0.5, 0 }, { 0, math.random() }, { math.random() / 2, hair }, { hair, hair } }
  for _ = 1, 5 do table.insert(places, { math.random() / 2, math.random() / 2 }) end
  for _, place in ipairs(places) do
    table.insert(targets, { mesh:map(1 + math.floor(count * math.random()), place[1], place[2]) })
  end
end

-- The norms in the promise, from a sample of the result's mesh: they need only two digits.
local function measure(case, field)
  local mesh <close> = field:mesh()
  local points, box, f = mesh:points(), mesh:stats().box, density(case)
  local total = judge.mass(mesh, function(x, y) return abs(type(f) == "number" and f or f(x, y)) end)
  local xs, ys = {}, {}
  for i = 1, #points, 1 + #points // 300 do xs[#xs + 1], ys[#ys + 1] = points[i][1], points[i][2] end
  -- A thin shape has all of its vertices on the boundary, where the solution may vanish.
  local triangles = mesh:stats().triangles
  for i = 1, triangles, 1 + triangles // 300 do xs[#xs + 1], ys[#ys + 1] = mesh:map(i, 1 / 3, 1 / 3) end
  local diagonal = norm(box[3] - box[1], box[4] - box[2])
  local norms = { diagonal = diagonal, scale = total / pi * max(1, abs(log(diagonal))), value = 0, slope = 0 }
  local values, ux, uy = field:eval(xs, ys), field:grad(xs, ys)
  for i = 1, #xs do
    -- A Poisson solution's gradient has no bound at a corner, and would excuse anything.
    if case.problem == "potential" then norms.slope = max(norms.slope, norm(ux[i], uy[i])) end
    norms.value = max(norms.value, abs(values[i]))
  end
  norms.shift = judge.shift(box)
  return norms
end

-- Records an error, unless the reference's own rounding could take half of its bound.
local function record(result, what, target, miss, bound, rounding, clause)
  if 2 * rounding > bound then
    result.unjudged = result.unjudged + 1
  else
    judge.record(result, what, target, miss, bound, clause)
  end
end

local function check_potential(case, field, targets, result)
  local sketch, reference, options, amplitude = case.sketch, case.reference, case.options, case.amplitude
  local norms, estimate, size = measure(case, field), field:stats().error_estimate, abs(amplitude)
  local shift, wanted = norms.shift / sketch.scale, {}
  for i, target in ipairs(targets) do
    wanted[i] = { reference:potential(sketch:unplace(target[1], target[2])) }
    norms.slope = max(norms.slope, size * norm(wanted[i][2], wanted[i][3]) / sketch.scale)
  end
  local slope, slope_bound = amplitude / sketch.scale, judge.gradient_bound(options, norms.slope, false)
  local function true_gradient(x, y)
    local _, ux, uy = reference:potential(x, y)
    return ux, uy
  end
  for i, target in ipairs(targets) do
    local x, y = sketch:unplace(target[1], target[2])
    local u, ux, uy, terms = table.unpack(wanted[i])
    u = amplitude * (u + reference.mass * log(sketch.scale) / (2 * pi))
    local rounding = size * 2 * EPSILON * (terms + reference.steepness * abs(log(sketch.scale)) / (2 * pi))
    local function moved() return size * (shift * norm(ux, uy) + reference:swept(x, y, shift, sketch.scale)) end
    local growth = max(1, log(max(1, norm(x, y)) * sketch.scale / norms.diagonal, 100))
    local miss = abs(field(target[1], target[2]) - u)
    if norm(x, y) < 4 then record(result, "estimate", target, miss, estimate, rounding, moved) end
    if result.converged then
      local gx, gy = sketch:unturn(field:grad(target[1], target[2]))
      local grown = { scale = growth * norms.scale, value = growth * norms.value }
      record(result, "value", target, miss, judge.bound(options, grown, abs(u), false), rounding, moved)
      judge.record(result, "gradient", target, norm(gx - slope * ux, gy - slope * uy), slope_bound, function()
        return abs(slope) * (judge.change(true_gradient, x, y, shift) + select(2, reference:swept(x, y, shift, 1)))
      end)
    end
  end
  if result.converged then
    record(result, "flux", targets[1], abs(field:flux() - amplitude * reference.mass),
      slope_bound * reference.length * sketch.scale, size * 4 * EPSILON * reference.steepness,
      function() return size * shift * reference.rim end)
  end
end

-- A harmonic function for a solution to carry: a source outside the domain, or a sector's singular mode.
-- Returns the source too, if there is one.
local function draw_harmonic(case)
  local sketch, strength = case.sketch, case.reference.steepness / 10
  if sketch.opening and case.problem ~= "neumann" then
    local power = pi / sketch.opening / ((case.problem == "mixed" and sketch.sides[2].name == "free") and 2 or 1)
    return function(x, y)
      local r, angle = norm(x, y), math.atan(y, x)
      if r == 0 then return 0, 0, 0 end
      if angle < sketch.opening / 2 - pi then angle = angle + 2 * pi end
      local slope = strength * power * r ^ (power - 1)
      return slope * r / power * math.sin(power * angle), slope * math.sin((power - 1) * angle),
        slope * math.cos((power - 1) * angle)
    end
  end
  local px, py, nx, ny = sketch:boundary_point()
  local depth = draw.magnitude(0.01, 1)
  px, py = px - depth * nx, py - depth * ny
  local inside, distance = case.reference:locate(px, py)
  if inside or distance < 0.003 then px, py = 5, 4 end
  return function(x, y)
    local r2 = (x - px) ^ 2 + (y - py) ^ 2
    return strength * log(r2) / 2, strength * (x - px) / r2, strength * (y - py) / r2
  end, { px, py }
end

-- The boundary conditions, the solution with its gradient in the drawing's directions, and the flux if it is known.
local function pose_poisson(case)
  local sketch, slope, harmonic, source = case.sketch, case.amplitude / case.sketch.scale, draw_harmonic(case)
  local function drawn(x, y, on_a_ray)
    local g, gx, gy = case.solution.g(x, y)
    local h, hx, hy = harmonic(x, y)
    if on_a_ray then h, hx, hy = 0, 0, 0 end
    return case.amplitude * (g + h), slope * (gx + hx), slope * (gy + hy)
  end
  -- A singular mode's data vanish on the sector's two rays, where rounding would spoil its formula.
  local function data(x, y)
    x, y = sketch:unplace(x, y)
    return drawn(x, y, not source and norm(x, y) < 0.5)
  end
  local held = { dirichlet = function(x, y) return (data(x, y)) end }
  local free = {
    neumann = function(x, y, nx, ny)
      local _, gx, gy = data(x, y)
      nx, ny = sketch:unturn(nx, ny)
      return gx * nx + gy * ny
    end,
  }
  local boundary = {}
  for _, side in ipairs(sketch.sides) do
    local insulated = case.problem == "neumann" or case.problem == "mixed" and side.name == "free"
    boundary[side.name] = insulated and free or held
  end
  local flux = source and { case.reference:flux_of("held", drawn, source[1], source[2]) }
  return { boundary = boundary, flux = flux, exact = function(x, y) return drawn(sketch:unplace(x, y)) end }
end

-- Zero data make every corner singular and have no closed form, so the judge is a far tighter solution.
local function pose_torsion(case, where)
  local boundary = {}
  for _, side in ipairs(case.sketch.sides) do
    boundary[side.name] = side.name == "free" and { neumann = 0 } or { dirichlet = 0 }
  end
  local tight = vp.poisson(where, density(case), boundary,
    { tol = case.options.tol / 1000, threads = 1, progress = case.options.progress })
  local function exact(x, y) return tight(x, y), case.sketch:unturn(tight:grad(x, y)) end
  return { boundary = boundary, exact = exact }
end

local function near_a_corner(case, x, y, within)
  for _, side in ipairs(case.sketch.sides) do
    for _, t in ipairs { side.from, side.to } do
      local cx, cy = side.at(t)
      if norm(x - cx, y - cy) < within then return true end
    end
  end
  return false
end

local function check_poisson(case, field, posed, targets, result)
  local sketch, options, exact = case.sketch, case.options, posed.exact
  local norms, estimate, closed = measure(case, field), field:stats().error_estimate, {}
  local width, shift = norms.diagonal / sketch.scale, norms.shift / sketch.scale
  for _, target in ipairs(targets) do
    local x, y = sketch:unplace(target[1], target[2])
    local inside, distance = case.reference:locate(x, y)
    local value = field(target[1], target[2])
    if inside and distance > 4 * shift or distance < 5e-13 * width then
      target.depth = max(distance, math.min(1e-5 * width, sketch.sharpest / 10))
      target.smooth = not near_a_corner(case, x, y, 1e-3 * width)
      target.exact = { exact(target[1], target[2]) }
      if target.smooth then norms.slope = max(norms.slope, norm(target.exact[2], target.exact[3])) end
      table.insert(closed, target)
    elseif value == value and distance > 1e-11 * width + 16 * shift then
      result.failure = ("a value outside the domain at (%.17g, %.17g)"):format(target[1], target[2])
    end
  end
  local function value_at(x, y) return (exact(x, y)) end
  local function gradient_at(x, y) return select(2, exact(x, y)) end
  -- By the maximum principle, moving the boundary changes the solution by no more than it does on the boundary.
  local rim = 0
  for _, panel in ipairs(case.reference.panels) do
    local x, y = sketch:place(panel.x, panel.y)
    local gx, gy = gradient_at(x, y)
    if gx == gx then
      norms.slope, rim = max(norms.slope, norm(gx, gy)), max(rim, judge.change(value_at, x, y, norms.shift))
    end
  end
  local slope_bound = judge.gradient_bound(options, norms.slope, true)
  -- With derivatives alone the constant is free, so the errors are measured from the middle of their range.
  local low, high = math.huge, -math.huge
  for _, target in ipairs(closed) do
    target.error = field(target[1], target[2]) - target.exact[1]
    low, high = math.min(low, target.error), max(high, target.error)
  end
  if result.converged and posed.flux then
    local length = posed.flux[2] * sketch.scale
    judge.record(result, "flux", closed[1], abs(field:flux "held" - posed.flux[1] * sketch.scale),
      slope_bound * length, function() return rim * length / (1e-3 * norms.diagonal) end)
  end
  for _, target in ipairs(closed) do
    local x, y, phi, gx, gy = target[1], target[2], table.unpack(target.exact)
    local miss = abs(target.error - (case.problem == "neumann" and (low + high) / 2 or 0))
    local function moved() return rim + judge.change(value_at, x, y, norms.shift) end
    judge.record(result, "estimate", target, miss, estimate, moved)
    if result.converged then
      judge.record(result, "value", target, miss, judge.bound(options, norms, abs(phi), true), moved)
    end
    if result.converged and target.smooth then
      local ux, uy = sketch:unturn(field:grad(x, y))
      -- A ripple in the boundary changes the gradient by its effect there over the target's depth. None is taken to
      -- be shorter than 1e-5 d, but on a curve that is itself so fine.
      judge.record(result, "gradient", target, norm(ux - gx, uy - gy), slope_bound,
        function() return rim / (target.depth * sketch.scale) + judge.change(gradient_at, x, y, norms.shift) end)
    end
  end
end

-- The potential or, given boundary conditions, the solution.
local function compute(case, where, boundary)
  if not case.planned then
    return boundary and vp.poisson(where, density(case), boundary, case.options)
      or vp.potential(where, density(case), case.options)
  end
  local options = {}
  for key, value in pairs(case.options) do options[key] = value end
  options.refine = nil
  local plan <close> = vp.plan(where, options)
  return boundary and plan:poisson(density(case), boundary) or plan:potential(density(case))
end

local function run(seed, result, overrides)
  local case = draw_case(seed, overrides)
  local targets = draw_targets(case)
  result.title = case.title
  local where = case.sketch.mesh or vp.domain(case.sketch.pieces)
  if case.first_mesh and not case.sketch.mesh then
    where = vp.mesh(where --[[@as volpot.Domain]], { h = case.first_mesh })
  end
  local posed = case.problem == "torsion" and pose_torsion(case, where)
    or case.problem ~= "potential" and pose_poisson(case)
  local field <close> = compute(case, where, posed and posed.boundary)
  add_mesh_targets(targets, field:mesh())
  result.converged = field:stats().converged
  if posed then
    check_poisson(case, field, posed, targets, result)
  else
    check_potential(case, field, targets, result)
  end
  -- A thin insulated part magnifies rounding by its length over its width, which the last digits cannot bear.
  local out_of_reach = case.sketch.thin and (case.problem == "neumann" or case.problem == "mixed")
    and case.options.tol < 1e-11
  if not (result.converged or case.coarse or out_of_reach or result.failure) then
    result.failure = "not converged: " .. field:stats().warning
  end
end

---Runs the case of a seed: every third is of the wider equations. `overrides` replace the options that it draws.
---@param seed integer
---@param overrides table?
---@return soak.Result
return function(seed, overrides)
  local result = { title = "", converged = false, value = 0, gradient = 0, flux = 0, estimate = 0, unjudged = 0 }
  local deadline, options = os.clock() + PATIENCE, {}
  function options.progress() return os.clock() < deadline end
  for key, value in pairs(overrides or {}) do options[key] = value end
  math.randomseed(seed)
  local ok, message = pcall(function()
    if seed % 3 == 0 then return run_equation(result, options) end
    return run(seed, result, options)
  end)
  if not ok then result.failure = tostring(message) end
  collectgarbage()
  return result
end
