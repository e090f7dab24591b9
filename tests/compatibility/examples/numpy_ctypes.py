"""volpot from Python. NumPy and the library work on each other's arrays, with no copies.

    cc -O2 -fPIC -shared volpot.c -lopenblas -lm -o libvolpot.so
    python3 numpy_ctypes.py ./libvolpot.so

With no argument it loads the installed library.
"""

import ctypes as ct
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Doubles = ct.POINTER(ct.c_double)
Function = ct.CFUNCTYPE(ct.c_int, ct.c_void_p, ct.c_size_t, Doubles, Doubles)
PIECE_POLYGON = 4


# A struct begins with its size, so each may stop after the last member that is used here.
class Options(ct.Structure):
    _fields_ = (("size", ct.c_size_t), ("tol", ct.c_double))


class Density(ct.Structure):
    _fields_ = (("size", ct.c_size_t), ("constant", ct.c_double), ("fn", Function))


class Piece(ct.Structure):
    _fields_ = (
        ("size", ct.c_size_t),
        ("kind", ct.c_int),
        ("name", ct.c_char_p),
        ("fn", ct.c_void_p),
        ("user", ct.c_void_p),
        ("from_to_x_y_a_b_angle", ct.c_double * 7),
        ("point_count", ct.c_size_t),
        ("points", Doubles),
    )


class Error(ct.Structure):
    _fields_ = (("status", ct.c_int), ("message", ct.c_char * 1020))


library = ct.CDLL(sys.argv[1] if len(sys.argv) > 1 else "libvolpot.so.0")


def call(name: str, *arguments: Any) -> None:
    """Calls a function whose last argument is the error, and raises it."""
    error = Error()
    if library[name](*arguments, ct.byref(error)) != 0:
        raise RuntimeError(error.message.decode(errors="replace"))


def pointer(array: Array) -> Any:
    if array.dtype != np.float64 or not array.flags.c_contiguous:
        raise ValueError("volpot needs a contiguous array of float64")
    return array.ctypes.data_as(Doubles)


def as_callback(f: Callable[[Array, Array], Array]) -> Any:
    def batch(_user: int, n: int, xy: Any, values: Any) -> int:
        try:
            x, y = np.ctypeslib.as_array(xy, (n, 2)).T
            np.ctypeslib.as_array(values, (n,))[:] = f(x, y)
        except BaseException:  # It cannot cross C, so show it and fail the call.
            sys.excepthook(*sys.exc_info())
            return 1
        return 0

    return Function(batch)


def potential(corners: Array, f: Callable[[Array, Array], Array], xy: Array, tol: float) -> Array:
    """The potential of f over a polygon, at the rows of xy."""
    piece = Piece(ct.sizeof(Piece), PIECE_POLYGON, point_count=len(corners))
    piece.points = pointer(corners)
    density = Density(ct.sizeof(Density), fn=as_callback(f))
    options = Options(ct.sizeof(Options), tol)
    domain, field = ct.c_void_p(), ct.c_void_p()
    u = np.empty(len(xy))
    try:
        call("volpot_domain_create", ct.c_size_t(1), ct.byref(piece), None, ct.byref(domain))
        call("volpot_potential", domain, ct.byref(density), ct.byref(options), ct.byref(field))
        call("volpot_field_eval", field, ct.c_size_t(len(xy)), pointer(xy), pointer(u), None, None)
    finally:
        library.volpot_field_free(field)
        library.volpot_domain_free(domain)
    return u


def main() -> int:
    # A Gaussian that has died out before the square's edge is the potential of its Laplacian.
    def laplacian(x: Array, y: Array) -> Array:
        r2 = x * x + y * y
        return 160 * (40 * r2 - 1) * np.exp(-40 * r2)

    square = np.array([[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]])
    xy = np.random.default_rng(1).uniform(-1.5, 1.5, (10_000, 2))
    u = potential(square, laplacian, xy, tol=1e-10)
    miss = np.abs(u - np.exp(-40 * (xy**2).sum(axis=1))).max()
    print(f"off by {miss:.1e} at {len(xy)} points")
    return 0 if miss <= 1e-9 else 1


if __name__ == "__main__":
    sys.exit(main())
