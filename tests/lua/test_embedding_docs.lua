-- Each snippet in docs/embedding.md stands, line for line, in one of the examples that CI runs.
local check = dofile "tests/lua/check.lua"

local function without_indents(text) return (("\n" .. text):gsub("\n +", "\n")) end

local page = check.read "docs/embedding.md"
local examples = {}
for path in page:gmatch "%(%.%./(examples/[^)]+)%)" do examples[path] = without_indents(check.read(path)) end

-- A line of three dots stands for lines left out.
local function holds(example, snippet)
  for part in (without_indents(snippet) .. "...\n"):gmatch "(.-)%.%.%.\n" do
    if not example:find("\n" .. part:gsub("^\n", ""), 1, true) then return false end
  end
  return true
end

for snippet in page:gmatch "```%a+\n(.-)```" do
  check.test("the snippet that begins " .. snippet:match "[^\n]*", function()
    for _, example in pairs(examples) do
      if holds(example, snippet) then return end
    end
    error "no example holds it"
  end)
end

check.finish()
