"""Dirichlet problems in NGSolve, with curved elements, over a range of orders and mesh sizes."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ngsolve
import numpy as np
from netgen import occ

from problems import HOLE_RADIUS, HOLE_X, HOLE_Y, Array, Problem

ORDERS = (6, 8, 10, 12, 14, 16, 20)
SIZES = (1, 0.7, 0.5, 0.35, 0.25, 0.18, 0.125, 0.09, 0.065, 0.045, 0.032)
SPLINE_POINTS = 200
# An order's meshes stop shrinking at this error, which is near NGSolve's rounding, or this time.
FLOOR = 3e-14
PATIENCE = 3.0


@dataclass(frozen=True)
class Run:
    seconds: float
    error: float
    setting: str


def outline(problem: Problem) -> Any:
    if problem.ripple:
        rim = problem.curve(np.linspace(0, 2 * np.pi, SPLINE_POINTS, endpoint=False))
        spline = occ.SplineInterpolation([occ.Pnt(x, y, 0) for x, y in rim], periodic=True)
        face = occ.Face(occ.Wire(spline))
    else:
        face = occ.Circle((0, 0), 1).Face()
    if problem.has_hole:
        face -= occ.Circle((HOLE_X, HOLE_Y), HOLE_RADIUS).Face()
    return occ.OCCGeometry(face, dim=2)


def solve(problem: Problem, geometry: Any, order: int, h: float) -> tuple[Any, Any]:
    """Meshes, then solves by static condensation and sparse Cholesky factors."""
    g, f = problem.solution(ngsolve, ngsolve.x, ngsolve.y)
    mesh = ngsolve.Mesh(geometry.GenerateMesh(maxh=h, curvaturesafety=1))
    # The data are g wherever the mesh's boundary lies, so a low order of geometry costs no error.
    mesh.Curve(min(order, 3))
    space = ngsolve.H1(mesh, order=order, dirichlet=".*")
    trial, test = space.TnT()
    energy = ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
    matrix = ngsolve.BilinearForm(energy, symmetric=True, condense=True).Assemble()
    load = ngsolve.LinearForm((-f).Compile() * test * ngsolve.dx).Assemble().vec
    phi = ngsolve.GridFunction(space)
    phi.Set(g, ngsolve.BND)
    inverse = matrix.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky")
    load.data += matrix.harmonic_extension_trans * load
    phi.vec.data += inverse * (load - matrix.mat * phi.vec)
    phi.vec.data += matrix.harmonic_extension * phi.vec
    phi.vec.data += matrix.inner_solve * load
    return mesh, phi


def sweep(problem: Problem, xy: Array, error_of: Callable[[Array], float]) -> list[Run]:
    """Every run, with the least time of up to three tries. Making the geometry is not timed."""
    ngsolve.SetNumThreads(1)
    ngsolve.SetHeapSize(200_000_000)
    geometry = outline(problem)
    runs = []
    for order in ORDERS:
        for h in SIZES:
            times: list[float] = []
            while len(times) < 3 and sum(times) < 0.2:
                start = time.perf_counter()
                mesh, phi = solve(problem, geometry, order, h)
                times.append(time.perf_counter() - start)
            places = mesh(xy[:, 0], xy[:, 1])
            # A coarse mesh may miss some points. Leaving them out can only favour the peer.
            found = places["nr"] >= 0
            values = np.full(len(xy), np.nan)
            values[found] = phi(places[found])[:, 0]
            runs.append(Run(min(times), error_of(values), f"order {order}, h = {h}"))
            if runs[-1].error < FLOOR or runs[-1].seconds > PATIENCE / 2:
                break
    return runs
