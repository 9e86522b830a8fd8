"""A limit whose tolerance costs something gets a column for its miss, which the objective pays."""

from __future__ import annotations

from dataclasses import replace

from flexlp._core.results.result import Result
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.revalue import revalued, with_least_membership
from flexlp_server.reductions.soft_sides import SoftSides


class ToleranceCosts(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return before.origin.given.has_tolerance_costs

    def __init__(self, before: Reduced, setting: Setting) -> None:
        super().__init__(before, setting)
        given = before.origin.given
        self._sides = SoftSides(before, given.limit_tolerance_costs > 0, by_scenario=True)
        self._costs = given.limit_tolerance_costs[self._sides.limits]
        self._sign = -1.0 if given.objectives[0].maximize else 1.0

    def reduced(self) -> Reduced:
        more = Extension(self.before)
        misses = more.columns(
            len(self._costs), self._sign * self._costs, scenarios=self._sides.scenarios
        )
        self._sides.copy_to(more, misses, 1.0)
        return more.done()

    def result_back(self, result: Result) -> Result:
        plan, data = result._plan, self.before.data
        result = super().result_back(result)
        if plan is None:
            return result
        costs = self._costs
        if scenarios := self.before.origin.scenarios:
            costs = costs * scenarios.shares(0, self._sides.scenarios)
        paid = float(costs @ plan.values[len(data.integer) :])
        due = float(costs @ self._sides.misses(result.values))
        first, *others = result.objectives
        first = revalued(
            first, data.objectives[0], (first.value or 0.0) + self._sign * (due - paid)
        )
        result = replace(result, objectives=(first, *others), tolerance_cost=due)
        return with_least_membership(result)
