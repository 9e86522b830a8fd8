"""An answer to the ordinary problem, in the terms of the fuzzy one and checked against it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Floats, Names, ProblemData
from flexlp._core.problem.preferences import level_at, share_at
from flexlp._core.results.explanation import Explanation
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import ObjectiveResult, Point, Result
from flexlp_server.fuzzy_numbers.notices import reading_notices
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.model.model import HELPER
from flexlp_server.model.notices import CRISP_NOTICE, FAILURE_NOTICE
from flexlp_server.thresholds import LAST_DIGITS, MEMBERSHIP_MARGIN, NEARLY_MET, ROUNDINGS, TIGHT


def restored_point(point: Point, reading: Reading) -> Point:
    data = reading.data
    try:
        plan = point._plan and _checked(point._plan, point.theta, reading)
    except NumericalFailure:
        return Point(theta=point.theta, status=Status.NUMERICAL_FAILURE, _data=data)
    return replace(point, _data=data, _plan=plan)


def restored(result: Result, reading: Reading) -> Result:
    names = result._data.row_names
    result = replace(
        result,
        measure=reading.measure,
        confidence=reading.confidence,
        budget=reading.budget,
        notices=(*(n for n in result.notices if n != CRISP_NOTICE), *reading_notices(reading)),
        explanation=result.explanation and _without_helpers(result.explanation, reading.data),
        _data=reading.data,
    )
    if result._plan is None:
        return result
    try:
        plan = _checked(result._plan, result.theta or 0.0, reading)
    except NumericalFailure:
        return without_plan(result, Status.NUMERICAL_FAILURE, FAILURE_NOTICE)
    if len(variable_prices := result._plan.variable_prices):
        prices = _summed_by_name(result._plan.prices, names, reading.data)
        plan = replace(plan, prices=prices, variable_prices=variable_prices[: len(plan.values)])
    objectives = tuple(
        _objective(k, found, plan, reading) for k, found in enumerate(result.objectives)
    )
    goals = [o.membership or 0.0 for o in objectives]  # None where time ran out before a goal
    satisfaction = min([float(plan.memberships.min(initial=1.0)), *goals])
    ends = result.satisfaction_range
    ends = (satisfaction, satisfaction) if ends == (result.satisfaction,) * 2 else ends
    return replace(
        result,
        objectives=objectives,
        satisfaction=satisfaction,
        satisfaction_range=ends,
        _plan=plan,
    )


def without_plan(result: Result, status: Status, *notices: str) -> Result:
    return replace(
        result,
        status=status,
        satisfaction=None,
        satisfaction_range=None,
        tightest_objective=None,
        score=None,
        tiers=(),
        objectives=tuple(ObjectiveResult(o.name) for o in result.objectives),
        notices=notices,
        explanation=None,
        _plan=None,
    )


def _checked(ordinary: Plan, theta: float, reading: Reading) -> Plan:
    """From the corners that the plan gives each row, and not from the transformation."""
    data = reading.data
    plan, misses, rounding = reading.assess(ordinary.values[: len(data.integer)])
    tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
    shares = data.preferences.allowed(theta) if data.preferences else theta
    if not (misses <= (shares + MEMBERSHIP_MARGIN) * tolerances + ROUNDINGS * rounding).all():
        raise NumericalFailure
    # Rounding must not count against a tolerance finer than itself.
    counted = np.where(
        plan.memberships < 1 - theta - MEMBERSHIP_MARGIN, 1 - theta, plan.memberships
    )
    met = (counted > NEARLY_MET) & (plan.tolerance_used <= LAST_DIGITS * np.abs(plan.activities))
    return replace(
        plan, memberships=np.where(met, 1.0, counted), tolerance_used=plan.tolerance_used * ~met
    )


def _summed_by_name(prices: Floats, names: Names, data: ProblemData) -> Floats:
    """A twin's price is its row's. An equality's sides move together, and a range's apart."""
    own = data.row_names
    summed, sizes = prices[: own.count].copy(), np.abs(prices[: own.count])
    for i in (own.count + prices[own.count :].nonzero()[0]).tolist():
        if names.all[i] != HELPER:
            row = own.index(names.all[i])
            summed[row] += prices[i]
            sizes[row] += abs(prices[i])
    net = summed * (np.abs(summed) > TIGHT * sizes)
    return np.where(data.equalities, net, np.copysign(sizes, summed))


def _objective(k: int, found: ObjectiveResult, plan: Plan, reading: Reading) -> ObjectiveResult:
    given = reading.data.objectives[k]
    value, membership = reading.value(given, plan.values), found.membership
    if membership is not None and found.value is not None and found.tolerance:
        # Where a method left z's helpers slack, the plan is better than it seemed.
        gain = (value - found.value) * (1 if given.maximize else -1) / found.tolerance
        if gain > MEMBERSHIP_MARGIN:
            shape = given.preference.shape
            membership = 1 - level_at(shape, max(share_at(shape, 1 - membership) - gain, 0.0))
    corners = reading.objective_corners(given, plan.values)
    return replace(found, value=value, membership=membership, corners=corners)


def _without_helpers(explanation: Explanation, data: ProblemData) -> Explanation:
    conflict = explanation.conflict and replace(
        explanation.conflict,
        rows=tuple(x for x in explanation.conflict.rows if x.name != HELPER),
        bounds=tuple(x for x in explanation.conflict.bounds if x.name != HELPER),
    )
    if conflict and HELPER in conflict.floors:  # that of the shortfall which two sides share
        shares = data.row_preferences.floors * data.lower_tolerance * data.upper_tolerance > 0
        rows = [x.name for x in conflict.rows if shares[data.row_names.index(x.name)]]
        floors = dict.fromkeys(name for name in (*rows, *conflict.floors) if name != HELPER)
        conflict = replace(conflict, floors=tuple(floors))
    growth = [x for x in explanation.growth if x.name != HELPER]
    return replace(
        explanation,
        conflict=conflict,
        growth=tuple(replace(x, rate=x.rate / abs(growth[0].rate)) for x in growth),
    )
