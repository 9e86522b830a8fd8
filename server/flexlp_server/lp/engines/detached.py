"""An engine on a thread of its own, for work during which it does not look at the clock.

HiGHS does not during the LPs of its branch and bound, and neither engine does while it loads or
presolves a huge model. When time is up the thread is left behind, and `Run.abandoned` says so.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from operator import methodcaller

from flexlp._core.problem.data import Floats
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.backend import Answer, Backend, Claim, Setting
from flexlp_server.lp.program import Program
from flexlp_server.lp.run import Run

_GRACE = 0.1  # seconds in which an engine may still stop by itself


class Detached:
    def __init__(self, setting: Setting, load: Callable[[], Backend]) -> None:
        self.setting, self._load = setting, load
        self._backend: Backend | None = None
        self._edits: list[Callable[[Backend], object]] = []
        self._latest: list[Answer | Exception] = [Answer(Claim.NOTHING)]

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        self._edits.append(methodcaller("set_column_bounds", column, lower, upper, stride))

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._edits.append(methodcaller("set_row_bounds", row, lower, upper))

    def set_cost(self, cost: Floats) -> None:
        self._edits.append(methodcaller("set_cost", cost))

    def reload(self, old: Program, new: Program, run: Run) -> bool:
        return False

    def twin(self, p: Program, run: Run) -> None:
        """A huge program is not kept twice."""

    def refactor(self) -> bool:
        return False

    def basic(self, p: Program, values: Floats, duals: Floats) -> None:
        """Our own factorisation of a huge program could not be interrupted either."""

    def drift(self, column: int) -> None:
        """Not passed on: two solves on a piece tell the same."""

    def solve(self, effort: Effort, finest: bool = False) -> Answer:
        thread = threading.Thread(target=self._work, args=(effort, finest), daemon=True)
        self._latest[:], seconds = [Answer(Claim.NOTHING)], effort.run.remaining()
        thread.start()
        thread.join(min(seconds + _GRACE, threading.TIMEOUT_MAX))
        effort.run.abandoned |= thread.is_alive()
        if isinstance(self._latest[0], Exception):
            raise self._latest.pop()  # type: ignore[misc]
        return self._latest[0]

    def _work(self, effort: Effort, finest: bool) -> None:
        try:
            backend = self._backend = self._backend or self._load()
            while self._edits:
                self._edits.pop(0)(backend)
            self._latest[0] = backend.solve(effort, finest)
        except Exception as failure:
            self._latest[0] = failure.with_traceback(None)
