"""The pieces of work that an integer search can give its time to. All report to the record."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible
from flexlp_server.model.rows import Rows
from flexlp_server.search.integer.region import IntegerRegion
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.record import Record
from flexlp_server.search.region import Region
from flexlp_server.thresholds import LAST_DIGITS, SAME_LEVEL

_NEAR_ENOUGH = 0.01  # the gap at which the search near a hint stops


class Tasks:
    def __init__(self, record: Record, effort: Effort, turns: Turns) -> None:
        self._record, self._effort, self._turns = record, effort, turns
        self._model = model = record.model
        self._rows = model.rows_with([Goal(np.inf, 0.0)] * len(model.objectives), model.rows)
        self.gaps: list[float] = []

    @property
    def allows_gaps(self) -> bool:
        return bool(self._effort.gap)

    def note_gap(self) -> None:
        """A step has rested on solves that stopped within the gap allowed."""
        self.gaps += [self._effort.gap] * (not self.gaps)

    def region(self, rows: Rows, level: float, known: Floats | None = None) -> IntegerRegion:
        model, rows = self._model, self._rows if rows is self._model.rows else rows
        limits = (model.lower, model.upper, *rows.limits(level))
        return IntegerRegion(
            self._record,
            self._effort,
            rows,
            *limits,
            level,
            known,
            turns=self._turns,
            gaps=self.gaps,
        )

    def at(self, theta: float, k: int = 0) -> IntegerRegion:
        """The plans that the rows allow at `theta`, knowing the best so far for objective k."""
        best = self._record.best_at(theta, k)
        return self.region(self._rows, theta, best.x if best else None)

    def width(self, theta: float, k: int = 0) -> float:
        """How much better than the best plan's z(θ) may be. 0 once it needs no more work."""
        best, bound = self._record.best_at(theta, k), self._record.z_bound(theta, k)
        if best is None:
            return 0.0 if bound == math.inf else math.inf
        allowed = self._effort.gap * (1 + SAME_LEVEL) * abs(
            best.z[k]
        ) + LAST_DIGITS * self._model.z_terms(k, best.x)
        return float(width) if (width := best.z[k] - bound) > allowed else 0.0

    def best_at(self, theta: float, k: int = 0) -> Task:
        if levels := self._record.levels:
            theta = levels.at_most(theta)

        def work() -> Region:
            try:
                return self.at(theta, k).best(k, partial(self._record.bound_z, k, theta))
            except Infeasible:
                self._record.bound_z(k, theta, math.inf)
                raise

        return Task(
            ("z", theta, k), work, ("z", theta, k), is_needed=lambda: bool(self.width(theta, k))
        )

    def any_at(self, theta: float) -> Task:
        """The first plan that a solve for z finds, which is far sooner than minimising θ does."""
        record = self._record
        return self.best_at(theta)._replace(
            is_needed=lambda: record.best_at(theta) is None and record.z_bound(theta) < math.inf
        )

    def theta_min(self) -> Task:
        def work() -> Region:
            plans = replace(self.at(1.0), known=self.at(self._record.least_theta).known)
            return plans.fairest(self._record.bound_theta_min)

        return Task(
            "theta_min", work, "theta_min", is_needed=lambda: not self._record.is_theta_min_proved
        )

    def nearest(self, hint: Floats, theta: float) -> Task:
        """A good plan whose integers differ little from those that the hint gives."""

        def work() -> None:
            plans, model = self.region(self._rows, theta), self._model
            p = plans.program(model.costs[0])
            assert model.integer is not None
            given = np.flatnonzero(np.isfinite(hint) & model.integer)
            count, n = len(given), len(hint)
            links = Matrix.from_entries(
                np.tile(np.arange(count), 3),
                np.append(given, n + np.arange(2 * count)),
                np.repeat([1.0, 1.0, -1.0], count),
                count,
                n + 2 * count,
            )
            none, price = np.zeros(0, np.int64), 2 * np.abs(p.cost).max() or 1.0
            assert p.margin is not None
            near = replace(
                p,
                cost=np.append(p.cost, np.full(2 * count, price)),
                lower=np.append(p.lower, np.zeros(2 * count)),
                upper=np.append(p.upper, np.full(2 * count, np.inf)),
                matrix=p.matrix.with_columns(2 * count, none, none, np.zeros(0)).with_rows(links),
                row_lower=np.append(p.row_lower, hint[given].round()),
                row_upper=np.append(p.row_upper, hint[given].round()),
                integer=model.with_integers(2 * count),
                margin=np.append(p.margin, np.full(count, SAME_LEVEL)),
            )
            replace(plans, effort=replace(self._effort, gap=_NEAR_ENOUGH), gaps=[]).solve(
                near, None
            )

        return Task("hint", work, "hint")
