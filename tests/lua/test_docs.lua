-- Runs every block marked lua in the README and in docs/. A page's blocks run in order as one script, in a folder
-- that is empty but for a link to examples/.
local check = dofile "tests/lua/check.lua"

-- Every other line is left blank, so that an error gives the line in the page.
local function code_of(page)
  local lines, inside = {}, false
  for line in io.lines(page) do
    local language = line:match "^%s*```(.*)"
    lines[#lines + 1] = inside and not language and line or ""
    if language then inside = language == "lua" end
  end
  return table.concat(lines, "\n")
end

for page in check.shell("ls README.md docs/*.md 2>/dev/null"):gmatch "[^\n]+" do
  local code = code_of(page)
  if code:find "%S" then
    check.test(page, function()
      local name = page:match "[^/]*$"
      local folder = check.quote(check.scratch(name .. ".folder"))
      local script = check.quote(check.write(check.scratch(name), code))
      local output, status = check.shell(('mkdir %s && ln -s "$PWD/examples" %s && cd %s && %s %s'):format(
        folder, folder, folder, check.interpreter, script))
      assert(status == 0, output)
    end)
  end
end

check.test("docs/lua.md and the annotations name every function", function()
  local vp = require "volpot"
  local reference, annotations = check.read "docs/lua.md", check.read "lua/meta/volpot.lua"
  for name, value in pairs(vp) do
    check.contains(reference, "`vp." .. name)
    if type(value) == "function" then check.contains(annotations, "function vp." .. name .. "(") end
  end
  for kind, class in pairs { domain = "Domain", mesh = "Mesh", plan = "Plan", field = "Field" } do
    for name in pairs(debug.getregistry()["volpot." .. kind].__index) do
      check.contains(reference, ":" .. name .. "(")
      check.contains(annotations, ("function %s:%s("):format(class, name))
    end
  end
end)

check.finish()
