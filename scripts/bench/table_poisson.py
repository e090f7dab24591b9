"""Poisson's equation in volpot and in NGSolve: a table, and a picture of error against time."""

import functools
from dataclasses import astuple
from pathlib import Path

import numpy as np
from harness import Harness, Table, duration, factor, section
from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from peer_ngsolve import Run, Setting, Trial
from problems import DISK, STARFISH, WOBBLY, Array, Problem

GOAL = 1e-12
TOLERANCES = (1e-3, 1e-4, 1e-6, 1e-8, 1e-9, 1e-10, 1e-11, GOAL, 1e-14)
TARGETS = {DISK: 1, WOBBLY: 1, STARFISH: 10}
LABELS = ("volpot", "NGSolve", "NGSolve, quadratic boundary")


def race(harness: Harness, problem: Problem) -> list[list[Run]]:
    """The runs of each of LABELS, with errors in units of the scale of volpot's promise."""
    xy, _ = problem.points(2000, 0.995)
    exact, _ = problem.solution(np, *xy.T)
    scale = max(problem.density_scale(), np.abs(exact).max())
    points = harness.save("points", xy)

    def error_of(values: Array) -> float:
        return float(np.nanmax(np.abs(values - exact)) / scale)

    def solve(tol: float) -> float:
        result = harness.measure(
            "poisson", case=problem.name, tol=tol, n=len(xy), points=points, repeat=3
        )
        return float(result["seconds"])

    ours = []
    for tol in TOLERANCES:
        seconds = solve(tol)
        error = float(np.max(np.abs(harness.output() - exact)) / scale)
        harness.check(f"Poisson on the {problem.title}", error, 10 * (tol + 2e-14))
        ours.append(Run(seconds, error, f"tol = {tol}", functools.partial(solve, tol)))

    def peer(quadratic: bool) -> list[Run]:
        trial = Trial(problem, quadratic, xy, error_of)
        settings = harness.setting(
            f"poisson {problem.name} {'quadratic' if quadratic else 'curved'}",
            lambda: [astuple(run.setting) for run in frontier(trial.sweep())],
        )
        return [trial.run(Setting(*setting)) for setting in settings]

    peers = [peer(False), peer(True)]
    # The runs that are compared go again in turns, so that a slow spell of the machine meets all.
    for run in [best_at(runs, GOAL) for runs in (ours, *peers)] * 3:
        run.seconds = min(run.seconds, run.again())
    return [ours, *peers]


def best_at(runs: list[Run], error: float) -> Run:
    """The fastest run that reaches the error, or else the most accurate."""
    return min(runs, key=lambda run: (max(run.error, error), run.seconds))


def frontier(runs: list[Run]) -> list[Run]:
    """The runs that no faster one beats."""
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: run.seconds):
        if not kept or run.error < kept[-1].error:
            kept.append(run)
    return kept


def draw(races: dict[Problem, list[list[Run]]], path: Path) -> None:
    rcParams.update({"svg.hashsalt": "volpot", "svg.fonttype": "none"})
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    panels = figure.subplots(1, len(races), sharey=True)
    for axes, (problem, contestants) in zip(panels, races.items(), strict=True):
        for label, style, runs in zip(LABELS, ("o-", "s-", "^:"), contestants, strict=True):
            shown = frontier(runs)
            axes.loglog(
                [run.seconds for run in shown], [run.error for run in shown], style, label=label
            )
        axes.set(title=problem.title, xlabel="seconds", ylim=(1e-16, 1e-2))
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(which="minor", labelbottom=False)
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("error")
    panels[0].legend()
    figure.savefig(path, metadata={"Date": None})


def describe(run: Run) -> list[str]:
    return [str(run.setting), duration(run.seconds), f"{run.error:.0e}"]


@section("poisson")
def table(harness: Harness) -> Table:
    """Poisson's equation

    Three Dirichlet problems with known solutions: the two Gaussians on the unit disk and on the
    wobbly ellipse, and f = sin(60x + 1) cos(35y) on a starfish with a hole. Times include meshing.
    The error is the largest at about 2,000 random points, divided by max(S, max |phi|).

    volpot is given the curves and `tol` alone. NGSolve is swept over orders 8 to 20, mesh sizes,
    and refinement along the boundary, with static condensation and sparse Cholesky factors. The
    table shows each solver's fastest run with an error of 1e-12 or less, or else its most accurate.
    Making NGSolve's splines is not timed. The runs in the table are then repeated in turns, and the
    least time of each counts.

    NGSolve is handed the exact solution wherever its mesh's boundary lies, so errors in its
    geometry do not count against it. It runs in two ways:

    - With curved elements of the solution's own order, as it must to solve the problem on the true
      domain.
    - With a quadratic boundary. That converges sooner, but only because the solution is known off
      the true boundary. It is a bound on what better curving could gain.

    "Over" marks a ratio to a run that did not reach 1e-12. The picture shows each solver's best
    runs at every accuracy: where NGSolve's line lies to the left of volpot's, it is the faster.

    ![Error against time for volpot and NGSolve on the three domains](poisson-speed.svg)
    """
    races = {problem: race(harness, problem) for problem in TARGETS}
    if harness.page:
        draw(races, harness.page.with_name("poisson-speed.svg"))
    rows = [["domain", "solver", "setting", "time", "error", "time over volpot's"]]
    for problem, (ours, curved, quadratic) in races.items():
        own = best_at(ours, GOAL)
        rows.append([problem.title, LABELS[0], *describe(own), ""])
        for label, runs in zip(LABELS[1:], (curved, quadratic), strict=True):
            run = best_at(runs, GOAL)
            ratio = run.seconds / own.seconds
            shown = factor(ratio) if run.error <= GOAL else f"over {factor(ratio)}"
            rows.append(["", label, *describe(run), shown])
            if runs is curved:
                harness.target(f"{problem.title}, times faster", ratio, at_least=TARGETS[problem])
    return rows
