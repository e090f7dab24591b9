"""Runs the timing programs, checks their errors, and puts tables into the page."""

import json
import os
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np
from problems import Array

FOLDER = Path(__file__).parent
Table = list[list[str]]
Setting = TypeVar("Setting")


@dataclass(frozen=True)
class Harness:
    build: Path  # holds volpot-lua, and the C programs in bench/
    scratch: Path
    fmm2d: Path
    settings: Path  # the folder of what the peers' searches found
    page: Path | None

    def run(self, program: str, *words: str, **settings: object) -> dict[str, float]:
        """Runs this folder's `program`.c, or a `program` that ends in .lua, for its results."""
        if program.endswith(".lua"):
            command = [str(self.build / "volpot-lua"), str(FOLDER / program)]
        else:
            command = [str(self.build / "bench" / program)]
        if words:
            settings["out"] = self.scratch / "out"
        command += [*words, *(f"{name}={value}" for name, value in settings.items())]
        line = subprocess.check_output(
            command, text=True, env=os.environ | {"LUA_PATH": f"{FOLDER}/?.lua"}
        )
        return {name: float(value) for name, value in (word.split("=") for word in line.split())}

    def measure(self, job: str, **settings: object) -> dict[str, float]:
        return self.run("measure", job, **settings)

    def output(self) -> Array:
        """What the last job saved."""
        return np.fromfile(self.scratch / "out")

    def save(self, name: str, values: Array) -> Path:
        values.tofile(self.scratch / name)
        return self.scratch / name

    def setting(self, name: str, search: Callable[[], Setting]) -> Setting:
        """A peer's best setting, which is searched for once and kept as JSON. Never a time."""
        path = self.settings / f"{name.replace(' ', '-')}.json"
        if not path.exists():
            print(f"searching for the best setting: {name}", flush=True)
            found = json.dumps(search())
            self.settings.mkdir(parents=True, exist_ok=True)
            path.write_text(found)
        kept: Setting = json.loads(path.read_text())
        return kept

    @staticmethod
    def check(what: str, error: float, bound: float) -> None:
        """A time is worth nothing without its accuracy, so a miss ends the table."""
        if not error <= bound:
            raise SystemExit(f"{what}: the error is {error:.1e}, but must be at most {bound:.1e}")

    @staticmethod
    def target(what: str, value: float, at_least: float = 0, at_most: float = np.inf) -> None:
        """Tells the terminal, and not the page, how a figure stands to what we aim at."""
        aim = f"{at_least:.3g} or more" if at_least else f"{at_most:.3g} or less"
        verdict = "met   " if at_least <= value <= at_most else "MISSED"
        print(f"{verdict} {what}: {factor(value)}, for {aim}", flush=True)

    def publish(self, name: str, text: str) -> None:
        """Puts the text between the page's two markers of that name, or else at its end."""
        if not self.page:
            return
        marked = f"<!-- {name} -->\n{text}<!-- /{name} -->\n"
        markers = re.compile(f"<!-- {name} -->\n.*?<!-- /{name} -->\n", re.DOTALL)
        page, found = markers.subn(lambda _: marked, self.page.read_text())
        self.page.write_text(page if found else f"{page}\n{marked}")


Section = Callable[[Harness], Table]
SECTIONS: dict[str, Section] = {}


def section(name: str) -> Callable[[Section], Section]:
    """Marks a function of a table_*.py that returns a table, header first. Its docstring becomes
    the section of the page: a heading, and then Markdown that says what is measured."""
    return lambda function: SECTIONS.setdefault(name, function)


def markdown(rows: Table) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def factor(value: float) -> str:
    """Three digits, and never an exponent."""
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def duration(seconds: float) -> str:
    return f"{factor(seconds)} s" if seconds >= 1 else f"{factor(1000 * seconds)} ms"
