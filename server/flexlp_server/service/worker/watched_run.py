"""A run whose steps are known to a trace, and to the log of a crash."""

from __future__ import annotations

import time
from itertools import pairwise

from flexlp._core.enums import Engine
from flexlp_server.answers import Run
from flexlp_server.service.admission.recorder import record
from flexlp_server.service.frames import MOST_PHASES, Phase

_FIRST_STEP = "first plan"


class WatchedRun(Run):
    def __init__(self) -> None:
        self._step, self._starts = "", [(_FIRST_STEP, time.time_ns())]
        super().__init__()
        self._record()

    @property
    def step(self) -> str:
        return self._step

    @step.setter
    def step(self, name: str) -> None:
        if name != self._step:
            self._step = name
            self._record()
            if len(self._starts) <= MOST_PHASES:
                self._starts.append((name or _FIRST_STEP, time.time_ns()))

    def count_solve(self, engine: Engine) -> None:
        super().count_solve(engine)
        self._record()

    def phases(self) -> list[Phase]:
        marks = [*self._starts, ("", time.time_ns())]
        return [(name, start, end) for (name, start), (_, end) in pairwise(marks)][:MOST_PHASES]

    def _record(self) -> None:
        record(self.last_engine.value, self._step or _FIRST_STEP)


class PartRun(WatchedRun):
    """One of a call's several questions, with a clock of its own. It stops with the whole."""

    def __init__(self, whole: Run) -> None:
        self._whole = whole
        super().__init__()
        self.interrupts = whole.interrupts

    @property
    def cancelled(self) -> bool:
        return self._whole.cancelled

    @cancelled.setter
    def cancelled(self, is_cancelled: bool) -> None:
        if is_cancelled:
            self._whole.cancelled = True

    @property
    def cores(self) -> int:
        return 1 if self.reproducible else self._whole.cores

    @cores.setter
    def cores(self, count: int) -> None:
        self._whole.cores = count

    def end(self) -> None:
        self._whole.charge(self.solves, 0.0, self.last_engine)
        self._whole.unproved += self.unproved
        self._whole.abandoned |= self.abandoned
