-- The torsion of a bar with holes. Prandtl's stress function has Laplacian -2, is 0 on the outside, and on each
-- hole is the constant that makes its flux there twice the hole's area. Its gradient's length is the shear stress.
local vp = require "volpot"

---Solves a small positive definite system, whose rows end with the right-hand side.
---@param rows number[][]
---@return number[]
local function solve(rows)
  local n, solution = #rows, {}
  for i = 1, n do
    for k = 1, n do
      local factor = k ~= i and rows[k][i] / rows[i][i] or 0
      for j = i, n + 1 do rows[k][j] = rows[k][j] - factor * rows[i][j] end
    end
  end
  for i = 1, n do solution[i] = rows[i][n + 1] / rows[i][i] end
  return solution
end

---@param outside volpot.Piece named "outside"
---@param holes volpot.Piece[] named "1", "2" and so on
---@return volpot.Field stress_function
---@return number torsion_constant
local function twist(outside, holes)
  local domain = vp.domain { outside, table.unpack(holes) }
  local function with_levels(f, levels)
    local boundary = { outside = { dirichlet = 0 } }
    for i = 1, #holes do boundary[tostring(i)] = { dirichlet = levels[i] or 0 } end
    return vp.poisson(domain, f, boundary)
  end

  -- Superpose the solution that is 0 on every hole, and one that is 1 on each hole in turn.
  local base, areas, rows = with_levels(-2, {}), {}, {}
  for i, hole in ipairs(holes) do
    local unit = with_levels(0, { [i] = 1 })
    areas[i], rows[i] = vp.domain { hole }:area(), {}
    for j = 1, #holes do rows[i][j] = unit:flux(tostring(j)) end -- The matrix is symmetric.
    rows[i][#holes + 1] = 2 * areas[i] - base:flux(tostring(i))
  end
  local levels = solve(rows)
  local phi = with_levels(-2, levels)
  local constant = 2 * phi:integral()
  for i, area in ipairs(areas) do constant = constant + 2 * levels[i] * area end
  return phi, constant
end

-- An elliptical tube whose bore is k times its outside has a closed form.
local a, b, k = 2, 1, 0.5
local _, tube = twist(vp.ellipse(0, 0, a, b, { name = "outside" }), { vp.ellipse(0, 0, k * a, k * b, { name = "1" }) })
local exact = math.pi * a ^ 3 * b ^ 3 * (1 - k ^ 4) / (a * a + b * b)
print(("tube: J = %.12f, off by %.1e"):format(tube, math.abs(tube - exact)))
assert(math.abs(tube - exact) < 1e-8)

local phi, constant = twist(vp.polygon({ { -2, -1 }, { 2, -1 }, { 2, 1 }, { -2, 1 } }, { name = "outside" }), {
  vp.circle(-1.1, 0, 0.55, { name = "1" }),
  vp.ellipse(0.25, 0, 0.55, 0.3, { angle = 1.1, name = "2" }),
  vp.circle(1.3, -0.25, 0.3, { name = "3" }),
})
print(("bar with three holes: J = %.9f"):format(constant))

local drawn, why = pcall(phi.plot, phi, "torsion.png", { gradient = true, title = "Shear stress in a twisted bar" })
print(drawn and "the picture is in torsion.png" or why)
