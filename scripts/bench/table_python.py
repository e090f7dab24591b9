"""A ready plan from Python, beside the same from C."""

import importlib
import os
import subprocess
import sys
import time
from typing import Any

import numpy as np
from harness import FOLDER, Harness, Table, duration, factor, section

TOL, ORDER, ROUNDS = 1e-11, 20, 5


def import_volpot(harness: Harness) -> Any:
    """The package, linked to the library that the C programs have."""
    target = harness.scratch / "python"
    subprocess.run(
        [
            sys.executable,
            "-m",
            "pip",
            "install",
            "-q",
            "--no-deps",
            "--target",
            target,
            ".",
            "cffi",
        ],
        cwd=FOLDER.parents[1],
        env=os.environ | {"VOLPOT_ARCHIVE": str(harness.build.resolve() / "libcore.a")},
        check=True,
    )
    sys.path.insert(0, str(target))
    return importlib.import_module("volpot")


def from_python(vp: Any, job: str, h: float, repeat: int) -> dict[str, float]:
    """As ready_plan.c."""
    plan = vp.plan(vp.domain([vp.circle(0, 0, 1)]), h=h, tol=TOL, order=ORDER, threads=1)
    r2 = np.hypot(*plan.nodes()) ** 2
    f, seconds = 120 * (30 * r2 - 1) * np.exp(-30 * r2), np.inf
    for _ in range(repeat):
        start = time.process_time()
        result = plan.apply(f) if job == "apply" else plan.potential(f).values()
        seconds = min(seconds, time.process_time() - start)
    return {"seconds": seconds, "error": np.abs(result - np.exp(-30 * r2)).max()}


@section("python")
def python_table(harness: Harness) -> Table:
    """From Python

    A ready plan of order 20 on the unit disk, from an array of the density to an array of the
    potential, on one thread. The density is a smooth Gaussian's Laplacian, which is quick work for
    the library, and so shows Python's share at its largest.
    """
    vp = import_volpot(harness)
    rows = [["call", "nodes", "C", "Python", "ratio"]]
    for job, call in (("apply", "plan.apply(f)"), ("potential", "plan.potential(f).values()")):
        for h, repeat in ((0.3, 40), (0.05, 4)):
            c, python = np.inf, np.inf
            for _ in range(ROUNDS):
                first = harness.run("ready_plan", job, h=h, tol=TOL, order=ORDER, repeat=repeat)
                second = from_python(vp, job, h, repeat)
                for result in (first, second):
                    harness.check(call, result["error"], 10 * TOL)
                c, python = min(c, first["seconds"]), min(python, second["seconds"])
            harness.target(f"{call} over C, at h = {h}", python / c, at_most=1.1)
            times = [duration(c), duration(python), factor(python / c)]
            rows.append([f"`{call}`", f"{first['nodes']:,.0f}", *times])
    return rows
