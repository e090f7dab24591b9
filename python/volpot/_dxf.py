"""Domains from DXF drawings, through ezdxf. Arcs, ellipses and splines are kept exact."""

import cmath
import itertools
import math
import os
from collections.abc import Collection, Iterable, Iterator
from typing import Any, Unpack

import numpy as np

from ._call import Path, SnapOptions
from ._domain import Domain, domain
from ._errors import ArgumentError, FileError, FormatError, require
from ._pieces import Piece, arc, circle, curve, ellipse, line
from ._values import Array

# These bound nothing.
_ANNOTATIONS = {
    *("ATTDEF", "ATTRIB", "MTEXT", "TEXT", "ACAD_TABLE"),
    *("ARC_DIMENSION", "DIMENSION", "LEADER", "MLEADER", "MULTILEADER", "TOLERANCE"),
    *("HATCH", "IMAGE", "VIEWPORT", "WIPEOUT", "POINT", "RAY", "XLINE"),
}
# A side with a smaller bulge has its centre over 25 of its lengths away, and points that were
# computed from there would lose digits.
_SHALLOW_BULGE = 0.01
# Rounding, in a unit vector or an angle.
_ROUNDING = 1e-12


def _mirror(entity: Any) -> float:
    """The sign of x in the entity's own coordinates: a mirrored one is seen from behind."""
    normal = entity.dxf.extrusion.normalize()
    if math.hypot(normal.x, normal.y) > _ROUNDING:
        raise FormatError(f"{entity} on the layer {entity.dxf.layer!r} is not in the xy plane")
    return math.copysign(1, normal.z)


def _circular(entity: Any, name: str) -> Iterator[Piece]:
    sign, dxf = _mirror(entity), entity.dxf
    x, y = sign * dxf.center.x, dxf.center.y
    sweep = (dxf.end_angle - dxf.start_angle) % 360 if entity.dxftype() == "ARC" else 0
    if sweep:
        start = math.radians(dxf.start_angle if sign > 0 else 180 - dxf.start_angle)
        yield arc(x, y, dxf.radius, start, start + sign * math.radians(sweep), name=name)
    elif entity.dxftype() == "CIRCLE" or dxf.start_angle != dxf.end_angle:
        yield circle(x, y, dxf.radius, name=name)


def _elliptic(entity: Any, name: str) -> Iterator[Piece]:
    _mirror(entity)
    centre, major, minor = entity.dxf.center, entity.dxf.major_axis, entity.minor_axis
    start = entity.dxf.start_param
    sweep = (entity.dxf.end_param - start) % math.tau

    def position(t: Array) -> tuple[Array, Array]:
        cos, sin = np.cos(t), np.sin(t)
        return centre.x + major.x * cos + minor.x * sin, centre.y + major.y * cos + minor.y * sin

    if min(sweep, math.tau - sweep) <= _ROUNDING:
        a, b = major.magnitude, minor.magnitude
        yield ellipse(centre.x, centre.y, a, b, angle=major.angle, name=name)
    else:
        yield curve(position, from_=start, to=start + sweep, name=name)


def _side(start: complex, end: complex, bulge: float, name: str) -> Piece:
    """A side of a polyline. Its bulge is the tangent of a quarter of the angle that it turns."""
    half = 2 * math.atan(bulge)

    def position(t: Array) -> tuple[Array, Array]:
        z = start + (end - start) * np.sin(t * half) / math.sin(half) * np.exp(1j * (t - 1) * half)
        return z.real, z.imag

    if abs(bulge) < np.finfo(float).eps:
        return line(start.real, start.imag, end.real, end.imag, name=name)
    if abs(bulge) < _SHALLOW_BULGE:
        return curve(position, to=1, name=name)
    centre = (start + end) / 2 + 0.25j * (end - start) * (1 / bulge - bulge)
    radius, angle = cmath.polar(start - centre)
    return arc(centre.real, centre.imag, radius, angle, angle + 2 * half, name=name)


def _polyline(entity: Any, name: str) -> Iterator[Piece]:
    if entity.dxftype() == "LWPOLYLINE":
        points = entity.get_points("xyb")
    elif entity.is_2d_polyline or entity.is_3d_polyline:
        drawn = [v.dxf for v in entity.vertices if not v.dxf.flags & v.SPLINE_FRAME_CONTROL_POINT]
        points = [(vertex.location.x, vertex.location.y, vertex.bulge) for vertex in drawn]
    else:
        raise FormatError(f"{entity} on the layer {name!r} is a mesh, not an outline")
    sign = _mirror(entity)
    corners = [(complex(sign * x, y), sign * bulge) for x, y, bulge in points]
    for (start, bulge), (end, _) in itertools.pairwise(corners + corners[: entity.is_closed]):
        if abs(end - start) > _ROUNDING * abs(start):
            yield _side(start, end, bulge, name)


def _spline(entity: Any, name: str) -> Iterator[Piece]:
    """A piece between each two knots, where the spline is analytic."""
    tool = entity.construction_tool()
    knots = sorted(set(tool.knots()[tool.degree : tool.count + 1]))

    def position(t: Array) -> tuple[Array, Array]:
        points = np.array([point.xyz for point in tool.points(np.clip(t, knots[0], knots[-1]))])
        return points[:, 0], points[:, 1]

    for start, end in itertools.pairwise(knots):
        yield curve(position, from_=start, to=end, name=name)


def _straight(entity: Any, name: str) -> Iterator[Piece]:
    start, end = entity.dxf.start, entity.dxf.end
    if (start.x, start.y) != (end.x, end.y):
        yield line(start.x, start.y, end.x, end.y, name=name)


_READERS = {
    "LINE": _straight,
    "ARC": _circular,
    "CIRCLE": _circular,
    "ELLIPSE": _elliptic,
    "LWPOLYLINE": _polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
}


def _refuse_skipped(entity: Any, reason: str) -> None:
    if entity.dxftype() not in _ANNOTATIONS:
        raise FormatError(f"{entity} cannot be placed with its block: {reason}")


def _entities(
    layout: Iterable[Any], inherited: str = "0", blocks: tuple[str, ...] = ()
) -> Iterator[tuple[Any, str]]:
    """Each entity and its layer, with blocks expanded. In a block, layer 0 is the reference's."""
    for entity in layout:
        layer = entity.dxf.layer if entity.dxf.is_supported("layer") else "0"
        layer = inherited if layer == "0" else layer
        if entity.dxftype() == "INSERT":
            if entity.dxf.name in blocks:
                raise FormatError(f"the block {entity.dxf.name!r} holds itself")
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                placed = copy.virtual_entities(skipped_entity_callback=_refuse_skipped)
                yield from _entities(placed, layer, (*blocks, entity.dxf.name))
        elif entity.dxftype() not in _ANNOTATIONS:
            yield entity, layer


def _open(path: Path) -> Any:
    ezdxf = require("ezdxf", "dxf")
    try:
        return ezdxf.readfile(path)
    except ezdxf.DXFError as error:
        raise FormatError(f"{path}: {error}") from error
    except OSError as error:  # ezdxf raises one without a number for a file of another kind
        raise (FileError if error.errno else FormatError)(str(error)) from error


def read_dxf(
    source: Any, *, layers: Collection[str] | None = None, **options: Unpack[SnapOptions]
) -> Domain:
    """The domain that a drawing's curves bound, each named after its layer.

    `source` is a path, or an ezdxf document, layout or list of entities. `layers` picks some;
    text, dimensions and hatches are always left out. `snap` joins ends that miss.
    """
    drawing = _open(source) if isinstance(source, str | os.PathLike) else source
    found = list(_entities(drawing.modelspace() if hasattr(drawing, "modelspace") else drawing))
    present = {layer for _, layer in found}
    wanted = present if layers is None else {layers} if isinstance(layers, str) else set(layers)
    if missing := wanted - present:
        raise ArgumentError(f"no curve is on the layer {min(missing)!r}, only on {sorted(present)}")
    pieces: list[Piece] = []
    for entity, layer in found:
        if layer not in wanted:
            continue
        if entity.dxftype() not in _READERS:
            raise FormatError(
                f"{entity} on the layer {layer!r} is not a curve: explode it, or pick other layers"
            )
        pieces += _READERS[entity.dxftype()](entity, layer)
    return domain(pieces, **options)
