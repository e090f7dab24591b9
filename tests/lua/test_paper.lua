-- A quick setting of each of the paper's experiments, and the counts that its techniques must reach.
local vp = require "volpot"
local check = dofile "tests/lua/check.lua"

-- The page with its tables emptied, so that only an experiment can fill them.
local page = check.scratch "paper.md"
check.write(page, (check.read("docs/paper.md"):gsub("%-%->\n\n|.-<!%-%- end", "-->\n<!-- end")))
check.shell("mkdir " .. check.quote(check.scratch "images"))

for name in check.read("scripts/paper/paper.mk"):match("EXPERIMENTS = ([^\n]*)"):gmatch "%S+" do
  check.test(name, function()
    local folder = check.quote(page:match "^(.*)/")
    local before = check.read(page) .. check.shell("ls -R " .. folder)
    local command = ("%s scripts/paper/%s.lua quick=yes docs=%s"):format(check.interpreter, name, folder)
    local output, status = check.shell(command)
    assert(status == 0, output)
    assert(not output:find "%f[%a]nan%f[%A]" and not output:find "%f[%a]inf%f[%A]", output)
    assert(check.read(page) .. check.shell("ls -R " .. folder) ~= before, "it left no table and no picture")
  end)
end

check.test("counts on the disk", function()
  local function count(options)
    options.method, options.far_rule, options.near_order = "quadrature", "vioreanu-rokhlin", 12
    options.h, options.order, options.tol = 0.1, 20, 1e-10
    local u = vp.potential(vp.domain { vp.circle(0, 0, 1) }, 1, options)
    check.close(u:error(function(x, y) return (x * x + y * y - 1) / 4 end), 0, options.tol)
    return u:stats()
  end
  local ball, fast = count { near_field = "ball", stagger = false }, count {}
  -- The paper has 0.91 and 10.3, at an error above the tolerance.
  assert(fast.converged and fast.corrections <= 1.3 * 0.91 and fast.subtriangles <= 1.3 * 10.3)
  assert(ball.corrections > 2 * fast.corrections and ball.subtriangles > 2 * fast.subtriangles)
end)

check.finish()
