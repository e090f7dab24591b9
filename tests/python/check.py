"""The harness of the Python tests, which run from the project's root."""

import os
import subprocess
import sys
import tempfile
import traceback
from pathlib import Path

PROGRAM = Path(os.environ.get("VOLPOT_LUA", "volpot-lua")).resolve()


def lua(script):
    """Runs a script in which `vp` is the module, and returns the numbers that it prints."""
    done = subprocess.run(
        [PROGRAM, "-"],
        input='local vp = require "volpot"\n'
        'local function show(value) print(("%.17g"):format(value)) end\n' + script,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def close(got, want, bound):
    """Fails unless two numbers, or two NumPy arrays, are within a bound. NaN never is."""
    difference = abs(got - want)
    worst = difference.max() if hasattr(difference, "max") else difference
    assert worst <= bound, f"off by {worst:.1e}, allowed {bound:.1e}"


def run(names):
    """Runs each function whose name starts with test_ in an empty folder, and exits."""
    tests = [test for name, test in names.items() if name.startswith("test_")]
    failed = 0
    for test in tests:
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try:
                test()
            except Exception:
                traceback.print_exc(file=sys.stdout)
                failed += 1
    print(f"{len(tests) - failed} passed, {failed} failed")
    sys.exit(failed > 0)
