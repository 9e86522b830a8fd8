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
from flexlp_server.search.integer.descent import Descent
from flexlp_server.search.integer.scout import Scout
from flexlp_server.search.integer.sweep import sweep
from flexlp_server.search.integer.tasks import Tasks
from flexlp_server.search.integer.tier import Tier, Tiers
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.merit import Merit
from flexlp_server.search.record import Record
from flexlp_server.search.region import Region
from flexlp_server.search.search import CloseEnough, GoalOutOfReach, MaxMin, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import KEPT_OBJECTIVE, PROVED_LEVEL, SAME_LEVEL

_ROUNDS_OF_GAPS = [0.03 / 3**k for k in range(8)]


class IntegerSearch(Search):
    def __init__(
        self, record: Record, effort: Effort, plain: bool = False, close_enough: float = 0.0
    ) -> None:
        super().__init__(record, effort, plain)
        self._turns = Turns(self.run, self.model.rows.matrix.size)
        self._tasks = Tasks(record, effort, self._turns)
        self._tiers = Tiers(record, self._tasks, self.bound_merit)
        self._scout = Scout(self._tiers, self._turns, self.run.time_limit)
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
                self._try_levels()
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

    def goals(self) -> list[Goal]:
        if self.known_goals is None:
            if self._close_enough and self.run.reproducible:
                self._narrow_in_rounds()
            self._turns.beside = self._scout.first_tasks
        try:
            return super().goals()
        finally:
            self._turns.beside = list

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

    def _try_levels(self) -> None:
        """For θ_min: 0, and then the others if they are few."""
        record, tried = self.record, set[float]()
        theta: float | None = 0.0
        while theta is not None and theta not in tried:
            tried.add(theta)
            with suppress(Infeasible):
                self._turns.result(self._tasks.any_at(theta))
            found = record.least_theta if record.plans else math.inf
            theta = record.levels.to_try(record.theta_min_bound, found) if record.levels else None

    def _gap_of(self, z: float, bound: float) -> float | None:
        if z - bound <= SAME_LEVEL * abs(z):
            return None
        self._tasks.gaps.append(gap := min((z - bound) / (abs(z) or 1.0), self.effort.gap))
        return gap

    def _others(self, wanted: Task) -> Iterable[Task]:
        standing = Standing(self.record)
        if self._close_enough and self._is_within(self._close_enough, standing):
            raise CloseEnough
        return self._scout.tasks(standing, wanted, self.run.seconds, self._close_enough)

    def _narrow_in_rounds(self) -> None:
        """With no clock to share the work by, each round solves to a smaller gap than the last."""
        for gap in (gap for gap in _ROUNDS_OF_GAPS if gap > self.effort.gap):
            with closing(IntegerSearch(self.record, replace(self.effort, gap=gap))) as rough:
                try:
                    (rough.max_min if self.record.merit.is_satisfaction else rough.best_score)()
                except (Infeasible, Unbounded, GoalOutOfReach, NumericalFailure):
                    return
            if rough._is_within(self._close_enough, Standing(self.record)):
                self._tasks.gaps += rough._tasks.gaps
                raise CloseEnough

    def _is_within(self, allowed: float, standing: Standing) -> bool:
        return all(gap <= allowed for gap in self._doubts(standing))

    def _doubts(self, standing: Standing) -> Iterator[float]:
        """By how much each tier of the best plan may fall short."""
        if not (standing.best and standing.goals.are_reached):
            yield math.inf
            return
        yield standing.range[1] - standing.range[0]
        goals = self.record.goals or standing.goals.stated
        for number in range(1, len(self._tiers)):
            yield self._tiers.get(goals, number, standing.best.x).doubt(standing)

    def _best_by(self, merit: Merit, plans: Region) -> Region:
        own = self.record.merit
        is_own = merit is own or (merit.is_satisfaction and own.is_satisfaction)
        if not is_own or (own.is_leximin and not merit.is_leximin):  # for an objective range
            work = partial(super()._best_by, merit, plans)
            found: Region = self._turns.result(Task(object(), work))
            return found
        for number in range(len(self._tiers)):
            tier = self._tiers.get(self.goals(), number, plans.known)
            if not (number and merit.is_leximin):
                plans = self._best_in(tier)
            if merit.is_leximin:
                self._turns.result(tier.program(evens=True, start=plans.plan))
                x = (tier.found(evens=True) or plans).plan
                plans = tier.plans(x, tier.level_of(x))
        return plans

    def _best_in(self, tier: Tier) -> Region:
        """Solves at one level or another may settle it long before its own program would."""
        is_settled = False
        if tier.can_be_probed and not self.plain:
            with suppress(Unbounded, NumericalFailure):
                is_settled = Descent(tier, self._turns).is_settled(self._scout.aim)
        if not is_settled:
            self._turns.result(tier.program())
        if found := None if is_settled else tier.found(evens=False):
            x, level = found.plan, tier.level_of(found.plan)
        else:
            best, merit = tier.best()
            assert best
            x, level = best.x, min(1 - merit, 1.0)
            tier.tell_record()
        return tier.plans(x, level if self.record.merit.is_satisfaction else 1.0)

    def _max_min_by_shortcut(self, goals: Sequence[Goal]) -> MaxMin | None:
        if len(goals) > 1 or not self.model.has_one_level:
            return None
        if self.payoff and not goals[0].tolerance:
            best = self.optimum(0, tight=True)  # tolerances gain nothing
            return MaxMin(best, best)
        plans = leading = self._greatest(Merit(), self.plans_within_goals())
        if not self._tasks.width(theta := plans.level):  # z(θ) was found on the way
            leading = plans.at_optimum(0, self.best_at(theta).plan)
        plans.gap = self.gap or None
        return MaxMin(plans, leading)
