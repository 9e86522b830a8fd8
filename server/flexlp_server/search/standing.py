"""How a request stands, read from its record: the best plan so far, and what is proved of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import ROUNDED_SPAN, Goal
from flexlp._core.problem.preferences import level_at, steepness_of
from flexlp_server.search.goal_bracket import GoalBracket
from flexlp_server.search.record import Known, Record
from flexlp_server.thresholds import MEMBERSHIP_MARGIN, PROVED_LEVEL, SAME_LEVEL


def shortfall(goal: Goal, z: float, rounding: float = 0.0) -> float:
    """The least θ at which z meets the goal. Above 1, it never does."""
    miss = z - goal.limit(0)
    if goal.tolerance:
        level = level_at(goal.shape, max(miss / goal.tolerance, 0.0))
        return math.inf if goal.floor and level > 1 - goal.floor + MEMBERSHIP_MARGIN else level
    return 0.0 if miss <= rounding else math.inf


class Standing:
    def __init__(self, record: Record) -> None:
        self._model, self._merit, self._total = record.model, record.merit, record.total
        with record.lock:
            self.plans, self.goals = record.plans, GoalBracket(record)
            self._allowed = [plan for plan in self.plans if plan.keeps_floors]
            self._merit_bound = record.merit_bound
            self.least_level = record.theta_min_bound
            """Below this θ no plan meets the goals."""
            for k, goal in enumerate(self.goals.lenient):
                sizes = [ROUNDED_SPAN * abs(goal.aspiration), *(p.rounding[k] for p in self.plans)]
                for theta, z in record.z_bounds(k):
                    level = min(theta, shortfall(goal, z, max(sizes)))
                    self.least_level = max(self.least_level, level)

    @lazy
    def best(self) -> Known | None:
        """By the method's own measure, against the stated goals."""
        return self.best_for(self.goals.stated)

    @property
    def satisfaction(self) -> float:
        """Of the best plan, as a result would state it."""
        best, goals = self.best, self.goals
        if not (best and goals.are_reached):
            return 0.0
        return 1 - max(best.theta, *map(shortfall, goals.stated, best.z, best.rounding))

    def best_for(self, goals: Sequence[Goal]) -> Known | None:
        ranks, model = {}, self._model
        with_goals = [t for t, tier in enumerate(model.tiers) if tier[-len(goals) :].any()] or [0]
        for plan in self._allowed:
            if (grades := self._grades(plan, goals)) is not None:
                memberships = [self._total(plan.memberships) + sum(grades.values())]
                zs = [-plan.z[k] for k in model.order]
                ties = (zs, memberships)[:: 1 if self._merit.objectives_next else -1]
                merits = [[merit] for merit in plan.merits]
                for tier in range(len(merits)) if self._merit.is_leximin else with_goals:
                    merits[tier] = self._merit.ranks(*self._parts(plan.memberships, grades, tier))
                ranks[plan] = [*chain(*merits), *ties[0], *ties[1]]
        for step in range(len(next(iter(ranks.values()), ()))):
            top = max(rank[step] for rank in ranks.values())
            ranks = {p: r for p, r in ranks.items() if r[step] >= top - SAME_LEVEL * abs(top)}
        return next(reversed(ranks), None)

    @lazy
    def range(self) -> tuple[float, float]:
        """The best plan's true merit is at least the first, and no plan's is above the second.

        With tiers, it is the first tier's.
        """
        if self._merit.is_satisfaction:
            lows = map(self._least_satisfaction, self._allowed)
            high = 1.0 if self._model.tiers else 1 - self.least_level
        else:
            lows, high = map(self._least_score, self._allowed), self._full_score()
        low = max([0.0, *lows])
        return float(low), float(max(min(high, self._merit_bound), low))

    @property
    def is_merit_proved(self) -> bool:
        low, high = self.range
        return bool(self.best) and high - low <= PROVED_LEVEL * max(high, 1.0)

    # The two lower bounds hold for any plan that is as good as this one under any stated goals. So
    # they hold for the best plan and for whichever takes its place, and the range never widens.

    def _least_satisfaction(self, plan: Known) -> float:
        strict, lenient, model = self.goals.strict, self.goals.lenient, self._model
        if not model.has_one_level and self._grades(plan, strict) is None:
            return 0.0
        count, of_rows = len(model.rows.lower), plan.theta
        counted = [k for k in range(len(strict)) if not model.tiers or model.tiers[0][count + k]]
        if model.tiers:
            of_rows = 1 - self._merit_of(plan.memberships, {})

        def worst(zs: Sequence[float] | Floats) -> float:
            return max((shortfall(strict[k], zs[k], plan.rounding[k]) for k in counted), default=0)

        level = max(of_rows, worst(plan.z))
        theta = min(of_rows if len(strict) == 1 else level, 1.0)
        return 1 - max(level, worst([goal.limit(theta) for goal in lenient]))

    def _least_score(self, plan: Known) -> float:
        strict, lenient = self.goals.strict, self.goals.lenient
        grades = self._grades(plan, strict)
        if grades is None or not self.goals.is_softness_proved:
            return 0.0
        grades = {
            k: grades.get(k, 1.0) for k, goal in enumerate(self.goals.stated) if goal.tolerance
        }
        score, rows = self._merit_of(plan.memberships, grades), np.ones(len(plan.memberships))
        for k in grades:
            hard, easy = strict[k].straight, lenient[k].straight
            share = max(shortfall(hard, easy.limit(0)), 1 - shortfall(easy, hard.limit(1)))
            doubt = min(share * steepness_of(lenient[k].shape), 1.0)
            # A concave score loses most where this membership is the lowest of all.
            full = dict.fromkeys(grades, 1.0)
            score -= self._merit_of(rows, full | {k: doubt}) - self._merit_of(rows, full | {k: 0.0})
        return score

    def _full_score(self) -> float:
        """With every membership at 1, whichever goals turn out to have a tolerance."""
        stated, rows = self.goals.stated, np.ones(np.count_nonzero(self._model.rows.soft))
        choices: list[Iterable[int]] = [[k for k, goal in enumerate(stated) if goal.tolerance]]
        if not self.goals.is_softness_proved:
            choices = [range(len(stated)), [], *([k] for k in range(len(stated)))]
        return max(self._merit_of(rows, dict.fromkeys(soft, 1.0)) for soft in choices)

    def _grades(self, plan: Known, goals: Sequence[Goal]) -> dict[int, float] | None:
        """The membership of each goal that has a tolerance. None if the plan exceeds one."""
        shares = list(map(shortfall, goals, plan.z, plan.rounding))
        if max(shares) > 1 + MEMBERSHIP_MARGIN:
            return None
        return {k: 1 - min(share, 1.0) for k, share in enumerate(shares) if goals[k].tolerance}

    def _merit_of(self, of_rows: Floats, of_goals: dict[int, float]) -> float:
        """Of the first tier."""
        return self._merit.of(*self._parts(of_rows, of_goals, 0)) or 0.0

    def _parts(
        self, of_rows: Floats, of_goals: dict[int, float], tier: int
    ) -> tuple[Floats, Floats]:
        """The tier's memberships and weights."""
        rows, objectives, tiers = self._model.rows, self._model.objectives, self._model.tiers
        weights = np.append(rows.weights[rows.soft], [objectives[k].weight for k in of_goals])
        memberships = np.append(of_rows, list(of_goals.values()))
        if tiers:
            graded = np.isin(np.arange(len(objectives)), list(of_goals))
            counted = tiers[tier][np.append(rows.soft, graded)]
            memberships, weights = memberships[counted], weights[counted]
        return memberships, weights
