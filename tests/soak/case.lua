-- Draws one case from a seed, runs it, and holds the result to the accuracy promise of volpot.h.
local vp, draw, shapes, solutions = require "volpot", require "draw", require "shapes", require "solutions"
local Reference, Sketch = require "reference", require "sketch"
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
---@field first_mesh number? the h of a mesh to start from, in place of the domain

---@class soak.Result
---@field title string
---@field converged boolean
---@field value number the largest error over its bound
---@field gradient number the same for the gradient
---@field flux number and for the flux
---@field estimate number the largest error over error_estimate
---@field failure string?

local function norm(x, y) return sqrt(x * x + y * y) end

---@return soak.Case
local function draw_case(seed, overrides)
  math.randomseed(seed)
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
  }
  local coarse = problem == "potential" and draw.chance(0.1)
  options.refine = not coarse
  -- Unrefined, a narrow feature is found only by the samples of the default mesh.
  if coarse and not solution.focus then options.order = math.random(4, 20) end
  if not coarse and options.tol > 1e-9 and seed % 8 == 0 then options.order = 5 + seed // 8 % 16 end
  local first_mesh = not (coarse and solution.focus) and draw.chance(0.15) and sketch.scale * draw.magnitude(0.15, 3)
  for key, value in pairs(overrides) do options[key] = value end
  return {
    title = ("%s %s %s %s tol=%g scale=%.2g offset=%.2g%s"):format(problem, shape_name, kind_name, options.method,
      options.tol, sketch.scale, norm(sketch.x, sketch.y) / sketch.scale, coarse and " unrefined" or ""),
    sketch = sketch,
    solution = solution,
    reference = Reference.new(sketch.sides, solution),
    amplitude = draw.chance(0.7) and 1 or draw.from { -1, 1 } * draw.magnitude(1e-20, 1e20),
    problem = problem,
    options = options,
    coarse = coarse,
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
  local total, xs, ys = 0, {}, {}
  for _, triangle in ipairs(mesh:triangles()) do
    local a, b, c = points[triangle[1]], points[triangle[2]], points[triangle[3]]
    local area = ((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2
    local x, y = (a[1] + b[1] + c[1]) / 3, (a[2] + b[2] + c[2]) / 3
    for _, p in ipairs { a, b, c } do
      total = total + area / 3 * abs(type(f) == "number" and f or f((x + p[1]) / 2, (y + p[2]) / 2))
    end
  end
  for i = 1, #points, 1 + #points // 300 do xs[#xs + 1], ys[#ys + 1] = points[i][1], points[i][2] end
  local diagonal = norm(box[3] - box[1], box[4] - box[2])
  local norms = { diagonal = diagonal, scale = total / pi * max(1, abs(log(diagonal))), value = 0, slope = 0 }
  local values, ux, uy = field:eval(xs, ys), field:grad(xs, ys)
  norms.area = mesh:area()
  for i = 1, #xs do
    -- A Poisson solution's gradient has no bound at a corner, and would excuse anything.
    if case.problem == "potential" then norms.slope = max(norms.slope, norm(ux[i], uy[i])) end
    norms.value = max(norms.value, abs(values[i]))
  end
  local largest = max(abs(box[1]), abs(box[2]), abs(box[3]), abs(box[4]))
  norms.shift = 4 * EPSILON * 2 ^ math.floor(log(largest, 2))
  return norms
end

-- Records an error's share of its bound. `excused` is what rounding the target and the boundary can account for.
local function judge(result, what, target, miss, bound, excused)
  local share = miss / (bound + excused)
  if share <= result[what] then return end
  result[what] = share == share and share or math.huge
  if share <= (what == "estimate" and 3 or 1) then return end
  result.failure = ("%s at (%.17g, %.17g): off by %.1e, against %.1e and %.1e for rounding"):format(
    what, target[1], target[2], miss, bound, excused)
end

local function check_potential(case, field, targets, result)
  local sketch, reference, tol, amplitude = case.sketch, case.reference, case.options.tol, case.amplitude
  local norms, estimate, size = measure(case, field), field:stats().error_estimate, abs(amplitude)
  local shift, wanted = norms.shift / sketch.scale, {}
  for i, target in ipairs(targets) do
    wanted[i] = { reference:potential(sketch:unplace(target[1], target[2])) }
    norms.slope = max(norms.slope, size * norm(wanted[i][2], wanted[i][3]) / sketch.scale)
  end
  for i, target in ipairs(targets) do
    local u, ux, uy, rounding = table.unpack(wanted[i])
    u = amplitude * (u + reference.mass * log(sketch.scale) / (2 * pi))
    local distance = max(1, norm(sketch:unplace(target[1], target[2])))
    local logarithm = (1 + abs(log(distance * sketch.scale))) / (2 * pi)
    local excused = size * (shift * (norm(ux, uy) + reference.rim * logarithm)
      + 2 * EPSILON * (rounding + reference.steepness * abs(log(sketch.scale)) / (2 * pi)))
    local growth = max(1, log(distance * sketch.scale / norms.diagonal, 100))
    local miss = abs(field(target[1], target[2]) - u)
    if distance < 4 then judge(result, "estimate", target, miss, estimate, excused / 3) end
    if result.converged then
      local gx, gy = sketch:unturn(field:grad(target[1], target[2]))
      local slope = amplitude / sketch.scale
      judge(result, "value", target, miss, (tol + 2e-14) * max(growth * norms.scale, abs(u)), excused)
      -- Moving the boundary by s changes the gradient on it by about s |f| log(1 / s) / pi.
      judge(result, "gradient", target, norm(gx - slope * ux, gy - slope * uy), max(100 * tol, 1e-11) * norms.slope,
        abs(slope) * shift * reference.peak * 12)
    end
  end
  if result.converged then
    judge(result, "flux", targets[1], abs(field:flux() - amplitude * reference.mass),
      max(100 * tol, 1e-11) * norms.slope * reference.length * sketch.scale,
      size * (shift * reference.rim + 4 * EPSILON * reference.steepness))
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
  local sketch, tol, exact = case.sketch, case.options.tol, posed.exact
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
  for _, panel in ipairs(case.reference.panels) do
    local _, gx, gy = exact(sketch:place(panel.x, panel.y))
    if gx == gx then norms.slope = max(norms.slope, norm(gx, gy)) end
  end
  -- With derivatives alone the constant is free, so the errors are measured from the middle of their range.
  local low, high = math.huge, -math.huge
  for _, target in ipairs(closed) do
    target.error = field(target[1], target[2]) - target.exact[1]
    low, high = math.min(low, target.error), max(high, target.error)
  end
  if result.converged and posed.flux then
    local length = posed.flux[2] * sketch.scale
    judge(result, "flux", closed[1], abs(field:flux "held" - posed.flux[1] * sketch.scale),
      10 * max(100 * tol, 1e-11) * norms.slope * length, norms.slope * length * shift / (1e-3 * width))
  end
  for _, target in ipairs(closed) do
    local phi, gx, gy = table.unpack(target.exact)
    local miss = abs(target.error - (case.problem == "neumann" and (low + high) / 2 or 0))
    local excused = norms.shift * 2 * norms.slope
    -- With no value held, moving the boundary changes the solution in the proportion that it changes the area.
    if case.problem == "neumann" then
      excused = excused + norms.shift * case.reference.length * sketch.scale / norms.area * norms.value
    end
    -- By a corner the solution can go as the fourth root of the distance.
    for _, step in ipairs(target.smooth and {} or { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }) do
      local change = abs(exact(target[1] + step[1] * norms.shift, target[2] + step[2] * norms.shift) - phi)
      if 2 * change > excused then excused = 2 * change end
    end
    judge(result, "estimate", target, miss, estimate, excused / 3)
    if result.converged then
      judge(result, "value", target, miss, 10 * (tol + 2e-14) * max(norms.scale, norms.value), excused)
    end
    if result.converged and target.smooth then
      local ux, uy = sketch:unturn(field:grad(target[1], target[2]))
      -- A ripple in the boundary changes the gradient by its height over the target's depth. None is taken to be
      -- shorter than 1e-5 d, but on a curve that is itself so fine.
      judge(result, "gradient", target, norm(ux - gx, uy - gy), 10 * max(100 * tol, 1e-11) * norms.slope,
        norms.slope * shift / target.depth)
    end
  end
end

local function run(case, result)
  local deadline, targets = os.clock() + PATIENCE, draw_targets(case)
  case.options.progress = function() return os.clock() < deadline end
  local where = case.sketch.mesh or vp.domain(case.sketch.pieces)
  if case.first_mesh and not case.sketch.mesh then
    where = vp.mesh(where --[[@as volpot.Domain]], { h = case.first_mesh })
  end
  local posed = case.problem == "torsion" and pose_torsion(case, where)
    or case.problem ~= "potential" and pose_poisson(case)
  local field <close> = posed and vp.poisson(where, density(case), posed.boundary, case.options)
    or vp.potential(where, density(case), case.options)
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
    result.failure = ("not converged: the estimate is %.1e"):format(field:stats().error_estimate)
  end
end

---Runs the case of a seed. `overrides` replace the options that it draws.
---@param seed integer
---@param overrides table?
---@return soak.Result
return function(seed, overrides)
  local case = draw_case(seed, overrides or {})
  local result = { title = case.title, converged = false, value = 0, gradient = 0, flux = 0, estimate = 0 }
  local ok, message = pcall(run, case, result)
  if not ok then result.failure = tostring(message) end
  collectgarbage()
  return result
end
