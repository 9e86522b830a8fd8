"""A set of integer plans. A step has no duals to hold, and bounds its objective instead."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, field, replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.effort import Listener
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.solve import solve_program
from flexlp_server.search.integer.turns import Attempt, Task, Turns
from flexlp_server.search.merit import OnBound
from flexlp_server.search.region import Region


@dataclass
class IntegerRegion(Region):
    """Its rows always end with the objectives."""

    turns: Turns = field(kw_only=True)
    gaps: list[float] = field(kw_only=True)
    """That the search's solves have left, as allowed."""

    def solve(
        self, program: Program, start: Floats | None, on_bound: OnBound | None = None
    ) -> Solution:
        tell = on_bound or (lambda _: None)
        solution: Solution = self.turns.result(
            Task(
                object(),
                lambda: solve_program(
                    program, self.effort, start, self._listener(program, start, tell)
                ),
            )
        )
        self.record.add(solution.x[: len(self.lower)], self.level)
        tell(solution.objective if solution.gap is None else solution.bound)
        self.gaps += filter(None, [solution.gap])
        return solution

    def _listener(self, program: Program, start: Floats | None, tell: OnBound) -> Listener:
        attempt, value = (
            threading.current_thread(),
            math.inf if start is None else float(program.cost @ start),
        )
        assert isinstance(attempt, Attempt)

        def on_solution(x: Floats) -> bool:
            nonlocal value
            value = min(value, float(program.cost @ x))
            return self.record.add(x[: len(self.lower)], self.level)

        def on_bound(bound: float) -> None:
            tell(bound)
            if value < math.inf:
                attempt.gap = float(max(value - bound, 0.0) / max(abs(value), 1.0))

        return Listener(on_solution, on_bound, attempt.goes_on, attempt.task.seconds)

    def any_plan(self) -> Region:
        return super().any_plan() if self.known is None else self

    def best(self, k: int, on_bound: OnBound | None = None) -> Region:
        if self.known is None or on_bound or self.model.costs[k].any():
            return super().best(k, on_bound)
        return self.at_optimum(k, self.known)

    def at_optimum(self, k: int, x: Floats) -> Region:
        narrowed = super().at_optimum(k, x)
        narrowed.row_upper = self.row_upper.copy()
        narrowed.row_upper[self.model.rows.matrix.height + k] = narrowed.reached[k]
        return narrowed

    def with_fixed(self, columns: np.ndarray, x: Floats) -> IntegerRegion:
        return replace(
            self, lower=np.where(columns, x, self.lower), upper=np.where(columns, x, self.upper)
        )

    def _levels(self, solved: Floats, used: Floats) -> Floats:
        return used
