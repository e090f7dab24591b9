"""Measures volpot beside its peers, and rewrites the sections of docs/performance.md.

`make bench` runs it, with every library held to one thread. Each table_*.py here adds sections.
"""

import argparse
import importlib
import inspect
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from importlib.metadata import version
from pathlib import Path

from harness import FOLDER, SECTIONS, Harness, Table, markdown


def machine_table() -> Table:
    processor = Path("/proc/cpuinfo").read_text()
    model = re.search(r"model name\s*: (.*)", processor)
    flags = processor.split()
    return [
        ["processor", "cores", "vectors", "compiler", "NGSolve"],
        [
            model[1] if model else platform.machine(),
            str(os.cpu_count()),
            "AVX-512" if "avx512dq" in flags else "AVX2" if "avx2" in flags else "portable",
            os.environ.get("COMPILER", ""),
            version("ngsolve"),
        ],
    ]


def run_section(harness: Harness, name: str) -> bool:
    """One that fails leaves its part of the page alone, and the others still run."""
    print(f"==== {name}", flush=True)
    start = time.perf_counter()
    try:
        table = markdown(SECTIONS[name](harness))
    except (SystemExit, subprocess.CalledProcessError) as failure:
        print(f"FAILED {name}: {failure}\n", flush=True)
        return False
    print(f"{table}in {time.perf_counter() - start:.0f} s\n", flush=True)
    text = inspect.getdoc(SECTIONS[name])
    harness.publish(name, f"## {text}\n\n{table}\nFrom `make bench ONLY={name}`.\n")
    return True


def main() -> None:
    for path in sorted(FOLDER.glob("table_*.py")):
        importlib.import_module(path.stem)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the folder of the programs")
    parser.add_argument("--fmm2d", type=Path, required=True, help="a library, or fmm2dpy's folder")
    parser.add_argument("--settings", type=Path, required=True, help="keeps the peers' settings")
    parser.add_argument("--page", type=Path, help="the page to rewrite")
    parser.add_argument("--only", default=",".join(SECTIONS), help="some of %(default)s")
    given = parser.parse_args()
    names = given.only.split(",")
    for name in names:
        if name not in SECTIONS:
            parser.error(f"there is no table {name}; there are {', '.join(SECTIONS)}")
    with tempfile.TemporaryDirectory() as scratch:
        harness = Harness(given.build, Path(scratch), given.fmm2d, given.settings, given.page)
        harness.publish("machine", markdown(machine_table()))
        failed = [name for name in names if not run_section(harness, name)]
    if failed:
        sys.exit(f"these tables failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
