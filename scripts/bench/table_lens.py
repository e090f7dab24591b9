"""The volume integral equation on a Luneburg lens: as it grows, and beside NGSolve."""

import math
import time
from dataclasses import astuple

import luneburg
import numpy as np
from harness import Harness, Table, duration, factor, section
from luneburg import Layered

GOAL = 1e-9
POINTS = 24
WAVELENGTHS = (10, 20, 50)  # across the lens
RACED = 20
# NGSolve's orders, each with a k h that just misses the goal and the width that its layer needs.
STARTS = ((10, 3.0, 5), (12, 4.25, 4), (14, 5.25, 3), (16, 6.5, 3))


class Lens:
    """Points in a lens, the first beside its focus, and the series' field there."""

    def __init__(self, harness: Harness, wavelengths: int) -> None:
        self.k = math.pi * wavelengths
        random = np.random.default_rng(1).random((2, POINTS))
        places = np.sqrt(random[0]) * np.exp(2j * math.pi * random[1])
        places[0] = 0.999
        self.xy = np.column_stack([places.real, places.imag])
        parts = harness.setting(
            f"lens {wavelengths} series",
            lambda: luneburg.series(self.k, self.xy).view(np.float64).tolist(),
        )
        self.field = np.array(parts).view(np.complex128)

    def error(self, values: np.ndarray) -> float:
        return float(np.max(np.abs(values - self.field)) / np.max(np.abs(self.field)))

    def solve(self, harness: Harness, tol: float) -> dict[str, float]:
        points = harness.save("points", self.xy)
        result = harness.run("lens.lua", "lens", k=self.k, tol=tol, points=points, repeat=1)
        return result | {"tol": tol, "error": self.error(harness.output().view(np.complex128))}

    def peer(self, setting: Layered) -> tuple[float, float]:
        """NGSolve's time and error."""
        start = time.process_time()
        values = luneburg.finite_elements(self.k, setting, self.xy)
        return time.process_time() - start, self.error(values)

    def best_peer(self) -> tuple[float, ...]:
        """At each order, k h falls until the goal is reached. The quickest of those wins."""
        reached = []
        for order, phase, layer in STARTS:
            for step in range(6):
                setting = Layered(order, phase - step / 4, layer)
                seconds, error = self.peer(setting)
                if error <= GOAL:
                    reached.append((seconds, astuple(setting)))
                    break
        return min(reached)[1]


def row_of(wavelengths: int, ours: dict[str, float], ratio: str = "") -> list[str]:
    solver = f"volpot, tol {ours['tol']:.0e}, {ours['triangles']:.0f} triangles"
    costs = [f"{ours['products']:.0f}", f"{ours['bytes'] / 1e9:.2f} GB"]
    outcome = [f"{ours['error']:.0e}", duration(ours["seconds"]), ratio]
    return [str(wavelengths), solver, *costs, *outcome]


def race(harness: Harness) -> Table:
    lens = Lens(harness, RACED)
    for tol in (100 * GOAL, 10 * GOAL, GOAL):
        ours = lens.solve(harness, tol)
        if ours["error"] <= GOAL:
            break
    order, *rest = harness.setting(f"lens {RACED}", lens.best_peer)
    setting = Layered(int(order), *rest)
    seconds, error = lens.peer(setting)
    harness.check("the race on the lens", max(error, ours["error"]), GOAL)
    harness.target("the lens, time over NGSolve's", ours["seconds"] / seconds, at_most=1)
    peer = [str(RACED), f"NGSolve, {setting}", "", "", f"{error:.0e}", duration(seconds), "1"]
    return [row_of(RACED, ours, factor(ours["seconds"] / seconds)), peer]


@section("lens")
def lens_table(harness: Harness) -> Table:
    """A Luneburg lens

    A plane wave through the lens c = k^2 (2 - r^2), from the circle to the field at 24 points in
    it. The error is from the series of Kummer's functions, over the largest value.

    The last two rows race to an error of 1e-9. volpot takes the loosest `tol` of 1e-7, 1e-8 and
    1e-9 that gets there. NGSolve has a radial perfectly matched layer, static condensation and
    sparse Cholesky factors, at the fastest of its orders and mesh sizes.
    """
    rows = [["wavelengths", "solver", "products", "memory", "error", "time", "time ratio"]]
    for wavelengths in WAVELENGTHS:
        ours = Lens(harness, wavelengths).solve(harness, GOAL)
        title = f"a lens of {wavelengths} wavelengths"
        harness.check(title, ours["error"], GOAL)
        harness.target(f"{title}, products", ours["products"], at_most=80)
        harness.target(f"{title}, gigabytes", ours["bytes"] / 1e9, at_most=4)
        rows.append(row_of(wavelengths, ours))
    return rows + race(harness)
