-- What a sweep shows of its rows: an aligned table, and a plot on logarithmic axes.
local cell = require "volpot.cell"
local gnuplot = require "volpot.gnuplot"
local results = require "volpot.results"
local validate = require "volpot.validate"

local report = {}

---Small numbers, which are mostly errors, are easier to compare by their exponents.
---@param name string
---@param rows volpot.Row[]
---@return string
local function choose_format(name, rows)
  for _, row in ipairs(rows) do
    local value = row[name]
    if type(value) == "number" and value ~= 0 and math.abs(value) < 1e-3 then return "%.3e" end
  end
  return "%.10g"
end

---@param value volpot.Value?
---@param format string? of a float; default all its digits
---@return string
local function show(value, format)
  if type(value) == "string" then return (value:gsub("%c", " ")) end
  if format and math.type(value) == "float" and validate.is_finite(value) then return format:format(value) end
  return cell.format(value)
end

---@param name string
---@param rows volpot.Row[]
---@param exact boolean
---@return string[] # the name and the cells at one width: text to the left, numbers to the right
local function column(name, rows, exact)
  local format = not exact and choose_format(name, rows) or nil
  local texts, is_text, width = { show(name) }, false, 0
  for i, row in ipairs(rows) do
    texts[i + 1], is_text = show(row[name], format), is_text or type(row[name]) == "string"
  end
  for _, text in ipairs(texts) do width = math.max(width, utf8.len(text) or #text) end
  for i, text in ipairs(texts) do
    local padding = (" "):rep(width - (utf8.len(text) or #text))
    texts[i] = is_text and text .. padding or padding .. text
  end
  return texts
end

---@param parameters string[]
---@param rows volpot.Row[]
---@return string
function report.table(parameters, rows)
  local columns, lines, any_failed = {}, {}, false
  for i, name in ipairs(results.columns(parameters, rows)) do
    if name ~= "failure" then columns[#columns + 1] = column(name, rows, i <= #parameters) end
  end
  for _, row in ipairs(rows) do any_failed = any_failed or row.failure ~= nil end
  if any_failed then columns[#columns + 1] = column("failure", rows, true) end
  for i = 1, #rows + 1 do
    local cells = {}
    for k, texts in ipairs(columns) do cells[k] = texts[i] end
    lines[i] = (table.concat(cells, "  "):match "^.*%S" or "") .. "\n"
  end
  return table.concat(lines)
end

local PLOT_RULES = {
  path = validate.path,
  x = validate.string,
  y = validate.string,
  title = validate.string,
  log = { '"xy", "x", "y" or ""', function(value) return type(value) == "string" and value:find "^x?y?$" end },
}

---Checks the `plot` option before any time is spent.
---@param plot volpot.SweepPlot
function report.check_plot(plot)
  validate.options(plot, PLOT_RULES, { "path", "x", "y" })
  gnuplot.format_of(plot.path)
end

---One line for each combination of the other parameters. Points that the axes cannot show are left out.
---@param plot volpot.SweepPlot
---@param grid volpot.Grid
---@param rows volpot.Row[]
---@return { label: string, [integer]: number[] }[]
local function gather_lines(plot, grid, rows)
  local others, lines, by_label = {}, {}, {}
  for _, name in ipairs(grid.names) do
    if name ~= plot.x and #grid.values[name] > 1 then others[#others + 1] = name end
  end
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

---Fits the x axis to the points, with a tick at each value if they are few: a parameter seldom spans decades.
---@param figure volpot.Figure
---@param lines { [integer]: number[] }[]
---@param logarithmic boolean
local function fit_x_axis(figure, lines, logarithmic)
  local seen, xs = {}, {}
  for _, line in ipairs(lines) do
    for _, point in ipairs(line) do
      if not seen[point[1]] then seen[point[1]], xs[#xs + 1] = true, point[1] end
    end
  end
  if #xs < 2 then return end
  table.sort(xs)
  local low, high = xs[1], xs[#xs]
  local factor, margin = logarithmic and (high / low) ^ 0.05 or 1, logarithmic and 0 or 0.05 * (high - low)
  figure:command("set xrange [%.17e:%.17e]", low / factor - margin, high * factor + margin)
  if #xs > MOST_TICKS then return end
  for i, x in ipairs(xs) do xs[i] = ("%.17e"):format(x) end
  figure:command("set xtics (%s)", table.concat(xs, ", "))
end

-- Okabe and Ito's colours, which the colour-blind can tell apart.
local COLOURS = { "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000" }
-- gnuplot's filled circle, square, triangle and diamond.
local MARKERS = { 7, 5, 9, 13 }

---@param plot volpot.SweepPlot
---@param grid volpot.Grid
---@param rows volpot.Row[]
function report.plot(plot, grid, rows)
  local lines = gather_lines(plot, grid, rows)
  if #lines == 0 then
    validate.fail("there is nothing to plot: no row has numbers %s and %s that the axes can show", plot.x, plot.y)
  end
  local figure <close> = gnuplot.figure(plot.path, 760, 500)
  figure:text("title", plot.title)
  figure:text("xlabel", plot.x)
  figure:text("ylabel", plot.y)
  figure:command "set grid linetype 1 linecolor '#e0e0e0'; set key outside right top reverse Left noenhanced"
  for axis in (plot.log or "xy"):gmatch "." do figure:command("set logscale %s; set format %s '%%g'", axis, axis) end
  fit_x_axis(figure, lines, (plot.log or "xy"):find "x" ~= nil)
  for i, line in ipairs(lines) do
    table.sort(line, function(a, b) return a[1] < b[1] end)
    local data = {}
    for k, point in ipairs(line) do data[k] = cell.format(point[1]) .. " " .. cell.format(point[2]) .. "\n" end
    figure:layer(table.concat(data), "with linespoints linewidth 2 pointtype %d linecolor '%s' title %s",
      MARKERS[(i - 1) % #MARKERS + 1], COLOURS[(i - 1) % #COLOURS + 1], gnuplot.quote(line.label))
  end
  figure:draw()
end

return report
