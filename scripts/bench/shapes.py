"""Engineering cross-sections, for volpot and for its peers."""

from dataclasses import dataclass

import numpy as np
from problems import Array

# x, y and the radius of a fillet, which only a right angle may have.
Corner = tuple[float, float, float]
HOLE_RADIUS = 0.3


@dataclass(frozen=True)
class Shape:
    name: str
    title: str
    loops: tuple[tuple[Corner, ...], ...]  # each with the domain on its left
    grid: int = 0  # a round hole lies in each of grid by grid unit squares

    def holes(self) -> list[tuple[float, float]]:
        return [(i + 0.5, j + 0.5) for j in range(self.grid) for i in range(self.grid)]

    def as_lua(self) -> str:
        loops = str([[list(corner) for corner in loop] for loop in self.loops])
        holes = str([[x, y, HOLE_RADIUS] for x, y in self.holes()])
        return f"return {loops}, {holes}".translate(str.maketrans("[]", "{}"))

    def random_points(self, count: int) -> Array:
        """Seeded, in the bounding box."""
        corners = np.array(self.loops[0])[:, :2]
        return np.random.default_rng(1).uniform(corners.min(0), corners.max(0), (count, 2))


def rectangle(x0: float, y0: float, x1: float, y1: float, fillet: float = 0) -> tuple[Corner, ...]:
    return ((x0, y0, fillet), (x1, y0, fillet), (x1, y1, fillet), (x0, y1, fillet))


def plate(grid: int) -> Shape:
    return Shape("plate", f"a plate with {grid**2:,} holes", (rectangle(0, 0, grid, grid),), grid)


def beam() -> Shape:
    """Close to an IPE 300, in millimetres. Its left half is the right one, turned about."""
    right = ((75, 0, 0), (75, 11, 0), (3.5, 11, 15), (3.5, 289, 15), (75, 289, 0), (75, 300, 0))
    left = tuple((-x, 300 - y, fillet) for x, y, fillet in right)
    return Shape("beam", "an I-beam with four fillets", ((*right, *left),))


ELL = Shape("ell", "an L", (((0, 0, 0), (2, 0, 0), (2, 1, 0), (1, 1, 0), (1, 2, 0), (0, 2, 0)),))
TUBE = Shape(
    "tube",
    "a tube with eight fillets",
    (rectangle(0, 0, 100, 200, 12), rectangle(8, 8, 92, 192, 4)[::-1]),
)
BEAM = beam()
PLATE = plate(16)
