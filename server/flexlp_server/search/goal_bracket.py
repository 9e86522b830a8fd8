"""The goals as the best plans so far state them, and how far from those the true ones can be."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Ends, Goal
from flexlp_server.search.record import Known, Record
from flexlp_server.thresholds import SAME_LEVEL

_UNKNOWN = 1e100  # stands in for an end of z(θ) that has no bound, and keeps the sums finite


class Payoff(NamedTuple):
    """The best plan at `theta` when the objective `first` goes first."""

    theta: float
    first: int
    x: Floats


class GoalBracket:
    """At every θ, each true goal's limit lies between its `strict` and its `lenient` one."""

    def __init__(self, record: Record) -> None:
        self.stated, self.strict, self.lenient = (list(record.goals or ()) for _ in range(3))
        self.ends: list[Payoff] = []
        """The best plans at θ = 1 and at the least θ found."""
        self.are_proved = self.is_softness_proved = True
        """The second: it is known which goals have a tolerance, and so count in a sum."""
        self.are_reached = True
        """The loose end has been worked on, without which a stated goal would only flatter."""
        model, count = record.model, len(record.model.costs)
        thetas = dict.fromkeys([1.0, *[record.least_theta] * (not model.is_crisp)])
        table = [
            (t, k, plan) for t in thetas for k in range(count) if (plan := record.best_at(t, k))
        ]
        self.ends = [Payoff(t, k, plan.x) for t, k, plan in table] * model.needs_best
        for k in range(0 if record.goals else count):
            self._add(record, k, [plan for *_, plan in table])

    def _add(self, record: Record, k: int, ends: Sequence[Known]) -> None:
        model, tight = record.model, record.least_theta
        values = [float(plan.z[k]) for plan in ends] or [_UNKNOWN]
        best, worst = min(values), max(values)
        least_best = min(max(record.z_bound(1.0 - model.is_crisp, k), -_UNKNOWN), best)
        least_worst = min(max(record.z_bound(tight, k), least_best), worst)
        # Another objective's optimum, or a smaller θ, may yet make the worst z worse without limit.
        is_last = len(model.costs) == 1 and record.is_theta_min_proved
        # A percentage of z is least where z, with its constant, is 0.
        zero = -model.signs[k] * model.objectives[k].constant / model.units[k]
        rounding = max((float(plan.rounding[k]) for plan in ends), default=0.0)
        goals = [
            model.goal(k, partial(float, b), partial(Ends, b, w, rounding))
            for b in (best, min(max(zero, least_best), best), least_best)
            for w in (worst, least_worst, worst if is_last else _UNKNOWN)
        ]
        near, far = ([goal.straight.limit(share) for goal in goals] for share in (0, 1))
        is_proved = len(set(goals)) == 1
        self.stated.append(goals[0])
        given = model.objectives[k].preference
        # From an unknown end, a sum loses the digits of the other. A strict goal must stop short.
        for bracket, end, most in ((self.strict, min, _UNKNOWN / 2), (self.lenient, max, math.inf)):
            width = min(end(far) - end(near), most)
            bracket.append(goals[0] if is_proved else Goal(end(near), width).preferring(given))
        self.are_proved &= is_proved
        self.is_softness_proved &= len({bool(goal.tolerance) for goal in goals}) == 1
        self.are_reached &= is_proved or (
            bool(ends) and (least_best > -_UNKNOWN or record.was_goal_reached)
        )

    def are_within(self, goals: Sequence[Goal]) -> bool:
        """Whether the true goals surely ask at least as much as these."""
        return all(
            goal.limit(theta) >= lenient.limit(theta) - SAME_LEVEL * goal.tolerance
            for goal, lenient in zip(goals, self.lenient, strict=True)
            for theta in (0, 1)
        )
