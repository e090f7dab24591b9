-- Arcs, fillets, booleans, regions, curves that touch, two-sided pieces and snap, against closed forms.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local pi, sqrt = math.pi, math.sqrt

local function corners(x0, y0, x1, y1) return { { x0, y0 }, { x1, y0 }, { x1, y1 }, { x0, y1 } } end
local function box(x0, y0, x1, y1, options) return vp.polygon(corners(x0, y0, x1, y1), options) end
local function plate(...) return vp.domain { box(...) } end
local function disc(x, y, r, name) return vp.domain { vp.circle(x, y, r, { name = name }) } end
local function strip(x0, y0, x1, y1) return vp.line(x0, y0, x1, y1, { name = "strip", two_sided = true }) end

local function lines(points)
  local pieces = {}
  for i, a in ipairs(points) do
    local b = points[i % #points + 1]
    pieces[i] = vp.line(a[1], a[2], b[1], b[2])
  end
  return pieces
end

local function is(domain, area, perimeter, loops)
  local stats = domain:stats()
  check.close(stats.area, area, 2e-14 * math.max(1, area), "area")
  check.close(stats.perimeter, perimeter, 2e-14 * perimeter, "perimeter")
  check.equal(stats.loops, loops, "loops")
end

local function names(domain)
  local curves, regions = domain:names()
  return table.concat(curves, " ") .. "/" .. table.concat(regions, " ")
end

check.test("arcs run either way, through any angle", function()
  for _, sweep in ipairs { 1e-3, 1, -2.5, 6 } do
    local x, y = 2 * math.cos(1 + sweep), 2 * math.sin(1 + sweep)
    local radii = { vp.line(0, 0, x, y), vp.line(0, 0, 2 * math.cos(1), 2 * math.sin(1)) }
    is(vp.domain { vp.arc(0, 0, 2, 1, 1 + sweep), radii }, 2 * math.abs(sweep), 4 + 2 * math.abs(sweep), 1)
  end
  local whole = vp.domain { vp.arc(1, 1, 1, 3, 3 + 2 * pi) }
  is(whole, pi, 2 * pi, 1)
  check.equal(whole:stats().corners, 0)
  check.refused("at most 2 pi", function() return vp.domain { vp.arc(0, 0, 1, 0, 90) } end)
end)

check.test("fillets", function()
  is(plate(0, 0, 4, 2, { fillet = 1 }), 4 + pi, 4 + 2 * pi, 1)
  -- The largest fillets of a 3-4-5 triangle are its incircle.
  local incircle = vp.domain { vp.polygon({ { 0, 0 }, { 0, 3 }, { 4, 0 } }, { fillet = 1 }) }
  is(incircle, pi, 2 * pi, 1)
  check.equal(incircle:stats().corners, 0)
  local quadrant = plate(0, 0, 1, 1, { fillet = { 0, 0, 1, 0 }, names = { "a", "b", "c", "d" } })
  is(quadrant, pi / 4, 2 + pi / 2, 1)
  check.equal(names(quadrant), "a c d/")
  check.refused("fillet of radius 1.5 at (4, 0) does not fit", plate, 0, 0, 4, 2, { fillet = { 0, 1.5, 1, 0 } })
end)

check.test("booleans with shared and tangent sides", function()
  is(plate(0, 0, 2, 1) + plate(1, 0, 3, 1), 3, 8, 1)
  is(plate(0, 0, 1, 1) + plate(1, 1, 2, 2), 2, 8, 2)
  is(plate(-1, -1, 1, 1) - disc(0, 0, 1), 4 - pi, 8 + 2 * pi, 5)
  is(disc(0, 0, 1) - disc(0.3, 0.4, 0.5), 0.75 * pi, 3 * pi, 2)
  is(disc(0, 0, 1) * plate(0, 0, 5, 5), pi / 4, 2 + pi / 2, 1)
  is(disc(0, 0, 1) * vp.outside(plate(0, 0, 5, 5)), 0.75 * pi, 2 + 1.5 * pi, 1)
  -- One circle, as a function and as a piece.
  local fitted = vp.domain { vp.curve(function(t) return math.sin(t + 1), math.cos(t + 1) end) }
  is(fitted + disc(0, 0, 1), pi, 2 * pi, 1)
  check.refused("difference is empty", function() return fitted - disc(0, 0, 1) end)
  check.refused("intersection is empty", function() return plate(0, 0, 1, 1) * plate(1, 0, 2, 1) end)
  check.refused("whole plane", function() return fitted + vp.outside(fitted) end)
end)

check.test("a small part of a large shape keeps its digits", function()
  local half = disc(0, 0, 1e-3) * plate(0, -1e3, 1e3, 1e3)
  check.close(half:area(), pi / 2 * 1e-6, 1e-20)
end)

check.test("names stay with the curves and regions that are left", function()
  local a, b = disc(0, 0, 2, "a"), disc(0, 0, 1, "b")
  check.equal(names(a + b), "a/")
  check.equal(names(a - b), "a b/")
  local cable = vp.regions { core = b, jacket = a - b }
  check.equal(names(cable), "a b/core jacket")
  check.close(cable:distance(1, 0), -1, 1e-15)
  local half = cable * plate(0, -3, 3, 3, { name = "cut" })
  check.equal(names(half), "a b cut/core jacket")
  check.close(half:area "jacket", 1.5 * pi, 1e-14)
  check.equal(names(cable - b), "a b/jacket")
  check.equal(names(vp.outside(cable)), "a/")
  check.close(vp.regions { cable = cable, air = disc(0, 0, 3) - a }:area "cable", 4 * pi, 1e-14)
  check.refused('"a" and "b" overlap at (', vp.regions, { a = a, b = b })
  check.refused("unbounded", vp.regions, { a = a, air = vp.outside(a) })
end)

check.test("a stretch that is run twice", function()
  is(vp.domain { box(0, 0, 4, 4), box(0, 1, 1, 2) }, 15, 18, 1)
  is(vp.domain { box(0, 0, 4, 4), box(1, 1, 2, 2), box(2, 1, 3, 2) }, 14, 22, 2)
  is(vp.domain { box(0, 0, 1, 1), box(1, 0, 2, 1) }, 2, 6, 1)
  is(vp.domain { lines(corners(0, 0, 1, 1)), lines(corners(1, 0, 2, 1)) }, 2, 6, 1)
  local slit = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { -1, 1 }, { -1, -1 }, { 1, -1 }, { 1, 0 } }
  is(vp.domain { vp.polygon(slit) }, 4, 10, 1)
  is(vp.domain(lines(slit)), 4, 10, 1)
  local spike = vp.domain { vp.polygon { { 0, 0 }, { 9, 0 }, { 1, 0 }, { 0, 1 } } }
  is(spike, 0.5, 2 + sqrt(2), 1)
  check.equal(spike:stats().box[3], 1)
end)

check.test("curves that cross at a vertex, or along a stretch, are refused", function()
  local function refused(part, ...) check.refused(part, vp.domain, { ... }) end
  refused("with +", vp.circle(0, 0, 1), vp.circle(1, 0, 1))
  refused("cross or overlap at", box(0, 0, 2, 1), box(1, 0, 3, 1))
  refused("cross or overlap at (1, 1)", vp.polygon { { 0, 0 }, { 1, 1 }, { 3, 3 }, { 3, -1 }, { 1, 1 }, { 0, 2 } })
  refused("given twice", box(0, 0, 9, 9), vp.circle(2, 2, 1), vp.circle(2, 2, 1))
  refused("3 ends meet at", lines(corners(0, 0, 1, 1)), vp.line(0, 0, 1, 1))
  refused("two_sided", box(0, 0, 3, 3), vp.line(1, 1, 2, 2))
end)

check.test("two-sided pieces survive booleans, regions and the outside", function()
  local cracked = vp.domain { box(0, 0, 4, 4), strip(1, 2, 6, 2) }
  is(cracked, 16, 22, 1)
  check.equal(cracked:stats().box[3], 4)
  is(cracked + plate(4, 0, 8, 4), 32, 34, 1)
  is(cracked - plate(2, 1, 3, 3), 14, 26, 2)
  is(cracked * plate(0, 0, 2, 4), 8, 14, 1)
  is(plate(0, 0, 4, 4) - vp.domain { strip(1, 1, 2, 1) }, 16, 18, 1)
  check.close(vp.outside(cracked):stats().perimeter, 20, 1e-14)
  is(vp.outside(vp.outside(cracked)), 16, 22, 1)
  check.close(vp.outside(vp.domain { strip(0, 0, 1, 0) }):distance(3, 0), -2, 0)
  local board = vp.domain { box(0, 0, 4, 1, { name = "board" }), strip(1, 1, 2, 1) }
  local line = vp.regions { board = board, air = plate(0, 0, 4, 4) - board }
  is(line, 16, 18, 1)
  check.equal(names(line), "board strip/air board")
  check.refused("no area", vp.mesh, vp.domain { strip(0, 0, 1, 0) })
end)

check.test("a point on a crack gets its left face", function()
  for _, way in ipairs { 1, -1 } do
    local cracked = vp.domain { box(-1, -1, 1, 1), strip(-way / 2, 0, way / 2, 0) }
    local u = vp.poisson(cracked, 0, { strip = { neumann = 0 }, dirichlet = function(_, y) return y end })
    assert(way * u(0, way * 1e-9) > 0.4)
    check.close(u(0, 0), u(0, way * 1e-9), 1e-9)
  end
end)

check.test("repeated points are mended, and narrow slots are kept", function()
  local repeated = vp.polygon { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 1 + 5e-11, 1 - 5e-11 }, { 0, 1 } }
  check.equal(vp.domain { repeated }:stats().corners, 4)
  check.close(plate(0, 0, 1, 1e-11):area(), 1e-11, 1e-26)
  local overshoot = { vp.polygon { { 0, 0 }, { 50, 0 }, { 50, 30 }, { 0, 30 }, { 4e-6, -5e-6 } } }
  check.refused("(4e-06, -5e-06) and (0, 0) are 6.4e-06 apart", vp.domain, overshoot)
  is(vp.domain(overshoot, { snap = 1e-4 }), 1500, 160, 1)
  local gap = { vp.line(0, 0, 100, 0), vp.line(100.0000003, 0, 0, 50), vp.line(0, 50, 0, 0) }
  check.refused("(100, 0) and (100.0000003, 0)", vp.domain, gap)
end)

check.test("snap joins ends, points and sides", function()
  local SNAP = { snap = 1e-4 }
  is(vp.domain({ box(0, 0, 3, 1), box(1, 1 + 1e-5, 2, 2) }, SNAP), 4, 10, 1)
  is(vp.domain({ box(0, 0, 3, 1), box(1, 1 - 1e-5, 2, 2) }, SNAP), 4, 10, 1)
  is(vp.regions({ a = plate(0, 0, 1, 1), b = plate(1 - 1e-5, 0, 2, 1) }, SNAP), 2, 6, 1)
  for _, r in ipairs { 1 - 1e-5, 1 + 1e-5 } do
    check.equal(vp.domain({ box(-1, -1, 1, 1), vp.ellipse(0, 0, r, r, { angle = 0.3 }) }, SNAP):stats().loops, 5)
  end
  local ends = { vp.arc(3, 1e-5, 1, -pi / 2, pi / 2), vp.arc(0, 0, 1 + 2e-5, pi / 2, 3 * pi / 2) }
  local stadium = vp.domain({ ends, vp.line(0, 1, 3, 1), vp.line(0, -1, 3, -1) }, SNAP):stats()
  check.close(stadium.area, 6 + pi, 1e-4)
  check.equal(stadium.corners, 0)
  local chamfered = vp.polygon { { 0, 0 }, { 0.99, 0 }, { 1, 0.01 }, { 1, 1 }, { 0, 1 } }
  check.refused("swallow the side between (0.99, 0) and (1, 0.01)", vp.domain, { chamfered }, { snap = 0.1 })
  check.refused("snap", vp.domain, { box(0, 0, 1, 1) }, { snap = 5 })
end)

check.test("potentials add up as areas do", function()
  local function shape()
    local x, y, size = math.random(0, 2), math.random(0, 2), math.random(1, 2)
    if math.random(2) == 1 then return disc(x, y, size) end
    return plate(x - size, y - 1, x + size, y + 1, { fillet = math.random(0, 1) })
  end
  local function f(x, y) return math.cos(x) + y end
  for _ = 1, 6 do
    local a, b = shape(), shape()
    local met, both = pcall(function() return a * b end)
    local x, y, sum = math.random(0, 3), math.random(0, 3), 0
    for domain, sign in pairs { [a] = 1, [b] = 1, [a + b] = -1, [met and both] = met and -1 or nil } do
      sum = sum + sign * vp.potential(domain, f, { tol = 1e-11, strict = true })(x, y)
    end
    check.close(sum, 0, 1e-9)
  end
end)

check.finish()
