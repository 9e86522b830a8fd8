"""Integer variables. Each step is read from the record once its solves have had their turns."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Self

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp._core.results.result import Point
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.model.rows import Rows
from flexlp_server.search.integer.descent import descend
from flexlp_server.search.integer.scout import Scout
from flexlp_server.search.integer.sweep import sweep
from flexlp_server.search.integer.tasks import Tasks
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.merit import Merit
from flexlp_server.search.record import Record
from flexlp_server.search.region import Region
from flexlp_server.search.search import CloseEnough, MaxMin, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import KEPT_OBJECTIVE, PROVED_LEVEL, SAME_LEVEL


class IntegerSearch(Search):
    def __init__(
        self, record: Record, effort: Effort, plain: bool = False, close_enough: float = 0.0
    ) -> None:
        super().__init__(record, effort, plain)
        self._turns = Turns(self.run, self.model.rows.matrix.size)
        self._tasks = Tasks(record, effort, self._turns)
        self._scout = Scout(record, self._tasks, self._turns, self.bound_merit)
        self._turns.others, self._close_enough = self._others, close_enough
        self._theta_min: float | None = None

    @property
    def gap(self) -> float | None:  # type: ignore[override]
        return max(self._tasks.gaps, default=0.0)

    @property
    def open_gaps(self) -> list[float]:  # type: ignore[override]
        return self._turns.gaps

    @property
    def theta_min(self) -> float | None:
        return self.record.least_theta if self.record.is_theta_min_proved else self._theta_min

    def region(self, rows: Rows, level: float, known: Floats | None = None) -> Region:
        return self._tasks.region(rows, level, known)

    def tightest(self) -> Region:
        if self.theta_min is None:
            with suppress(Infeasible, Unbounded, NumericalFailure):
                self._turns.result(self._tasks.any_at(0.0))
            self._turns.result(self._tasks.theta_min())
            least, bound = self.record.least_theta, self.record.theta_min_bound
            if not self.record.plans or least * (1 - self.effort.gap) > bound + PROVED_LEVEL:
                raise NumericalFailure  # the solve's own plan has failed the check
            self._theta_min = least
        return self._tasks.at(self.theta_min or 0.0)

    def optimum(self, k: int, *, tight: bool = False) -> Region:
        return self.best_at(self.tightest().level if tight else 1.0, k)

    def best_at(self, theta: float, k: int = 0) -> Region:
        theta = 0.0 if self.model.is_crisp else theta
        self._turns.result(self._tasks.best_at(theta, k))
        plans, bound = self._tasks.at(theta, k), self.record.z_bound(theta, k)
        if plans.known is None:
            raise Infeasible if bound == math.inf else NumericalFailure
        if self._tasks.width(theta, k) > KEPT_OBJECTIVE * self.model.z_terms(k, plans.plan):
            raise NumericalFailure  # the solve's own plan has failed the check
        plans.gap = self._gap_of(self.model.z(k, plans.plan), bound) if self.effort.gap else None
        return plans.at_optimum(k, plans.plan)

    def plans_within_goals(self) -> Region:
        goals = self.goals()
        best = Standing(self.record).best_for(goals)
        return self.region(self.model.rows_with(goals), 1.0, best.x if best else None)

    def prove(self, x: Floats, theta: float) -> None:
        """That no integer plan is better is the engine's word."""

    def sweep(self, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
        if (rows := self.model.floored_rows) is not self.model.rows:
            own = Record(self.model.with_rows(rows), self.record.merit)
            yield from self._sweep_of(own, thetas, plans)
            return
        close_enough, self._close_enough = self._close_enough, 0.0  # it is for the decision
        yield from sweep(self, self._scout, thetas, plans)
        self._close_enough = close_enough

    def _sweep_of(self, own: Record, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
        """Points keep the floors, so their bounds say nothing of the goal. Their plans do."""
        for plan in self.record.plans:
            own.add(plan.x, plan.theta)
        with closing(IntegerSearch(own, self.effort)) as search:
            for points in search.sweep(thetas, plans):
                for plan in own.plans:
                    self.record.add(plan.x, plan.theta)
                yield points

    def follow(self, hint: Floats) -> None:
        self._scout.hint = hint

    def close(self) -> None:
        self._turns.stop_all()

    def carefully(self, plain: bool = False) -> Self:
        effort = replace(self.effort, careful=True)
        return type(self)(self.record, effort, plain, self._close_enough)

    def _gap_of(self, z: float, bound: float) -> float | None:
        if z - bound <= SAME_LEVEL * abs(z):
            return None
        self._tasks.gaps.append(gap := min((z - bound) / (abs(z) or 1.0), self.effort.gap))
        return gap

    def _others(self, wanted: Task) -> Iterable[Task]:
        standing = Standing(self.record)
        low, high = standing.range
        if (
            self._close_enough
            and standing.best
            and standing.goals.are_reached
            and high - low <= self._close_enough
        ):
            raise CloseEnough
        return self._scout.tasks(standing, wanted, self.run.seconds)

    def _greatest(self, merit: Merit, plans: Region) -> Region:
        """Solves for z at one θ or another may prove λ* long before the program for it does."""

        def is_needed() -> bool:
            is_own = merit.is_satisfaction and self.record.merit.is_satisfaction
            is_own &= not self.model.tiers  # the record can prove only the first
            return not (is_own and self.record.goals and Standing(self.record).is_merit_proved)

        work = partial(super()._greatest, merit, plans)
        found: Region | None = self._turns.result(Task(object(), work, is_needed=is_needed))
        if found is None:
            standing = Standing(self.record)
            assert standing.best
            return self.region(plans.rows, 1 - max(standing.satisfaction, 0.0), standing.best.x)
        return found

    def _max_min_by_shortcut(self, goals: Sequence[Goal]) -> MaxMin | None:
        if len(goals) > 1 or not self.model.has_one_level:
            return None
        if self.payoff and not goals[0].tolerance:
            best = self.optimum(0, tight=True)  # tolerances gain nothing
            return MaxMin(best, best)
        if goals[0].tolerance:
            with suppress(Unbounded, NumericalFailure):
                return descend(self, self._tasks, self._scout.aim)
        return None
