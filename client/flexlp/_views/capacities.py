"""Switched capacities as people read them.

`make <= 100 * is_open` is held as `make - 100 is_open <= 0`, or with every sign turned. Its limit
is shown as 100 where the site is open, and its activity as what is made.
"""

from __future__ import annotations

from itertools import repeat
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Side
from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.problem.soft_limits import has_fuzzy_figures, switch_entries, switched_rows
from flexlp._core.results.plan import Plan, WithPlan
from flexlp._views.text.tables import figure


class StatedRows(NamedTuple):
    lower: Floats
    upper: Floats
    activities: Floats
    lower_tolerance: Floats
    upper_tolerance: Floats


class Capacities:
    def __init__(self, data: ProblemData) -> None:
        self._data, self.is_capacity = data, np.zeros(len(data.lower), bool)
        self._entries = np.zeros(len(data.lower), int)
        if data.integer.any():
            self.is_capacity = switched_rows(data)
            self.is_capacity[list(data.capacities)] = True
            self.is_capacity &= ~has_fuzzy_figures(data)
            self._entries = switch_entries(data)
        self.signs = np.where(self.is_capacity & np.isinf(data.upper), -1, 1)
        """-1 for each row that is shown the other way round."""

    def stated(self, answer: WithPlan) -> StatedRows:
        """Every row, at this plan."""
        data, chosen = self._data, self.is_capacity
        rows = StatedRows(
            data.lower, data.upper, answer.activities, data.lower_tolerance, data.upper_tolerance
        )
        if not chosen.any():
            return rows
        terms, switches = data.coefficients * answer.values[data.columns], self._entries[chosen]
        room = np.where(self.signs < 0, data.lower, data.upper)
        room[chosen] -= terms[switches]
        terms[switches] = 0.0  # rather than taken from the activity, where a big M costs digits
        loads = np.bincount(data.entry_rows, terms, len(room))
        tolerances = data.lower_tolerance + data.upper_tolerance
        own = (-np.inf, self.signs * room + 0.0, self.signs * loads + 0.0, 0.0, tolerances)
        return StatedRows._make(map(np.where, repeat(chosen), own, rows))

    def prices(self, plan: Plan) -> Floats:
        """The rows' and then the variables', per unit by which a limit as shown is raised."""
        if not len(plan.variable_prices):
            return plan.variable_prices
        return np.append(plan.prices * self.signs, plan.variable_prices)

    def price_ranges(self, answer: WithPlan) -> Floats:
        """The low ends and below them the high ones, of each limit as shown."""
        data, ranges = self._data, answer._require_plan().price_ranges.reshape(-1, 2).T.copy()
        if ranges.size and (chosen := self.is_capacity).any():
            bounds = np.where(self.signs < 0, data.lower, data.upper)[chosen]
            moves = np.sort(self.signs[chosen] * (ranges[:, chosen] - bounds), axis=0)
            ranges[:, chosen] = self.stated(answer).upper[chosen] + moves
        return ranges

    def side(self, name: str, side: Side) -> Side:
        """What this side of a row is shown as."""
        return Side.UPPER if self.is_capacity[self._data.row_names.index(name)] else side

    def limit(self, name: str, bound: float) -> str | float:
        """A row's bound where no plan says whether its site is open."""
        data, i = self._data, self._data.row_names.index(name)
        if not self.is_capacity[i]:
            return bound
        entry = self._entries[i]
        size, switch = abs(data.coefficients[entry]), data.variable_names.all[data.columns[entry]]
        return f"{figure(self.signs[i] * bound)} + " * bool(bound) + f"{figure(size)} * {switch}"
