"""Progress, on standard error and only when that is a terminal."""

from __future__ import annotations

import shutil
import sys
import time

from flexlp._core.results.result import Progress, open_range
from flexlp._views.text.tables import figure, printable

_WIDTH, _INTERVAL = 30, 0.1


class SweepProgress:
    """`total` is the number of points, or None for a curve, whose progress is its theta."""

    def __init__(self, total: int | None, has_bar: bool = True) -> None:
        self._has_bar = has_bar
        self._total, self._count, self._theta = total, 0, 0.0
        self._enabled, self._shares_screen = sys.stderr.isatty(), sys.stdout.isatty()
        self._start = self._drawn_at = time.monotonic()

    def __enter__(self) -> SweepProgress:
        self._draw()
        return self

    def __exit__(self, *_: object) -> None:
        self._write("")

    def print(self, line: str, theta: float = 0.0) -> None:
        """Print a point's line above the bar."""
        if self._shares_screen:
            self._write("")
        print(line)
        self._count, self._theta = self._count + 1, theta
        if self._shares_screen or time.monotonic() > self._drawn_at + _INTERVAL:
            self._draw()

    def _draw(self) -> None:
        self._drawn_at = time.monotonic()
        done = round(_WIDTH * (self._count / self._total if self._total else self._theta))
        count = f"{self._count}/{self._total}" if self._total else self._count
        bar = f"[{'#' * done:{_WIDTH}}] " * self._has_bar
        self._write(f"{bar}{count} points, {self._drawn_at - self._start:.0f} s")

    def _write(self, text: str) -> None:
        if self._enabled:
            _overwrite(text)


class SolveProgress:
    """One line that is written over."""

    def __init__(self) -> None:
        self._drawn = False
        self.on_progress = self._draw if sys.stderr.isatty() else None

    def __enter__(self) -> SolveProgress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            _overwrite("")

    def _draw(self, told: Progress) -> None:
        self._drawn = True
        words = [f"{told.seconds:.0f} s", told.step]
        if told.objective is not None:
            words.append(f"best z {figure(told.objective)}")
        if told.satisfaction is not None:
            words.append(f"satisfaction {told.satisfaction:.3f}")
        if ends := open_range(told.satisfaction_range):
            words.append(f"proved {ends}")
        if told.gap is not None:
            words.append(f"gap {told.gap:.2%}")
        _overwrite(printable(", ".join(words))[: shutil.get_terminal_size().columns - 1])


def _overwrite(text: str) -> None:
    print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
