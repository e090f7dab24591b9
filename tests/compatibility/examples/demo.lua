-- Poisson's equation on the wobbly ellipse of Shen and Serkh's paper, against the exact solution.
local vp = require "volpot"

local domain = vp.domain {
  vp.curve(function(t)
    local r = 1 + 0.05 * math.sin(8 * t)
    return 1.5 * r * math.cos(t), r * math.sin(t)
  end),
}

-- The solution is two Gaussian bumps, and f is its Laplacian.
local function squares(x, y) return (x + 1.6) ^ 2 + (y + 0.2) ^ 2, (x - 0.2) ^ 2 + (y - 1) ^ 2 end

local function exact(x, y)
  local a, b = squares(x, y)
  return math.exp(-a) + math.exp(-b)
end

local function f(x, y)
  local a, b = squares(x, y)
  return 4 * (a - 1) * math.exp(-a) + 4 * (b - 1) * math.exp(-b)
end

local phi = vp.poisson(domain, f, exact, { tol = 1e-12 })
local miss, stats = phi:error(exact), phi:stats()
print(domain)
print(phi)
print(("largest error %.1e at %d nodes, in %.3f s"):format(miss, stats.nodes, stats.seconds.total))
assert(miss < 1e-11)

local drawn, why = pcall(phi.plot, phi, "demo.png", { title = "Poisson's equation on the wobbly ellipse" })
print(drawn and "the picture is in demo.png" or why)
