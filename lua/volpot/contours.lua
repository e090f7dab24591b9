-- Contours, as the share of each pixel that they cover.
local contours = {}

---Levels in the middle of `count` equal bands.
---@param low number
---@param high number
---@param count integer
---@return number[]
function contours.spaced(low, high, count)
  local levels = {}
  for i = 1, count do levels[i] = low + (high - low) * (i - 0.5) / count end
  return levels
end

---@param levels number[] in order
---@param value number
---@return number distance to the nearest level
---@return number gap between the levels on either side; infinite beyond the last
local function place_among(levels, value)
  local below, above = 0, #levels + 1
  while above - below > 1 do
    local middle = (below + above) // 2
    if levels[middle] <= value then below = middle else above = middle end
  end
  local low, high = levels[below] or -math.huge, levels[above] or math.huge
  return math.min(value - low, high - value), high - low
end

---A contour's distance in pixels is the value's distance from its level over the slope. Contours that crowd together
---fade.
---@param pixels number[] row by row, with NaN where there is no value
---@param width integer
---@param levels number[]
---@return number[] # from 0 to 1
function contours.coverage(pixels, width, levels)
  local sorted, coverage = table.move(levels, 1, #levels, 1, {}), {}
  table.sort(sorted)
  for i, value in ipairs(pixels) do
    local across = math.abs(value - pixels[i % width == 0 and i - 1 or i + 1])
    local up = math.abs(value - (pixels[i + width] or pixels[i - width]))
    local larger = math.max(across, up) -- Squares of values may overflow or vanish.
    local slope = larger * math.sqrt((across / larger) ^ 2 + (up / larger) ^ 2)
    local distance, gap = place_among(sorted, value)
    coverage[i] = distance < slope and (1 - distance / slope) * math.max(0, 1 - 2 * slope / gap) or 0
  end
  return coverage
end

return contours
