"""For ways back on which a plan turns out other than the plainer problem made it seem."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats, ObjectiveData, ProblemData
from flexlp._core.problem.preferences import level_at, share_at
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import ObjectiveResult, Result
from flexlp_server.lp.matrix import Matrix
from flexlp_server.thresholds import LAST_DIGITS, MEMBERSHIP_MARGIN


def plan_of(data: ProblemData, values: Floats) -> Plan:
    """From the first of these, where the plainer problem had made soft rows hard."""
    x = values[: len(data.integer)]
    matrix = Matrix(data.row_starts, data.columns, data.coefficients, len(x))
    memberships, used = data.row_memberships(activities := matrix.dot(x))
    is_met = used <= LAST_DIGITS * matrix.absolute.dot(np.abs(x))
    return Plan(x, activities, np.where(is_met, 1.0, memberships), used * ~is_met)


def revalued(found: ObjectiveResult, given: ObjectiveData, value: float) -> ObjectiveResult:
    """Where a method left our columns in z slack, the plan is better than it seemed."""
    membership = found.membership
    if membership is not None and found.value is not None and found.tolerance:
        gain = (value - found.value) * (1 if given.maximize else -1) / found.tolerance
        if gain > MEMBERSHIP_MARGIN:
            shape = given.preference.shape
            membership = 1 - level_at(shape, max(share_at(shape, 1 - membership) - gain, 0.0))
    return replace(found, value=value, membership=membership)


def with_least_membership(result: Result) -> Result:
    """As its satisfaction. That stays 0 where time ran out before a goal was computed."""
    goals = [o.membership for o in result.objectives if o.membership is not None]
    least = min([float(result.memberships.min(initial=1.0)), *goals])
    least *= bool(result.satisfaction) or len(goals) == len(result.objectives)
    ends = result.satisfaction_range
    ends = (least, least) if ends == (result.satisfaction,) * 2 else ends
    return replace(result, satisfaction=least, satisfaction_range=ends)
