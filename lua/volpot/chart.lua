-- A sweep's plot of one column against another.
local cell = require "volpot.cell"
local gnuplot = require "volpot.gnuplot"
local palettes = require "volpot.palettes"
local validate = require "volpot.validate"

local chart = {}

local PLOT_RULES = {
  path = validate.path,
  x = validate.string,
  y = validate.string,
  by = { "a parameter's name, or a list of them", function(value)
    return type(value) == "string" or validate.is_list_of(validate.string[2], value)
  end },
  title = validate.string,
  xlabel = validate.string,
  ylabel = validate.string,
  log = { '"xy", "x", "y" or ""', function(value) return type(value) == "string" and value:find "^x?y?$" end },
}

---The parameters that tell lines apart: those asked for, or else all that vary but the one that a line runs along.
---That is x if x is a parameter, or else the one with the most numbers.
---@param plot volpot.SweepPlot
---@param grid volpot.Grid
---@return string[]
local function separating_names(plot, grid)
  local by = plot.by
  if by then return type(by) == "table" and by or { by } end
  local along, most, names = plot.x, 1, {}
  for _, name in ipairs(grid.values[plot.x] and {} or grid.names) do
    local values = grid.values[name]
    if type(values[1]) == "number" and #values >= most then along, most = name, #values end
  end
  for _, name in ipairs(grid.names) do
    if name ~= along and #grid.values[name] > 1 then names[#names + 1] = name end
  end
  return names
end

---Checks the `plot` option before any time is spent.
---@param plot volpot.SweepPlot
---@param grid volpot.Grid
function chart.check(plot, grid)
  validate.options(plot, PLOT_RULES, { "path", "x", "y" })
  gnuplot.format_of(plot.path)
  for _, name in ipairs(separating_names(plot, grid)) do
    validate.that(grid.values[name], "by", "among the parameters " .. table.concat(grid.names, ", "), name)
  end
end

---Points that the axes cannot show are left out.
---@param plot volpot.SweepPlot
---@param grid volpot.Grid
---@param rows volpot.Row[]
---@return { label: string, [integer]: number[] }[]
local function gather_lines(plot, grid, rows)
  local others, lines, by_label = separating_names(plot, grid), {}, {}
  local function fits(value, axis)
    return validate.is_finite(value) and (value > 0 or not (plot.log or "xy"):find(axis))
  end
  for _, row in ipairs(rows) do
    if fits(row[plot.x], "x") and fits(row[plot.y], "y") then
      local label = grid:describe(row, others)
      if not by_label[label] then
        by_label[label] = { label = label }
        lines[#lines + 1] = by_label[label]
      end
      table.insert(by_label[label], { row[plot.x], row[plot.y] })
    end
  end
  return lines
end

-- More would run into each other.
local MOST_TICKS = 8

---@param low number positive
---@param high number at most about 100 times that
---@return number[] # a few between them, spread over a logarithmic axis
local function round_numbers(low, high)
  local numbers, power = {}, 10.0 ^ math.floor(math.log(low, 10))
  if high / low < 4 then
    local step = 10.0 ^ math.floor(math.log(high - low, 10) + 0.2) / 2
    step = (high - low) / step > MOST_TICKS and 2 * step or step
    for k = math.ceil(low / step), high // step do numbers[#numbers + 1] = k * step end
    return numbers
  end
  for _, multiple in ipairs { 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000 } do
    local number = multiple * power
    numbers[#numbers + 1] = low <= number and number <= high and number or nil
  end
  return numbers
end

---Fits the x axis to the points. A parameter seldom spans decades, so it gets a tick at each value if they are few.
---@param figure volpot.Figure
---@param lines { [integer]: number[] }[]
---@param logarithmic boolean
---@param is_parameter boolean
local function fit_x_axis(figure, lines, logarithmic, is_parameter)
  local seen, xs = {}, {}
  for _, line in ipairs(lines) do
    for _, point in ipairs(line) do
      if not seen[point[1]] then seen[point[1]], xs[#xs + 1] = true, point[1] end
    end
  end
  table.sort(xs)
  if xs[#xs] - xs[1] <= 1e-9 * math.abs(xs[1]) then return end
  local low, high = xs[1], xs[#xs]
  local factor, margin = logarithmic and (high / low) ^ 0.05 or 1, logarithmic and 0 or 0.05 * (high - low)
  figure:command("set xrange [%.17e:%.17e]", low / factor - margin, high * factor + margin)
  if not is_parameter or #xs > MOST_TICKS then
    -- Gnuplot labels only powers of ten.
    if not logarithmic or high / low > 100 then return end
    xs = round_numbers(low / factor, high * factor)
  end
  local ticks = {}
  for i, x in ipairs(xs) do ticks[i] = gnuplot.format("%.17e", x) end
  figure:command("set xtics (%s)", table.concat(ticks, ", "))
end

local COLOURS = palettes.DISTINCT
-- gnuplot's filled circle, square, triangle and diamond.
local MARKERS = { 7, 5, 9, 13 }

---@param plot volpot.SweepPlot
---@param grid volpot.Grid
---@param rows volpot.Row[]
function chart.draw(plot, grid, rows)
  local lines = gather_lines(plot, grid, rows)
  if #lines == 0 then
    validate.fail("there is nothing to plot: no row has numbers %s and %s that the axes can show", plot.x, plot.y)
  end
  local figure <close> = gnuplot.figure(plot.path, 760, 500)
  figure:text("title", plot.title)
  figure:text("xlabel", plot.xlabel or plot.x)
  figure:text("ylabel", plot.ylabel or plot.y)
  figure:command "set grid linetype 1 linecolor '#e0e0e0'; set key outside right top reverse Left noenhanced"
  for axis in (plot.log or "xy"):gmatch "." do figure:command("set logscale %s; set format %s '%%g'", axis, axis) end
  fit_x_axis(figure, lines, (plot.log or "xy"):find "x" ~= nil, grid.values[plot.x] ~= nil)
  for i, line in ipairs(lines) do
    table.sort(line, function(a, b) return a[1] < b[1] end)
    local data = {}
    for k, point in ipairs(line) do data[k] = cell.format(point[1]) .. " " .. cell.format(point[2]) .. "\n" end
    figure:layer(table.concat(data), "with linespoints linewidth 2 pointtype %d linecolor '%s' title %s",
      MARKERS[(i - 1) % #MARKERS + 1], COLOURS[(i - 1) % #COLOURS + 1], gnuplot.quote(line.label))
  end
  figure:draw()
end

return chart
