"""Shapely, GeoPandas, ezdxf, meshio, SciPy and Matplotlib."""

import sys
from math import log, pi

import ezdxf
import geopandas
import matplotlib.pyplot as plt
import meshio
import numpy as np
import pytest
import shapely
import volpot as vp
from pytest import approx
from scipy.sparse.linalg import LinearOperator, gmres
from scipy.special import i0


def test_shapely_and_geopandas(disk):
    frame = shapely.box(0, 0, 4, 4) - shapely.box(1, 1, 3, 3)
    assert vp.domain(frame).area() == approx(12)
    assert vp.domain(shapely.force_3d(frame).__geo_interface__).area() == approx(12)
    assert vp.domain(frame.boundary).area() == approx(12)
    assert vp.domain([frame, vp.circle(2, 2, 0.5)]).area() == approx(12 + pi / 4)
    assert (disk - frame).area() == approx(0.75 * pi)
    assert vp.potential(frame, 1).flux() == approx(12)
    assert vp.regions({"a": frame, "b": shapely.box(1, 1, 3, 3)}).area("b") == approx(4)
    # One polygon within another is no hole, and polygons may overlap.
    parts = [frame, shapely.box(0.2, 0.2, 0.8, 0.8), shapely.box(3.5, 0, 5, 1), None]
    assert vp.domain(geopandas.GeoDataFrame(geometry=parts)).area() == approx(13)
    with pytest.raises(vp.GeometryError, match="Point"):
        vp.domain(shapely.Point(0, 0))


def stadium(layout):
    points = [(0, -1, 0), (3, -1, 1), (3, 1, 0), (0, 1, 1)]
    layout.add_lwpolyline(points, "xyb", close=True)


def old_stadium(layout):
    layout.add_polyline2d([(0, -1, 0), (3, -1, 1), (3, 1, 0), (0, 1, 1)], "xyb", close=True)


def sector(layout):
    layout.add_arc((1, 0), 2, 315, 45)
    for y in (2**0.5, -(2**0.5)):
        layout.add_line((1, 0), (1 + 2**0.5, y))


def half_ellipse(layout):
    layout.add_ellipse((1, 1), (0, 2), 0.5, 0, pi)
    layout.add_line((1, -1), (1, 3))


def parabola(layout):
    layout.add_open_spline([(-1, 0), (-0.5, 1), (0.5, 1), (1, 0)], degree=2)
    layout.add_line((-1, 0), (1, 0))


def shallow_bulge(layout):
    layout.add_lwpolyline([(0, 0, 1e-9), (1, 0, 1e-17), (0, 1, 0)], "xyb", close=True)


@pytest.mark.parametrize("scale", [(1, 1), (-1, 1), (2, -2)])
@pytest.mark.parametrize(
    ("draw", "area"),
    [
        (stadium, 6 + pi),
        (old_stadium, 6 + pi),
        (sector, pi),
        (half_ellipse, pi),
        (parabola, 4 / 3),
        (shallow_bulge, 0.5 + 1e-9 / 3),
        (lambda layout: layout.add_circle((2, 1), 1), pi),
        (lambda layout: layout.add_ellipse((2, 1), (3, 4), 0.2), 5 * pi),
    ],
)
def test_dxf_curves_are_exact_in_turned_and_mirrored_blocks(draw, area, scale):
    drawing = ezdxf.new()
    draw(drawing.blocks.new("part"))
    placing = {"layer": "steel", "xscale": scale[0], "yscale": scale[1], "rotation": 90}
    drawing.modelspace().add_blockref("part", (10, 0), dxfattribs=placing)
    section = vp.read_dxf(drawing)
    assert section.area() == approx(area * abs(scale[0] * scale[1]), abs=1e-12)
    assert section.names() == (["steel"], [])
    box = np.reshape(vp.read_dxf(drawing.blocks["part"]).stats()["box"], (2, 2)) * scale
    placed = np.sort(np.column_stack([10 - box[:, 1], box[:, 0]]), axis=0)
    assert section.stats()["box"] == approx(placed.ravel(), abs=1e-2)


def test_dxf_layers_and_refusals(tmp_path):
    drawing, path = ezdxf.new(), tmp_path / "a.dxf"
    space = drawing.modelspace()
    space.add_circle((0, 0), 2, dxfattribs={"layer": "wall"})
    space.add_circle((0, 0), 1, dxfattribs={"layer": "bore"})
    space.add_text("a note")
    space.add_3dface([(0, 0), (1, 0), (1, 1)], dxfattribs={"layer": "faces"})
    space.add_circle((0, 0), 1, dxfattribs={"layer": "tilted", "extrusion": (1, 0, 1)})
    drawing.saveas(path)
    tube = vp.read_dxf(path, layers=["wall", "bore"])
    phi = vp.poisson(tube, 0, {"wall": {"dirichlet": 1}, "bore": {"dirichlet": 0}})
    assert phi.flux("wall") == approx(2 * pi / log(2))
    for layer, words in (("faces", "not a curve"), ("tilted", "plane"), ("hole", "'bore'")):
        with pytest.raises(vp.Error, match=words):
            vp.read_dxf(path, layers=[layer])
    with pytest.raises(vp.FileError):
        vp.read_dxf(tmp_path / "absent.dxf")
    with pytest.raises(vp.FormatError):
        vp.read_dxf(__file__)


def test_meshio(tmp_path):
    points = [(0, 0, 1), (2, 0, 1), (0.5, 0.5, 1), (0, 2, 1), (1, -1, 1)]
    cells = [("line", [(0, 4)]), ("quad", [(1, 2, 3, 0)]), ("triangle", [(0, 4, 1)])]
    sets = {"foot": [[0], [], []], "dart": [[], [0], []], "rest": [[], [], [0]]}
    mesh = vp.mesh_from(meshio.Mesh(points, cells, cell_sets=sets))
    assert mesh.names() == (["foot"], ["dart", "rest"])
    assert (mesh.area("dart"), mesh.area()) == approx((1, 2))
    mesh.write(tmp_path / "a.msh")
    again = vp.mesh_from(meshio.read(tmp_path / "a.msh"))
    assert again.names() == mesh.names() and again.area("dart") == approx(1)
    with pytest.raises(vp.FormatError, match="not flat"):
        vp.mesh_from(meshio.Mesh(np.eye(3), [("triangle", [(0, 1, 2)])]))
    with pytest.raises(vp.FormatError, match="read_gmsh"):
        vp.mesh_from(meshio.Mesh(np.zeros((6, 2)), [("triangle6", [range(6)])]))


def test_an_integral_equation_by_scipy(disk):
    """u - V u = 1, so Laplacian u = u, and u = 1 on the rim, where V of a radial u is 0."""
    plan = vp.plan(disk, h=0.5)
    volume = plan.operator()
    assert isinstance(volume, LinearOperator)
    ones = np.ones(volume.shape[0])
    system = LinearOperator(volume.shape, lambda v: v - volume @ v, dtype=float)
    solution, failure = gmres(system, ones, rtol=1e-11)
    assert not failure and plan.field(solution)(0, 0) == approx(1 / i0(1), abs=1e-9)
    assert volume @ np.outer(ones, [1, 2j]) == approx(np.outer(volume @ ones, [1, 2j]))


def test_plots(disk, cable, u, tmp_path):
    axes = plt.subplots()[1]
    assert u.plot(ax=axes, box=(-2, -1, 2, 1), size=40, xlabel="x", contours=[-0.1]) is axes
    pixels = axes.images[0].get_array()
    x, y = np.meshgrid(np.linspace(-1.95, 1.95, 40), np.linspace(-0.95, 0.95, 20))
    assert (pixels.mask == (np.hypot(x, y) > 1)).all() and axes.get_xlabel() == "x"
    assert np.abs(pixels - (x * x + y * y - 1) / 4).max() < 1e-9
    wave = vp.poisson(vp.outside(disk), 0, 0, wavenumber=3, incident=(1, 0), tol=1e-3)
    image = wave.plot(part="phase", size=41).images[0]
    assert image.get_clim() == (-pi, pi) and image.get_array().mask[20, [0, 20]].tolist() == [0, 1]
    colours = vp.mesh(cable).plot(size=41).images[0].get_array()
    assert (colours[20, 20] != colours[20, 3]).any() and colours[0, 0, 3] == 0
    plt.close("all")
    u.plot(tmp_path / "u.pdf", error=lambda x, y: 0, mesh=True, size=40)
    assert (tmp_path / "u.pdf").read_bytes().startswith(b"%PDF") and not plt.get_fignums()


def test_a_missing_extra_is_named(u, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r"volpot\[plot\]"):
        u.plot()
