"""The pieces of a boundary. They hold only Python values, so they can be pickled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._call import Call
from ._errors import ArgumentError
from ._native import ffi, lib
from ._values import Array, as_numbers, as_points, boolean, finite, nonnegative, positive, whole


@dataclass(frozen=True, eq=False, repr=False)
class Piece:
    """A part of a boundary, from `curve`, `circle`, `polygon` and the rest."""

    kind: str
    name: str | None
    members: dict[str, Any]
    """Of volpot_piece."""

    def __repr__(self) -> str:
        return f"<volpot.Piece: {self.kind}{'' if self.name is None else f' {self.name!r}'}>"


def write_piece(call: Call, piece: Piece) -> Any:
    """The piece as a struct, whose arrays and callback the call keeps."""
    struct = call.struct("piece")
    kind = "ellipse" if piece.kind == "circle" else piece.kind
    struct.kind = getattr(lib, f"VOLPOT_PIECE_{kind.upper()}")
    struct.name = call.optional_text(piece.name, "a piece's name")
    for member, value in piece.members.items():
        if member == "fn":
            struct.fn = lib.python_curve_function
            struct.user = call.callback(value, f"the function of {piece}", "vector")
        elif member == "side_names":
            names = [call.optional_text(name, "each of names") for name in value]
            struct.side_names = call.keep(ffi.new("char *[]", names))
        elif isinstance(value, np.ndarray):
            c_type = "size_t[]" if member == "corner_index" else "double[]"
            setattr(struct, member, call.array(value, c_type))
        else:
            setattr(struct, member, value)
    return struct[0]


def _span(from_: float, to: float, two_sided: bool) -> dict[str, Any]:
    if finite(from_, "from_") == finite(to, "to"):
        raise ArgumentError(f"from_ and to are both {to}: they must differ")
    return {"from": from_, "to": to, "two_sided": boolean(two_sided, "two_sided")}


def _round(x: float, y: float, a: float, b: float, what: str) -> dict[str, Any]:
    return {
        "x": finite(x, "x"),
        "y": finite(y, "y"),
        "a": positive(a, what),
        "b": positive(b, what),
    }


def _loop(points: ArrayLike) -> dict[str, Any]:
    array = as_points(points).copy()
    if len(array) < 3:
        raise ArgumentError(f"a closed piece needs at least 3 points, not {len(array)}")
    return {"points": array, "point_count": len(array)}


def curve(
    position: Callable[[Array], tuple[ArrayLike, ArrayLike]],
    *,
    from_: float = 0,
    to: float = 2 * math.pi,
    corners: ArrayLike = (),
    name: str | None = None,
    two_sided: bool = False,
) -> Piece:
    """An open or closed curve. `position(t)` returns x and y, and `corners` are values of t.

    `two_sided` makes an open piece a crack or a strip inside the domain, whose ends may be free.
    """
    if not callable(position):
        raise TypeError(f"a curve must be a function from t to x, y, not {position!r}")
    corner_t = as_numbers(corners, "corners").flatten()
    members = {"fn": position, "corner_t": corner_t, "corner_count": len(corner_t)}
    return Piece("curve", name, members | _span(from_, to, two_sided))


def circle(x: float, y: float, radius: float, *, name: str | None = None) -> Piece:
    """A circle."""
    return Piece("circle", name, _round(x, y, radius, radius, "the radius"))


def ellipse(
    x: float, y: float, a: float, b: float, *, angle: float = 0, name: str | None = None
) -> Piece:
    """An ellipse whose half-axis `a` is turned by `angle` radians."""
    members = _round(x, y, a, b, "each half-axis")
    return Piece("ellipse", name, members | {"angle": finite(angle, "angle")})


def arc(
    x: float,
    y: float,
    radius: float,
    from_: float,
    to: float,
    *,
    name: str | None = None,
    two_sided: bool = False,
) -> Piece:
    """An open piece of a circle, between two angles in radians."""
    return Piece(
        "arc", name, _round(x, y, radius, radius, "the radius") | _span(from_, to, two_sided)
    )


def line(
    x0: float, y0: float, x1: float, y1: float, *, name: str | None = None, two_sided: bool = False
) -> Piece:
    """An open, straight piece."""
    ends = np.array([finite(value, "each coordinate of a line") for value in (x0, y0, x1, y1)])
    members = {"points": ends, "point_count": 2, "two_sided": boolean(two_sided, "two_sided")}
    return Piece("line", name, members)


def polygon(
    points: ArrayLike,
    *,
    name: str | None = None,
    names: Sequence[str | None] | None = None,
    fillet: ArrayLike = 0,
) -> Piece:
    """A closed polygon. `names[i]` names the side that starts at point i.

    `fillet` rounds the corners: one radius, or one for each point.
    """
    members = _loop(points)
    count, radii = members["point_count"], as_numbers(fillet, "fillet")
    if names is not None:
        if isinstance(names, str) or len(names) != count:
            raise ArgumentError(f"names must be a list of one for each of the {count} sides")
        members["side_names"] = tuple(names)
    if radii.shape not in ((), (count,)):
        raise ArgumentError(f"fillet must be one radius, or one for each of the {count} points")
    nonnegative(radii.min(), "each radius of fillet")
    members |= {"fillets": radii.copy()} if radii.ndim else {"fillet": float(radii)}
    return Piece("polygon", name, members)


def spline(points: ArrayLike, *, corners: Sequence[int] = (), name: str | None = None) -> Piece:
    """The closed C2 cubic through the points: periodic, or not-a-knot between `corners`."""
    members = _loop(points)
    indices = [whole(i, "each of corners", 0, members["point_count"] - 1) for i in corners]
    members |= {"corner_index": np.array(indices, np.uintp), "corner_count": len(indices)}
    return Piece("spline", name, members)
