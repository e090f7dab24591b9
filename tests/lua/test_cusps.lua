-- Boundary problems where curves are tangent or end in cusps, against a manufactured solution.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local sin, cos = math.sin, math.cos

local function g(x, y) return sin(0.9 * x + 0.3) * cos(0.7 * y) end
local function f(x, y) return -1.3 * g(x, y) end
local function robin(x, y, nx, ny)
  return g(x, y) + 0.9 * nx * cos(0.9 * x + 0.3) * cos(0.7 * y) - 0.7 * ny * sin(0.9 * x + 0.3) * sin(0.7 * y)
end

local function disc(x, y, r) return vp.domain { vp.circle(x, y, r) } end
local box = vp.polygon { { -2, -1 }, { 2, -1 }, { 2, 2 }, { -2, 2 } }
local strip = vp.line(-1, 1, 1, 1, { two_sided = true })

local function airfoil(t)
  local x, y = 1.1 * cos(t) - 0.1, 1.1 * sin(t)
  return x + x / (x * x + y * y), y - y / (x * x + y * y)
end

-- Each with the tip of a cusp.
for name, case in pairs {
  ["a crescent"] = { disc(0, 0, 1) - disc(0.5, 0, 0.5), 1, 0 },
  ["a hole on the wall"] = { vp.domain { box, vp.circle(0, 0, 1) }, 0, -1 },
  ["a strip on a hole"] = { vp.domain { box, vp.circle(0, 0.5, 0.5), strip }, 0, 1 },
  ["Joukowski's airfoil"] = { vp.domain { vp.curve(airfoil) }, 2, 0 },
} do
  check.test(name, function()
    local domain, x, y = table.unpack(case)
    for _, boundary in ipairs { g, { robin = 1, neumann = robin } } do
      local u = vp.poisson(domain, f, boundary, { tol = 1e-9, strict = true })
      check.close(u:error(g), 0, 1e-9)
      check.close(u(x, y), g(x, y), 1e-9)
      assert(u:stats().boundary_unknowns < 2500)
    end
  end)
end

check.finish()
