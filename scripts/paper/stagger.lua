-- A close view of the quadrature mesh and the staggered mesh that holds the interpolation nodes.
local vp = require "volpot"
local paper = dofile "scripts/paper/common.lua"
local gnuplot = require "volpot.gnuplot"

---@param mesh volpot.Mesh
---@return string
local function outlines(mesh)
  local points, lines = mesh:points(), {}
  for i, corners in ipairs(mesh:triangles()) do
    local a, b, c = points[corners[1]], points[corners[2]], points[corners[3]]
    lines[i] = paper.polyline { a, b, c, a }
  end
  return table.concat(lines)
end

local h = 0.1
local u = vp.potential(paper.disk, 1, paper.options { h = h, order = 4, tol = 1e-3 })
local figure <close> = gnuplot.figure(paper.image "stagger", 460, 440)
figure:command "set size ratio -1; set xrange [-0.3:0.3]; set yrange [-0.25:0.25]; set key below; set clip two"
figure:layer(outlines(vp.mesh(paper.disk, { h = h })), "with lines linecolor 'black' title 'quadrature'")
figure:layer(outlines(u:mesh()), "with lines linecolor '#d95f02' title 'interpolation'")
figure:draw()
