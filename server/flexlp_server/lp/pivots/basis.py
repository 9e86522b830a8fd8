"""A basis of a program, and the two ratio tests.

The variables are the columns and then the rows' activities, so that [A, -I] times them is 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.pivots.factor import Factor
from flexlp_server.lp.program import NumericalFailure, Program
from flexlp_server.lp.thresholds import LEAST_PIVOT, PIVOT_AGREEMENT, PIVOT_OVERSHOOT


class Vertex(NamedTuple):
    """All that it takes to set a basis up again."""

    basic: Ints
    values: Floats
    """Of all the variables. Those of the basic ones do not count."""


class Basis:
    """Whatever cannot go on raises NumericalFailure."""

    def __init__(self, p: Program, vertex: Vertex, costs: Floats) -> None:
        """`costs` has a line for each objective whose rates are to be kept."""
        self.matrix, self._columns = p.matrix, p.matrix.columns_and_slacks
        self.lower, self.upper = np.append(p.lower, p.row_lower), np.append(p.upper, p.row_upper)
        self._costs = np.hstack([costs, np.zeros((len(costs), p.matrix.height))])
        self.pivots = 0
        self.go_to(vertex)

    def go_to(self, vertex: Vertex) -> None:
        lower, upper, values = self.lower, self.upper, vertex.values
        if len(vertex.basic) != self.matrix.height:
            raise NumericalFailure
        self.basic, at_lower = vertex.basic.astype(np.intp), values - lower <= upper - values
        self._is_free = np.isinf(lower) & np.isinf(upper)
        self._resting = np.where(self._is_free, values, np.where(at_lower, lower, upper))
        self.ways = np.where(at_lower, 1.0, -1.0) * (lower < upper)
        """1 for a variable that rests and may rise, -1 for one that may fall, and else 0."""
        self.ways[self.basic] = self._resting[self.basic] = 0.0
        self._free = np.flatnonzero(self._is_free & (self.ways != 0))
        self.refresh()

    def refresh(self) -> None:
        """Drops the rounding that the pivots have left."""
        basic, n, resting = self.basic, self.matrix.width, self._resting
        self.factor = Factor(self._columns.take_rows(basic))
        self.least, self.most = self.lower[basic], self.upper[basic]
        self.levels = self.factor.solve(resting[n:] - self.matrix.dot(resting[:n]))
        """The values of the basic variables, by their place."""
        duals = map(self.factor.solve_transposed, self._costs[:, basic])
        self.rates = self._costs - np.array(list(map(self._columns.dot, duals)))
        """The reduced costs. A row's is its dual."""
        self.rates[:, basic] = 0.0

    @property
    def values(self) -> Floats:
        values = self._resting.copy()
        values[self.basic] = self.levels
        return values

    @property
    def vertex(self) -> Vertex:
        return Vertex(self.basic.copy(), self.values)

    def fix(self, variable: int, value: float) -> None:
        """One that rests. The levels are the caller's to move."""
        self.lower[variable] = self.upper[variable] = self._resting[variable] = value

    def column(self, variable: int) -> Floats:
        """By how much each level falls per unit that this variable rises."""
        columns, dense = self._columns, np.zeros(self.matrix.height)
        own = slice(columns.starts[variable], columns.starts[variable + 1])
        dense[columns.columns[own]] = columns.values[own]
        return self.factor.solve(dense)

    def row(self, place: int) -> Floats:
        """The same for one level, and each variable."""
        return self._columns.dot(self.factor.row(place))

    def first_blocked(self, moves: Floats) -> tuple[int, float]:
        """The place whose level meets a bound first as they move at these rates, and when."""
        places = (np.abs(moves) > LEAST_PIVOT).nonzero()[0]
        moves = moves[places]
        rooms = np.where(moves > 0, self.most[places], self.least[places]) - self.levels[places]
        return _first(places, rooms / moves, np.abs(moves))

    def first_priced_out(self, rates: Floats, falls: Floats) -> tuple[int, float]:
        """The resting variable whose rate first comes to 0 as they fall so fast, and when."""
        if len(free := self._free):  # which may go whichever way helps
            self.ways[free] = np.where(falls[free] < 0, -1.0, 1.0)
        speeds = falls * self.ways
        chosen = (speeds > LEAST_PIVOT).nonzero()[0]
        return _first(chosen, rates[chosen] / falls[chosen], speeds[chosen])

    def flip(self, variable: int) -> None:
        """To its other bound. The levels are the caller's to move."""
        self._resting[variable] = (self.upper if self.ways[variable] > 0 else self.lower)[variable]
        self.ways[variable] *= -1

    def exchange(
        self, place: int, entering: int, row: Floats, column: Floats, to_upper: bool, step: float
    ) -> None:
        """The levels have moved already, as has the entering variable by `step`."""
        pivot, leaving = column[place], self.basic[place]
        if not abs(pivot - row[entering]) <= PIVOT_AGREEMENT * abs(pivot):
            raise NumericalFailure
        self.rates -= (self.rates[:, entering] / row[entering])[:, None] * row
        self.levels[place], self._resting[entering] = self._resting[entering] + step, 0.0
        self._resting[leaving] = (self.upper if to_upper else self.lower)[leaving]
        self.ways[leaving] = (self.lower[leaving] < self.upper[leaving]) * (1 - 2 * to_upper)
        self.ways[entering], self.basic[place], self.pivots = 0.0, entering, self.pivots + 1
        self.least[place], self.most[place] = self.lower[entering], self.upper[entering]
        if self._is_free[entering]:
            self._free = self._free[self._free != entering]
        self.factor.replace(place, column)


def _first(candidates: Ints, times: Floats, speeds: Floats) -> tuple[int, float]:
    """Harris's rule: the fastest of those that are first within a tolerance, or else -1."""
    if not len(times) or not (latest := (times + PIVOT_OVERSHOOT / speeds).min()) < np.inf:
        return -1, np.inf
    at = (speeds * (times <= max(latest, 0.0))).argmax()
    return int(candidates[at]), max(float(times[at]), 0.0)
