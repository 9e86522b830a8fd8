"""The links in their order: starts go forward along them, and plans and prices come back."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Point, Result
from flexlp_server.reductions.at_level import AtLevel
from flexlp_server.reductions.capacities import Capacities
from flexlp_server.reductions.exceptions import Exceptions
from flexlp_server.reductions.frozen import Frozen
from flexlp_server.reductions.later.copies import Later
from flexlp_server.reductions.later.shared_levels import SharedLevels
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.near import Nearest
from flexlp_server.reductions.no_objective import NoObjective
from flexlp_server.reductions.origin import Origin
from flexlp_server.reductions.reading.budgets import Budgets
from flexlp_server.reductions.reading.fuzzy_numbers import FuzzyNumbers
from flexlp_server.reductions.soft_bounds import SoftBounds
from flexlp_server.reductions.tolerance_costs import ToleranceCosts
from flexlp_server.thresholds import START_ROUNDING, TIGHT

_LINKS: tuple[type[Link], ...] = (
    Frozen,
    SoftBounds,
    NoObjective,
    Later,
    FuzzyNumbers,
    Budgets,
    ToleranceCosts,
    Exceptions,
    Capacities,
    SharedLevels,
    AtLevel,
    Nearest,
)
_RAISINGS = 4  # since one column of ours may rest on another


class Chain:
    """The ways back raise NumericalFailure for a plan that the user's problem does not allow."""

    def __init__(self, given: ProblemData, setting: Setting) -> None:
        self._links: list[tuple[Link, int]] = []
        """Each with the number of columns that it leaves."""
        reduced = Reduced(given, Origin(given))
        for kind in _LINKS:
            if kind.applies(reduced, setting):
                reduced = (link := kind(reduced, setting)).reduced()
                self._links.append((link, len(reduced.data.integer)))
        self.given, self.plain, self.origin = given, reduced.data, reduced.origin

    def start(self, x: Floats) -> Floats:
        """A plan of the user's, with each column of ours as low as its rows allow."""
        for link, width in self._links:
            x = link.start(x, width)
        data, rows = self.plain, self.plain.entry_rows
        ours = data.columns >= self.origin.own_columns
        for _ in range(_RAISINGS if ours.any() else 0):
            activities = np.bincount(rows, data.coefficients * x[data.columns], len(data.lower))
            sides = np.where(data.coefficients > 0, data.lower[rows], data.upper[rows])
            needs, rises = (sides - activities[rows]) / data.coefficients, np.zeros(len(x))
            np.fmax.at(rises, data.columns[ours], needs[ours])
            x = x + np.where(data.integer, np.ceil(rises - START_ROUNDING), rises)
        return x

    def point_back(self, point: Point) -> Point:
        plan = point._plan
        for link, _ in reversed(self._links):
            plan = plan and link.plan_back(plan, point.theta)
        return replace(point, _data=self.given, _plan=plan) if self._links else point

    def result_back(self, result: Result) -> Result:
        plain = result._plan
        for link, _ in reversed(self._links):
            result = link.result_back(result)
        if self._links and plain and len(plain.variable_prices) and result.objectives:
            return replace(result, _plan=self._priced(result._require_plan(), plain))
        return result

    def _priced(self, plan: Plan, plain: Plan) -> Plan:
        """All that stems from a limit moves with it: an equality's sides together, others apart."""
        origin = self.origin
        limits = np.append(origin.of_sides, origin.of_columns)
        parts = np.append(plain.prices, plain.variable_prices)
        net, sizes = origin.sums(limits, parts), origin.sums(limits, np.abs(parts))
        whole = net * (np.abs(net) > TIGHT * sizes)
        prices = np.where(origin.equalities, whole, np.copysign(sizes, net))
        of_rows, of_variables = np.split(prices, [origin.first_bound])
        ranges = {"price_ranges": plain.price_ranges, "cost_ranges": plain.cost_ranges}
        return replace(plan, prices=of_rows, variable_prices=of_variables, **ranges)
