---@meta volpot
-- The volpot module, described for the Lua language server. Add this file's folder to `workspace.library`, and an
-- editor completes and checks the names. docs/lua.md is the full reference.
-- luacheck: no unused args, ignore Domain Mesh Field Plan

---Volume potentials and Poisson's equation in the plane:
---u(x) = 1/(2 pi) * integral of log|x - y| f(y) dy, so that Laplacian u = f.
---@class volpot
---@field version string
local vp = {}

---@alias volpot.Function fun(x: number, y: number): number
---@alias volpot.Formula number|volpot.Function|volpot.Field
---A number, a function, a field, a table of those by region name or, for a plan, the values at its nodes.
---@alias volpot.Density volpot.Formula|table<string, volpot.Formula>|number[]
---@alias volpot.Flux number|volpot.Field|fun(x: number, y: number, nx: number, ny: number): number

---@class volpot.Condition
---@field dirichlet volpot.Formula? the value
---@field neumann volpot.Flux? the outward derivative

---Dirichlet data, one condition for every curve, or a condition for each name.
---@alias volpot.Boundary volpot.Formula|volpot.Condition|table<string, volpot.Condition|volpot.Formula>

---@class volpot.RunOptions
---@field threads integer? default all cores
---@field progress (boolean|fun(phase: string, fraction: number): boolean?)? a bar, or a function; its false cancels

---@class volpot.StrictOptions: volpot.RunOptions
---@field strict boolean? missing `tol` is an error, not a warning

---@class volpot.MeshOptions: volpot.RunOptions
---@field h number? the edge length aimed at
---@field size volpot.Function? the same by position; the smaller wins
---@field max_nodes number? default 1e8, and 1e7 for refinement

---@class volpot.Options: volpot.MeshOptions, volpot.StrictOptions
---@field tol number? 1e-3 to 1e-14; default 1e-10
---@field method ("green"|"quadrature")? default "green"
---@field order integer? of interpolation, to 20
---@field refine boolean? default true, unless `order` comes with a mesh or `h`
---@field simd ("portable"|"avx2"|"avx512")? the widest instructions to use
---@field near_field ("ellipses"|"ball"|"none")? for "quadrature", as are the rest
---@field ball_radius number? in circumradii
---@field stagger boolean? interpolate on a second, staggered mesh; default true
---@field far_rule ("xiao-gimbutas"|"vioreanu-rokhlin")?
---@field far_order integer? the degree that the far rule integrates exactly, to 50
---@field near_order integer? the same for the rule on subtriangles
---@field arc_order integer? the self-interaction's rule along a side
---@field radial_order integer? and its rule along a ray

---@class volpot.MeshPlotOptions
---@field title string?
---@field size integer? pixels along the longer axis; default 600
---@field box number[]? what to show: least x and y, greatest x and y

---@class volpot.PlotOptions: volpot.MeshPlotOptions
---@field label string? of the colour bar
---@field range number[]? the ends of the colour bar
---@field contours integer? how many levels of the field to draw; default 12
---@field error (volpot.Function|volpot.Field)? show log10 of the difference from this
---@field gradient boolean? show the length of the gradient
---@field mesh boolean? draw the triangles
---@field outside boolean? show a potential outside the domain too

---A part of a boundary.
---@class volpot.Piece

---@class volpot.Named
---@field name string? for boundary conditions and flux

---@class volpot.CurveOptions: volpot.Named
---@field from number? default 0
---@field to number? default 2 pi
---@field corners number[]? values of t

---An open or closed curve.
---@param position fun(t: number): number, number
---@param options volpot.CurveOptions?
---@return volpot.Piece
function vp.curve(position, options) end

---@param x number
---@param y number
---@param radius number
---@param options volpot.Named?
---@return volpot.Piece
function vp.circle(x, y, radius, options) end

---@param x number
---@param y number
---@param a number the half-axis along `angle`, which is in radians
---@param b number the other
---@param options { name: string?, angle: number? }?
---@return volpot.Piece
function vp.ellipse(x, y, a, b, options) end

---@param x0 number
---@param y0 number
---@param x1 number
---@param y1 number
---@param options volpot.Named?
---@return volpot.Piece
function vp.line(x0, y0, x1, y1, options) end

---@param points number[][]
---@param options { name: string?, names: string[]? }? `names` has one for the side that starts at each point
---@return volpot.Piece
function vp.polygon(points, options) end

---The closed cubic spline through the points.
---@param points number[][]
---@param options { name: string?, corners: integer[]? }? `corners` are indices of points
---@return volpot.Piece
function vp.spline(points, options) end

---@class volpot.Domain
local Domain = {}

---Chains open pieces in any order and direction. Nesting decides what is a hole or an island.
---@param pieces volpot.Piece[]
---@param options volpot.RunOptions?
---@return volpot.Domain
function vp.domain(pieces, options) end

---@class volpot.OutlineOptions: volpot.RunOptions
---@field smooth boolean? a spline, not a polygon
---@field corner_angle number? the spline keeps sharper turns as corners; default 30 degrees

---Reads an airfoil file or a table of points.
---@param path string
---@param options volpot.OutlineOptions?
---@return volpot.Domain
function vp.read_outline(path, options) end

---@return number
function Domain:area() end

---The boundary counts as inside.
---@param x number
---@param y number
---@return boolean
function Domain:contains(x, y) end

---The distance to the boundary, negative inside.
---@param x number
---@param y number
---@return number
function Domain:distance(x, y) end

---@return { area: number, perimeter: number, loops: integer, corners: integer, box: number[] }
function Domain:stats() end

---Frees it now, not when it is collected.
function Domain:close() end

---@class volpot.Mesh
local Mesh = {}

---Curved triangles that follow the domain's curves.
---@param domain volpot.Domain
---@param options volpot.MeshOptions?
---@return volpot.Mesh
function vp.mesh(domain, options) end

---Physical curves become boundary names, and physical surfaces region names.
---@param path string
---@param options volpot.RunOptions?
---@return volpot.Mesh
function vp.read_gmsh(path, options) end

---@class volpot.MeshArrays
---@field points number[][]
---@field triangles integer[][] three indices of points each
---@field boundaries table<string, integer[][]>? edges by name: two indices of points each
---@field regions table<string, integer[]>? indices of triangles by name

---@param arrays volpot.MeshArrays
---@param options volpot.RunOptions?
---@return volpot.Mesh
function vp.mesh_from(arrays, options) end

---@return number
function Mesh:area() end

---@return number[][] # {x, y} for each
function Mesh:points() end

---@return integer[][] # three indices of points each, counter-clockwise
function Mesh:triangles() end

---@return integer[][] # the triangle across each side, or 0; side k runs from point k to the next
function Mesh:neighbours() end

---Maps a point of the triangle (0, 0), (1, 0), (0, 1) into a triangle of the mesh.
---@param triangle integer
---@param s number
---@param t number
---@return number x
---@return number y
function Mesh:map(triangle, s, t) end

---@class volpot.MeshStats
---@field points integer
---@field triangles integer
---@field curved integer
---@field area number
---@field min_angle number in degrees
---@field box number[] least x and y, greatest x and y

---@return volpot.MeshStats
function Mesh:stats() end

---@param path string ending in .msh or .vtu
---@param options volpot.RunOptions?
function Mesh:write(path, options) end

---@param path string ending in .png or .svg
---@param options volpot.MeshPlotOptions?
function Mesh:plot(path, options) end

---Frees it now, not when it is collected.
function Mesh:close() end

---A potential or a Poisson solution. Call it for its value at a point.
---@class volpot.Field
---@overload fun(x: number, y: number): number
local Field = {}

---The potential of f, which is defined in the whole plane.
---@param where volpot.Domain|volpot.Mesh
---@param f volpot.Density
---@param options volpot.Options?
---@return volpot.Field
function vp.potential(where, f, options) end

---Solves Laplacian phi = f. The solution is NaN outside the domain.
---@param where volpot.Domain|volpot.Mesh
---@param f volpot.Density
---@param boundary volpot.Boundary
---@param options volpot.Options?
---@return volpot.Field
function vp.poisson(where, f, boundary, options) end

---@param xs number[]
---@param ys number[]
---@param options volpot.RunOptions?
---@return number[]
function Field:eval(xs, ys, options) end

---@param x number
---@param y number
---@return number ux
---@return number uy
---@overload fun(self: volpot.Field, xs: number[], ys: number[], options: volpot.RunOptions?): number[], number[]
function Field:grad(x, y) end

---The interpolation nodes.
---@return number[] xs
---@return number[] ys
function Field:nodes() end

---@return number[] # at the nodes
function Field:values() end

---@return volpot.Mesh # the one that holds the nodes
function Field:mesh() end

---@param options volpot.RunOptions?
---@return number # over the domain
function Field:integral(options) end

---The integral of the outward derivative over the curves of a name, or over all.
---@param name string?
---@param options volpot.RunOptions?
---@return number
function Field:flux(name, options) end

---The largest difference from `exact` at the nodes.
---@param exact volpot.Formula
---@param options volpot.RunOptions?
---@return number
function Field:error(exact, options) end

---@class volpot.WriteOptions: volpot.RunOptions
---@field gradient boolean? write it too

---@param path string ending in .vtu, .csv or .npy
---@param options volpot.WriteOptions?
function Field:write(path, options) end

---@param path string ending in .png or .svg
---@param options volpot.PlotOptions?
function Field:plot(path, options) end

---Wall-clock seconds.
---@class volpot.Seconds
---@field total number
---@field mesh number
---@field density number
---@field plan number
---@field far number
---@field near number
---@field self number
---@field interpolation number
---@field boundary number

---@class volpot.FieldStats
---@field method "green"|"quadrature"
---@field tol number
---@field order integer
---@field triangles integer
---@field curved integer
---@field nodes integer
---@field source_triangles integer of the mesh that holds the density
---@field sources integer
---@field error_estimate number absolute
---@field converged boolean
---@field seconds volpot.Seconds
---@field boundary_unknowns integer for a Poisson solution, as is `iterations`
---@field iterations integer
---@field corrections number for "quadrature", a mean per target, as are the next two
---@field subtriangles number
---@field arc_panels number

---@return volpot.FieldStats
function Field:stats() end

---Frees it now, not when it is collected.
function Field:close() end

---@class volpot.Plan
local Plan = {}

---Does everything that does not depend on f, once. A plan never refines.
---@param where volpot.Mesh|volpot.Domain
---@param options volpot.Options?
---@return volpot.Plan
function vp.plan(where, options) end

---@return number[] xs
---@return number[] ys
function Plan:nodes() end

---@return number[] # that integrate over the domain
function Plan:weights() end

---@param f volpot.Density
---@param options volpot.StrictOptions?
---@return volpot.Field # whose values are at the plan's nodes
function Plan:potential(f, options) end

---@param f volpot.Density
---@param boundary volpot.Boundary
---@param options volpot.StrictOptions?
---@return volpot.Field # whose values are at the plan's nodes
function Plan:poisson(f, boundary, options) end

---Frees it now, not when it is collected.
function Plan:close() end

---A wall clock in seconds, for differences.
---@return number
function vp.clock() end

---@class volpot.SweepPlot
---@field path string ending in .png or .svg
---@field x string a column
---@field y string a column
---@field log ("xy"|"x"|"y"|"")? the logarithmic axes; default both
---@field title string?

---@class volpot.SweepOptions
---@field params table<string, any> for each name, a list of numbers, strings or booleans
---@field run fun(point: table<string, any>): table<string, any>?, any returns the results by name
---@field output string? the results file
---@field fresh boolean? compute even the rows that the file has
---@field quiet boolean? print no table
---@field plot volpot.SweepPlot?
---@field args string[]? the command line; default the script's
---@field shard (string|false)? "I/N"; false ignores the command line and the launcher

---@class volpot.SweepSummary
---@field reused integer
---@field computed integer
---@field failed integer
---@field path string? the file that holds the rows

---Runs a function for every combination of the parameters, and resumes from its output.
---@param options volpot.SweepOptions
---@return table<string, any>[] rows
---@return volpot.SweepSummary summary
function vp.sweep(options) end

return vp
