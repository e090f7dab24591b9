"""NGSolve with hp-refinement, on shapes with corners, and the search for its best setting."""

import time
from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass
from typing import Any

import ngsolve
import numpy as np
from harness import Harness, duration, factor
from netgen.geom2d import SplineGeometry
from problems import Array
from shapes import HOLE_RADIUS, Shape

ngsolve.SetNumThreads(1)
ngsolve.SetHeapSize(200_000_000)

ORDERS = (4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20)
# Each level of hp-refinement leaves this share of an element at a corner.
SHRINKAGE = 0.2
# Seconds after which no higher order is tried.
PATIENCE = 8


@dataclass(frozen=True)
class Elements:
    order: int
    levels: int  # of refinement towards each corner, and each end of a fillet
    per_radius: float  # elements along a length of boundary equal to its radius of curvature
    h: float = 0  # 0 leaves the size to the geometry

    def __str__(self) -> str:
        size = f", h = {self.h}" if self.h else ""
        return f"order {self.order}, {self.levels} levels{size}"

    def mesh(self, geometry: Any) -> Any:
        sizes = {"curvaturesafety": self.per_radius, "grading": 0.6, "maxh": self.h or 1e9}
        mesh = ngsolve.Mesh(geometry.GenerateMesh(**sizes))
        if self.levels:
            mesh.RefineHP(self.levels, SHRINKAGE)
        mesh.Curve(self.order)
        return mesh


class Solver:
    """Static condensation, and sparse Cholesky factors of what is left."""

    def __init__(self, space: Any, form: Any) -> None:
        self.form = ngsolve.BilinearForm(form, symmetric=True, condense=True).Assemble()
        self.inverse = self.form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")

    def solve(self, load: Any, solution: Any) -> None:
        """For vectors, of which the load is spoilt. The solution is 0 on Dirichlet curves."""
        load.data += self.form.harmonic_extension_trans * load
        solution.data = self.inverse * load
        solution.data += self.form.harmonic_extension * solution
        solution.data += self.form.inner_solve * load


def values_at(function: Any, mesh: Any, xy: Array) -> Array:
    """NaN at a point that the mesh misses. Leaving those out can only favour the peer."""
    places = mesh(xy[:, 0], xy[:, 1])
    found = places["nr"] >= 0
    values = np.full(len(xy), np.nan)
    values[found] = function(places[found])[:, 0]
    return values


def outline(shape: Shape) -> Any:
    """A rational quadratic through the ends of a fillet, and its corner, is the exact arc."""
    geometry = SplineGeometry()
    for loop in shape.loops:
        corners = np.array(loop)
        ends = []
        for (x, y, fillet), before, after in zip(
            corners, np.roll(corners, 1, 0), np.roll(corners, -1, 0), strict=True
        ):
            own = [
                geometry.AppendPoint(*((x, y) + fillet * np.sign(other[:2] - (x, y))), hpref=1)
                for other in ((before, after) if fillet else (before,))
            ]
            if fillet:
                geometry.Append(["spline3", own[0], geometry.AppendPoint(x, y), own[1]])
            ends.append(own)
        for last, following in zip(ends, ends[1:] + ends[:1], strict=True):
            geometry.Append(["line", last[-1], following[0]])
    for centre in shape.holes():
        geometry.AddCircle(centre, HOLE_RADIUS, leftdomain=0, rightdomain=1)
    return geometry


def torsion(shape: Shape, elements: Elements) -> tuple[Any, Any]:
    """The mesh, and the solution of Laplacian phi = -2 that is 0 on the boundary."""
    mesh = elements.mesh(outline(shape))
    space = ngsolve.H1(mesh, order=elements.order, dirichlet=".*")
    trial, test = space.TnT()
    phi = ngsolve.GridFunction(space)
    solver = Solver(space, ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx)
    solver.solve(ngsolve.LinearForm(2 * test * ngsolve.dx).Assemble().vec, phi.vec)
    return mesh, phi


@dataclass(frozen=True)
class Outcome:
    elements: Elements
    seconds: float
    error: float

    def cells(self) -> list[str]:
        return [str(self.elements), f"{self.error:.0e}", duration(self.seconds)]

    def ratio(self, seconds: float, goal: float) -> str:
        """Of another time to this one, which is a bound if this fell short of the goal."""
        return ("" if self.error <= goal else "under ") + factor(seconds / self.seconds)


def timed(work: Callable[[Elements], float], elements: Elements) -> Outcome:
    """`work` returns its error."""
    start = time.process_time()
    error = work(elements)
    return Outcome(elements, time.process_time() - start, error)


def search(
    work: Callable[[Elements], float], meshes: Iterable[tuple[int, float, float]], goal: float
) -> Elements:
    """The fastest elements that reach the goal, or else the most accurate. On each mesh the order
    rises until it gets there, stops gaining, or costs too much."""
    tried: list[Outcome] = []
    for mesh in meshes:
        errors = [np.inf, np.inf]
        for order in ORDERS:
            run = timed(work, Elements(order, *mesh))
            if run.error <= goal and run.seconds < 1:
                run = min(run, timed(work, run.elements), key=lambda each: each.seconds)
            beaten = any(each.error <= goal and each.seconds < run.seconds for each in tried)
            tried.append(run)
            if run.error <= goal or beaten or run.error > errors[-2] / 2 or run.seconds > PATIENCE:
                break
            errors.append(run.error)
    return min(tried, key=lambda run: (max(run.error, goal), run.seconds)).elements


def best_outcome(
    harness: Harness,
    name: str,
    work: Callable[[Elements], float],
    meshes: Iterable[tuple[int, float, float]],
    goal: float,
) -> Outcome:
    """The least time of the best elements, over a second or five runs."""
    elements = Elements(*harness.setting(name, lambda: astuple(search(work, meshes, goal))))
    runs = [timed(work, elements)]
    while len(runs) < 5 and sum(run.seconds for run in runs) < 1:
        runs.append(timed(work, elements))
    return min(runs, key=lambda run: run.seconds)
