-- Random draws. All come from math.random, so a case is fixed by its seed.
local draw = {}

---@param low number
---@param high number
---@return number
function draw.uniform(low, high) return low + (high - low) * math.random() end

---Uniform in the logarithm.
---@param low number
---@param high number
---@return number
function draw.magnitude(low, high) return low * (high / low) ^ math.random() end

---@return number
function draw.angle() return draw.uniform(0, 2 * math.pi) end

---@param probability number
---@return boolean
function draw.chance(probability) return math.random() < probability end

---@generic T
---@param list T[]
---@return T
function draw.from(list) return list[math.random(#list)] end

---One of a table's values, and its name.
---@generic T
---@param named table<string, T>
---@return T
---@return string
function draw.named(named)
  local names = {}
  for name in pairs(named) do names[#names + 1] = name end
  table.sort(names)
  local name = draw.from(names)
  return named[name], name
end

return draw
