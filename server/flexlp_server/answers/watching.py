"""The best checked plan of a solve that is still running, as another thread can see it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.enums import Method
from flexlp._core.results import Result
from flexlp_server.answers.report import best_unproved
from flexlp_server.answers.solve import begin
from flexlp_server.lp.effort import Effort
from flexlp_server.model.model import Model
from flexlp_server.search.study import Study

UNFINISHED_NOTICE = "This is the best plan so far. It has been checked, but not proved best."


class Watcher:
    def __init__(self, method: Method) -> None:
        self._method = method
        self._study: Study | None = None
        self._offered: Floats | None = None
        self._seen: list[object] = []
        self._best: Result | None = None

    def begin(self, model: Model, effort: Effort) -> Study:
        def offer(x: Floats) -> None:
            if model.integer is not None and len(x) >= len(model.integer):
                x = x[: len(model.integer)]
                self._offered = np.where(model.integer, x.round(), x)

        self._study = begin(model, replace(effort, on_solution=offer))
        return self._study

    def news(self) -> Result | None:
        """The best plan, if it or its figures have changed."""
        if (study := self._study) is None:
            return None
        plans = [self._offered, study.latest, *study.walked_plans]
        sources = [*plans, study.known_goals]
        if list(map(id, sources)) == list(map(id, self._seen)):
            return None
        self._seen, last = [*sources], self._best
        best = best_unproved(study, self._method, [last.values if last else None, *plans])
        if best is None or (last and best.objectives == last.objectives):
            return None
        self._best = best
        return replace(best, notices=(UNFINISHED_NOTICE, *best.notices[1:]))
