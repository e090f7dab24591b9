"""Pieces, domains and meshes."""

import pickle
from math import pi

import numpy as np
import pytest
import volpot as vp
from pytest import approx

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
HALVES = [(0, 1, 2), (0, 2, 3)]


@pytest.mark.parametrize(
    ("pieces", "area"),
    [
        ([vp.ellipse(1, 2, 3, 0.5, angle=1)], 1.5 * pi),
        ([vp.curve(lambda t: (np.cos(t), 2 * np.sin(t)))], 2 * pi),
        (
            [
                vp.curve(lambda t: (t, 1 - abs(t)), from_=-1, to=1, corners=[0]),
                vp.line(-1, 0, 1, 0),
            ],
            1,
        ),
        ([[vp.arc(0, 0, 1, 0, pi)], [[vp.curve(lambda t: (t, 0), from_=-1, to=1)]]], pi / 2),
        ([vp.polygon(SQUARE, fillet=0.5)], pi / 4),
        ([vp.polygon(SQUARE, fillet=[0, 0, 1, 0])], pi / 4),
        ([vp.spline(SQUARE, corners=range(4))], 1),
        ([vp.polygon(SQUARE), vp.line(0.2, 0.5, 0.8, 0.5, two_sided=True)], 1),
    ],
)
def test_pieces(pieces, area):
    assert vp.domain(pieces).area() == approx(area, abs=1e-13)


def test_a_piece_copies_its_points_and_pickles():
    points = np.array(SQUARE, float)
    piece = vp.polygon(points, names=["b", "a", "b", None])
    points *= 2
    square = vp.domain([pickle.loads(pickle.dumps(piece))])
    assert (square.area(), square.names()) == (approx(1), (["a", "b"], []))


def test_operators_and_regions(disk, cable):
    other, lens = vp.domain([vp.circle(1, 0, 1)]), 2 * pi / 3 - 3**0.5 / 2
    areas = [shape.area() for shape in (disk * other, disk - other, disk + other)]
    assert areas == approx([lens, pi - lens, 2 * pi - lens], abs=1e-13)
    assert cable.names() == (["rim"], ["core", "jacket"])
    assert cable.area("core") == approx(pi / 4, abs=1e-14)
    assert vp.outside(disk).stats()["outside"] is True
    with pytest.raises(vp.ArgumentError, match="'core', 'jacket'"):
        cable.area("nowhere")
    with pytest.raises(vp.GeometryError, match="empty"):
        disk - disk


def test_distance_and_contains_broadcast(disk):
    assert disk.distance([[0], [2]], [0, 0]) == approx(np.array([[-1, -1], [1, 1]]))
    assert disk.contains([0, 1, 1.001], 0).tolist() == [True, True, False]
    assert disk.contains(0, 0) is True


def test_snap():
    gapped = [vp.line(0, 0, 1, 0), vp.line(1, 0, 0, 1), vp.line(0, 1, 0, 1e-6)]
    with pytest.raises(vp.GeometryError, match="snap"):
        vp.domain(gapped)
    assert vp.domain(gapped, snap=1e-5).area() == approx(0.5, abs=1e-5)


def test_indices_start_at_zero():
    mesh = vp.mesh_from(SQUARE, HALVES, boundaries={"base": [(0, 1)]}, regions={"upper": [1]})
    assert mesh.points().tolist() == [list(point) for point in SQUARE]
    assert np.sort(mesh.triangles()).tolist() == [list(triangle) for triangle in HALVES]
    assert np.sort(mesh.neighbours()).tolist() == [[-1, -1, 1], [-1, -1, 0]]
    assert mesh.regions() == [None, "upper"]
    assert (mesh.names(), mesh.area("upper")) == ((["base"], ["upper"]), approx(0.5))
    assert mesh.map(1, 0, 1) == approx(SQUARE[mesh.triangles()[1, 2]])
    with pytest.raises(vp.ArgumentError, match="from 0 to 1"):
        mesh.map(2, 0, 0)


def test_files(cable, tmp_path):
    vp.mesh(cable, h=0.5).write(tmp_path / "é.msh")
    assert vp.read_gmsh(tmp_path / "é.msh").area("core") == approx(pi / 4, abs=1e-8)
    (tmp_path / "a.csv").write_text("a note\nid,v,w\n7,0,0\n8,2,0\n9,0,3\n")
    for columns in (("v", "w"), (1, 2)):
        assert vp.read_outline(tmp_path / "a.csv", skip=1, columns=columns).area() == approx(3)
    with pytest.raises(OSError, match="absent"):
        vp.read_gmsh(tmp_path / "absent.msh")
    with pytest.raises(vp.FormatError):
        vp.read_gmsh(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("action", "kind", "words"),
    [
        (lambda: vp.circle(0, 0, -1), vp.ArgumentError, "radius must be positive"),
        (lambda: vp.circle("0", 0, 1), TypeError, "x must be a real number"),
        (lambda: vp.arc(0, 0, 1, 2, 2), vp.ArgumentError, "must differ"),
        (lambda: vp.polygon([1, 2, 3]), vp.ArgumentError, "shape"),
        (lambda: vp.polygon(SQUARE, names="abcd"), vp.ArgumentError, "each of the 4 sides"),
        (lambda: vp.polygon(SQUARE, fillet=[1, 2]), vp.ArgumentError, "each of the 4 points"),
        (lambda: vp.spline(SQUARE, corners=[4]), vp.ArgumentError, "from 0 to 3"),
        (lambda: vp.domain(SQUARE), TypeError, "made of pieces"),
        (lambda: vp.domain([vp.circle(0, 0, 1, name="a\0")]), vp.ArgumentError, "zero byte"),
        (lambda: vp.domain([vp.curve(np.cos)]), TypeError, "two components"),
        (lambda: vp.mesh(vp.circle(0, 0, 1)), TypeError, r"vp.domain\(\[piece"),
        (lambda: vp.mesh_from(SQUARE, [(0, 1, 2**32 + 2)]), vp.ArgumentError, "from 0 to 3"),
        (lambda: vp.mesh_from(SQUARE, [(0, 1, 2.5)]), TypeError, "integers"),
        (lambda: vp.mesh_from(SQUARE, HALVES, regions={"a": [0], "b": [0]}), vp.Error, "two reg"),
    ],
)
def test_bad_arguments(action, kind, words):
    with pytest.raises(kind, match=words):
        action()
