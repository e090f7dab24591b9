"""A tqdm bar for long work."""

import sys
import time
from typing import Any

from ._errors import require

# Seconds before the bar appears.
DELAY = 1.0


class Bar:
    """A progress function. Unless forced, it shows only at a terminal or in a notebook."""

    def __init__(self, forced: bool) -> None:
        self._forced = forced
        self._due = time.monotonic() + DELAY
        self._bar: Any = None
        if forced:
            require("tqdm", "progress")

    def __call__(self, phase: str, fraction: float) -> None:
        if self._bar is None and time.monotonic() >= self._due:
            self._due = float("inf")
            self._open(phase, fraction)
        if self._bar is not None:
            self._bar.set_description_str(phase, refresh=False)
            self._bar.update(fraction - self._bar.n)

    def _open(self, phase: str, fraction: float) -> None:
        watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        if not (self._forced or watched):
            return
        try:
            tqdm = require("tqdm.auto", "progress").tqdm
        except ImportError:
            return
        # Phases repeat, so there is no estimate of the time left.
        layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
        self._bar = tqdm(
            desc=phase, initial=fraction, total=1.0, leave=False, miniters=0, bar_format=layout
        )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
