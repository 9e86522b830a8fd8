"""A frozen variable is fixed. A row of frozen variables alone is settled, and binds nothing."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Bools, Floats, ObjectiveData, ProblemData
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Result
from flexlp_server.reductions.link import Link, Reduced, Setting


class Frozen(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return before.data.frozen is not None

    def __init__(self, before: Reduced, setting: Setting) -> None:
        super().__init__(before, setting)
        data = before.data
        assert data.frozen is not None
        x, self._settled = np.nan_to_num(data.frozen), data.settled_rows
        self._past, misses, rounding = _reading(data, setting).assess(x)
        self._missed = self._settled & (misses > rounding).any(axis=0)
        used = np.append(self._past.tolerance_used, data.bound_memberships(x)[1])
        costs = data.limit_tolerance_costs * np.append(self._settled, data.is_frozen)
        self._spent = float(costs @ used)

    def reduced(self) -> Reduced:
        data, settled, is_frozen = self.before.data, self._settled, self.before.data.is_frozen
        assert data.frozen is not None
        soft, preferences = data.variable_tolerances * ~is_frozen, data.preferences
        plain = replace(
            data,
            variable_lower=np.where(is_frozen, data.frozen, data.variable_lower),
            variable_upper=np.where(is_frozen, data.frozen, data.variable_upper),
            integer=data.integer & ~is_frozen,
            bound_tolerances=soft if soft.any() else None,
            objectives=(
                *(_worse_by(o, self._spent) for o in data.objectives[:1]),
                *data.objectives[1:],
            ),
            lower=np.where(settled, -np.inf, data.lower),
            upper=np.where(settled, np.inf, data.upper),
            lower_tolerance=data.lower_tolerance * ~settled,
            upper_tolerance=data.upper_tolerance * ~settled,
            fuzzy_lower=data.fuzzy_lower.take(~settled[data.fuzzy_lower.keys]),
            fuzzy_upper=data.fuzzy_upper.take(~settled[data.fuzzy_upper.keys]),
            capacities=tuple(i for i in data.capacities if not settled[i]),
            preferences=preferences and preferences.only(~settled).or_none(),
            frozen=None,
        )
        return self.before._replace(data=plain)

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        def own(now: Floats, past: Floats) -> Floats:
            return np.where(self._settled, past, now) if len(now) else now

        past, is_met = self._past, ~self._missed
        return Plan(
            plan.values,
            own(plan.activities, past.activities),
            own(plan.memberships, np.where(is_met, 1.0, self._past_memberships)),
            own(plan.tolerance_used, past.tolerance_used * ~is_met),
            own(plan.confidences, past.confidences),
        )

    @property
    def _past_memberships(self) -> Floats:
        """A hard row that was broken has none."""
        return self._past.memberships * (self._past.tolerance_used > 0)

    def result_back(self, result: Result) -> Result:
        result, data = super().result_back(result), self.before.data
        if result.has_plan and data.has_tolerance_costs:
            result = replace(result, tolerance_cost=(result.tolerance_cost or 0.0) + self._spent)
        return replace(result, notices=(*result.notices, *_notices(data, self._missed)))


def _reading(data: ProblemData, setting: Setting) -> Reading:
    return setting.reading(replace(data, frozen=None))


def _worse_by(objective: ObjectiveData, amount: float) -> ObjectiveData:
    step, corners = -amount if objective.maximize else amount, objective.fuzzy_constant
    moved = corners and (corners[0] + step, corners[1] + step, corners[2] + step, corners[3] + step)
    return replace(objective, constant=objective.constant + step, fuzzy_constant=moved)


def _notices(data: ProblemData, missed: Bools) -> list[str]:
    names = [data.row_names.all[i] for i in np.flatnonzero(missed).tolist()]
    notice = (
        f"The frozen values break {listed(names)}. Rows of frozen variables alone are settled, "
        "and take no part in the satisfaction."
    )
    return [notice] * bool(names)
