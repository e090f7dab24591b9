#!/bin/bash
# Pictures, exports and results are the same in a locale whose decimal mark is a comma.
. tests/system/check.sh

cat >"$scratch/job.lua" <<'LUA'
assert(os.setlocale(arg[1]))
assert(("%.1f"):format(0.5) == arg[2])
local vp = require "volpot"
local domain = vp.domain { vp.circle(0.25, 0, 0.5, { name = "rim" }) }
local u = vp.potential(domain, 1, { tol = 1e-3 })
u:plot("u.png", { size = 200, mesh = true, contours = { -0.125 }, label = "u", xlabel = "x" })
domain:plot("domain.png", { size = 200 })
u:write "u.csv"
u:mesh():write "mesh.msh"
assert(math.abs(vp.read_gmsh("mesh.msh"):area() - math.pi / 4) < 1e-9)
for reused = 0, 2, 2 do
  local _, summary = vp.sweep { params = { h = { 0.25, 0.5 } }, output = "sweep.csv", args = { "h=0.25,0.75" },
    run = function(p) return { error = p.h / 3 } end, plot = { path = "sweep.png", x = "h", y = "error" } }
  assert(summary.reused == reused)
end
LUA

run_in() {
    mkdir "$scratch/out-$1"
    cd "$scratch/out-$1"
    LOCPATH=$scratch LC_ALL=$1 "${VOLPOT_LUA:-$root/volpot-lua}" ../job.lua "$@"
}

check "a German locale" localedef -i de_DE -f UTF-8 "$scratch/de_DE.UTF-8"
check "with a point" run_in C 0.5
check "with a comma" run_in de_DE.UTF-8 0,5
check "the files are the same" diff -r "$scratch/out-C" "$scratch/out-de_DE.UTF-8"
finish
