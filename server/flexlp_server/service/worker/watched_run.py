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
