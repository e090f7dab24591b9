-- The colours of pictures.
local palettes = {}

---@class volpot.Palette
---@field stops string colours in hexadecimal, evenly spaced
---@field light boolean? so that lines on it must be dark
---@field centred boolean? its middle stands for zero

---@type table<string, volpot.Palette>
local NAMED = {
  -- Van der Walt and Smith's perceptually uniform maps, in the public domain.
  viridis = { stops = "440154 482878 3e4989 31688e 26828e 1f9e89 35b779 6ece58 b5de2b fde725" },
  inferno = { stops = "000004 1b0c41 4a0c6b 781c6d a52c60 cf4446 ed6925 fb9b06 f7d13d fcffa4" },
  -- Blue and red that darken alike from white.
  diverging = {
    stops = "123a78 2f6fb5 7aaad6 c3d9ec f7f7f7 f3cdb9 e08e72 bd4137 730f22", light = true, centred = true,
  },
  -- For angles: it ends as it begins.
  cyclic = { stops = "33173f 5a48a6 6f8fc4 b2c6d3 e8e2e4 d9b5a0 c1755d 8f2f55 33173f", light = true, centred = true },
  grey = { stops = "303030 f4f4f4", light = true },
}

---Okabe and Ito's colours, which the colour-blind can tell apart.
palettes.DISTINCT = { "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000" }
---Pale ones, for areas under lines.
palettes.PALE = { "#bcdcf0", "#f8d5b0", "#bfe5cf", "#ecc9e0", "#f3eeaa", "#d0cbee", "#dcd2c3", "#f4bdb8" }

---@type volpot.Rule
palettes.rule = {
  '"viridis", "inferno", "diverging", "cyclic", "grey", or a list of two or more colours "#rrggbb"',
  function(value)
    if type(value) ~= "table" then return NAMED[value] end
    for i = 1, math.max(2, #value) do
      if type(value[i]) ~= "string" or not value[i]:find "^#%x%x%x%x%x%x$" then return false end
    end
    return true
  end,
}

---@param choice string|string[] that keeps the rule
---@return volpot.Palette
function palettes.get(choice)
  if type(choice) == "table" then return { stops = table.concat(choice, " "), light = true } end
  return NAMED[choice]
end

return palettes
