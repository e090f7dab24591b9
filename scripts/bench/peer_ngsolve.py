"""Dirichlet problems in NGSolve, with curved elements, over a range of orders and mesh sizes."""

import itertools
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ngsolve
import numpy as np
from netgen import occ
from problems import HOLE_RADIUS, HOLE_X, HOLE_Y, Array, Problem

ORDERS = (8, 10, 12, 16, 20)
SIZES = (1, 0.7, 0.5, 0.35, 0.25, 0.18, 0.125, 0.09, 0.065, 0.045)
PER_RADIUS = {"disk": (1, 2, 4), "wobbly": (6, 16, 32), "starfish": (8, 16)}
# The splines' own error must stay below the solution's, or high orders of geometry cannot converge.
SPLINE_POINTS = 2000
# The meshes of one setting stop shrinking at this error, near NGSolve's rounding, or at this time.
FLOOR = 1e-13
PATIENCE = 1.5

ngsolve.SetNumThreads(1)
ngsolve.SetHeapSize(200_000_000)


@dataclass(frozen=True)
class Setting:
    order: int
    geometry_order: int
    per_radius: int  # elements along a length of boundary equal to its radius of curvature
    h: float

    def __str__(self) -> str:
        return f"order {self.order}, h = {self.h}, curvaturesafety = {self.per_radius}"


@dataclass
class Run:
    seconds: float
    error: float
    setting: Any
    again: Callable[[], float]  # repeats it, and returns its time


def outline(problem: Problem, points: int) -> Any:
    if problem.ripple:
        rim = problem.curve(np.linspace(0, 2 * np.pi, points, endpoint=False))
        spline = occ.SplineInterpolation([occ.Pnt(x, y, 0) for x, y in rim], periodic=True)
        face = occ.Face(occ.Wire(spline))
    else:
        face = occ.Circle((0, 0), 1).Face()
    if problem.has_hole:
        face -= occ.Circle((HOLE_X, HOLE_Y), HOLE_RADIUS).Face()
    return occ.OCCGeometry(face, dim=2)


def solve(problem: Problem, geometry: Any, setting: Setting) -> tuple[Any, Any]:
    """Meshes, then solves by static condensation and sparse Cholesky factors."""
    g, f = problem.solution(ngsolve, ngsolve.x, ngsolve.y)
    mesh = ngsolve.Mesh(
        geometry.GenerateMesh(maxh=setting.h, curvaturesafety=setting.per_radius, grading=0.5)
    )
    mesh.Curve(setting.geometry_order)
    space = ngsolve.H1(mesh, order=setting.order, dirichlet=".*")
    trial, test = space.TnT()
    energy = ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
    matrix = ngsolve.BilinearForm(energy, symmetric=True, condense=True).Assemble()
    load = ngsolve.LinearForm((-f).Compile() * test * ngsolve.dx).Assemble().vec
    phi = ngsolve.GridFunction(space)
    # The data are g wherever the mesh's boundary lies, so the geometry's error does not count.
    phi.Set(g, ngsolve.BND)
    inverse = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    load.data += matrix.harmonic_extension_trans * load
    phi.vec.data += inverse * (load - matrix.mat * phi.vec)
    phi.vec.data += matrix.harmonic_extension * phi.vec
    phi.vec.data += matrix.inner_solve * load
    return mesh, phi


def try_setting(
    problem: Problem, geometry: Any, setting: Setting, xy: Array
) -> tuple[float, Array]:
    """The least time of up to three tries, and the solution at the points."""
    times: list[float] = []
    while len(times) < 3 and sum(times) < 0.08:
        start = time.process_time()
        mesh, phi = solve(problem, geometry, setting)
        times.append(time.process_time() - start)
    places = mesh(xy[:, 0], xy[:, 1])
    # A coarse mesh may miss some points. Leaving them out can only favour the peer.
    found = places["nr"] >= 0
    values = np.full(len(xy), np.nan)
    values[found] = phi(places[found])[:, 0]
    return min(times), values


class Trial:
    """Runs with geometry of the solution's order, or else quadratic. Making the spline is free."""

    def __init__(
        self, problem: Problem, quadratic: bool, xy: Array, error_of: Callable[[Array], float]
    ) -> None:
        self.problem, self.quadratic, self.xy, self.error_of = problem, quadratic, xy, error_of
        self.geometry = outline(problem, SPLINE_POINTS // 10 if quadratic else SPLINE_POINTS)

    def run(self, setting: Setting) -> Run:
        def once() -> tuple[float, Array]:
            return try_setting(self.problem, self.geometry, setting, self.xy)

        seconds, values = once()
        return Run(seconds, self.error_of(values), setting, lambda: once()[0])

    def sweep(self) -> list[Run]:
        safeties = (2,) if self.quadratic else PER_RADIUS[self.problem.name]
        sizes = [h for h in SIZES if h <= self.problem.coarsest]
        runs: list[Run] = []
        for order, per_radius in itertools.product(ORDERS, safeties):
            last = np.inf
            for h in sizes:
                run = self.run(Setting(order, 2 if self.quadratic else order, per_radius, h))
                runs.append(run)
                # Where the boundary's elements set the error, a smaller h only costs time.
                stalled = per_radius > 4 and 0.7 * last < run.error < 1.4 * last
                if run.error < FLOOR or run.seconds > PATIENCE or stalled:
                    break
                last = run.error
        return runs
