"""The Flatiron Institute's fmm2d, called through its Fortran interface, and direct sums."""

import ctypes
import ctypes.util
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from problems import Array

CHECKED_TARGETS = 40


class Fmm2d:
    def __init__(self, place: Path) -> None:
        """`place` is a shared library, or a folder that holds the package fmm2dpy."""
        path = next(place.glob("fmm2dpy/lfmm2d_fortran*.so")) if place.is_dir() else place
        self.library = ctypes.CDLL(str(path))

    def run(
        self, eps: float, sources: Array, charges: Array, targets: Array | None, repeat: int
    ) -> tuple[float, Array]:
        """The least time, and the sum of q log r at the targets, or else at the sources."""
        u = np.zeros(len(sources if targets is None else targets))
        status = ctypes.c_int(0)
        arguments: list[object] = [ctypes.byref(ctypes.c_double(eps))]
        arguments += [ctypes.byref(ctypes.c_int(len(sources))), sources.ctypes, charges.ctypes]
        if targets is not None:
            arguments += [ctypes.byref(ctypes.c_int(len(targets))), targets.ctypes]
        routine = self.library["rfmm2d_s_c_p_" if targets is None else "rfmm2d_t_c_p_"]
        best = np.inf
        for _ in range(repeat):
            u[:] = 0
            start = time.process_time()
            routine(*arguments, u.ctypes, ctypes.byref(status))
            best = min(best, time.process_time() - start)
        if status.value:
            raise RuntimeError(f"fmm2d failed with the code {status.value}")
        return best, u


def time_helmholtz(place: Path, eps: float, wavenumber: float, xy: Array) -> tuple[float, float]:
    """One sum of (i/4) H0(k r) over random complex charges at their own places: its time, and its
    relative error at a few of them. `place` is as for Fmm2d."""
    path = next(place.glob("fmm2dpy/hfmm2d_fortran*.so")) if place.is_dir() else place
    charges = np.random.default_rng(2).uniform(-1, 1, (len(xy), 2)) @ np.array([1, 1j])
    u, status = np.zeros_like(charges), ctypes.c_int(0)
    start = time.process_time()
    ctypes.CDLL(str(path))["hfmm2d_s_c_p_"](
        ctypes.byref(ctypes.c_double(eps)),
        (ctypes.c_double * 2)(wavenumber, 0),
        ctypes.byref(ctypes.c_int(len(xy))),
        *(array.ctypes for array in (xy, charges, u)),
        ctypes.byref(status),
    )
    seconds = time.process_time() - start
    if status.value:
        raise RuntimeError(f"fmm2d failed with the code {status.value}")
    places = [0, len(xy) // 2]
    direct = [hankel_sum(wavenumber * np.hypot(*(xy - xy[i]).T), charges) for i in places]
    return seconds, float(np.linalg.norm(u[places] - direct) / np.linalg.norm(direct))


def hankel_sum(phases: Array, charges: NDArray[np.complex128]) -> complex:
    """By the C library's Bessel functions. A phase of 0 is left out."""
    libm = ctypes.CDLL(ctypes.util.find_library("m"))
    for function in (libm.j0, libm.y0):
        function.restype, function.argtypes = ctypes.c_double, [ctypes.c_double]
    kernel = [complex(-libm.y0(x), libm.j0(x)) / 4 if x else 0 for x in phases.tolist()]
    return complex(np.sum(charges * kernel))


class DirectSum:
    """The sum at a few of the targets. NumPy adds in pairs, so it rounds only a few times."""

    def __init__(self, sources: Array, charges: Array, targets: Array) -> None:
        self.places = np.linspace(0, len(targets) - 1, CHECKED_TARGETS).astype(int)
        self.values = np.zeros(CHECKED_TARGETS)
        for i, (x, y) in enumerate(targets[self.places]):
            squares = (sources[:, 0] - x) ** 2 + (sources[:, 1] - y) ** 2
            self.values[i] = np.sum(charges * np.log(np.where(squares > 0, squares, 1))) / 2

    def error(self, u: Array) -> float:
        """The relative error in the 2-norm."""
        return float(np.linalg.norm(u[self.places] - self.values) / np.linalg.norm(self.values))
