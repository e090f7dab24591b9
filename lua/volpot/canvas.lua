-- A gnuplot figure of a view, with equal axes and a colour bar or a legend, and drawing on it in the view's pixels.
local gnuplot = require "volpot.gnuplot"

local canvas = {}

---About `count` round steps from low to high, and a format that tells them apart.
---@param low number
---@param high number
---@param count number
---@return number step
---@return string format
---@return integer characters in the longest label, about
local function choose_ticks(low, high, count)
  local rough, largest = (high - low) / count, math.max(math.abs(low), math.abs(high))
  local power = 10.0 ^ math.floor(math.log(rough, 10))
  local step = power * (rough > 5 * power and 10 or rough > 2 * power and 5 or rough > power and 2 or 1)
  local format = ("%%.%dg"):format(math.min(17, math.max(6, math.ceil(math.log(largest / step, 10)) + 1)))
  local characters = 1
  for k = math.ceil(low / step), math.floor(high / step) do
    characters = math.max(characters, #format:format(k * step))
  end
  return step, format, characters
end

-- Pixels: the width of a digit, the height of a line of text, and the least distance between ticks.
local DIGIT, LINE, TICK_SPACING = 10, 22, 60

---Sets an axis's range and ticks.
---@param settings string[] gains the commands
---@param axis string
---@param low number
---@param high number
---@param pixels integer the axis's length
---@return integer # the pixels that its widest label takes
local function set_axis(settings, axis, low, high, pixels)
  local step, format, characters = choose_ticks(low, high, math.max(math.min(4, pixels / LINE), pixels / TICK_SPACING))
  if axis == "x" then
    step, format = choose_ticks(low, high, pixels / math.max(TICK_SPACING, DIGIT * (characters + 2)))
  end
  settings[#settings + 1] = gnuplot.format("set %srange [%.17e:%.17e]; set %stics %.17e; set format %s '%s'",
    axis, low, high, axis, step, axis, format)
  return DIGIT * characters
end

---@param text string?
---@return integer # the pixels that its lines take, for up to ten
local function height_of(text) return text and LINE * math.min(10, 1 + select(2, text:gsub("\n", ""))) or 0 end

---@class volpot.ColourBar
---@field low number
---@field high number
---@field palette volpot.Palette
---@field label string?

---@class volpot.LegendEntry
---@field name string
---@field colour string
---@field is_curve boolean

-- The pixels across a colour bar or a legend's swatch, and the most characters of a name that a legend has room for.
local SWATCH, LONGEST_NAME = 16, 30

---Gnuplot places labels by a guess at the ticks' width, and they can collide. So they are placed here.
---@param figure volpot.Figure
---@param text string?
---@param x number in pixels from the figure's lower left corner, to the middle of the first line
---@param y number
---@param manner string
local function write(figure, text, x, y, manner)
  if not text then return end
  figure:command("set label %s at %s %s noenhanced textcolor 'black'", gnuplot.quote(text), figure:at(x, y), manner)
end

---@param figure volpot.Figure
---@param bar volpot.ColourBar
---@param x number its left
---@param y number its foot
---@param height number
local function draw_bar(figure, bar, x, y, height)
  local stops = {}
  for colour in bar.palette.stops:gmatch "%x+" do stops[#stops + 1] = ("%d '#%s'"):format(#stops, colour) end
  figure:command("set palette defined (%s)", table.concat(stops, ", "))
  figure:command("set colorbox user noborder origin %s size %s", figure:at(x, y), figure:at(SWATCH, height))
end

---@param figure volpot.Figure
---@param legend volpot.LegendEntry[]
---@param x number its left
---@param top number
---@param room integer for so many lines
local function draw_legend(figure, legend, x, top, room)
  for i, entry in ipairs(legend) do
    local y, half = top - (i - 0.5) * LINE, entry.is_curve and 1.5 or SWATCH / 2
    if i == room and #legend > room then return write(figure, ("%d more"):format(#legend - i + 1), x, y, "left") end
    figure:command("set object rectangle from %s to %s fillcolor rgb '%s' fillstyle solid noborder",
      figure:at(x, y - half), figure:at(x + SWATCH, y + half), entry.colour)
    write(figure, entry.name:gsub("\n", " "), x + SWATCH + DIGIT, y, "left")
  end
end

---A figure whose axes frame exactly the view's pixels, which are the second axes' units.
---@param path string
---@param view volpot.View
---@param options volpot.MeshPlotOptions
---@param bar volpot.ColourBar?
---@param legend volpot.LegendEntry[]?
---@return volpot.Figure
function canvas.new(path, view, options, bar, legend)
  local settings = {}
  local right = DIGIT + set_axis(settings, "x", view.x, view.x + view.width * view.pixel, view.width) // 2
  local left = height_of(options.ylabel) + LINE
    + set_axis(settings, "y", view.y, view.y + view.height * view.pixel, view.height)
  if bar then
    right = 3 * LINE + set_axis(settings, "cb", bar.low, bar.high, view.height) + height_of(bar.label)
  end
  for _, entry in ipairs(legend or {}) do
    right = math.max(right, 3 * LINE + DIGIT * math.min(LONGEST_NAME, utf8.len(entry.name) or #entry.name))
  end
  local bottom, top = 2 * LINE + height_of(options.xlabel), LINE + height_of(options.title)
  local figure = gnuplot.figure(path, left + view.width + right, bottom + view.height + top)
  local width, height = figure.width, figure.height

  figure:command("%s", table.concat(settings, "\n"))
  figure:command("set lmargin at screen %.9f; set rmargin at screen %.9f", left / width, 1 - right / width)
  figure:command("set bmargin at screen %.9f; set tmargin at screen %.9f", bottom / height, 1 - top / height)
  figure:command("set x2range [0:%d]; set y2range [0:%d]; unset x2tics; unset y2tics", view.width, view.height)
  figure:command "unset key; set clip two; set title offset 0,-0.5"
  figure:text("title", options.title)
  local middle, beside, UPRIGHT = bottom + view.height / 2, left + view.width + LINE, "center rotate by 90"
  write(figure, options.xlabel, left + view.width / 2, height_of(options.xlabel) - 2, "center")
  write(figure, options.ylabel, 0.7 * LINE, middle, UPRIGHT)
  if bar then
    draw_bar(figure, bar, beside, bottom, view.height)
    write(figure, bar.label, width - height_of(bar.label), middle, UPRIGHT)
  end
  draw_legend(figure, legend or {}, beside, bottom + view.height, math.max(1, view.height // LINE))
  return figure
end

---@param figure volpot.Figure
---@param lines number[][][]
---@param style string
function canvas.lines(figure, lines, style)
  local text = {}
  for _, line in ipairs(lines) do
    for _, point in ipairs(line) do text[#text + 1] = gnuplot.format("%.2f %.2f\n", point[1], point[2]) end
    text[#text + 1] = "\n"
  end
  figure:layer(table.concat(text), "axes x2y2 with %s", style)
end

---@param figure volpot.Figure
---@param view volpot.View
---@param pixels number[] row by row from the bottom
---@param columns string how gnuplot makes colours of a pixel's number
function canvas.image(figure, view, pixels, columns)
  local rows, format = {}, ("d"):rep(view.width)
  for j = 1, view.height do rows[j] = format:pack(table.unpack(pixels, (j - 1) * view.width + 1, j * view.width)) end
  figure:layer(table.concat(rows), "binary array=(%d,%d) origin=(0.5,0.5) format='%%float64' %s",
    view.width, view.height, columns)
end

return canvas
