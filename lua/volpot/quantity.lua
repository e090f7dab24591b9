-- What a picture of a field shows at each of its points: a part of the value, the gradient's length, or the error.
local validate = require "volpot.validate"

local quantity = {}

local NAN = 0 / 0

---The length of a vector, whose squares may overflow or vanish.
---@param a number
---@param b number
---@return number
local function hypot(a, b)
  local larger = math.max(math.abs(a), math.abs(b))
  return larger == 0 and math.abs(b) or larger * math.sqrt((a / larger) ^ 2 + (b / larger) ^ 2)
end

---@type table<string, fun(re: number, im: number): number>
local PARTS = {
  real = function(re) return re end,
  imag = function(re, im) return re == re and im or NAN end,
  abs = hypot,
  phase = function(re, im) return math.atan(im, re) end,
}

---@type volpot.Rule
quantity.part_rule = { '"real", "imag", "abs" or "phase"', function(value) return PARTS[value] end }

---@param part string
---@param re number[]
---@param im number[]? nil for a real field
---@return number[]
function quantity.part(part, re, im)
  if part == "real" then return re end
  local take, values = PARTS[part], {}
  for i, value in ipairs(re) do values[i] = take(value, im and im[i] or 0) end
  return values
end

---@param u volpot.Field
---@param xs number[]
---@param ys number[]
---@param part string? "real" or "imag" for the gradient of that part alone
---@return number[]
function quantity.gradient(u, xs, ys, part)
  local re_x, re_y, im_x, im_y = u:grad(xs, ys)
  local function lengths(ux, uy) return ux and quantity.part("abs", ux, uy) end
  return quantity.part(part or "abs", lengths(re_x, re_y), lengths(im_x, im_y))
end

---log10 of the error, kept above a floor far below the values' rounding, so that an exact pixel has a colour.
---@param exact fun(x: number, y: number): number, number?
---@param xs number[]
---@param ys number[]
---@param re number[]
---@param im number[]?
---@return number[]
function quantity.log_error(exact, xs, ys, re, im)
  local floor, logs = 1e-300, {}
  for _, size in ipairs(quantity.part("abs", re, im)) do
    if 1e-17 * size > floor and size < math.huge then floor = 1e-17 * size end
  end
  for i, value in ipairs(re) do
    local miss = NAN
    if value == value then
      local want, imaginary = exact(xs[i], ys[i])
      imaginary = im and imaginary or 0
      if type(want) ~= "number" or type(imaginary) ~= "number" then
        validate.fail("the exact solution at (%.15g, %.15g) returned %s, where a number is due", xs[i], ys[i],
          type(want) == "number" and imaginary or want)
      end
      miss = hypot(value - want, im and im[i] - imaginary or 0)
    end
    logs[i] = miss == miss and math.log(math.max(miss, floor), 10) or NAN
  end
  return logs
end

return quantity
