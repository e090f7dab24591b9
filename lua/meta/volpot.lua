---@meta volpot
-- The volpot module, described for the Lua language server. Add this file's folder to `workspace.library`, and an
-- editor completes and checks the names. docs/lua.md is the full reference.
-- luacheck: no unused args, ignore Domain Mesh Field Plan

---Volume potentials in the plane, and the equations that they solve. By default
---u(x) = 1/(2 pi) * integral of log|x - y| f(y) dy, so that Laplacian u = f.
---@class volpot
---@field version string
local vp = {}

---Two real data, as the parts of a complex one.
---@class volpot.Complex

---With a `wavenumber`, it may return an imaginary part too.
---@alias volpot.Function fun(x: number, y: number): number, number?
---@alias volpot.Formula number|volpot.Function|volpot.Field|volpot.Complex
---A number, a function, a field, a table of those by region name or, for a plan, the values at its nodes.
---@alias volpot.Density volpot.Formula|table<string, volpot.Formula>|number[]
---@alias volpot.Flux volpot.Formula|fun(x: number, y: number, nx: number, ny: number): number, number?
---@alias volpot.Vector fun(x: number, y: number): number, number

---One of these, or `robin` with `neumann`. n points out of the domain.
---@class volpot.Condition
---@field dirichlet volpot.Formula? u
---@field neumann volpot.Flux? a du/dn, plus alpha u if `robin` is set
---@field robin volpot.Flux? alpha
---@field floating (number|volpot.Complex)? the flux of curves on which u is one unknown constant
---@field open boolean? no wall: u goes on into the rest of the plane

---Dirichlet data, one condition for every curve, or a condition for each name.
---@alias volpot.Boundary volpot.Formula|volpot.Condition|table<string, volpot.Condition|volpot.Flux|boolean>

---div(a grad u) + b . grad u + c u = f. Regions that a table leaves out take the default.
---@class volpot.Equation
---@field a (number|table<string, number>)? positive; default 1
---@field b (volpot.Vector|table<string, volpot.Vector>)?
---@field c volpot.Density? default -screening^2 or wavenumber^2, else 0
---@field f volpot.Density? default 0

---@class volpot.RunOptions
---@field threads integer? default all cores
---@field progress (boolean|fun(phase: string, fraction: number): boolean?)? a bar, or a function; its false cancels

---@class volpot.StrictOptions: volpot.RunOptions
---@field strict boolean? missing `tol` is an error, not a warning
---@field quiet boolean? no warning; `stats().warning` has its text either way

---@class volpot.FarOptions: volpot.StrictOptions
---@field incident number[]? for an unbounded problem: a plane wave's direction or, for Laplace, a uniform gradient
---@field far_flux number? the Q of Q log(r) / (2 pi), where the data leave it free; default 0

---@class volpot.SnapOptions: volpot.RunOptions
---@field snap number? ends, points and sides this close are joined

---@class volpot.MeshOptions: volpot.RunOptions
---@field h number? the edge length aimed at
---@field size volpot.Function? the same by position; the smaller wins
---@field max_nodes number? default 1e8, and 1e7 for refinement
---@field screening number? kappa, for Laplacian u - kappa^2 u = f
---@field wavenumber (number|number[]|volpot.Complex)? k or {re, im}, for Laplacian u + k^2 u = f; the result is complex

---@class volpot.Options: volpot.MeshOptions, volpot.FarOptions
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
---@field xlabel string?
---@field ylabel string?
---@field size integer? pixels along the longer axis; default 600
---@field box number[]? what to show: least x and y, greatest x and y

---@class volpot.PlotOptions: volpot.MeshPlotOptions
---@field label string? of the colour bar
---@field range number[]? the ends of the colour bar
---@field palette ("viridis"|"inferno"|"diverging"|"cyclic"|"grey"|string[])? the colour map, or its colours "#rrggbb"
---@field contours (integer|number[])? how many levels of the field to draw, or which; default 12
---@field part ("real"|"imag"|"abs"|"phase")? of a complex field; default "real"
---@field error (volpot.Function|volpot.Field)? show log10 of the difference from this
---@field gradient boolean? show the length of the gradient
---@field mesh boolean? draw the triangles
---@field outside boolean? show the field outside the domain too; the default if it is unbounded

---A part of a boundary.
---@class volpot.Piece

---@class volpot.Named
---@field name string? for boundary conditions and flux

---@class volpot.OpenOptions: volpot.Named
---@field two_sided boolean? a crack or a strip inside the domain, whose ends may be free

---@class volpot.CurveOptions: volpot.OpenOptions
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

---An open piece of a circle, between two angles in radians.
---@param x number
---@param y number
---@param radius number
---@param from number
---@param to number
---@param options volpot.OpenOptions?
---@return volpot.Piece
function vp.arc(x, y, radius, from, to, options) end

---@param x0 number
---@param y0 number
---@param x1 number
---@param y1 number
---@param options volpot.OpenOptions?
---@return volpot.Piece
function vp.line(x0, y0, x1, y1, options) end

---@class volpot.PolygonOptions: volpot.Named
---@field names string[]? of the side that starts at each point
---@field fillet (number|number[])? the radius that rounds the corners, or one for each point

---@param points number[][]
---@param options volpot.PolygonOptions?
---@return volpot.Piece
function vp.polygon(points, options) end

---The closed cubic spline through the points.
---@param points number[][]
---@param options { name: string?, corners: integer[]? }? `corners` are indices of points
---@return volpot.Piece
function vp.spline(points, options) end

---`+`, `-` and `*` give the union, the difference and the intersection of two.
---@class volpot.Domain
---@operator add(volpot.Domain): volpot.Domain
---@operator sub(volpot.Domain): volpot.Domain
---@operator mul(volpot.Domain): volpot.Domain
local Domain = {}

---Chains open pieces in any order and direction. Nesting decides what is a hole or an island.
---@param pieces (volpot.Piece|table)[] lists may nest
---@param options volpot.SnapOptions?
---@return volpot.Domain
function vp.domain(pieces, options) end

---One domain of named regions, which may share curves but not overlap.
---@param regions table<string, volpot.Domain>
---@param options volpot.SnapOptions?
---@return volpot.Domain
function vp.regions(regions, options) end

---All of the plane but the domain, for a boundary problem with f = 0.
---@param domain volpot.Domain
---@param options volpot.RunOptions?
---@return volpot.Domain
function vp.outside(domain, options) end

---@class volpot.OutlineOptions: volpot.SnapOptions
---@field skip integer? rows to pass over at the top
---@field columns (string|integer)[]? of x and y, by name or number
---@field smooth boolean? a spline, not a polygon
---@field corner_angle number? the spline keeps sharper turns as corners; default 30 degrees

---Reads an airfoil file, a table of points, WKT or GeoJSON.
---@param path string
---@param options volpot.OutlineOptions?
---@return volpot.Domain
function vp.read_outline(path, options) end

---@param region string? default all of it
---@return number
function Domain:area(region) end

---@return string[] curves sorted
---@return string[] regions sorted
function Domain:names() end

---@class volpot.ArcSides
---@field sides integer on how many of its sides the domain lies, the left first: 1 or 2
---@field two_sided boolean it is a crack or a strip
---@field name string? of its curve
---@field left string? the region there
---@field right string?

---Points of one of the arcs that the domain's curves are cut into.
---@param arc integer from 1 to `stats().arcs`
---@param ts number[] from -1 to 1
---@return number[] xs
---@return number[] ys
---@return volpot.ArcSides
function Domain:trace(arc, ts) end

---@param path string ending in .png, .svg or .pdf
---@param options volpot.MeshPlotOptions?
function Domain:plot(path, options) end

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

---@class volpot.DomainStats
---@field area number
---@field perimeter number
---@field loops integer
---@field corners integer
---@field arcs integer
---@field outside boolean it is from `vp.outside`
---@field box number[] least x and y, greatest x and y

---@return volpot.DomainStats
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

---@class volpot.GmshOptions: volpot.SnapOptions
---@field quiet boolean? no warning that the file is one part of a partition

---Physical curves become boundary names, and physical surfaces region names.
---@param path string
---@param options volpot.GmshOptions?
---@return volpot.Mesh
function vp.read_gmsh(path, options) end

---@class volpot.MeshArrays
---@field points number[][]
---@field triangles integer[][] three indices of points each
---@field boundaries table<string, integer[][]>? edges by name: two indices of points each
---@field regions table<string, integer[]>? indices of triangles by name

---@param arrays volpot.MeshArrays
---@param options volpot.SnapOptions?
---@return volpot.Mesh
function vp.mesh_from(arrays, options) end

---@param region string? default all of it
---@return number
function Mesh:area(region) end

---@return string[] curves sorted
---@return string[] regions sorted
function Mesh:names() end

---@return volpot.Domain # the one that it covers
function Mesh:domain() end

---@return (string|false)[] # each triangle's region
function Mesh:regions() end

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
---@field partitions integer? if its file is one part of a split Gmsh partition, of how many
---@field warning string? what its file may lack

---@return volpot.MeshStats
function Mesh:stats() end

---@param path string ending in .msh or .vtu
---@param options volpot.RunOptions?
function Mesh:write(path, options) end

---@param path string ending in .png, .svg or .pdf
---@param options volpot.MeshPlotOptions?
function Mesh:plot(path, options) end

---Frees it now, not when it is collected.
function Mesh:close() end

---A potential or a solution. Call it for its value at a point. What a real field returns, a complex one returns for
---its real part and then for its imaginary part.
---@class volpot.Field
---@overload fun(x: number, y: number): number, number
local Field = {}

---Pairs two numbers, functions, real fields, tables by region or arrays, for a problem with a `wavenumber`.
---@param re volpot.Density|volpot.Flux
---@param im volpot.Density|volpot.Flux
---@return volpot.Complex
function vp.complex(re, im) end

---The potential of f, which is defined in the whole plane.
---@param where volpot.Domain|volpot.Mesh
---@param f volpot.Density
---@param options volpot.Options?
---@return volpot.Field
function vp.potential(where, f, options) end

---Solves Laplacian phi = f, or its screened or Helmholtz form. The solution is NaN outside the domain.
---@param where volpot.Domain|volpot.Mesh
---@param f volpot.Density
---@param boundary volpot.Boundary
---@param options volpot.Options?
---@return volpot.Field
function vp.poisson(where, f, boundary, options) end

---Solves div(a grad u) + b . grad u + c u = f.
---@param where volpot.Domain|volpot.Mesh
---@param equation volpot.Equation
---@param boundary volpot.Boundary
---@param options volpot.Options?
---@return volpot.Field
function vp.solve(where, equation, boundary, options) end

---@param xs number[]
---@param ys number[]
---@param options volpot.RunOptions?
---@return number[] values
---@return number[] ... the imaginary parts, if any
function Field:eval(xs, ys, options) end

---@param x number
---@param y number
---@return number ux
---@return number uy
---@return number ... the imaginary parts, if any
---@overload fun(self: volpot.Field, xs: number[], ys: number[], options: volpot.RunOptions?): number[], number[], ...
function Field:grad(x, y) end

---The interpolation nodes.
---@return number[] xs
---@return number[] ys
function Field:nodes() end

---@return number[] values at the nodes
---@return number[] ... the imaginary parts, if any
function Field:values() end

---@return number[] ux at the nodes
---@return number[] uy
---@return number[] ... the imaginary parts, if any
function Field:gradients() end

---@return volpot.Field
function Field:real() end

---@return volpot.Field
function Field:imag() end

---@return volpot.Field # u less its incident field
function Field:scattered() end

---The F for which the scattered field tends to F exp(i k r) / sqrt(r).
---@param angle number
---@return number re
---@return number im
---@overload fun(self: volpot.Field, angles: number[], options: volpot.RunOptions?): number[], number[]
function Field:far_field(angle) end

---@return volpot.Mesh # the one that holds the nodes
function Field:mesh() end

---@class volpot.IntegralOptions: volpot.StrictOptions
---@field of (fun(...: number): number, number?)? of x, y, u, ux, uy; or x, y, re, im, re ux, re uy, im ux, im uy
---@field region string? over this region alone
---@field curve string? along the curves of this name

---The integral of u, or of `of`, by default over the domain.
---@param options volpot.IntegralOptions?
---@return number integral
---@return number ... the imaginary part, if any
function Field:integral(options) end

---The integral of a du/dn over the curves of a name, or over all.
---@param name string?
---@param options volpot.StrictOptions?
---@return number flux
---@return number ... the imaginary part, if any
function Field:flux(name, options) end

---@class volpot.ExtremesOptions: volpot.StrictOptions
---@field gradient boolean? of the gradient's length

---Of a real field on the closed domain. An unbounded maximum is `math.huge`, at its corner.
---@param options volpot.ExtremesOptions?
---@return { min: number, max: number, min_at: number[], max_at: number[] }
function Field:extremes(options) end

---The largest difference from `exact` at the nodes.
---@param exact volpot.Formula
---@param options volpot.RunOptions?
---@return number error
---@return number ... that of the imaginary part, if any
function Field:error(exact, options) end

---@class volpot.WriteOptions: volpot.RunOptions
---@field gradient boolean? write it too

---@param path string ending in .vtu, .csv or .npy
---@param options volpot.WriteOptions?
function Field:write(path, options) end

---@param path string ending in .png, .svg or .pdf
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
---@field warning string? why it has not converged
---@field complex boolean
---@field unbounded boolean it is defined out to infinity
---@field box number[] that the nodes cover: least x and y, greatest x and y
---@field seconds volpot.Seconds
---@field boundary_unknowns integer for a boundary problem, as are the next two
---@field iterations integer
---@field products integer with the volume operator, for a b or c that varies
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
---@param options volpot.FarOptions?
---@return volpot.Field # whose values are at the plan's nodes
function Plan:poisson(f, boundary, options) end

---@param equation volpot.Equation
---@param boundary volpot.Boundary
---@param options volpot.FarOptions?
---@return volpot.Field # whose values are at the plan's nodes
function Plan:solve(equation, boundary, options) end

---The potential at the nodes: a fixed linear map, with no field, estimate or warning.
---@param values number[]|volpot.Complex at the nodes
---@param options volpot.RunOptions?
---@return number[] potential
---@return number[] ... the imaginary parts, if any
function Plan:apply(values, options) end

---The field that interpolates values at the nodes, on the domain.
---@param values number[]|volpot.Complex
---@param options volpot.RunOptions?
---@return volpot.Field
function Plan:field(values, options) end

---Frees it now, not when it is collected.
function Plan:close() end

---A wall clock in seconds, for differences.
---@return number
function vp.clock() end

---@class volpot.SweepPlot
---@field path string ending in .png, .svg or .pdf
---@field x string a column
---@field y string a column
---@field log ("xy"|"x"|"y"|"")? the logarithmic axes; default both
---@field by (string|string[])? the parameters for whose values there is a line each
---@field title string?
---@field xlabel string? default x
---@field ylabel string? default y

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
