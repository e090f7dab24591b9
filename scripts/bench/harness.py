"""Runs the timing programs, checks their errors, and puts tables into the page."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from problems import Array

Table = list[list[str]]


@dataclass(frozen=True)
class Harness:
    programs: Path  # the folder of `measure` and `kernels`
    scratch: Path
    fmm2d: Path
    page: Path

    def run(self, program: str, *words: str) -> dict[str, float]:
        command = [str(self.programs / program), *words]
        line = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        return {name: float(value) for name, value in (word.split("=") for word in line.split())}

    def measure(self, job: str, **settings: object) -> dict[str, float]:
        settings["out"] = self.scratch / "out"
        return self.run("measure", job, *(f"{name}={value}" for name, value in settings.items()))

    def output(self) -> Array:
        """What the last job saved."""
        return np.fromfile(self.scratch / "out")

    def save(self, name: str, values: Array) -> Path:
        values.tofile(self.scratch / name)
        return self.scratch / name

    @staticmethod
    def check(what: str, error: float, bound: float) -> None:
        """A time is worth nothing without its accuracy, so a miss ends the benchmark."""
        if not error <= bound:
            raise SystemExit(f"{what}: the error is {error:.1e}, but must be at most {bound:.1e}")

    def publish(self, name: str, rows: Table) -> None:
        """Prints the table, and puts it between the page's two markers of that name."""
        lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        print(table, flush=True)
        markers = re.compile(f"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
        text, found = markers.subn(lambda match: match[1] + table + match[2], self.page.read_text())
        if found != 1:
            raise SystemExit(f"{self.page} must have one pair of markers for {name}")
        self.page.write_text(text)


def factor(value: float) -> str:
    """Three digits, and never an exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def duration(seconds: float) -> str:
    return f"{factor(seconds)} s" if seconds >= 1 else f"{factor(1000 * seconds)} ms"


def verdict(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else '**missed**'}"
