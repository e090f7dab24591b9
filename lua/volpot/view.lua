-- The part of the plane that a picture shows, as a grid of square pixels, and curves as seen there. Pixel
-- coordinates start at the lower left corner, so the centre of the first pixel is (0.5, 0.5).

---@class volpot.View
---@field x number the left edge, in the user's coordinates
---@field y number the bottom edge
---@field pixel number the side of one
---@field width integer
---@field height integer
local View = {}
View.__index = View

-- The shorter side is padded to this share of the longer, to leave room for the axes and the colour bar.
local LEAST_ASPECT = 0.3
-- A curved side is halved until it is within this many pixels of its chords, or this many times.
local FLATNESS, MOST_HALVINGS = 0.1, 10
-- Points are rounded to this share of a pixel, so that ends which meet but for rounding are equal.
local GRAIN = 1 / 1024
local CORNERS = { { 0, 0 }, { 1, 0 }, { 0, 1 } }

---@param box number[] least x and y, greatest x and y
---@param margin number to add on each side, as a share of the longer one
---@param size integer pixels along the longer side
---@return volpot.View
function View.new(box, margin, size)
  local width, height = box[3] - box[1], box[4] - box[2]
  local longer = math.max(width, height)
  local pixel = longer * (1 + 2 * margin) / size
  local function pixels(length)
    return math.ceil(size * math.max((length + 2 * margin * longer) / (longer + 2 * margin * longer), LEAST_ASPECT))
  end
  local view = { pixel = pixel, width = pixels(width), height = pixels(height) }
  view.x, view.y = (box[1] + box[3] - view.width * pixel) / 2, (box[2] + box[4] - view.height * pixel) / 2
  return setmetatable(view, View)
end

---@param x number
---@param y number
---@return number[]
function View:to_pixels(x, y)
  local grain = GRAIN * self.pixel
  return { ((x - self.x) / grain + 0.5) // 1 * GRAIN, ((y - self.y) / grain + 0.5) // 1 * GRAIN }
end

---@param value number
---@return number[] # a picture with that at every pixel
function View:blank(value)
  local pixels = {}
  for i = 1, self.width * self.height do pixels[i] = value end
  return pixels
end

---@param a number[]
---@param b number[]
---@param point number[]
---@return boolean
local function is_near_chord(a, b, point)
  local dx, dy = b[1] - a[1], b[2] - a[2]
  return math.abs(dx * (point[2] - a[2]) - dy * (point[1] - a[1])) <= FLATNESS * math.sqrt(dx * dx + dy * dy)
end

---Adds the points of a curve after the line's last, which is at `from`, up to `last`, which is at `to`.
---@param line number[][]
---@param curve fun(t: number): number[]
---@param from number
---@param to number
---@param last number[]
local function trace(line, curve, from, to, last)
  local first, length = line[#line], to - from
  local flat = is_near_chord(first, last, curve(from + length / 3))
    and is_near_chord(first, last, curve(to - length / 3))
  if flat or length <= 0.5 ^ MOST_HALVINGS then
    line[#line + 1] = last
  else
    trace(line, curve, from, from + length / 2, curve(from + length / 2))
    trace(line, curve, from + length / 2, to, last)
  end
end

---Joins lines where one starts at the very point that another ends at, so that no joint shows.
---@param lines number[][][]
---@return number[][][]
function View.join(lines)
  local function key(point) return ("dd"):pack(point[1], point[2]) end
  local starting_at, used, joined = {}, {}, {}
  for _, line in ipairs(lines) do starting_at[key(line[1])] = line end
  for _, first in ipairs(lines) do
    local chain, line = { first[1] }, first
    while line and not used[line] do
      used[line] = true
      table.move(line, 2, #line, #chain + 1, chain)
      line = starting_at[key(line[#line])]
    end
    if #chain > 1 then joined[#joined + 1] = chain end
  end
  return joined
end

---The sides of a mesh's triangles, each once, as lines of points.
---@param mesh volpot.Mesh
---@return number[][][]
function View:sides(mesh)
  local sides = {}
  for t, neighbours in ipairs(mesh:neighbours()) do
    for k, neighbour in ipairs(neighbours) do
      if neighbour < t then
        local a, b = CORNERS[k], CORNERS[k % 3 + 1]
        local function curve(s)
          return self:to_pixels(mesh:map(t, a[1] + s * (b[1] - a[1]), a[2] + s * (b[2] - a[2])))
        end
        sides[#sides + 1] = { curve(0) }
        trace(sides[#sides], curve, 0, 1, curve(1))
      end
    end
  end
  return sides
end

---@class volpot.Curve: volpot.ArcSides
---@field [integer] number[] its points
---@field kind "boundary"|"interface"|"crack"

---A domain's arcs, as lines of points.
---@param domain volpot.Domain
---@return volpot.Curve[]
function View:curves(domain)
  local curves = {}
  for arc = 1, domain:stats().arcs do
    local function curve(s)
      local xs, ys = domain:trace(arc, { 2 * s - 1 })
      return self:to_pixels(xs[1], ys[1])
    end
    local line = select(3, domain:trace(arc, { 0 }))
    line.kind = line.sides == 1 and "boundary" or line.two_sided and "crack" or "interface"
    line[1] = curve(0)
    -- In halves, since an arc may end where it starts.
    trace(line, curve, 0, 0.5, curve(0.5))
    trace(line, curve, 0.5, 1, curve(1))
    curves[arc] = line
  end
  return curves
end

---@param curves volpot.Curve[]
---@return volpot.Curve[] # those with the domain on one side only
function View.rim(curves)
  local rim = {}
  for _, curve in ipairs(curves) do rim[#rim + 1] = curve.sides == 1 and curve or nil end
  return rim
end

---@param curves volpot.Curve[]
---@return table<string, volpot.Curve[]> # for each region, those with it on one side only
function View.rims_of_regions(curves)
  local rims = {}
  for _, curve in ipairs(curves) do
    for _, region in pairs(curve.left ~= curve.right and { curve.left, curve.right } or {}) do
      rims[region] = rims[region] or {}
      table.insert(rims[region], curve)
    end
  end
  return rims
end

---Where each row of pixel centres crosses the lines, from left to right.
---@param lines number[][][]
---@return number[][]
function View:crossings(lines)
  local rows = {}
  for j = 1, self.height do rows[j] = {} end
  for _, line in ipairs(lines) do
    for i = 2, #line do
      local a, b = line[i - 1], line[i]
      if a[2] > b[2] then a, b = b, a end
      for j = math.max(1, math.ceil(a[2] + 0.5)), math.min(self.height, math.ceil(b[2] + 0.5) - 1) do
        table.insert(rows[j], a[1] + (b[1] - a[1]) * (j - 0.5 - a[2]) / (b[2] - a[2]))
      end
    end
  end
  for _, row in ipairs(rows) do table.sort(row) end
  return rows
end

---The centres of the pixels inside a boundary, or of all of them.
---@param boundary number[][][]?
---@param beyond boolean? those outside it instead
---@return number[] xs
---@return number[] ys
---@return integer[] places in the picture, row by row from the bottom
function View:centres(boundary, beyond)
  local rows, xs, ys, places, count = boundary and self:crossings(boundary), {}, {}, {}, 0
  for j = 1, self.height do
    local row, y = rows and rows[j] or { 0, self.width }, self.y + (j - 0.5) * self.pixel
    if rows and beyond then
      table.insert(row, 1, 0)
      table.insert(row, self.width)
    end
    for k = 2, #row, 2 do
      for i = math.max(1, math.ceil(row[k - 1] + 0.5)), math.min(self.width, math.ceil(row[k] + 0.5) - 1) do
        count = count + 1
        xs[count], ys[count], places[count] = self.x + (i - 0.5) * self.pixel, y, (j - 1) * self.width + i
      end
    end
  end
  return xs, ys, places
end

return View
