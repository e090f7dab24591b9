-- The far rule's error round a single triangle, for contours.lua and constants.lua.
local vp = require "volpot"

local triangle = {}

triangle.simplex = { { 0, 0 }, { 1, 0 }, { 0, 1 } }

---The least Bernstein parameter of a point, over a triangle's sides.
---@param vertices number[][]
---@param x number
---@param y number
---@return number
function triangle.least_rho(vertices, x, y)
  local function distance(a, b) return math.sqrt((a[1] - b[1]) ^ 2 + (a[2] - b[2]) ^ 2) end
  local point, sigma = { x, y }, math.huge
  for k, a in ipairs(vertices) do
    local b = vertices[k % 3 + 1]
    sigma = math.min(sigma, (distance(a, point) + distance(b, point)) / distance(a, b))
  end
  return sigma + math.sqrt(math.max(sigma * sigma - 1, 0))
end

---The errors at points, without the factor 1/(2 pi), as in the paper's analysis. The rule alone warns that it
---misses the tolerance, which is the point.
---@param vertices number[][]
---@param f number|fun(x: number, y: number): number
---@param degree integer
---@param xs number[]
---@param ys number[]
---@return number[]
function triangle.errors(vertices, f, degree, xs, ys)
  local mesh = vp.mesh_from { points = vertices, triangles = { { 1, 2, 3 } } }
  local alone = { tol = 1e-14, order = 20, method = "quadrature", near_field = "none", far_order = degree }
  local errors = vp.potential(mesh, f, alone):eval(xs, ys)
  for i, exact in ipairs(vp.potential(mesh, f, { tol = 1e-14 }):eval(xs, ys)) do
    errors[i] = 2 * math.pi * math.abs(errors[i] - exact)
  end
  return errors
end

return triangle
