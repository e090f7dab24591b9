"""The arrays of a meshio mesh."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ._errors import FormatError
from ._values import Values

# For each type of cell that has an area, its triangles.
_SPLITS = {"triangle": [[0, 1, 2]], "quad": [[0, 1, 2], [2, 3, 0]]}


def _named_cells(mesh: Any, block: int) -> Iterator[tuple[str, Values]]:
    """Gmsh's physical groups if it has them, and else its cell sets."""
    if "gmsh:physical" in mesh.cell_data:
        tags, dimension = mesh.cell_data["gmsh:physical"][block], mesh.cells[block].dim
        names = {data[0]: name for name, data in mesh.field_data.items() if data[1] == dimension}
        for tag in np.unique(tags[tags != 0]):
            if name := names.get(tag, str(tag)):
                yield name, np.flatnonzero(tags == tag)
        return
    for name, blocks in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and blocks[block] is not None and len(blocks[block]):
            yield name, np.asarray(blocks[block], int)


def _triangles(points: Values, cells: Any) -> Values:
    """Of the shape (cells, triangles in each, 3)."""
    if cells.type not in _SPLITS:
        raise FormatError(
            f"cells of the type {cells.type!r} are not straight triangles or quadrilaterals; "
            "vp.read_gmsh keeps the curves of a higher-order mesh"
        )
    triangles: Values = cells.data[:, _SPLITS[cells.type]]
    # A quadrilateral's halves turn opposite ways if the diagonal is outside it. Take the other.
    a, b, c = np.moveaxis(points[triangles, 0] + 1j * points[triangles, 1], -1, 0)
    turns = np.sign(((b - a).conj() * (c - a)).imag)
    bent = turns[:, 0] != turns[:, -1]
    triangles[bent] = np.roll(cells.data[bent], 1, axis=1)[:, _SPLITS[cells.type]]
    return triangles


def arrays_of(mesh: Any) -> tuple[Values, Values, dict[str, Any], dict[str, Any]]:
    """Its points, its triangles, its edges by name and its triangles by name."""
    points = np.asarray(mesh.points, float)
    if points.shape[1] > 2 and np.ptp(points[:, 2]) > 1e-12 * np.ptp(points[:, :2], axis=0).max():
        raise FormatError("the mesh is not flat: z must be the same at all of its points")
    triangles = np.empty((0, 3), int)
    boundaries: dict[str, list[list[int]]] = defaultdict(list)
    regions: dict[str, list[int]] = defaultdict(list)
    for block, cells in enumerate(mesh.cells):
        if cells.type == "line":
            for name, indices in _named_cells(mesh, block):
                boundaries[name] += cells.data[indices].tolist()
        elif cells.dim > 1:
            parts = _triangles(points, cells)
            numbers = len(triangles) + np.arange(parts.size // 3).reshape(parts.shape[:2])
            triangles = np.concatenate([triangles, parts.reshape(-1, 3).astype(int)])
            for name, indices in _named_cells(mesh, block):
                regions[name] += numbers[indices].ravel().tolist()
    return points[:, :2], triangles, boundaries, regions
