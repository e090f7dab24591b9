-- Pictures. Without gnuplot, only the checks that need none are run.
local check = dofile "tests/lua/check.lua"
local vp = require "volpot"
local View = require "volpot.view"

local ring = vp.domain { vp.ellipse(0, 0, 2, 1), vp.circle(0.5, 0, 0.5) }
local mesh = vp.mesh(ring, { h = 0.6 })
local u = vp.potential(mesh, 1, { tol = 1e-4 })
local TINY = { size = 100 }

local function png_size(path)
  local text = check.read(path)
  assert(text:sub(1, 4) == "\x89PNG" and text:sub(-8, -5) == "IEND")
  return (">I4I4"):unpack(text, 17)
end

-- Runs a plot with a stand-in for gnuplot, or with none.
local function plot_with(stand_in, path)
  local folder = check.scratch(stand_in and "stand-in" or "empty")
  check.shell("mkdir -p " .. check.quote(folder))
  if stand_in then
    check.shell("chmod +x " .. check.quote(check.write(folder .. "/gnuplot", "#!/bin/sh\n" .. stand_in)))
  end
  local code = ("vp.mesh(vp.domain{vp.circle(0, 0, 1)}, {h = 1}):plot(%q, {size = 100})"):format(path)
  return check.shell(("PATH=%s \"$(command -v %s)\" -l vp=volpot -e %s"):format(
    check.quote(folder), check.interpreter, check.quote(code)))
end

check.test("the pixels drawn are those inside the curves", function()
  local view = View.new(mesh:stats().box, 0.02, 150)
  local xs, ys = view:centres()
  check.equal(#xs, view.width * view.height)
  local refined = vp.potential(mesh, function(x, y) return math.exp(-400 * ((x - 1) ^ 2 + y * y)) end, { tol = 1e-6 })
  local staggered = vp.potential(ring, 1, { tol = 1e-3, h = 0.6, method = "quadrature" })
  for _, each in ipairs { mesh, refined:mesh(), staggered:mesh() } do
    local boundary, drawn = View.rim(view:curves(each:domain())), {}
    check.equal(#View.join(boundary), 2, "the number of loops")
    check.equal(#view:centres(boundary) + #view:centres(boundary, true), #xs)
    for _, place in ipairs(select(3, view:centres(boundary))) do drawn[place] = true end
    for place, x in ipairs(xs) do
      local distance = ring:distance(x, ys[place])
      assert(math.abs(distance) < 0.2 * view.pixel or (distance < 0) == (drawn[place] == true))
    end
  end
end)

check.test("each region gets its own pixels", function()
  local halves = vp.mesh_from { points = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } },
    triangles = { { 1, 2, 3 }, { 1, 3, 4 } }, regions = { lower = { 1 }, upper = { 2 } } }
  local view = View.new({ 0, 0, 1, 1.003 }, 0.1, 101)
  local rims = View.rims_of_regions(view:curves(halves:domain()))
  for region, sign in pairs { lower = 1, upper = -1 } do
    local xs, ys = view:centres(rims[region])
    check.close(#xs * view.pixel ^ 2, 0.5, 2 * view.pixel)
    for i, x in ipairs(xs) do assert(sign * (x - ys[i]) > 0) end
  end
end)

check.test("contours lie at their levels, at any scale", function()
  for _, scale in ipairs { 1, 1e-250, 1e250 } do
    local pixels = {}
    for i = 0, 39 do pixels[i + 1] = scale * (i % 20) end
    local coverage = require("volpot.contours").coverage(pixels, 20, { 15 * scale, 2.5 * scale })
    for i = 0, 19 do
      check.close(coverage[i + 1], i == 15 and 1 or (i == 2 or i == 3) and 0.5 or 0, 0.17, "pixel " .. i)
    end
  end
end)

check.test("the parts, the gradient and the error of complex values", function()
  local quantity = require "volpot.quantity"
  for part, want in pairs { real = -3e200, imag = 4e200, abs = 5e200, phase = math.pi - math.atan(4 / 3) } do
    local values = quantity.part(part, { -3e200, 0 / 0 }, { 4e200, 0 / 0 })
    check.close(values[1] / want, 1, 1e-15, part)
    assert(values[2] ~= values[2])
  end
  local field = { grad = function() return { 3 }, { 4 }, { 12 }, { 0 } end }
  check.close(quantity.gradient(field, {}, {})[1], 13, 1e-14)
  check.close(quantity.gradient(field, {}, {}, "imag")[1], 12, 1e-14)
  check.close(quantity.log_error(function() return 1, 2 end, { 0 }, { 0 }, { 7 }, { 10 })[1], 1, 1e-15)
end)

check.test("bad plots are named", function()
  local path = check.scratch "bad.png"
  check.refused(".png or .svg", u.plot, u, check.scratch "u.jpg")
  check.refused("path must be a file's name", mesh.plot, mesh)
  check.refused("did you mean 'title'", u.plot, u, path, { titel = "x" })
  check.refused("unknown option 'contours'", mesh.plot, mesh, path, { contours = 3 })
  check.refused("range must be {low, high}", u.plot, u, path, { range = { 1, 0 } })
  check.refused("box must be", u.plot, u, path, { box = { 0, 0, "1; system 'x'", 1 } })
  check.refused("size must be a whole number", u.plot, u, path, { size = 1e9 })
  check.refused('palette must be "viridis"', u.plot, u, path, { palette = "jet" })
  check.refused("palette must be", u.plot, u, path, { palette = { "#000000", "#ffffff'; system 'x" } })
  check.refused("or a list of levels", u.plot, u, path, { contours = { 1, "x" } })
  check.refused('part must be "real"', u.plot, u, path, { part = "re" })
  check.refused("no phase", u.plot, u, path, { part = "phase", gradient = true })
  check.refused("either", u.plot, u, path, { error = u, gradient = true })
  check.refused("returned nil", u.plot, u, path, { error = function() end, size = 100 })
end)

check.test("without gnuplot, the message says what to install", function()
  check.contains(plot_with(nil, check.scratch "none.png"), "gnuplot-nox")
end)

check.test("a gnuplot that fails leaves the old picture", function()
  local path = check.write(check.scratch "old.png", "old")
  check.contains(plot_with("echo half; echo 'out of ink' >&2; exit 1", path), "out of ink")
  check.equal(check.read(path), "old")
end)

if select(2, check.shell "command -v gnuplot") ~= 0 then check.finish() end

check.test("each kind of picture", function()
  local path, seen = check.scratch "u.PNG", {}
  for _, options in ipairs {
    {}, { gradient = true }, { error = function(x) return x end }, { mesh = true }, { outside = true },
    { contours = 0, range = { -1, 1 }, label = "u" }, { box = { 1, 0, 3, 1 } }, { box = { 8, 8, 9, 9 } },
    { xlabel = "x" }, { ylabel = "y" }, { palette = "diverging" }, { palette = { "#000000", "#ff0000" } },
    { contours = { 0.1, -0.1 } }, { part = "abs" }, { part = "phase" },
  } do
    options.size = 100
    u:plot(path, options)
    assert(png_size(path) > 100 and not seen[check.read(path)])
    seen[check.read(path)] = true
  end
  mesh:plot(path, { size = 400 })
  local width, height = png_size(path)
  assert(width > 400 and height > 200 and height < 300)
end)

check.test("a complex field's parts", function()
  local path, seen = check.scratch "wave.png", {}
  local disk = vp.domain { vp.circle(0, 0, 1) }
  local wave = vp.potential(disk, 1, { wavenumber = 3, tol = 1e-3 })
  for _, part in ipairs { "real", "imag", "abs", "phase" } do
    wave:plot(path, { part = part, size = 100 })
    assert(not seen[check.read(path)])
    seen[check.read(path)] = part
  end
  wave:plot(path, TINY)
  check.equal(seen[check.read(path)], "real")
end)

check.test("an unbounded solution is shown beyond its curves", function()
  local disk, path = vp.domain { vp.circle(0, 0, 1) }, check.scratch "open.png"
  local options = { incident = { 1, 0 }, tol = 1e-3 }
  local function picture(field, outside)
    field:plot(path, { size = 100, outside = outside })
    return check.read(path)
  end
  local open = vp.solve(disk, { a = 2 }, { open = true }, options)
  assert(picture(open) == picture(open, true) and picture(open) ~= picture(open, false))
  local round = vp.poisson(vp.outside(disk), 0, 0, options)
  assert(#picture(round, false) > 0.9 * #picture(round))
end)

check.test("a PDF file", function()
  u:plot(check.scratch "u.pdf", TINY)
  local text = check.read(check.scratch "u.pdf")
  assert(text:find "^%%PDF" and text:find "%%%%EOF%s*$")
end)

check.test("a legend names regions and curves", function()
  local path, bracket = check.scratch "named.svg", vp.read_gmsh "examples/bracket.msh"
  bracket:plot(path, { size = 300 })
  assert(check.read(path):find "heater" and not check.read(path):find "lagged")
  bracket:domain():plot(path, { size = 300 })
  assert(check.read(path):find "heater" and check.read(path):find "lagged")
  bracket:domain():plot(path, TINY)
  check.contains(check.read(path), "3 more")
end)

check.test("constant fields, microns and map coordinates", function()
  for _, circle in ipairs { { 0, 0, 1e-6, 1 }, { 5e5, 4e6, 1, 1 }, { 0, 0, 1, 0 } } do
    local field = vp.potential(vp.domain { vp.circle(table.unpack(circle, 1, 3)) }, circle[4], { tol = 1e-3 })
    field:plot(check.scratch "scale.png", TINY)
    png_size(check.scratch "scale.png")
  end
end)

check.test("text stays text", function()
  local marker = check.scratch "marker"
  local touch = "touch " .. marker
  local title = ("`%s` \"; system \"%s\"; '; system '%s'\n!%s\n@x a_b %%s <&> é \\"):format(touch, touch, touch, touch)
  local path = check.scratch "`false` $(false) 'a\" b\n|c.svg"
  u:plot(path, { title = title, label = title .. "\0\1\xFF", xlabel = title, ylabel = title, size = 100 })
  vp.domain { vp.circle(0, 0, 1, { name = title }) }:plot(check.scratch "legend.png", TINY)
  local svg = check.read(path)
  for _, part in ipairs { "</svg>", "`" .. touch .. "`", "@x a_b %s &lt;&amp;", "é" } do check.contains(svg, part) end
  assert(utf8.len(svg) and not svg:find "[\0\1]")
  vp.sweep { params = { [title] = { 1, 2 }, name = { title, "plain" } }, quiet = true, args = {},
    run = function() return { y = 1 } end, plot = { path = path, x = title, y = "y", title = title } }
  check.contains(check.read(path), "name=plain")
  assert(not io.open(marker))
end)

check.test("a sweep's plot leaves out what its axes cannot show", function()
  local plot = { path = check.scratch "sweep.png", x = "h", y = "error" }
  local sweep = { params = { h = { 1, 2, 3, 4 } }, quiet = true, args = {}, plot = plot,
    run = function(p) return { error = assert(p.h < 4) and p.h - 2 } end }
  vp.sweep(sweep)
  check.equal(png_size(plot.path), 760)
  plot.y = "absent"
  check.refused("nothing to plot", vp.sweep, sweep)
end)

check.test("one result against another has a line for each value of a parameter", function()
  local plot = { path = check.scratch "sweep.svg", x = "nodes", y = "error", xlabel = "unknowns" }
  local sweep = { params = { h = { 1, 2, 3 }, order = { 4, 8 } }, quiet = true, args = {}, plot = plot,
    run = function(p) return { nodes = p.order ^ 2 / p.h, error = p.h ^ p.order } end }
  local function labels()
    vp.sweep(sweep)
    local found = {}
    for label in check.read(plot.path):gmatch ">(%a+=[^<]*)<" do
      found[#found + 1] = label ~= found[#found] and label or nil
    end
    return table.concat(found, ", ")
  end
  check.equal(labels(), "order=4, order=8")
  check.contains(check.read(plot.path), "unknowns")
  plot.by = "h"
  check.equal(labels(), "h=1, h=2, h=3")
  plot.by = { "nodes" }
  check.refused("by must be among the parameters h, order", vp.sweep, sweep)
end)

check.test("a picture that cannot be written", function()
  check.refused("cannot write", mesh.plot, mesh, check.scratch "no/folder.png", TINY)
end)

check.finish()
