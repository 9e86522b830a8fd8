"""Fuzzy numbers are read, and an answer comes back in their terms and checked against them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.figures.reading import Reading
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import ObjectiveResult, Result
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.reading.notices import reading_notices
from flexlp_server.reductions.reading.sides import crisp
from flexlp_server.reductions.revalue import revalued, with_least_membership
from flexlp_server.thresholds import LAST_DIGITS, MEMBERSHIP_MARGIN, NEARLY_MET, ROUNDINGS


class FuzzyNumbers(Link):
    """Sides that cross come this way too, with or without figures, since a reading parts them."""

    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        data = before.data
        return setting.reads_fuzzy_numbers or data.has_fuzzy_numbers or data.has_crossed_sides

    def __init__(self, before: Reduced, setting: Setting) -> None:
        super().__init__(before, setting)
        self._reading = setting.reading(before.data)
        self._is_stated = setting.reads_fuzzy_numbers or before.data.has_fuzzy_numbers

    def reduced(self) -> Reduced:
        return crisp(self._reading, self.before.origin)

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        plan = _checked(plan, theta, self._reading)
        return plan if self._is_stated else replace(plan, confidences=np.zeros(0))

    def result_back(self, result: Result) -> Result:
        result, reading = super().result_back(result), self._reading
        if self._is_stated:
            result = replace(
                result,
                measure=reading.measure,
                confidence=reading.confidence,
                budget=reading.budget,
                notices=(*result.notices, *reading_notices(reading)),
            )
        if not result.has_plan:
            return result
        if self._is_stated:
            objectives = (_objective(k, result, reading) for k in range(len(result.objectives)))
            result = replace(result, objectives=tuple(objectives))
        return with_least_membership(result)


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


def _objective(k: int, result: Result, reading: Reading) -> ObjectiveResult:
    given, x = reading.data.objectives[k], result.values
    paid = 0.0 if k else (result.tolerance_cost or 0.0) * (-1 if given.maximize else 1)
    a, b, c, d = (corner + paid for corner in reading.objective_corners(given, x))
    found = revalued(result.objectives[k], given, reading.value(given, x) + paid)
    return replace(found, corners=(a, b, c, d))
