"""Checks and conversions of single values and arrays, on their way to C and back."""

import difflib
import math
import numbers
import operator
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError
from ._native import ffi

Array = NDArray[np.float64]
# Of float64 or, with a wavenumber, complex128.
Values = NDArray[Any]

# How alike a misspelling and a name must be, by difflib's ratio: "tl" passes for "tol".
_NEAR_MISS = 0.75


def check_keys(given: Iterable[object], known: Collection[str], noun: str) -> None:
    for key in given:
        if key not in known:
            meant = difflib.get_close_matches(str(key).lower(), known, 1, _NEAR_MISS)
            hint = f"did you mean {meant[0]!r}?" if meant else "here it may be " + ", ".join(known)
            raise TypeError(f"unknown {noun} {key!r}: {hint}")


def is_number(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iufc"
    return isinstance(value, numbers.Complex) and not isinstance(value, bool)


def finite(value: Any, what: str) -> float:
    if not is_number(value) or np.iscomplexobj(value):
        raise TypeError(f"{what} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise ArgumentError(f"{what} must be finite, not {value}")
    return float(value)


def positive(value: Any, what: str) -> float:
    number = math.inf if is_number(value) and value == math.inf else finite(value, what)
    if number <= 0:
        raise ArgumentError(f"{what} must be positive, not {value}")
    return number


def nonnegative(value: Any, what: str) -> float:
    if finite(value, what) < 0:
        raise ArgumentError(f"{what} must be zero or more, not {value}")
    return float(value)


def whole(value: Any, what: str, low: int, high: int = 2**31 - 1) -> int:
    if not isinstance(value, numbers.Integral) or isinstance(value, bool):
        raise TypeError(f"{what} must be an integer, not {value!r}")
    if not low <= operator.index(value) <= high:
        raise ArgumentError(f"{what} must be from {low} to {high}, not {value}")
    return operator.index(value)


def boolean(value: object, what: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{what} must be True or False, not {value!r}")
    return bool(value)


def as_numbers(values: ArrayLike, what: str, is_complex: bool = False) -> Values:
    """An array of float64, or of complex128, in C's order. It is copied only if it must be."""
    array = np.asarray(values)
    if array.dtype.kind == "c" and not is_complex:
        raise TypeError(f"{what} must be real: complex data need a wavenumber, which may be 0")
    if array.dtype.kind not in "biufc":
        shown = repr(values) if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{what} must be numbers, not {shown}")
    if np.ma.is_masked(values):
        raise ArgumentError(f"{what} must have no masked entries")
    return np.asarray(array, complex if is_complex else float, order="C")


def as_points(points: ArrayLike, what: str = "points") -> Array:
    array = as_numbers(points, what)
    if array.ndim != 2 or array.shape[1] != 2:
        raise ArgumentError(f"{what} must have the shape (n, 2), not {array.shape}")
    return array


def broadcast_points(x: ArrayLike, y: ArrayLike) -> Array:
    """The points of the broadcast shape, with x and y along a last axis."""
    xs, ys = as_numbers(x, "x"), as_numbers(y, "y")
    points = np.empty((*np.broadcast_shapes(xs.shape, ys.shape), 2))
    points[..., 0], points[..., 1] = xs, ys
    return points


def unwrap(array: Values) -> Any:
    """A Python number in place of an array of no dimensions."""
    return array if array.ndim else array.item()


def pointer(array: Values | None, c_type: str = "double[]") -> Any:
    """The memory of a contiguous array, which lives as long as the result does."""
    return ffi.NULL if array is None else ffi.from_buffer(c_type, array)


def to_text(text: Any) -> str | None:
    return ffi.string(text).decode(errors="surrogateescape") if text else None


def new_struct(name: str) -> Any:
    """As VOLPOT_INIT."""
    return ffi.new(f"volpot_{name} *", {"size": ffi.sizeof(f"volpot_{name}")})


def members(struct: Any) -> dict[str, Any]:
    """A struct's members but for its size, with arrays as tuples and strings as str or None."""
    result: dict[str, Any] = {}
    for name, member in ffi.typeof(struct).item.fields[1:]:
        value = getattr(struct, name)
        convert = {"array": tuple, "pointer": to_text}.get(member.type.kind)
        result[name] = convert(value) if callable(convert) else value
    return result


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
