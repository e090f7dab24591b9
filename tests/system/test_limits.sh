#!/bin/bash
# Each stated limit gives a clear refusal in seconds, with memory and time capped.
. tests/system/check.sh

export OMP_NUM_THREADS=1
prelude='local vp = require "volpot"
local disk = vp.domain{ vp.circle(0, 0, 1) }
local square = vp.domain{ vp.polygon{ { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 } } }'

# The script $2 must end in a Lua error that matches $1. The cap is on the processor's time, so that
# a busy machine does not fail the test.
refuses() {
    local status=0
    cd "$scratch"
    ulimit -v $((${MEGABYTES:-2000} * 1000)) -t 30
    "${VOLPOT_LUA:-$root/volpot-lua}" -e "$prelude $2" 2>&1 | tee refusal.log || status=$?
    ((status == 1))
    grep -qE "$1" refusal.log
}

{ printf '{"type": "Polygon", "coordinates": ' && head -c 100000 /dev/zero | tr '\0' '['; } >"$scratch/deep.geojson"
truncate -s 5G "$scratch/huge.msh"
truncate -s 300M "$scratch/huge.csv"
# shellcheck disable=SC2016 # The dollars are Gmsh's.
printf '$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n2000000000\n1 0 0 0\n$EndNodes\n' >"$scratch/boast.msh"

check "an h past max_nodes" refuses max_nodes 'vp.potential(disk, 1, { h = 1e-6 })'
check "a mesh's h past max_nodes" refuses max_nodes 'vp.mesh(disk, { h = 1e-300 })'
check "a size past max_nodes" refuses max_nodes 'vp.mesh(disk, { size = function() return 1e-6 end })'
check "a size past max_nodes along a line" refuses max_nodes \
    'vp.mesh(disk, { size = function(x) return 1e-9 + math.abs(x) / 4 end, max_nodes = 1e6 })'
check "an h past max_nodes on a given mesh" refuses max_nodes \
    'vp.potential(vp.mesh(disk, { h = 0.5 }), 1, { h = 1e-6 })'
check "a plan past max_nodes" refuses max_nodes 'vp.plan(vp.mesh(disk, { h = 0.1 }), { max_nodes = 1000 })'
check "a channel too thin for max_nodes" refuses max_nodes \
    'vp.potential(vp.domain{ vp.circle(0, 0, 1), vp.circle(0, 0, 1 - 1e-7) }, 1, { max_nodes = 1000 })'
check "refinement that reaches max_nodes" refuses 'not met.*max_nodes' \
    'vp.potential(disk, function(x, y) return math.sin(1e3 * x * y) end, { max_nodes = 2e5, strict = true })'
check "a jump in f, at the default max_nodes" refuses 'not met' \
    'vp.potential(disk, function(x, y) return x + y / 3 > 0.1 and 1 or 0 end, { strict = true })'
check "noise for f" refuses 'not met' \
    'vp.potential(disk, function() return math.random() end, { strict = true })'
check "a pole that no depth of refinement resolves" refuses 'not met' \
    'vp.potential(square, function(x, y) return 1 / ((x - 0.3) ^ 2 + (y - 0.4) ^ 2 + 1e-200) end, { strict = true })'
check "noise for boundary data" refuses 'not met' \
    'vp.poisson(disk, 0, function() return math.random() end, { strict = true })'
check "a boundary system that is all but singular" refuses 'not met' \
    'local names = { "wall", "wall", "wall", "end" }
    local fin = vp.domain{ vp.polygon({ { 0, 0 }, { 1, 0 }, { 1, 1e-9 }, { 0, 1e-9 } }, { names = names }) }
    vp.poisson(fin, 1, { wall = { neumann = 0 }, ["end"] = { dirichlet = 0 } },
      { max_nodes = 1e6, strict = true })'
check "a ring too thin to resolve" refuses 'not met|thin' \
    'vp.poisson(vp.domain{ vp.circle(0, 0, 1), vp.circle(0, 0, 1 - 1e-9) }, 1, 0, { strict = true })'
check "a potential of too many wavelengths" refuses wavelengths 'vp.potential(disk, 1, { wavenumber = 1e5 })'
check "an obstacle of too many wavelengths" refuses wavelengths \
    'vp.poisson(vp.outside(disk), 0, 0, { wavenumber = 1e8, incident = { 1, 0 } })'
check "a lens of too many wavelengths" refuses wavelengths \
    'vp.solve(disk, { c = function(x) return 1e10 * (2 - x * x) end }, { open = true },
      { wavenumber = 1e5, incident = { 1, 0 } })'
check "a file that nests too deeply" refuses 'deep.geojson.*(nest|deep)' 'vp.read_outline "deep.geojson"'
check "a curve of noise" refuses 'curve.*t = ' \
    'vp.domain{ vp.curve(function(t) local r = 1 + 1e-3 * math.random() return r * math.cos(t), r * math.sin(t) end) }'
check "a curve that no fit resolves" refuses 'no fit resolves' \
    'vp.domain{ vp.curve(function(t) local r = 1 + 1e-3 * math.sin(1e7 * t) return r * math.cos(t), r * math.sin(t) end) }'
check "a Gmsh file past the size limit" refuses 'huge.msh.*limit' 'vp.read_gmsh "huge.msh"'
check "an outline past the size limit" refuses 'huge.csv.*limit' 'vp.read_outline "huge.csv"'
check "a file with no end" refuses 'zero.*limit' 'vp.read_gmsh "/dev/zero"'
check "a count that the file cannot hold" refuses 'boast.msh.*2000000000' 'vp.read_gmsh "boast.msh"'
MEGABYTES=500 check "a job that memory cannot hold" refuses 'memory' \
    'vp.potential(disk, 1, { h = 0.005, order = 20 })'
finish
