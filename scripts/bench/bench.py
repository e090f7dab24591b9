"""Measures volpot beside its peers, and rewrites the tables of docs/performance.md.

`make bench` runs it, with every library held to one thread.
"""

import argparse
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

import potential
from harness import Harness, Table, duration, factor

import poisson

KERNELS = {
    "gemm": "nodal values to series, a matrix product",
    "translate": "multipole-to-local translations",
    "chord": "a near edge's recurrence",
    "cauchy": "Cauchy's formula at an element's nodes",
}


def machine_table(harness: Harness) -> Table:
    cpu = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    simd = ("portable", "AVX2", "AVX-512")[int(harness.run("kernels", "simd")["simd"]) - 1]
    return [
        ["processor", "cores", "vectors", "compiler", "NGSolve"],
        [
            cpu[1] if cpu else platform.machine(),
            str(os.cpu_count()),
            simd,
            os.environ.get("COMPILER", ""),
            version("ngsolve"),
        ],
    ]


def dgemm_rate() -> float:
    """From a process of its own, where no setting holds OpenBLAS to an older processor's code."""
    free = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    script = Path(__file__).with_name("dgemm.py")
    return float(subprocess.check_output([sys.executable, script], env=free))


def kernels_table(harness: Harness) -> Table:
    peak, rates = dgemm_rate(), harness.run("kernels")
    rows = [["kernel", "Gflop/s", "share of dgemm"], ["dgemm of size 1000", factor(peak / 1e9), ""]]
    return rows + [
        [work, factor(rates[key] / 1e9), f"{rates[key] / peak:.0%}"]
        for key, work in KERNELS.items()
    ]


def files_table(harness: Harness) -> Table:
    rows = [["triangles", "sides", "file", "time to read"]]
    path = harness.scratch / "mesh.msh"
    # These sizes give about 1e5 and 1e6 triangles on the unit disk.
    for h, straight in ((0.0084, 1), (0.00265, 1), (0.0084, 0)):
        read = harness.measure(
            "read", case="disk", h=h, straight=straight, max_nodes=1e9, file=path, repeat=2
        )
        harness.check("the area of the mesh read", abs(read["area"] - read["written_area"]), 1e-10)
        sides, size = "straight" if straight else "curved", f"{path.stat().st_size / 1e6:.0f} MB"
        rows.append([f"{read['triangles']:,.0f}", sides, size, duration(read["seconds"])])
    return rows


TABLES = {
    "green": potential.green_table,
    "scaling": potential.scaling_table,
    "threads": potential.threads_table,
    "poisson": poisson.table,
    "quadrature": potential.quadrature_table,
    "mesh": potential.mesh_table,
    "fmm": potential.fmm_table,
    "kernels": kernels_table,
    "files": files_table,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--programs", type=Path, required=True, help="the timing programs' folder")
    parser.add_argument("--fmm2d", type=Path, required=True, help="a library, or fmm2dpy's folder")
    parser.add_argument("--page", type=Path, default=Path("docs/performance.md"))
    parser.add_argument("--only", default=",".join(TABLES), help="some of %(default)s")
    arguments = parser.parse_args()
    names = arguments.only.split(",")
    for name in names:
        if name not in TABLES:
            parser.error(f"there is no table {name}; there are {', '.join(TABLES)}")
    with tempfile.TemporaryDirectory() as scratch:
        harness = Harness(arguments.programs, Path(scratch), arguments.fmm2d, arguments.page)
        harness.publish("machine", machine_table(harness))
        for name in names:
            start = time.perf_counter()
            rows = TABLES[name](harness)
            print(f"{name}, in {time.perf_counter() - start:.0f} s")
            harness.publish(name, rows)


if __name__ == "__main__":
    main()
