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


@section("lens")
def lens_table(harness: Harness) -> Table:
    """A Luneburg lens

    A plane wave through the lens c = k^2 (2 - r^2), at `tol` = 1e-9, from the circle to the field
    at 24 points in it. The error is from the series of Kummer's functions, over the largest value.
    NGSolve has a radial perfectly matched layer, static condensation and sparse Cholesky factors,
    at the fastest of the orders and mesh sizes that reach 1e-9.
    """
    rows = [["wavelengths", "solver", "products", "memory", "error", "time", "time ratio"]]
    for wavelengths in WAVELENGTHS:
        lens = Lens(harness, wavelengths)
        points = harness.save("points", lens.xy)
        ours = harness.run("lens.lua", "lens", k=lens.k, tol=GOAL, points=points, repeat=1)
        error = lens.error(harness.output().view(np.complex128))
        title = f"a lens of {wavelengths} wavelengths"
        harness.check(title, error, GOAL)
        harness.target(f"{title}, products", ours["products"], at_most=80)
        harness.target(f"{title}, gigabytes", ours["bytes"] / 1e9, at_most=4)
        row = [str(wavelengths), f"volpot, {ours['triangles']:.0f} triangles"]
        row += [f"{ours['products']:.0f}", f"{ours['bytes'] / 1e9:.2f} GB", f"{error:.0e}"]
        rows.append([*row, duration(ours["seconds"]), ""])
        if wavelengths != RACED:
            continue
        order, *rest = harness.setting(f"lens {RACED}", lens.best_peer)
        setting = Layered(int(order), *rest)
        seconds, error = lens.peer(setting)
        harness.check(f"NGSolve on {title}", error, GOAL)
        harness.target(f"{title}, time over NGSolve's", ours["seconds"] / seconds, at_most=1)
        rows[-1][-1] = factor(ours["seconds"] / seconds)
        rows.append(["", f"NGSolve, {setting}", "", "", f"{error:.0e}", duration(seconds), "1"])
    return rows
