"""Meshes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _meshio, _plot
from ._call import Call, Handle, MeshOptions, Path, RunOptions, SnapOptions
from ._domain import Domain, DomainLike, as_domain
from ._errors import ArgumentError, FileWarning, warn
from ._native import ffi, lib
from ._values import (
    Array,
    as_points,
    broadcast_points,
    count,
    members,
    new_struct,
    pointer,
    to_text,
    unwrap,
    whole,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Indices = NDArray[np.int32]


class Mesh(Handle):
    """Triangles, which may have curved sides."""

    def __init__(self, handle: Any) -> None:
        super().__init__(handle, lib.volpot_mesh_free)

    def stats(self) -> dict[str, Any]:
        """points, triangles, curved, area, min_angle in degrees, box, partitions and warning."""
        handle, stats = self._pointer, new_struct("mesh_stats")
        lib.volpot_mesh_get_stats(handle, stats)
        return members(stats)

    def domain(self) -> Domain:
        """The domain that it covers."""
        return Domain(lib.volpot_mesh_domain(self._pointer))

    def area(self, region: str | None = None) -> float:
        """The area of one region, or of all."""
        return float(self.stats()["area"]) if region is None else self.domain().area(region)

    def names(self) -> tuple[list[str], list[str]]:
        """The names of its curves and of its regions, each sorted."""
        return self.domain().names()

    def points(self) -> Array:
        """Of the shape (n, 2)."""
        points = np.empty((self.stats()["points"], 2))
        lib.volpot_mesh_get_arrays(self._pointer, pointer(points), ffi.NULL, ffi.NULL)
        return points

    def triangles(self) -> Indices:
        """Three indices of points for each, counter-clockwise."""
        result = np.empty((self.stats()["triangles"], 3), np.int32)
        lib.volpot_mesh_get_arrays(self._pointer, ffi.NULL, pointer(result, "int32_t[]"), ffi.NULL)
        return result

    def neighbours(self) -> Indices:
        """The triangle across each side, or -1. Side k runs from point k to the next."""
        result = np.empty((self.stats()["triangles"], 3), np.int32)
        lib.volpot_mesh_get_arrays(self._pointer, ffi.NULL, ffi.NULL, pointer(result, "int32_t[]"))
        return result

    def regions(self) -> list[str | None]:
        """The name of each triangle's region."""
        handle = self._pointer
        return [
            to_text(lib.volpot_mesh_region(handle, i)) for i in range(self.stats()["triangles"])
        ]

    def map(self, triangle: int, s: ArrayLike, t: ArrayLike) -> tuple[Any, Any]:
        """The x and y in a triangle of points s, t of the triangle (0, 0), (1, 0), (0, 1)."""
        reference = broadcast_points(s, t)
        index, xy = whole(triangle, "the triangle", 0), np.empty_like(reference)
        lib.volpot_mesh_map(self._pointer, index, xy.size // 2, pointer(reference), pointer(xy))
        if np.isnan(xy).any():
            whole(triangle, "the triangle", 0, self.stats()["triangles"] - 1)
        return unwrap(xy[..., 0]), unwrap(xy[..., 1])

    def write(self, path: Path, **options: Unpack[RunOptions]) -> None:
        """Writes .msh or .vtu, by the path's ending."""
        call = Call(options)
        call.run(lib.volpot_mesh_write, self._pointer, call.path(path), call.options)

    def plot(self, path: Path | None = None, **options: Unpack[_plot.AxesOptions]) -> "Axes":
        """Draws it with Matplotlib, and saves the figure if given a path."""
        return _plot.draw_domain(self.domain(), path, options, self)

    def _summary(self) -> str:
        stats = self.stats()
        return (
            f"{count(stats['triangles'], 'triangle')} ({stats['curved']} curved), "
            f"area {stats['area']:.6g}, least angle {stats['min_angle']:.1f} degrees"
        )


def create(domain: Domain, call: Call) -> Mesh:
    return Mesh(call.make("mesh", lib.volpot_mesh_create, domain._pointer))


def mesh(domain: DomainLike, **options: Unpack[MeshOptions]) -> Mesh:
    """Curved triangles that follow the domain's curves, with edges of about `h` or `size(x, y)`."""
    return create(as_domain(domain), Call(options, MeshOptions))


def read_gmsh(path: Path, *, quiet: bool = False, **options: Unpack[SnapOptions]) -> Mesh:
    """Reads a Gmsh file: physical curves name the boundary, and physical surfaces the regions."""
    call = Call(options, SnapOptions)
    result = Mesh(call.make("mesh", lib.volpot_mesh_read, call.path(path)))
    if not quiet and (warning := result.stats()["warning"]):
        warn(warning, FileWarning)
    return result


def _indices(values: Any, what: str, row: tuple[int, ...], limit: int) -> Indices:
    array = np.asarray(values)
    if array.size == 0:
        return np.empty((0, *row), np.int32)
    if array.dtype.kind not in "iu":
        raise TypeError(f"{what} must be integers, not {array.dtype}")
    if array.ndim == 0 or array.shape[1:] != row:
        shape = f"(n, {row[0]})" if row else "(n,)"
        raise ArgumentError(f"{what} must have the shape {shape}, not {array.shape}")
    for extreme in (array.min(), array.max()):
        whole(extreme, f"each index in {what}", 0, limit - 1)
    return np.ascontiguousarray(array, np.int32)


def _write_boundaries(call: Call, arrays: Any, boundaries: Mapping[str, ArrayLike]) -> None:
    groups, names = [], []
    for name, edges in boundaries.items():
        groups.append(_indices(edges, f"boundaries[{name!r}]", (2,), arrays.point_count))
        names += [call.text(name, "each key of boundaries")] * len(groups[-1])
    arrays.edge_count, arrays.edges = len(names), call.array(np.concatenate(groups), "int32_t[]")
    arrays.edge_names = call.keep(ffi.new("char *[]", names))


def _write_regions(call: Call, arrays: Any, regions: Mapping[str, ArrayLike]) -> None:
    names = arrays.region_names = call.keep(ffi.new("char *[]", arrays.triangle_count))
    for name, triangles in regions.items():
        text = call.text(name, "each key of regions")
        for i in _indices(triangles, f"regions[{name!r}]", (), arrays.triangle_count).tolist():
            if names[i] and names[i] != text:
                raise ArgumentError(
                    f"triangle {i} is in two regions, {to_text(names[i])!r} and {name!r}"
                )
            names[i] = text


def mesh_from(
    points: Any,
    triangles: ArrayLike | None = None,
    *,
    boundaries: Mapping[str, ArrayLike] | None = None,
    regions: Mapping[str, ArrayLike] | None = None,
    **options: Unpack[SnapOptions],
) -> Mesh:
    """A mesh of your own straight triangles, from arrays or from one `meshio.Mesh`.

    `boundaries` has edges by name, as two indices of points each, and `regions` has indices of
    triangles by name. For a meshio mesh they default to its physical groups or its cell sets.
    """
    if triangles is None:
        if not hasattr(points, "cells"):
            raise TypeError("mesh_from needs points and triangles, or a meshio.Mesh")
        points, triangles, named_edges, named_triangles = _meshio.arrays_of(points)
        boundaries = named_edges if boundaries is None else boundaries
        regions = named_triangles if regions is None else regions
    call, xy = Call(options, SnapOptions), as_points(points)
    corners, arrays = _indices(triangles, "triangles", (3,), len(xy)), call.struct("mesh_arrays")
    arrays.point_count, arrays.points = len(xy), call.array(xy)
    arrays.triangle_count, arrays.triangles = len(corners), call.array(corners, "int32_t[]")
    if boundaries:
        _write_boundaries(call, arrays, boundaries)
    if regions:
        _write_regions(call, arrays, regions)
    return Mesh(call.make("mesh", lib.volpot_mesh_from_arrays, arrays))
