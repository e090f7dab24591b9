"""The boundary solver on engineering shapes: beside NGSolve, as they grow, and on plans."""

import itertools
from collections.abc import Callable
from functools import cache
from pathlib import Path

import ngsolve
import numpy as np
from harness import Harness, Table, duration, factor, section
from peer_elements import Elements, Outcome, best_outcome, torsion, values_at
from shapes import BEAM, ELL, PLATE, TUBE, Shape, plate

GOAL = 1e-9
REFERENCE_TOL = 1e-11
TARGETS = {ELL: 0.5, TUBE: 1, BEAM: 1, PLATE: 0.5}
POINTS = 200


def describe(harness: Harness, shape: Shape) -> Path:
    path = harness.scratch / "shape.lua"
    path.write_text(shape.as_lua())
    return path


def solve(harness: Harness, job: str, shape: Shape, **settings: object) -> dict[str, float]:
    return harness.run("torsion.lua", job, shape=describe(harness, shape), **settings)


def meshes(shape: Shape) -> list[tuple[int, float, float]]:
    """For NGSolve to try: levels, elements to a radius, and the largest size."""
    if shape is PLATE:
        return [(2, 2, 0), (2, 3.5, 0)]
    if shape is ELL:
        return list(itertools.product((11, 9, 7, 5), (2,), (0, 0.5, 0.3)))
    return list(itertools.product((5, 3, 2, 1, 0), (1, 2), (0,)))


def loosest(attempt: Callable[[float, int], tuple[float, float]]) -> tuple[float, float, float]:
    """The loosest power of ten that reaches the goal, its time and its error. `attempt` takes a
    tolerance and a number of runs, and returns those two."""
    for tol in (10.0**-digits for digits in range(4, 13)):
        seconds, error = attempt(tol, 1)
        if error <= GOAL:
            again = attempt(tol, 5 if seconds < 0.3 else 1)[0]
            return tol, min(seconds, again), error
    raise SystemExit(f"no tolerance reaches {GOAL}")


@cache
def reference_integral(harness: Harness, shape: Shape) -> float:
    return solve(harness, "integral", shape, tol=REFERENCE_TOL, repeat=1)["integral"]


def race_for_integral(harness: Harness, shape: Shape) -> tuple[tuple[float, float, float], Outcome]:
    reference = reference_integral(harness, shape)

    def ours(tol: float, repeat: int) -> tuple[float, float]:
        result = solve(harness, "integral", shape, tol=tol, repeat=repeat)
        return result["seconds"], abs(result["integral"] / reference - 1)

    def theirs(elements: Elements) -> float:
        mesh, phi = torsion(shape, elements)
        return float(abs(ngsolve.Integrate(phi, mesh, order=elements.order + 4) / reference - 1))

    name = f"torsion {shape.name} integral"
    return loosest(ours), best_outcome(harness, name, theirs, meshes(shape), GOAL)


def race_for_values(harness: Harness, shape: Shape) -> tuple[tuple[float, float, float], Outcome]:
    xy = shape.random_points(20 * POINTS)
    solve(harness, "values", shape, tol=REFERENCE_TOL, repeat=1, points=harness.save("points", xy))
    inside = np.flatnonzero(np.isfinite(harness.output()))[:POINTS]
    xy, reference = xy[inside], harness.output()[inside]
    points = harness.save("points", xy)

    def ours(tol: float, repeat: int) -> tuple[float, float]:
        seconds = solve(harness, "values", shape, tol=tol, repeat=repeat, points=points)["seconds"]
        return seconds, np.max(np.abs(harness.output() - reference)) / reference.max()

    def theirs(elements: Elements) -> float:
        mesh, phi = torsion(shape, elements)
        return float(np.nanmax(np.abs(values_at(phi, mesh, xy) - reference)) / reference.max())

    name = f"torsion {shape.name} values"
    return loosest(ours), best_outcome(harness, name, theirs, meshes(shape), GOAL)


@section("torsion")
def torsion_table(harness: Harness) -> Table:
    """Torsion of engineering shapes

    Laplacian phi = -2 with phi = 0 on the boundary, from the curves to an answer with a relative
    error of 1e-9. The answer is the integral of phi, which is what engineers compute and which
    favours finite elements; or phi at 200 random points, over its largest value.

    volpot takes the loosest power of ten for `tol` that gets there. NGSolve takes its fastest order
    and levels of hp-refinement towards corners and the ends of fillets, with static condensation
    and sparse Cholesky factors; "under" marks a ratio to its most accurate run, where none got
    there. The reference is volpot's at `tol` = 1e-11, which NGSolve's errors confirm.
    """
    rows = [["shape", "answer", "tol", "error", "time", "NGSolve", "error", "time", "time ratio"]]
    for shape, target in TARGETS.items():
        for answer, race in (("integral", race_for_integral), ("values", race_for_values)):
            (tol, seconds, error), peer = race(harness, shape)
            harness.check(f"NGSolve on {shape.title}", peer.error, 100 * GOAL)
            ratio = seconds / peer.seconds
            own = [shape.title, answer, f"{tol:.0e}", f"{error:.0e}", duration(seconds)]
            rows.append([*own, *peer.cells(), peer.ratio(seconds, GOAL)])
            if race is race_for_integral:
                harness.target(f"{shape.title}, time over NGSolve's", ratio, at_most=target)
    return rows


@section("holes")
def holes_table(harness: Harness) -> Table:
    """Many holes, and two threads

    The integral of the torsion problem above, at `tol` = 1e-9. The time on two threads is by the
    wall clock, and its integral has the same bits.
    """
    rows = [["shape", "threads", "time", "time a hole"]]
    large = plate(64)
    one, two, many = (
        solve(harness, "integral", shape, tol=GOAL, threads=threads, repeat=repeat)
        for shape, threads, repeat in ((PLATE, 1, 2), (PLATE, 2, 3), (large, 1, 1))
    )
    harness.check("the plate", abs(one["integral"] / reference_integral(harness, PLATE) - 1), 1e-8)
    harness.check("two threads", abs(two["integral"] - one["integral"]), 0)
    # The inner holes are all alike, so the integral is a quadratic in the number along a side.
    grids = (8, 12, PLATE.grid)
    small = [reference_integral(harness, plate(grid)) for grid in grids]
    expected = float(np.polyval(np.polyfit(grids, small, 2), large.grid))
    harness.check("the large plate", abs(many["integral"] / expected - 1), 1e-8)
    for shape, threads, result in ((PLATE, 1, one), (PLATE, 2, two), (large, 1, many)):
        times = result["seconds"], result["seconds"] / shape.grid**2
        rows.append([shape.title, str(threads), *map(duration, times)])
    harness.target("growth of the time a hole", many["seconds"] / one["seconds"] / 16, at_most=1.5)
    harness.target("times faster on two threads", one["seconds"] / two["seconds"], at_least=1.6)
    return rows


@section("plans")
def plans_table(harness: Harness) -> Table:
    """Poisson's equation on a ready plan

    From a Lua array of the density at the nodes to one of the result, with h = 0.1 and `tol` =
    1e-10. The solution is sin(9x + 1) cos(12y), with Dirichlet data from a Lua function. The star's
    corners lie at radii 1 and 0.9 in turn.
    """
    rows = [["domain", "nodes", "error", "`plan:potential`", "`plan:poisson`", "time ratio"]]
    for title, corners in (("a disk", 0), ("a star with 60 corners", 60)):
        result = harness.run("torsion.lua", "plan", corners=corners, h=0.1, tol=1e-10, repeat=7)
        # The promise is 10 tol S, and S, the mean of |f| here, is about 90.
        harness.check(title, result["error"], 9e-8)
        times = result["potential"], result["poisson"]
        ratio = times[1] / times[0]
        figures = [f"{result['nodes']:,.0f}", f"{result['error']:.0e}", *map(duration, times)]
        rows.append([title, *figures, factor(ratio)])
        harness.target(f"{title}, time over the potential's", ratio, at_most=2)
    return rows
