-- The rules' lengths, and the condition numbers of interpolation.
local paper = dofile "scripts/paper/common.lua"

local lengths = paper.table("lengths", "Xiao-Gimbutas degree | nodes")
for _, case in ipairs { { 12, 32 }, { 33, 201 }, { 40, 290 }, { 50, 444 } } do
  local degree, published = table.unpack(case)
  lengths:row("%d | %d (%d)", degree, paper.internals("rule %d", degree)[1][1], published)
end
lengths:publish()

local nodes = paper.table("nodes", "Vioreanu-Rokhlin order | degree integrated | nodes | condition number")
for _, case in ipairs { { 12, 20, 91, 19.2 }, { 20, 33, 231, 194 } } do
  local degree, count, condition = table.unpack(paper.internals("nodes %d", case[1])[1])
  nodes:row("%d | %d (%d) | %d (%d) | %.3g (%g)", case[1], degree, case[2], count, case[3], condition, case[4])
end
nodes:publish()
