-- u:plot, mesh:plot and domain:plot. A field is evaluated at every pixel, so the picture shows all that it knows.
local canvas = require "volpot.canvas"
local contours = require "volpot.contours"
local gnuplot = require "volpot.gnuplot"
local palettes = require "volpot.palettes"
local quantity = require "volpot.quantity"
local validate = require "volpot.validate"
local View = require "volpot.view"

local plot = {}

local DEFAULT_SIZE, DEFAULT_CONTOURS, MOST_CONTOURS = 600, 12, 1000
-- Round the domain, as a share of its longer side: a sliver, or enough to see a potential decay.
local MARGIN, OUTSIDE_MARGIN = 0.02, 0.25
local NAN = 0 / 0

-- Gnuplot's styles for the kinds of curve that View:curves tells apart.
local STYLES = {
  boundary = "lines linewidth 1.6 linecolor '%s'",
  interface = "lines linewidth 1 linecolor '%s'",
  crack = "lines linewidth 3 linecolor '%s'",
}
local INK, PAPER = "#202020", "#e3edf5"

---A rule for a list of low ends and then high ends.
---@param expected string
---@param dimensions integer
---@return volpot.Rule
local function interval(expected, dimensions)
  return { expected, function(value)
    local good = type(value) == "table" and #value == 2 * dimensions
    for i = 1, dimensions do
      good = good and validate.is_finite(value[i]) and validate.is_finite(value[i + dimensions])
        and value[i] < value[i + dimensions]
    end
    return good
  end }
end

local SHAPE_RULES = {
  title = validate.string,
  xlabel = validate.string,
  ylabel = validate.string,
  size = validate.integer(100, 4000),
  box = interval("{least x, least y, greatest x, greatest y}", 2),
}

local CONTOUR_COUNT = validate.integer(0, MOST_CONTOURS)
local FIELD_RULES = {
  label = validate.string,
  range = interval("{low, high}", 1),
  palette = palettes.rule,
  contours = { CONTOUR_COUNT[1] .. ", or a list of levels", function(value)
    return CONTOUR_COUNT[2](value) or validate.is_list_of(validate.is_finite, value)
  end },
  part = quantity.part_rule,
  error = validate.callable,
  gradient = validate.boolean,
  mesh = validate.boolean,
  outside = validate.boolean,
}
for name, rule in pairs(SHAPE_RULES) do FIELD_RULES[name] = rule end

---@param box number[] what to show, unless the options say
---@param margin number
---@param options volpot.MeshPlotOptions
---@return volpot.View
local function choose_view(box, margin, options)
  return View.new(options.box or box, options.box and 0 or margin, options.size or DEFAULT_SIZE)
end

---@param figure volpot.Figure
---@param curves volpot.Curve[]
---@param colours table<string, string> by the curves' names
local function draw_curves(figure, curves, colours)
  local by_style = {}
  for _, curve in ipairs(curves) do
    local style = STYLES[curve.kind]:format(colours[curve.name] or INK)
    by_style[style] = by_style[style] or {}
    table.insert(by_style[style], curve)
  end
  for _, style in ipairs(validate.sorted_keys(by_style)) do canvas.lines(figure, View.join(by_style[style]), style) end
end

---@param view volpot.View
---@param places integer[]
---@param values number[]
---@return number[] # every pixel; NaN, which is drawn clear, where there is no finite value
local function spread(view, places, values)
  local pixels = view:blank(NAN)
  for i, place in ipairs(places) do pixels[place] = values[i] - values[i] == 0 and values[i] or NAN end
  return pixels
end

---@param values number[]
---@return number low
---@return number high greater than low, by enough to show
local function extent(values)
  local low, high = math.huge, -math.huge
  for _, value in ipairs(values) do
    if value < low then low = value end
    if value > high then high = value end
  end
  if low > high then return 0, 1 end
  local scale = math.max(math.abs(low), math.abs(high))
  if high - low > 1e-12 * scale then return low, high end
  local margin = scale > 0 and scale / 100 or 1
  return low - margin, high + margin
end

---@param shown number[]
---@param options volpot.PlotOptions
---@param is_wave boolean
---@return volpot.ColourBar
local function choose_bar(shown, options, is_wave)
  local is_phase = options.part == "phase"
  local is_signed = is_wave and options.part ~= "abs" and not options.gradient
  local palette = palettes.get(options.palette or options.error and "inferno" or is_phase and "cyclic"
    or is_signed and "diverging" or "viridis")
  local low, high = extent(shown)
  if options.range then
    low, high = options.range[1], options.range[2]
  elseif is_phase or palette.centred and not options.error then
    high = is_phase and math.pi or math.max(-low, high)
    low = -high
  end
  local label = options.label or options.error and "log10 of the error" or nil
  return { low = low, high = high, palette = palette, label = label }
end

---@param figure volpot.Figure
---@param view volpot.View
---@param pixels number[]
---@param wanted integer|number[] how many levels, or which
---@param shade integer of grey, from 0 to 255
local function draw_contours(figure, view, pixels, wanted, shade)
  local low, high = extent(pixels)
  local levels = type(wanted) == "table" and wanted or contours.spaced(low, high, wanted --[[@as integer]])
  if #levels == 0 then return end
  canvas.image(figure, view, contours.coverage(pixels, view.width, levels),
    ("using (%d):(%d):(%d):(150*$1) axes x2y2 with rgbalpha"):format(shade, shade, shade))
end

---@param options volpot.PlotOptions
local function check_combination(options)
  if options.error and options.gradient then validate.fail "a picture shows either the error or the gradient" end
  if options.error and options.part then validate.fail "a picture of the error shows its size, and takes no part" end
  if options.gradient and options.part == "phase" then validate.fail "the gradient's length has no phase" end
end

---@param u volpot.Field
---@param path string
---@param options volpot.PlotOptions?
function plot.field(u, path, options)
  gnuplot.format_of(path)
  options = validate.options(options, FIELD_RULES)
  check_combination(options)
  local mesh <close> = u:mesh()
  local domain <close> = mesh:domain()
  local stats, is_outside = u:stats(), domain:stats().outside
  local everywhere = options.outside or options.outside == nil and stats.unbounded and stats.boundary_unknowns
  local view = choose_view(mesh:stats().box, is_outside and 0 or everywhere and OUTSIDE_MARGIN or MARGIN, options)
  local curves = view:curves(domain)
  local xs, ys, places = view:centres(not everywhere and View.rim(curves) or nil, is_outside)
  local re, im = u:eval(xs, ys)
  local values = quantity.part(options.part or "real", re, im)
  local shown = spread(view, places, options.error and quantity.log_error(options.error, xs, ys, re, im)
    or options.gradient and quantity.gradient(u, xs, ys, options.part) or values)

  local bar = choose_bar(shown, options, stats.complex)
  local figure <close> = canvas.new(path, view, options, bar)
  local light = bar.palette.light
  canvas.image(figure, view, shown, "axes x2y2 with image")
  local plain = options.error or options.mesh or stats.complex or options.part == "phase"
  draw_contours(figure, view, spread(view, places, values), options.contours or plain and 0 or DEFAULT_CONTOURS,
    light and 0 or 255)
  if options.mesh then
    local translucent = light and "#a0000000" or "#70ffffff"
    canvas.lines(figure, view:sides(mesh), ("lines linewidth 0.8 linecolor '%s'"):format(translucent))
  end
  draw_curves(figure, curves, {})
  figure:draw()
end

---Gives names their colours, in turn.
---@param names string[]
---@param colours string[]
---@param legend volpot.LegendEntry[] gains them
---@param is_curve boolean
---@return table<string, string>
local function colour_names(names, colours, legend, is_curve)
  local by_name = {}
  for i, name in ipairs(names) do
    by_name[name] = colours[(i - 1) % #colours + 1]
    legend[#legend + 1] = { name = name, colour = by_name[name], is_curve = is_curve }
  end
  return by_name
end

---@param figure volpot.Figure
---@param view volpot.View
---@param curves volpot.Curve[]
---@param is_outside boolean
---@param colours table<string, string> by region
local function draw_areas(figure, view, curves, is_outside, colours)
  local pixels = view:blank(0xffffff)
  local function fill(lines, beyond, colour)
    local value = tonumber(colour:sub(2), 16)
    for _, place in ipairs(select(3, view:centres(lines, beyond))) do pixels[place] = value end
  end
  fill(View.rim(curves), is_outside, PAPER)
  for region, lines in pairs(View.rims_of_regions(curves)) do fill(lines, false, colours[region] or PAPER) end
  canvas.image(figure, view, pixels, "using (int($1)>>16):(int($1)>>8&255):(int($1)&255) axes x2y2 with rgbimage")
end

---@param domain volpot.Domain
---@param mesh volpot.Mesh? whose triangles to draw too
---@param path string
---@param options volpot.MeshPlotOptions?
local function plot_shape(domain, mesh, path, options)
  gnuplot.format_of(path)
  local checked, stats, legend = validate.options(options, SHAPE_RULES), domain:stats(), {}
  local margin = not stats.outside and MARGIN or mesh and 0 or OUTSIDE_MARGIN
  local view = choose_view(mesh and mesh:stats().box or stats.box, margin, checked)
  local curves, curve_names, region_names = view:curves(domain), domain:names()
  local region_colours = colour_names(region_names, palettes.PALE, legend, false)
  local curve_colours = colour_names(mesh and {} or curve_names, palettes.DISTINCT, legend, true)
  local figure <close> = canvas.new(path, view, checked, nil, legend)
  draw_areas(figure, view, curves, stats.outside, region_colours)
  if mesh then canvas.lines(figure, view:sides(mesh), "lines linewidth 0.7 linecolor '#5a86a5'") end
  draw_curves(figure, curves, curve_colours)
  figure:draw()
end

---@param domain volpot.Domain
---@param path string
---@param options volpot.MeshPlotOptions?
function plot.domain(domain, path, options) plot_shape(domain, nil, path, options) end

---@param mesh volpot.Mesh
---@param path string
---@param options volpot.MeshPlotOptions?
function plot.mesh(mesh, path, options)
  local domain <close> = mesh:domain()
  plot_shape(domain, mesh, path, options)
end

return plot
