-- A Luneburg lens of radius 1 under a plane wave, from its rim to the field at some points.
local vp = require "volpot"
local driver = require "driver"

---@return number bytes the most that the process has held, or NaN where the system does not say
local function peak_memory()
  local status <close> = io.open "/proc/self/status"
  return 1024 * (tonumber(status and status:read("a"):match "VmHWM:%s*(%d+)" or "") or (0 / 0))
end

driver.main {
  lens = function(settings)
    local k, xs, ys = settings.k, driver.load_points(settings.points)
    local function c(x, y) return k * k * (2 - x * x - y * y) end
    local options = { wavenumber = k, incident = { 1, 0 }, tol = settings.tol, threads = 1, strict = true }
    local seconds, stats = driver.time(function()
      local u <close> = vp.solve(vp.domain { vp.circle(0, 0, 1) }, { c = c }, { open = true }, options)
      local values = {}
      for i, x in ipairs(xs) do values[2 * i - 1], values[2 * i] = u(x, ys[i]) end
      driver.save(values)
      return u:stats()
    end)
    return { seconds = seconds, products = stats.products, triangles = stats.source_triangles, bytes = peak_memory() }
  end,
}
