"""A long sweep's last points, found meanwhile on a core that the server has lent."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from flexlp._core.results.result import Point
from flexlp_server.lp.program import Cancelled, OutOfTime
from flexlp_server.lp.run import Run

_POLL, _GRACE = 0.02, 0.15  # seconds


class FarEnd(threading.Thread):
    """It works backwards until it meets the sweep, or holds `most` points."""

    def __init__(
        self, find: Callable[[float], Point], thetas: Sequence[float], most: int, run: Run
    ) -> None:
        super().__init__(daemon=True)
        self._find, self._thetas, self._run = find, thetas, run
        self._first = len(thetas) - most
        self._points: dict[int, Point] = {}
        self._over = threading.Event()

    def run(self) -> None:
        np.seterr(all="ignore")
        with suppress(OutOfTime, Cancelled):
            for position in reversed(range(len(self._thetas))):
                while self._run.cores < 2 and not self._over.wait(_POLL):
                    pass
                if position < self._first or self._over.is_set():
                    break
                self._points[position] = self._find(self._thetas[position])

    def take(self, position: int) -> Point | None:
        self._first = max(self._first, position + 1)
        return self._points.pop(position, None)

    def stop(self) -> None:
        self._over.set()
        self.join(_GRACE)
        self._run.abandoned |= self.is_alive()
