"""The hottest loops, beside a matrix product from OpenBLAS."""

import os
import subprocess
import sys
from pathlib import Path

from harness import Harness, Table, factor, section

KERNELS = {
    "gemm": "nodal values to series, a matrix product",
    "translate": "multipole-to-local translations",
    "chord": "a near edge's recurrence",
    "cauchy": "Cauchy's formula at an element's nodes",
}


def dgemm_rate() -> float:
    """From a process of its own, where no setting holds OpenBLAS to an older processor's code."""
    free = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    script = Path(__file__).with_name("dgemm.py")
    return float(subprocess.check_output([sys.executable, script], env=free))


@section("kernels")
def kernels_table(harness: Harness) -> Table:
    """The hot kernels

    Each kernel runs on data in cache, of the size that it meets in a ready plan. A multiply-add
    counts as two operations and a reciprocal as one. dgemm is from the OpenBLAS that NumPy brings.
    """
    peak, rates = dgemm_rate(), harness.run("kernels")
    rows = [["kernel", "Gflop/s", "share of dgemm"], ["dgemm of size 1000", factor(peak / 1e9), ""]]
    return rows + [
        [work, factor(rates[key] / 1e9), f"{rates[key] / peak:.0%}"]
        for key, work in KERNELS.items()
    ]
