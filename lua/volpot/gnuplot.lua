-- Runs gnuplot. Neither it nor the shell ever sees the user's path: the picture comes back through a pipe. The
-- user's text reaches gnuplot only as octal escapes.
local files = require "volpot.files"
local validate = require "volpot.validate"

local gnuplot = {}

-- Each takes a width and a height, in its own units. A PDF file has 100 of our pixels to the inch.
local TERMINALS = {
  png = { "pngcairo size %.0f,%.0f font 'Sans,11'", unit = 1 },
  svg = { "svg size %.0f,%.0f dynamic font 'Sans,14'", unit = 1 },
  pdf = { "pdfcairo size %.2fin,%.2fin font 'Sans,16' linewidth 1.4", unit = 0.01 },
}
-- What the shell exits with when it finds no such program.
local NOT_FOUND = 127
local SIGINT = 2

---@param path any
---@return string # "png", "svg" or "pdf"
function gnuplot.format_of(path)
  validate.that(validate.path[2](path), "the picture's path", "a file's name", path)
  local format = (path:match "%.(%a+)$" or ""):lower()
  if not TERMINALS[format] then validate.fail("cannot plot to %s: the name must end in .pdf, .png or .svg", path) end
  return format
end

---As string.format, but with a decimal point whatever the locale.
---@param format string
---@param ... any
---@return string
function gnuplot.format(format, ...)
  local values, used = { ... }, 0
  return (format:gsub("%%[%d.]*.", function(specifier)
    if specifier == "%%" then return "%" end
    used = used + 1
    local text = specifier:format(values[used])
    return specifier:find "[efg]" and text:gsub("[^0-9a-z+-]+", ".") or text
  end))
end

---A gnuplot string with no character that could end it, or start a command or a macro. What an SVG file cannot
---hold, such as a control character, is replaced.
---@param text string
---@return string
function gnuplot.quote(text)
  if not utf8.len(text) then text = text:gsub("[\128-\255]", "?") end
  text = text:gsub("[%z\1-\9\11-\31\127]", " ")
  return '"' .. text:gsub(".", function(byte) return ("\\%03o"):format(byte:byte()) end) .. '"'
end

---@class volpot.Figure
---@field path string
---@field width integer in pixels
---@field height integer
---@field commands string[]
---@field layers string[]
---@field temporaries string[]
local Figure = {}
Figure.__index = Figure

function Figure:__close()
  for _, name in ipairs(self.temporaries) do os.remove(name) end
end

---@param path string
---@param width integer
---@param height integer
---@return volpot.Figure # to be closed
function gnuplot.figure(path, width, height)
  local figure = setmetatable(
    { path = path, width = width, height = height, commands = {}, layers = {}, temporaries = {} }, Figure)
  local terminal = TERMINALS[gnuplot.format_of(path)]
  figure:command("set encoding utf8; set terminal " .. terminal[1] .. " rounded background 'white'",
    width * terminal.unit, height * terminal.unit)
  figure:command "set border 3 linecolor '#606060'; set tics out nomirror scale 0.6 textcolor '#303030'"
  return figure
end

---@param format string
---@param ... any our own words and numbers, or text that has been quoted
function Figure:command(format, ...) table.insert(self.commands, gnuplot.format(format, ...)) end

---@param x number in pixels from the lower left corner
---@param y number
---@return string # that place, for a command
function Figure:at(x, y) return gnuplot.format("screen %.9f,%.9f", x / self.width, y / self.height) end

---@param setting string such as "title"
---@param text string?
function Figure:text(setting, text)
  if text then self:command("set %s %s noenhanced textcolor 'black'", setting, gnuplot.quote(text)) end
end

---@param content string
---@return string # the name of a file that holds it, which is safe in a shell
function Figure:temporary(content)
  local name = os.tmpname()
  table.insert(self.temporaries, name)
  files.append(name, content)
  return name
end

---Adds data, drawn over the earlier layers.
---@param data string
---@param format string how to read and draw them
---@param ... any
function Figure:layer(data, format, ...)
  if data == "" then return end
  table.insert(self.layers, gnuplot.quote(self:temporary(data)) .. " " .. gnuplot.format(format, ...))
end

function Figure:draw()
  self:command("plot %s\n", #self.layers > 0 and table.concat(self.layers, ", ") or "NaN notitle")
  local script, log = self:temporary(table.concat(self.commands, "\n")), self:temporary ""
  local pipe = assert(io.popen(("exec gnuplot --default-settings %s </dev/null 2>%s"):format(script, log)))
  local picture = pipe:read "a"
  local ok, how, code = pipe:close()
  if how == "signal" and code == SIGINT then error("interrupted!", 0) end
  if how == "exit" and code == NOT_FOUND then
    validate.fail "plotting needs gnuplot: install it, on Debian or Ubuntu with `sudo apt-get install gnuplot-nox`"
  end
  if not ok or not picture or picture == "" then
    validate.fail("gnuplot failed to draw %s: %s", self.path, (files.read(log) or ""):match "([^\n]*)%s*$")
  end
  files.replace(self.path, picture)
end

return gnuplot
