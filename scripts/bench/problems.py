"""The problems of cases.c, for the peers and for checking errors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# Takes a module with exp, sin and cos (NumPy or NGSolve), x and y. Returns g and its Laplacian f.
Solution = Callable[[Any, Any, Any], tuple[Any, Any]]

HOLE_X, HOLE_Y, HOLE_RADIUS = 0.2, 0.1, 0.25


def two_bumps(math: Any, x: Any, y: Any) -> tuple[Any, Any]:
    first, second = ((x - a) * (x - a) + (y - b) * (y - b) for a, b in ((-1.6, -0.2), (0.2, 1)))
    one, other = math.exp(-first), math.exp(-second)
    return one + other, 4 * (first - 1) * one + 4 * (second - 1) * other


def fast_wave(math: Any, x: Any, y: Any) -> tuple[Any, Any]:
    f = math.sin(60 * x + 1) * math.cos(35 * y)
    return f * (-1 / (60**2 + 35**2)), f


def faster_wave(math: Any, x: Any, y: Any) -> tuple[Any, Any]:
    f = math.sin(96 * x + 1) * math.cos(72 * y)
    return f * (-1 / (96**2 + 72**2)), f


@dataclass(frozen=True)
class Problem:
    """The curve (1 + ripple sin(waves t)) (a cos t, sin t), and a solution inside it."""

    name: str
    title: str
    a: float
    ripple: float
    waves: int
    has_hole: bool
    solution: Solution
    coarsest: float  # no element larger than this resolves the solution

    def curve(self, t: Array) -> Array:
        radius = 1 + self.ripple * np.sin(self.waves * t)
        return np.stack([radius * self.a * np.cos(t), radius * np.sin(t)], axis=1)

    def points(self, count: int, reach: float) -> tuple[Array, Array]:
        """Seeded points out to `reach` of the way to the boundary, and weights that integrate."""
        random = np.random.default_rng(1)
        rim = self.curve(random.uniform(0, 2 * np.pi, count))
        xy = rim * reach * np.sqrt(random.uniform(0, 1, (count, 1)))
        weights = np.pi * self.a * ((rim[:, 0] / self.a) ** 2 + rim[:, 1] ** 2) / count
        clear = np.hypot(xy[:, 0] - HOLE_X, xy[:, 1] - HOLE_Y) > HOLE_RADIUS / reach
        kept = clear | (not self.has_hole)
        return xy[kept], weights[kept]

    def density_scale(self) -> float:
        """The S of volpot's accuracy promise, to a part in a few hundred."""
        xy, weights = self.points(200_000, 1)
        diagonal = np.hypot(*np.ptp(xy, axis=0))
        _, f = self.solution(np, *xy.T)
        return float(weights @ np.abs(f) / np.pi * max(1, abs(np.log(diagonal))))


DISK = Problem("disk", "disk", 1, 0, 0, False, two_bumps, 1)
WOBBLY = Problem("wobbly", "wobbly ellipse", 1.5, 0.05, 8, False, two_bumps, 0.7)
WAVY = Problem("wavy", "wobbly ellipse", 1.5, 0.05, 8, False, faster_wave, 0.1)
STARFISH = Problem("starfish", "starfish", 1, 0.3, 5, True, fast_wave, 0.18)
