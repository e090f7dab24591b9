"""Domains."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _plot
from ._call import Call, Handle, Path, RunOptions, SnapOptions
from ._errors import ArgumentError
from ._geo import Geo, is_geo, shapes
from ._native import ffi, lib
from ._pieces import Piece, write_piece
from ._values import (
    Array,
    as_numbers,
    boolean,
    broadcast_points,
    count,
    finite,
    members,
    new_struct,
    pointer,
    to_text,
    unwrap,
    whole,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pieces: TypeAlias = "Piece | Geo | Iterable[Pieces]"
DomainLike: TypeAlias = "Domain | Geo"

# How deep lists of pieces may nest, which also stops a list that holds itself.
_DEEPEST_LIST = 100


class Domain(Handle):
    """A part of the plane. `+`, `-` and `*` give the union, difference and intersection of two."""

    def __init__(self, handle: Any) -> None:
        super().__init__(handle, lib.volpot_domain_free)

    def stats(self) -> dict[str, Any]:
        """area, perimeter, loops, corners, arcs, outside, and box: least x and y, then greatest."""
        stats = new_struct("domain_stats")
        lib.volpot_domain_get_stats(self._pointer, stats)
        return members(stats) | {"outside": bool(stats.outside)}

    def _measures(self, kind: int) -> dict[Any, float]:
        handle = self._pointer
        n = lib.volpot_domain_names(handle, kind, ffi.NULL, ffi.NULL)
        names, measures = ffi.new("char *[]", n), ffi.new("double[]", n)
        lib.volpot_domain_names(handle, kind, names, measures)
        return dict(zip(map(to_text, names), measures, strict=True))

    def names(self) -> tuple[list[str], list[str]]:
        """The names of its curves and of its regions, each sorted."""
        return list(self._measures(lib.VOLPOT_CURVES)), list(self._measures(lib.VOLPOT_REGIONS))

    def area(self, region: str | None = None) -> float:
        """The area of one region, or of all."""
        if region is None:
            return float(self.stats()["area"])
        areas = self._measures(lib.VOLPOT_REGIONS)
        if region not in areas:
            shown = ", ".join(map(repr, list(areas)[:10])) + (", ..." if len(areas) > 10 else "")
            raise ArgumentError(f"no region is named {region!r}: the regions are [{shown}]")
        return areas[region]

    def distance(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The distance to the boundary, negative inside. x and y broadcast."""
        handle, points = self._pointer, broadcast_points(x, y)
        distances = [lib.volpot_domain_distance(handle, *p) for p in points.reshape(-1, 2).tolist()]
        return unwrap(np.reshape(distances, points.shape[:-1]))

    def contains(self, x: ArrayLike, y: ArrayLike) -> Any:
        """Whether points are inside or on the boundary, which is where a solution is not NaN."""
        box = self.stats()["box"]
        margin = 1e-12 * math.dist(box[:2], box[2:]) + 4 * math.ulp(max(map(abs, box)))
        return self.distance(x, y) <= margin

    def trace(self, arc: int, t: ArrayLike) -> tuple[Array, Array, dict[str, Any]]:
        """x and y along one of its `stats()["arcs"]` arcs, for t from -1 to 1.

        The dict has the curve's `name`, the regions to its `left` and `right`, on how many
        `sides` the domain lies (the left, or both), and whether it is `two_sided`.
        """
        handle, ts, names = self._pointer, as_numbers(t, "t"), ffi.new("char *[3]")
        index, xy = whole(arc, "the arc", 0, self.stats()["arcs"] - 1), np.empty((*ts.shape, 2))
        sides = lib.volpot_domain_trace(handle, index, ts.size, pointer(ts), pointer(xy), names)
        about = dict(zip(("name", "left", "right"), map(to_text, names), strict=True))
        return xy[..., 0], xy[..., 1], {**about, "sides": min(sides, 2), "two_sided": sides == 3}

    def plot(self, path: Path | None = None, **options: Unpack[_plot.AxesOptions]) -> "Axes":
        """Draws its curves and regions with Matplotlib, and saves the figure if given a path."""
        return _plot.draw_domain(self, path, options)

    def _combine(self, operation: int, other: DomainLike, call: Call | None = None) -> "Domain":
        operands = (self._pointer, operation, as_domain(other)._pointer)
        return Domain((call or Call({})).make("domain", lib.volpot_domain_combine, *operands))

    def __add__(self, other: DomainLike) -> "Domain":
        return self._combine(lib.VOLPOT_UNION, other)

    def __sub__(self, other: DomainLike) -> "Domain":
        return self._combine(lib.VOLPOT_DIFFERENCE, other)

    def __mul__(self, other: DomainLike) -> "Domain":
        return self._combine(lib.VOLPOT_INTERSECTION, other)

    def _summary(self) -> str:
        stats = self.stats()
        loops, box = (
            count(stats["loops"], "loop"),
            "[{0:g}, {2:g}] x [{1:g}, {3:g}]".format(*stats["box"]),
        )
        if stats["outside"]:
            return f"outside {loops} in {box}"
        return f"{loops}, {count(stats['corners'], 'corner')}, area {stats['area']:.6g}, in {box}"


def as_domain(value: DomainLike) -> Domain:
    if isinstance(value, Domain):
        return value
    if not is_geo(value):
        hint = ", as in vp.domain([piece])" if isinstance(value, Piece) else ""
        raise TypeError(f"{value!r} is where a domain is due{hint}")
    return domain(value)


def _flatten(pieces: Any, depth: int = 0) -> Iterator[Piece]:
    if isinstance(pieces, Piece):
        yield pieces
    elif is_geo(pieces):
        yield from (piece for _, shape in shapes(pieces) for piece in shape)
    elif not isinstance(pieces, Iterable) or isinstance(pieces, str | bytes | Mapping):
        raise TypeError(f"a domain is made of pieces, such as vp.circle's, not of {pieces!r}")
    elif depth >= _DEEPEST_LIST:
        raise ArgumentError(f"the lists of pieces nest more than {_DEEPEST_LIST} deep")
    else:
        for member in pieces:
            yield from _flatten(member, depth + 1)


def _create(pieces: Iterable[Piece], call: Call) -> Domain:
    structs = ffi.new("volpot_piece[]", [write_piece(call, piece) for piece in pieces])
    return Domain(call.make("domain", lib.volpot_domain_create, len(structs), structs))


def _union(polygons: Sequence[list[Piece]], call: Call) -> Domain:
    """By halves, so that each side takes part in few operations."""
    if len(polygons) == 1:
        return _create(polygons[0], call)
    half = len(polygons) // 2
    first, second = _union(polygons[:half], call), _union(polygons[half:], call)
    return first._combine(lib.VOLPOT_UNION, second, call)


def domain(pieces: Pieces, **options: Unpack[SnapOptions]) -> Domain:
    """The domain that pieces bound. Their lists may nest, and nesting decides what is a hole.

    Open pieces are chained in any order and direction. Curves may touch, but not cross. `snap`
    joins ends, points and sides that are closer than it.

    Anything with `__geo_interface__`, or a GeoJSON dict, gives the union of its polygons. Inside a
    list it stands for its rings and lines.
    """
    call = Call(options, SnapOptions)
    if not is_geo(pieces):
        return _create(_flatten(pieces), call)
    found = list(shapes(pieces))
    if found and all(is_polygon for is_polygon, _ in found):
        return _union([shape for _, shape in found], call)
    return _create((piece for _, shape in found for piece in shape), call)


def regions(named: Mapping[str, DomainLike], **options: Unpack[SnapOptions]) -> Domain:
    """One domain of named regions, which may share curves but not overlap."""
    call = Call(options, SnapOptions)
    if not isinstance(named, Mapping):
        raise TypeError(f"the regions must be a dict of domains by name, not {named!r}")
    names = [call.text(name, "a region's name") for name in named]
    parts = [as_domain(part)._pointer for part in named.values()]
    return Domain(call.make("domain", lib.volpot_domain_regions, len(names), names, parts))


def outside(inside: DomainLike, **options: Unpack[RunOptions]) -> Domain:
    """All of the plane but the domain, for a boundary problem with f = 0."""
    return Domain(
        Call(options).make("domain", lib.volpot_domain_outside, as_domain(inside)._pointer)
    )


def read_outline(
    path: Path,
    *,
    smooth: bool = False,
    corner_angle: float = 30,
    skip: int = 0,
    columns: Sequence[str | int] | None = None,
    **options: Unpack[SnapOptions],
) -> Domain:
    """Reads an airfoil file, a table of points, WKT or GeoJSON.

    With `smooth` it gives splines, which keep turns sharper than `corner_angle` degrees as corners.
    `skip` passes over rows at the top, and `columns` picks x and y by name or by index from 0.
    """
    call = Call(options, SnapOptions)
    call.options.skip = whole(skip, "skip", 0)
    if columns is not None and (isinstance(columns, str) or len(columns) != 2):
        raise ArgumentError("columns must be (x, y), each a column's name or its index")
    for k, column in enumerate(columns or ()):
        if isinstance(column, str):
            call.options.column_names[k] = call.text(column, "a column's name")
        else:
            call.options.column_numbers[k] = whole(column, "a column's index", 0) + 1
    arguments = (call.path(path), boolean(smooth, "smooth"), finite(corner_angle, "corner_angle"))
    return Domain(call.make("domain", lib.volpot_domain_read, *arguments))
