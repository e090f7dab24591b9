-- A gnuplot figure of a view, with equal axes and a colour bar, and drawing on it in the view's pixels.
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
  settings[#settings + 1] = ("set %srange [%.17g:%.17g]; set %stics %.17e; set format %s '%s'"):format(
    axis, low, high, axis, step, axis, format)
  return DIGIT * characters
end

---A figure whose axes frame exactly the view's pixels, which are the second axes' units.
---@param path string
---@param view volpot.View
---@param options volpot.PlotOptions
---@param bar { low: number, high: number, colours: string, label: string? }?
---@return volpot.Figure
function canvas.new(path, view, options, bar)
  local settings = {}
  local overhang = set_axis(settings, "x", view.x, view.x + view.width * view.pixel, view.width) // 2
  local left = LINE + set_axis(settings, "y", view.y, view.y + view.height * view.pixel, view.height)
  local right = DIGIT + overhang
  if bar then right = (bar.label and 4 or 3) * LINE + set_axis(settings, "cb", bar.low, bar.high, view.height) end
  local title_lines = options.title and 1 + select(2, options.title:gsub("\n", "")) or 0
  local bottom, top = 2 * LINE, LINE * (1 + math.min(title_lines, 10))
  local width, height = left + view.width + right, bottom + view.height + top

  local figure = gnuplot.figure(path, width, height)
  figure:command("%s", table.concat(settings, "\n"))
  figure:command("set lmargin at screen %.9f; set rmargin at screen %.9f", left / width, 1 - right / width)
  figure:command("set bmargin at screen %.9f; set tmargin at screen %.9f", bottom / height, 1 - top / height)
  figure:command("set x2range [0:%d]; set y2range [0:%d]; unset x2tics; unset y2tics", view.width, view.height)
  figure:command "unset key; set clip two; set title offset 0,-0.5"
  figure:text("title", options.title)
  if bar then
    local stops = {}
    for colour in bar.colours:gmatch "%x+" do stops[#stops + 1] = ("%d '#%s'"):format(#stops, colour) end
    figure:command("set palette defined (%s)", table.concat(stops, ", "))
    figure:command("set colorbox user noborder origin screen %.9f,%.9f size screen %.9f,%.9f",
      (left + view.width + LINE) / width, bottom / height, 0.75 * LINE / width, view.height / height)
    figure:text("cblabel", bar.label)
  end
  return figure
end

---@param figure volpot.Figure
---@param lines number[][][]
---@param style string
function canvas.lines(figure, lines, style)
  local text = {}
  for _, line in ipairs(lines) do
    for _, point in ipairs(line) do text[#text + 1] = ("%.2f %.2f\n"):format(point[1], point[2]) end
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
