-- Times the capacitance of a microstrip in a box.
local driver = require "driver"
local vp = require "volpot"

---@param settings table<string, any>
---@return table<string, number>
local function capacitance(settings)
  local half, top, edge = settings.half_width, settings.height, settings.half_strip
  local seconds, flux = driver.time(function()
    local substrate = vp.polygon { { -half, 0 }, { half, 0 }, { half, 1 }, { -half, 1 } }
    local air = vp.polygon { { -half, 1 }, { half, 1 }, { half, top }, { -half, top } }
    local strip = vp.line(-edge, 1, edge, 1, { name = "strip", two_sided = true })
    local domain = vp.regions { substrate = vp.domain { substrate, strip }, air = vp.domain { air } }
    local u = vp.solve(domain, { a = { substrate = settings.permittivity } },
      { strip = { dirichlet = 1 }, dirichlet = 0 }, { tol = settings.tol, threads = 1 })
    return (u:flux "strip")
  end)
  return { seconds = seconds, capacitance = flux }
end

driver.main { capacitance = capacitance }
