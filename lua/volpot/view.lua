-- The part of the plane that a picture shows, as a grid of square pixels, and a mesh as seen there. Pixel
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
function View:to_pixels(x, y) return { (x - self.x) / self.pixel, (y - self.y) / self.pixel } end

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
local function join(lines)
  local starting_at, used, joined = {}, {}, {}
  for _, line in ipairs(lines) do starting_at[line[1]] = line end
  for _, first in ipairs(lines) do
    local chain, line = { first[1] }, first
    while line and not used[line] do
      used[line] = true
      table.move(line, 2, #line, #chain + 1, chain)
      line = starting_at[line[#line]]
    end
    if #chain > 1 then joined[#joined + 1] = chain end
  end
  return joined
end

---The sides of a mesh as lines of points. Sides that meet share their end exactly.
---@param mesh volpot.Mesh
---@param with_inner boolean?
---@return number[][][] boundary
---@return number[][][] inner the other sides, each once, if asked for
function View:sides(mesh, with_inner)
  local points, neighbours, boundary, inner = mesh:points(), mesh:neighbours(), {}, {}
  for i, point in ipairs(points) do points[i] = self:to_pixels(point[1], point[2]) end
  for t, corners in ipairs(mesh:triangles()) do
    for k, neighbour in ipairs(neighbours[t]) do
      if neighbour == 0 or with_inner and neighbour < t then
        local side, a, b = { points[corners[k]] }, CORNERS[k], CORNERS[k % 3 + 1]
        local function curve(s)
          return self:to_pixels(mesh:map(t, a[1] + s * (b[1] - a[1]), a[2] + s * (b[2] - a[2])))
        end
        trace(side, curve, 0, 1, points[corners[k % 3 + 1]])
        table.insert(neighbour == 0 and boundary or inner, side)
      end
    end
  end
  return join(boundary), inner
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
---@return number[] xs
---@return number[] ys
---@return integer[] places in the picture, row by row from the bottom
function View:centres(boundary)
  local rows, xs, ys, places, count = boundary and self:crossings(boundary), {}, {}, {}, 0
  for j = 1, self.height do
    local row, y = rows and rows[j] or { 0, self.width }, self.y + (j - 0.5) * self.pixel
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
