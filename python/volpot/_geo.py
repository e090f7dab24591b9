"""Pieces from objects that have `__geo_interface__`, as Shapely's and GeoPandas's do."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, Protocol

from ._errors import GeometryError
from ._pieces import Piece, line, polygon


class HasGeoInterface(Protocol):
    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


Geo = HasGeoInterface | Mapping[str, Any]


def is_geo(value: object) -> bool:
    # Asked of the type first, since a GeoDataFrame computes the whole of it when asked.
    if hasattr(type(value), "__geo_interface__") or hasattr(value, "__geo_interface__"):
        return True
    return isinstance(value, Mapping) and isinstance(value.get("type"), str)


def _path(coordinates: Any) -> list[Piece]:
    """A polygon if it is closed, and else its lines. Any z is dropped."""
    points = [(point[0], point[1]) for point in coordinates]
    if len(points) > 3 and points[0] == points[-1]:
        return [polygon(points[:-1])]
    return [line(*start, *end) for start, end in itertools.pairwise(points) if start != end]


def shapes(value: Any) -> Iterator[tuple[bool, list[Piece]]]:
    """The pieces of each polygon or line that it holds, and whether that is a polygon."""
    geo = getattr(value, "__geo_interface__", value)
    match geo and geo["type"]:
        case None:  # a feature without a geometry
            pass
        case "Feature":
            yield from shapes(geo["geometry"])
        case "FeatureCollection" | "GeometryCollection":
            for member in geo.get("features", geo.get("geometries", ())):
                yield from shapes(member)
        case "MultiPolygon" | "MultiLineString":
            for part in geo["coordinates"]:
                yield from shapes({"type": geo["type"].removeprefix("Multi"), "coordinates": part})
        case "Polygon":
            rings = [piece for ring in geo["coordinates"] for piece in _path(ring)]
            if rings:
                yield True, rings
        case "LineString" | "LinearRing":
            yield False, _path(geo["coordinates"])
        case kind:
            raise GeometryError(f"a {kind} bounds nothing: a domain needs polygons, or lines")
