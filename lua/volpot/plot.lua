-- u:plot and mesh:plot. A field is evaluated at every pixel, so the picture shows all that the field knows.
local canvas = require "volpot.canvas"
local gnuplot = require "volpot.gnuplot"
local validate = require "volpot.validate"
local View = require "volpot.view"

local plot = {}

local DEFAULT_SIZE, DEFAULT_CONTOURS = 600, 12
-- Round the domain, as a share of its longer side: a sliver, or enough to see a potential decay.
local MARGIN, OUTSIDE_MARGIN = 0.02, 0.25
local NAN = 0 / 0

-- Ten stops of viridis and of inferno: van der Walt and Smith's perceptually uniform maps, in the public domain.
local VIRIDIS = "440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725"
local INFERNO = "000004 1b0c41 4a0c6b 781c6d a52c60 cf4446 ed6925 fb9b06 f7d13d fcffa4"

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

local MESH_RULES = {
  title = validate.string,
  size = validate.integer(100, 4000),
  box = interval("{least x, least y, greatest x, greatest y}", 2),
}

local FIELD_RULES = {
  label = validate.string,
  range = interval("{low, high}", 1),
  contours = validate.integer(0, 1000),
  error = validate.callable,
  gradient = validate.boolean,
  mesh = validate.boolean,
  outside = validate.boolean,
}
for name, rule in pairs(MESH_RULES) do FIELD_RULES[name] = rule end

---@param mesh volpot.Mesh
---@param options volpot.PlotOptions
---@return volpot.View
local function choose_view(mesh, options)
  local margin = options.box and 0 or options.outside and OUTSIDE_MARGIN or MARGIN
  return View.new(options.box or mesh:stats().box, margin, options.size or DEFAULT_SIZE)
end

---@param view volpot.View
---@param places integer[]
---@param values number[]
---@return number[] # every pixel; NaN, which is drawn clear, where there is no finite value
local function spread(view, places, values)
  local pixels = {}
  for i = 1, view.width * view.height do pixels[i] = NAN end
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

---How much of each pixel a contour covers, from 0 to 1. Its distance in pixels is the value's distance from the
---nearest level over the slope. Where the contours crowd together they fade.
---@param view volpot.View
---@param pixels number[]
---@param count integer
---@return number[]
local function contour_coverage(view, pixels, count)
  local low, high = extent(pixels)
  local step, width, coverage = (high - low) / count, view.width, {}
  for i, value in ipairs(pixels) do
    local across = value - pixels[i % width == 0 and i - 1 or i + 1]
    local up = value - (pixels[i + width] or pixels[i - width])
    local slope = math.sqrt((across / step) ^ 2 + (up / step) ^ 2)
    local distance = math.abs((value - low) / step % 1 - 0.5) / slope
    coverage[i] = distance < 1 and (1 - distance) * math.max(0, 1 - 2 * slope) or 0
  end
  return coverage
end

---log10 of the error, kept above a floor far below the values' rounding, so that an exact pixel has a colour.
---@param exact fun(x: number, y: number): number
---@param xs number[]
---@param ys number[]
---@param values number[]
---@return number[]
local function log_errors(exact, xs, ys, values)
  local low, high = extent(values)
  local floor, logs = 1e-17 * math.max(math.abs(low), math.abs(high)), {}
  for i, value in ipairs(values) do
    local want = value == value and exact(xs[i], ys[i])
    if value == value and type(want) ~= "number" then
      validate.fail("the exact solution at (%.15g, %.15g) returned %s, where a number is due", xs[i], ys[i], want)
    end
    local miss = want and math.abs(value - want) or NAN
    logs[i] = miss == miss and math.log(math.max(miss, floor), 10) or NAN
  end
  return logs
end

---@param u volpot.Field
---@param xs number[]
---@param ys number[]
---@return number[]
local function gradient_lengths(u, xs, ys)
  local lengths, uy = u:grad(xs, ys)
  for i, ux in ipairs(lengths) do lengths[i] = math.sqrt(ux * ux + uy[i] * uy[i]) end
  return lengths
end

local OVERLAY = "axes x2y2 with rgbalpha"
local BOUNDARY_STYLE = "lines linewidth 1.6 linecolor '#202020'"

---@param u volpot.Field
---@param path string
---@param options volpot.PlotOptions?
function plot.field(u, path, options)
  gnuplot.format_of(path)
  options = validate.options(options, FIELD_RULES)
  if options.error and options.gradient then validate.fail "a picture shows either the error or the gradient" end
  local mesh <close> = u:mesh()
  local view = choose_view(mesh, options)
  local boundary, inner = view:sides(mesh, options.mesh)
  local xs, ys, places = view:centres(not options.outside and boundary or nil)
  local values = u:eval(xs, ys)
  local shown = spread(view, places, options.error and log_errors(options.error, xs, ys, values)
    or options.gradient and gradient_lengths(u, xs, ys) or values)

  local low, high = extent(shown)
  if options.range then low, high = options.range[1], options.range[2] end
  local figure <close> = canvas.new(path, view, options, {
    low = low, high = high, colours = options.error and INFERNO or VIRIDIS,
    label = options.label or options.error and "log10 of the error" or nil,
  })
  canvas.image(figure, view, shown, "axes x2y2 with image")
  local contours = options.contours or (options.error or options.mesh) and 0 or DEFAULT_CONTOURS
  if contours > 0 then
    local coverage = contour_coverage(view, spread(view, places, values), contours)
    canvas.image(figure, view, coverage, "using (255):(255):(255):(150*$1) " .. OVERLAY)
  end
  canvas.lines(figure, inner, "lines linewidth 0.8 linecolor '#70ffffff'")
  canvas.lines(figure, boundary, BOUNDARY_STYLE)
  figure:draw()
end

---@param mesh volpot.Mesh
---@param path string
---@param options volpot.MeshPlotOptions?
function plot.mesh(mesh, path, options)
  gnuplot.format_of(path)
  local checked = validate.options(options, MESH_RULES)
  local view = choose_view(mesh, checked)
  local boundary, inner = view:sides(mesh, true)
  local figure <close> = canvas.new(path, view, checked)
  local opacity = {}
  for i = 1, view.width * view.height do opacity[i] = 0 end
  for _, place in ipairs(select(3, view:centres(boundary))) do opacity[place] = 255 end
  canvas.image(figure, view, opacity, "using (227):(237):(245):1 " .. OVERLAY)
  canvas.lines(figure, inner, "lines linewidth 0.9 linecolor '#31688e'")
  canvas.lines(figure, boundary, BOUNDARY_STYLE)
  figure:draw()
end

return plot
