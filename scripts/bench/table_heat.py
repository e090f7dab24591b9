"""Implicit steps of the heat equation, beside NGSolve."""

import itertools
import math
from typing import Any

import ngsolve
import numpy as np
from harness import Harness, Table, duration, section
from netgen import occ
from peer_elements import Elements, Solver, best_outcome, values_at
from problems import DISK

DT, STEPS, GOAL = 1e-4, 1000, 1e-10
# As in heat.lua.
MODES = ((0, 2.404825557695773), (1, 3.8317059702075125), (2, 8.417244140399865))
OWN = {"tol": 1e-10, "h": 0.7, "order": 18}


def temperature(x: Any, y: Any, steps: int) -> Any:
    """Each step divides a mode by 1 + dt j^2. Its series serves NumPy and NGSolve alike."""
    total, square = 0, x * x + y * y
    for (m, j), angular in zip(MODES, (1, x, x * x - y * y), strict=True):
        series: Any = 0
        for k in reversed(range(25)):
            scale = (j / 2) ** (2 * k + m) / math.factorial(k) / math.factorial(k + m)
            series = series * square + (-1) ** k * scale
        total = total + series * angular * (1 + DT * j * j) ** -steps
    return total


def march(elements: Elements) -> tuple[Any, Any]:
    """The mesh, and the last temperature. The first load is integrated, not interpolated."""
    mesh = elements.mesh(occ.OCCGeometry(occ.Circle((0, 0), 1).Face(), dim=2))
    space = ngsolve.H1(mesh, order=elements.order, dirichlet=".*")
    trial, test = space.TnT()
    dx, grad = ngsolve.dx(bonus_intorder=2), ngsolve.grad
    mass = ngsolve.BilinearForm(trial * test * dx, symmetric=True).Assemble().mat
    solver = Solver(space, (trial * test + DT * grad(trial) * grad(test)) * dx)
    first = temperature(ngsolve.x, ngsolve.y, 0).Compile()
    load, u = ngsolve.LinearForm(first * test * dx).Assemble().vec, ngsolve.GridFunction(space)
    for _ in range(STEPS):
        solver.solve(load, u.vec)
        load.data = mass * u.vec
    return mesh, u


@section("heat")
def heat_table(harness: Harness) -> Table:
    """A thousand steps of the heat equation

    Backward Euler with dt = 1e-4 on the unit disk, from three of its modes, with the rim held at 0.
    volpot takes each step by `plan:poisson` with a screening of 100, in a Lua loop, on a mesh
    chosen for this solution: the default mesh is far finer, to be ready for a boundary layer.
    NGSolve factors its matrix once, with its fastest order and mesh. Times include meshing. The
    error is the largest at 200 random points, against the scheme's own exact result and over its
    size, and must be 1e-10 or less.
    """
    xy, _ = DISK.points(200, 0.999)
    exact = temperature(xy[:, 0], xy[:, 1], STEPS)

    def error_of(values: Any) -> float:
        return float(np.nanmax(np.abs(values - exact)) / np.abs(exact).max())

    def theirs(elements: Elements) -> float:
        mesh, u = march(elements)
        return error_of(values_at(u, mesh, xy))

    meshes = itertools.product((0,), (0.5, 1, 2), (1, 0.7, 0.5, 0.35))
    peer = best_outcome(harness, "heat", theirs, meshes, GOAL)
    harness.check("NGSolve", peer.error, GOAL)
    points = harness.save("points", xy)
    own = harness.run("heat.lua", "steps", dt=DT, steps=STEPS, points=points, repeat=1, **OWN)
    error = error_of(np.nan_to_num(harness.output()))
    harness.check("volpot", error, GOAL)
    setting = ", ".join(f"{name} = {value}" for name, value in OWN.items())
    ratio = peer.ratio(own["seconds"], GOAL)
    return [
        ["solver", "setting", "error", "time", "time over NGSolve's"],
        ["volpot", setting, f"{error:.0e}", duration(own["seconds"]), ratio],
        ["NGSolve", *peer.cells(), ""],
    ]
