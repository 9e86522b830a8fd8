"""A sweep's progress, on standard error and only when that is a terminal."""

from __future__ import annotations

import sys
import time

_WIDTH, _INTERVAL = 30, 0.1


class Progress:
    """`total` is the number of points, or None for a curve, whose progress is its theta."""

    def __init__(self, total: int | None) -> None:
        self._total, self._count, self._theta = total, 0, 0.0
        self._enabled, self._shares_screen = sys.stderr.isatty(), sys.stdout.isatty()
        self._start = self._drawn_at = time.monotonic()

    def __enter__(self) -> Progress:
        self._draw()
        return self

    def __exit__(self, *_: object) -> None:
        self._write("")

    def print(self, line: str, theta: float) -> None:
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
        self._write(f"[{'#' * done:{_WIDTH}}] {count} points, {self._drawn_at - self._start:.0f} s")

    def _write(self, text: str) -> None:
        if self._enabled:
            print(f"\r\x1b[K{text}", end="", file=sys.stderr, flush=True)
