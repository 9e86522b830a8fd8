"""The last check on a plan: against the problem as it was given, in its own units."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp._core.results.plan import Plan
from flexlp_server.lp.fixing import sum_rounding
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.model.model import Model
from flexlp_server.thresholds import (
    CARRIED_NOISE,
    CRISP_GOAL_MARGIN,
    KEPT_OBJECTIVE,
    KEPT_OBJECTIVE_TERMS,
    MEMBERSHIP_MARGIN,
    NEARLY_MET,
)


class Audit:
    def __init__(self, model: Model, *, floors: bool = False) -> None:
        self._model, self._rows = model, model.floored_rows if floors else model.rows

    def plan(self, x: Floats, theta: float | Floats) -> Plan:
        """`x` as a plan that uses at most a share `theta` of any tolerance, or NumericalFailure."""
        model, rows = self._model, self._rows
        x = np.minimum(np.maximum(x, model.lower), model.upper) + 0.0
        stated = activities = counted = rows.matrix.dot(x)
        if model.integer is not None:
            if np.count_nonzero(x[model.integer] % 1):
                raise NumericalFailure
            rows = rows.remainder(model.integer, x)
            activities = counted = rows.matrix.dot(x[~model.integer])
        lower, upper = rows.limits(theta)
        excess = np.maximum(activities - upper, lower - activities) - rows.margin
        if np.count_nonzero(excess <= 0) < len(excess):
            if not (excess <= self._rounding(x)).all():
                raise NumericalFailure
            # Rounding in a long sum must not count against a tolerance finer than itself.
            counted = np.where(excess > 0, np.clip(activities, lower, upper), activities)
        if not abs(x @ x) < np.inf:
            raise NumericalFailure
        memberships, used = rows.memberships(counted)
        barely = (memberships > NEARLY_MET) & (used > 0)
        if np.count_nonzero(barely):
            met = barely & (used <= self._rounding(x))
            memberships[met], used[met] = 1.0, 0.0
        return Plan(x, stated, memberships, used)

    def _rounding(self, x: Floats) -> Floats:
        return sum_rounding(self._model.rows.matrix, x)

    def goal_memberships(self, x: Floats, goals: Sequence[Goal], theta: float) -> list[float]:
        memberships = []
        for k, goal in enumerate(goals):
            z, limit = self._model.z(k, x), goal.limit(theta)
            if z > limit + MEMBERSHIP_MARGIN * goal.tolerance:
                rounding = CARRIED_NOISE if goal.tolerance and theta < 1 else CRISP_GOAL_MARGIN
                rounding *= self._model.z_reach(k, x)
                if z > limit + MEMBERSHIP_MARGIN * goal.tolerance + rounding:
                    raise NumericalFailure
                z = limit
            memberships.append(goal.membership(z))
        return memberships

    def require_objectives(self, x: Floats, reached: dict[int, float]) -> None:
        """Later steps must not have given up what an earlier one gained."""
        for k, best in reached.items():
            z, limit = self._model.z(k, x), best + KEPT_OBJECTIVE * abs(best)
            if z > limit and z > limit + KEPT_OBJECTIVE_TERMS * self._model.z_reach(k, x):
                raise NumericalFailure
