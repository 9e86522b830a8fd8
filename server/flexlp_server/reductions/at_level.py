"""At a given level the rows are crisp and no goal binds, so the objectives come in their order.

Each soft side gets a column for its miss, and a last objective makes those least.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.enums import Cause, Status
from flexlp._core.problem.data import Floats, Ints, ObjectiveData
from flexlp._core.problem.goal import Goal
from flexlp._core.problem.preferences import Preference
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import ObjectiveResult, Result
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.revalue import plan_of

_JUST_MISSED = 1e-7  # of a crisp goal


class AtLevel(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return setting.theta is not None and setting.near is None

    def reduced(self) -> Reduced:
        more, rows, misses, shares = self._held_at(self.setting.theta or 0.0)
        held = self._crisp(more)
        if not (self.setting.efficient and len(misses)):
            return held
        shares = shares * self.before.origin.counts(len(self.before.data.lower))[rows]
        return self._with_objective(held, np.bincount(misses, shares).astype(float), first=False)

    def _held_at(self, levels: Floats | float) -> tuple[Extension, Ints, Ints, Floats]:
        """With each miss's row, its column, and the share of the tolerance that 1 of it is."""
        data, more = self.before.data, Extension(self.before)
        tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
        is_upper, rows = np.nonzero((tolerances > 0) & np.isfinite([data.lower, data.upper]))
        own = tolerances[is_upper, rows]
        misses = more.columns(len(rows), upper=data.row_preferences.allowed(levels)[rows] * own)
        # A lower side that is above its upper cannot share a crisp row with it.
        holders = np.where(is_upper, rows, more.twins_of_lower_sides(data.lower > data.upper)[rows])
        more.put(holders, misses, np.where(is_upper, -1.0, 1.0))
        return more, rows, misses, 1 / own

    def _crisp(self, more: Extension) -> Reduced:
        data, none = self.before.data, np.zeros(len(self.before.data.lower))
        return more.done(
            lower=np.where(data.lower > data.upper, -np.inf, data.lower),
            lower_tolerance=none,
            upper_tolerance=none,
            weights=none + 1,
            preferences=None,
            objectives=tuple(map(_never_binding, data.objectives)),
        )

    def _with_objective(self, held: Reduced, costs: Floats, first: bool) -> Reduced:
        """One of ours, which is listed last and comes `first` or last."""
        ours = _never_binding(ObjectiveData(False, costs, preference=Preference(int(first))))
        theirs = [
            replace(o, preference=Preference(o.preference.priority and o.preference.priority + 1))
            for o in held.data.objectives
        ]
        return held._replace(data=replace(held.data, objectives=(*theirs, ours)))

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        return plan_of(self.before.data, plan.values)

    def result_back(self, result: Result) -> Result:
        result, given = super().result_back(result), self.before.data.objectives
        objectives = tuple(map(self._graded, range(len(given)), result.objectives))
        result = replace(result, objectives=objectives, theta_min=None, tightest_objective=None)
        if result.cause is Cause.ROWS_CONFLICT:
            notice = (
                f"The rows and their floors allow no plan at theta = {self.setting.theta or 0:g}. "
                "A solve without it finds the least theta that does, if any."
            )
            return replace(result, notices=(notice, *result.notices[1:]))
        if not result.has_plan:
            return result
        if result.status is not Status.OPTIMAL or result.gap:  # the rest speaks of crisp rows
            why = result.notices[0].partition(". ")[0].rstrip(".")
            result = replace(result, notices=(f"{why}.", *result.notices[1:]))
        goals = [o.membership for o in objectives if o.membership is not None]
        least = min([float(result.memberships.min(initial=1.0)), *goals])
        return replace(result, satisfaction=least, satisfaction_range=(least, least))

    def _goal(self, k: int) -> tuple[float | None, float | None]:
        """The aspiration and the tolerance that objective k is graded by, if any."""
        given = self.before.data.objectives[k]
        return given.aspiration, None if given.aspiration is None else given.tolerance or 0.0

    def _graded(self, k: int, found: ObjectiveResult) -> ObjectiveResult:
        given, (aspiration, tolerance) = self.before.data.objectives[k], self._goal(k)
        if found.value is None or aspiration is None:
            return ObjectiveResult(found.name, found.value, None, aspiration, tolerance)
        miss = (aspiration - found.value) * (1 if given.maximize else -1)
        grade = Goal(0.0, tolerance or 0.0).preferring(given.preference).membership(miss)
        grade *= bool(tolerance) or miss <= _JUST_MISSED * max(abs(aspiration), 1.0)
        return ObjectiveResult(found.name, found.value, grade, aspiration, tolerance)


def _never_binding(objective: ObjectiveData) -> ObjectiveData:
    return replace(
        objective,
        aspiration=-np.inf if objective.maximize else np.inf,
        tolerance=None,
        tolerance_percent=None,
        weight=1.0,
        preference=Preference(objective.preference.priority),
    )
