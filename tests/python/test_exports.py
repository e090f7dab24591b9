"""Exported fields and meshes, read by VTK, meshio and NumPy."""

import meshio
import numpy as np
from check import close, lua, run
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

# A disc of radius 4 away from the origin, so that the frame's shift and scale both matter.
DISC = "local disc = vp.domain { vp.circle(100, -50, 4) }\n"
# In it, the solution of Laplacian phi = f with its own boundary values.
WAVE = (
    DISC
    + """
local function exact(x, y) return math.sin(0.7 * x) * math.cos(0.5 * y) end
local phi = vp.poisson(disc, function(x, y) return -0.74 * exact(x, y) end, exact, { tol = 1e-10 })
"""
)


def wave(x, y):
    return np.sin(0.7 * x) * np.cos(0.5 * y)


def wave_gradient(x, y):
    return np.stack(
        [0.7 * np.cos(0.7 * x) * np.cos(0.5 * y), -0.5 * np.sin(0.7 * x) * np.sin(0.5 * y)], axis=1
    )


def radius(points):
    return np.hypot(points[:, 0] - 100, points[:, 1] + 50)


def read_grid(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    assert grid.GetNumberOfCells() > 0
    return grid


def inside_cells(grid, values, place):
    """VTK's own interpolant of nodal values, at one reference point of every cell."""
    rows = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        weights = [0.0] * len(nodes)
        cell.EvaluateLocation(reference(0), [*place, 0], [0.0] * 3, weights)
        rows.append(np.array(weights) @ values[nodes])
    return np.array(rows)


def points_of(grid):
    return vtk_to_numpy(grid.GetPoints().GetData())


def test_vtk_interpolates_a_field_between_its_nodes():
    lua(WAVE + 'phi:write("phi.vtu", { gradient = true })')
    grid = read_grid("phi.vtu")
    points = points_of(grid)
    values, gradients = (
        vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("u", "gradient")
    )
    close(values, wave(*points.T[:2]), 1e-8)
    for place in [(0.13, 0.61), (0.04, 0.03), (0.55, 0.0)]:
        x, y, _ = inside_cells(grid, points, place).T
        close(inside_cells(grid, values, place), wave(x, y), 1e-7)
        close(inside_cells(grid, gradients, place)[:, :2], wave_gradient(x, y), 1e-6)


def test_vtk_agrees_on_the_node_order_of_every_degree():
    # On straight triangles the map is affine, so any two nodes out of order would show.
    lua("""
    local mesh = vp.mesh(vp.domain { vp.polygon { { 0, 0 }, { 2, 0 }, { 1, 1 } } }, { h = 1 })
    for order = 1, 11 do
      vp.potential(mesh, 1, { order = order, tol = 1e-3 }):write(order .. ".vtu")
    end
    """)
    for order in range(1, 12):
        grid = read_grid(f"{order}.vtu")
        degree = min(order, 10)
        assert grid.GetCell(0).GetNumberOfPoints() == (degree + 1) * (degree + 2) // 2
        points = points_of(grid)
        a, b, c = (inside_cells(grid, points, corner) for corner in [(0, 0), (1, 0), (0, 1)])
        close(inside_cells(grid, points, (0.23, 0.36)), 0.41 * a + 0.23 * b + 0.36 * c, 1e-13)


def test_curved_edges_survive_in_vtk():
    lua(DISC + 'vp.mesh(disc, { h = 1 }):write("disc.vtu")')
    grid = read_grid("disc.vtu")
    points = points_of(grid)
    on_circle = 0
    for start, end in [((0, 0), (1, 0)), ((1, 0), (0, 1)), ((0, 1), (0, 0))]:
        a, b, between = (
            radius(inside_cells(grid, points, (1 - s) * np.array(start) + s * np.array(end)))
            for s in (0, 1, 0.37)
        )
        outer = (a > 4 - 1e-9) & (b > 4 - 1e-9)
        on_circle += outer.sum()
        close(np.where(outer, between, 4), 4, 1e-12)
    assert on_circle >= 20


def test_meshio_reads_both_kinds_of_mesh():
    (count,) = lua("""
    local plate = vp.polygon({ { -2, -2 }, { 2, -2 }, { 2, 2 }, { -2, 2 } }, { name = "rim" })
    local mesh = vp.mesh(vp.domain { plate, vp.circle(0, 0, 1) }, { h = 1 })
    mesh:write("plate.vtu")
    mesh:write("plate.msh")
    show(mesh:stats().triangles)
    """)
    vtu, msh = meshio.read("plate.vtu"), meshio.read("plate.msh", "gmsh")
    assert len(vtu.cells[0]) == count and "rim" in msh.field_data
    assert np.array_equal(vtu.points, msh.points)
    assert np.array_equal(vtu.cells[0].data, msh.cells[-1].data)


def test_numpy_reads_tables_to_the_bit():
    values = lua(
        WAVE
        + """
    for _, ending in ipairs { ".csv", ".npy" } do
      phi:write("plain" .. ending)
      phi:write("full" .. ending, { gradient = true })
    end
    for _, value in ipairs(phi:values()) do show(value) end
    """
    )
    full, named = np.load("full.npy"), np.genfromtxt("full.csv", delimiter=",", names=True)
    assert named.dtype.names == ("x", "y", "u", "ux", "uy")
    assert np.array_equal(full, named.view(float).reshape(-1, 5))
    assert np.array_equal(full[:, :3], np.load("plain.npy"))
    assert np.array_equal(full[:, :3], np.loadtxt("plain.csv", delimiter=",", skiprows=1))
    assert np.array_equal(full[:, 2], values)
    close(full[:, 2], wave(*full.T[:2]), 1e-8)
    close(full[:, 3:], wave_gradient(*full.T[:2]), 1e-7)


def test_a_complex_field_keeps_both_parts():
    parts = lua(
        DISC
        + """
    local u = vp.potential(disc, function(x, y) return x - 100, 1 end, { wavenumber = 0 })
    for _, path in ipairs { "u.csv", "u.npy", "u.vtu" } do u:write(path, { gradient = true }) end
    u:write "plain.npy"
    u:write "plain.csv"
    show(u(100, -50))
    """
    )
    close(parts[0], 0, 1e-8)

    def exact(x, y):
        """The potential of x + i on the disc, and its gradient."""
        x, y = x - 100, y + 50
        square = x * x + y * y
        u = x * (square / 8 - 4) + 1j * ((square - 16) / 4 + 8 * np.log(4))
        return np.stack([u, square / 8 - 4 + x * x / 4 + 0.5j * x, x * y / 4 + 0.5j * y], axis=1)

    full, named = np.load("u.npy"), np.genfromtxt("u.csv", delimiter=",", names=True)
    assert full.dtype == np.complex128 and not full[:, :2].imag.any()
    close(full[:, 2:], exact(*full.real.T[:2]), 1e-7)
    assert np.array_equal(full[:, :3], np.load("plain.npy"))
    assert np.loadtxt("plain.csv", delimiter=",", skiprows=1).shape == (len(full), 4)
    for column, name in enumerate(("u", "ux", "uy"), start=2):
        assert np.array_equal(full[:, column], named[f"re_{name}"] + 1j * named[f"im_{name}"])
    grid = meshio.read("u.vtu")
    data, want = grid.point_data, exact(*grid.points.T[:2])
    close(data["re_u"] + 1j * data["im_u"], want[:, 0], 1e-8)
    close((data["re_gradient"] + 1j * data["im_gradient"])[:, :2], want[:, 1:], 1e-7)


def test_an_outside_field_covers_a_box():
    lua(
        DISC
        + """
    local u = vp.poisson(vp.outside(disc), 0, 0, { incident = { 1, 0 } })
    u:write "u.vtu"
    u:write "u.npy"
    """
    )
    grid, table = meshio.read("u.vtu"), np.load("u.npy")
    close(np.ptp(grid.points[:, :2], axis=0), 8 + 8 * 2**0.5, 1e-9)
    for points, values in ((grid.points, grid.point_data["u"]), (table, table[:, 2])):
        close(values, (points[:, 0] - 100) * (1 - 16 / radius(points) ** 2), 1e-7)


def test_each_face_of_a_crack_keeps_its_own_value():
    # Flow past a plate from -1 to 1: Im sqrt(z^2 - 1), which changes sign across it.
    lua("""
    local plate = vp.line(-1, 0, 1, 0, { name = "plate", two_sided = true })
    local function flow(x, y)
      local size = math.sqrt(math.sqrt(((x - 1) ^ 2 + y * y) * ((x + 1) ^ 2 + y * y)))
      return size * math.sin((math.atan(y, x - 1) + math.atan(y, x + 1)) / 2)
    end
    local domain = vp.domain { vp.circle(0, 0, 2), plate }
    vp.poisson(domain, 0, { plate = { neumann = 0 }, dirichlet = flow }):write "u.vtu"
    """)
    grid = meshio.read("u.vtu")
    cells = grid.cells[0].data
    x, y = grid.points[cells, 0], grid.points[cells, 1]
    z = x + 1j * np.where(np.abs(y) < 1e-14, 1e-100 * y.mean(axis=1, keepdims=True), y)
    # At a tip the solution is steep enough for the inset to show.
    close(grid.point_data["u"][cells], (np.sqrt(z - 1) * np.sqrt(z + 1)).imag, 1e-4)


def test_each_material_keeps_its_own_gradient():
    lua("""
    local function slab(x)
      return vp.domain { vp.polygon { { x, 0 }, { x + 1, 0 }, { x + 1, 1 }, { x, 1 } } }
    end
    local function exact(x) return x < 0 and x or x / 4 end
    local wall = vp.regions { left = slab(-1), right = slab(0) }
    vp.solve(wall, { a = { right = 4 } }, exact):write("u.vtu", { gradient = true })
    """)
    grid = meshio.read("u.vtu")
    cells = grid.cells[0].data
    slopes = np.where(grid.points[cells, 0].mean(axis=1, keepdims=True) < 0, 1, 0.25)
    inner = np.abs(grid.points[cells, 1] - 0.5) < 0.49
    close(np.where(inner, grid.point_data["gradient"][cells, 0], slopes), slopes, 1e-4)


run(globals())
