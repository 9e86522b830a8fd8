"""The simplex method in exact arithmetic, for small programs.

Each float counts as the shortest decimal that prints as it, which is what the user typed. The
tableau holds whole numbers over one denominator (Edmonds, 1967), so no pivot needs a gcd.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.engines.backend import Claim
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.run import Run

Number = Fraction | float
"""A float only where it is infinite."""


def rationals(values: Floats) -> list[Any]:
    return [v if math.isinf(v) else Fraction(Decimal(repr(v))) for v in values.tolist()]


def _whole(values: Iterable[Any]) -> tuple[Any, int]:
    """Numerators over a common denominator."""
    values = list(values)
    denominator = math.lcm(*(value.denominator for value in values))
    numerators = [value.numerator * (denominator // value.denominator) for value in values]
    return np.array(numerators, object), denominator


class Tableau:
    """The unknowns are the columns, then the rows' activities. It keeps its basis."""

    def __init__(self, matrix: Matrix) -> None:
        n, m = matrix.width, matrix.height
        entries, scale = _whole(rationals(matrix.values))
        self._table = np.zeros((m, n), object)
        self._table[matrix.rows, matrix.columns] = entries
        self._denominator, self._scales = 1, [1] * n + [scale] * m
        self._basic, self._resting = list(range(n, n + m)), list(range(n))
        self._values: list[Any] = [Fraction(0)] * (n + m)
        self._rates: list[Any] = []

    @property
    def values(self) -> list[Fraction]:
        """The solution, or for NO_OPTIMUM a ray."""
        return [Fraction(v) / scale for v, scale in zip(self._values, self._scales, strict=True)]

    @property
    def rates(self) -> list[Fraction]:
        """The reduced costs and the duals; for INFEASIBLE, those of the least violation."""
        return [rate * scale for rate, scale in zip(self._rates, self._scales, strict=True)]

    def start_near(self, values: Floats, inside: Floats) -> None:
        """Make basic, as far as possible, the unknowns that lie most `inside` their bounds."""
        self._values = [v * scale for v, scale in zip(rationals(values), self._scales, strict=True)]
        for s in sorted(range(len(self._resting)), key=lambda s: -inside[self._resting[s]]):
            rows = np.flatnonzero(self._table[:, s]).tolist()
            r = min(rows, key=lambda r: inside[self._basic[r]], default=None)
            if r is not None and inside[self._basic[r]] < inside[self._resting[s]]:
                self._pivot(r, s)

    def solve(
        self, cost: list[Any], lower: Sequence[Number], upper: Sequence[Number], run: Run
    ) -> Claim:
        """By Bland's rule, which cannot cycle: first on the violations, then on the cost."""
        low, high = (
            [
                v if isinstance(v, float) else v * scale
                for v, scale in zip(side, self._scales, strict=True)
            ]
            for side in (lower, upper)
        )
        x = self._values
        for j in self._resting:
            ends = [end for end in (low[j], high[j]) if not isinstance(end, float)]
            x[j] = min(ends, key=lambda end: abs(end - x[j]), default=Fraction(0))
        while True:
            run.remaining()
            numerators, denominator = _whole(x[j] for j in self._resting)
            for i, total in zip(self._basic, self._table.dot(numerators), strict=True):
                x[i] = Fraction(total, denominator * self._denominator)
            outside = [(v > b) - (v < a) for v, a, b in zip(x, low, high, strict=True)]
            self._price(outside if any(outside) else cost + [0] * len(self._basic))
            gains = (
                j
                for j in sorted(self._resting)
                if (self._rates[j] < 0 and x[j] < high[j]) or (self._rates[j] > 0 and x[j] > low[j])
            )
            if (entering := next(gains, None)) is None:
                if any(outside):
                    self._rates = [rate - o for rate, o in zip(self._rates, outside, strict=True)]
                return Claim.INFEASIBLE if any(outside) else Claim.OPTIMAL
            if not self._step(entering, outside, low, high):
                return Claim.NO_OPTIMUM

    def _price(self, cost: list[Any]) -> None:
        whole, denominator = _whole(cost)
        totals = whole[self._basic].dot(self._table) + whole[self._resting] * self._denominator
        self._rates = [Fraction(0)] * len(cost)
        for j, total in zip(self._resting, totals, strict=True):
            self._rates[j] = Fraction(total, denominator * self._denominator)

    def _step(self, j: int, outside: list[int], low: list[Any], high: list[Any]) -> bool:
        """Move unknown j until something meets a bound. If nothing does, leave the ray."""
        x, s, way = self._values, self._resting.index(j), 1 if self._rates[j] < 0 else -1
        moves = {j: Fraction(way)} | {
            i: Fraction(way * entry, self._denominator)
            for i, entry in zip(self._basic, self._table[:, s], strict=True)
            if entry
        }
        stops = []
        for i, move in moves.items():
            ahead, behind = (high[i], low[i]) if move > 0 else (low[i], high[i])
            end = behind if outside[i] else ahead
            if outside[i] * move <= 0 and not isinstance(end, float):
                stops.append(((end - x[i]) / move, i, end))
        if not stops:
            self._values = [moves.get(i, 0) for i in range(len(x))]
            return False
        _, leaving, x[leaving] = min(stops)
        if leaving != j:
            self._pivot(self._basic.index(leaving), s)
        return True

    def _pivot(self, r: int, s: int) -> None:
        table, old = self._table, self._denominator
        pivot, row, column = table[r, s], table[r].copy(), table[:, s].copy()
        table = (table * pivot - np.outer(column, row)) // old
        table[r], table[:, s] = -row, column
        table[r, s] = old
        self._table, self._denominator = (table, pivot) if pivot > 0 else (-table, -pivot)
        self._basic[r], self._resting[s] = self._resting[s], self._basic[r]
