-- Holds errors to the promise. Its four-ulp clause is measured, by moving points, and nothing else is allowed.
local judge = {}

---@class soak.Result
---@field title string
---@field converged boolean
---@field value number the largest error over its bound
---@field gradient number the same for the gradient
---@field flux number and for the flux
---@field estimate number the largest error over error_estimate
---@field unjudged integer comparisons left out, since the reference's own rounding would decide them
---@field failure string?

---Four units in the last place of a box's largest coordinate.
---@param box number[]
---@return number
function judge.shift(box)
  local largest = math.max(math.abs(box[1]), math.abs(box[2]), math.abs(box[3]), math.abs(box[4]))
  return 4 * 2 ^ (math.floor(math.log(largest, 2)) - 52)
end

---The most that the numbers from a function change, in length, when its point moves by `shift` along each axis.
---@param fn fun(x: number, y: number): number, number?
---@param x number
---@param y number
---@param shift number
---@return number
function judge.change(fn, x, y, shift)
  local most, first, second = 0, fn(x, y)
  for corner = 0, 3 do
    local a, b = fn(x + shift * (corner % 2 * 2 - 1), y + shift * (corner // 2 * 2 - 1))
    local change = math.sqrt((a - first) ^ 2 + ((b or 0) - (second or 0)) ^ 2)
    if change > most then most = change end
  end
  return most
end

---Records an error's share of its bound. Only if that is exceeded is the clause measured, and taken from the error.
---@param result soak.Result
---@param what "value"|"gradient"|"flux"|"estimate"
---@param target number[]
---@param miss number
---@param bound number
---@param clause fun(): number
function judge.record(result, what, target, miss, bound, clause)
  local limit = what == "estimate" and 3 or 1
  local moved = miss > limit * bound and clause() or 0
  local share = miss <= moved and 0 or (miss - moved) / bound
  if share <= result[what] then return end
  result[what] = share == share and share or math.huge
  if share <= limit then return end
  result.failure = ("%s at (%.17g, %.17g): off by %.1e, against %.1e and %.1e for moving the points"):format(
    what, target[1], target[2], miss, bound, moved)
end

---The bound on a value of size `size`.
---@param options table
---@param norms {scale: number, value: number} S and M
---@param size number
---@param solved boolean whether it is of a boundary problem, and not of a potential
---@return number
function judge.bound(options, norms, size, solved)
  local tol, S, M = options.tol, norms.scale, norms.value
  local floor = (options.screening or options.wavenumber) and 1e-13 or 2e-14
  local always = solved and 10 * (tol + floor) * math.max(S, M) or (tol + floor) * math.max(S, size)
  if options.refine == false then return always end
  return math.min(always, tol * math.max(M, size) + (solved and 10 * floor * math.max(S, M) or floor * S))
end

---The bound on a gradient, given the largest.
---@param options table
---@param slope number
---@param solved boolean
---@return number
function judge.gradient_bound(options, slope, solved)
  local least = (options.screening or options.wavenumber) and 1e-10 or 1e-11
  return (solved and 10 or 1) * math.max(100 * options.tol, least) * slope
end

---The integral of a function's size over a mesh, to the two digits that a norm needs.
---@param mesh volpot.Mesh
---@param size fun(x: number, y: number): number
---@return number integral
---@return number largest
function judge.mass(mesh, size)
  local points, total, largest = mesh:points(), 0, 0
  for t, triangle in ipairs(mesh:triangles()) do
    local a, b, c = points[triangle[1]], points[triangle[2]], points[triangle[3]]
    local area = ((b[1] - a[1]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[1] - a[1])) / 2
    for k = 0, 2 do
      local value = size(mesh:map(t, k == 1 and 2 / 3 or 1 / 6, k == 2 and 2 / 3 or 1 / 6))
      total, largest = total + area / 3 * value, math.max(largest, value)
    end
  end
  return total, largest
end

return judge
