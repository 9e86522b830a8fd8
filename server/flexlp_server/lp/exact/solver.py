"""An engine's answer, carried on to the exact optimum.

Where coefficients differ by many orders of magnitude, a row missed within any tolerance can be
worth much of the objective. Only exact arithmetic tells, and it is affordable on small programs.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NoReturn

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.engines.backend import Claim
from flexlp_server.lp.exact.rounding import RoundedCoefficients
from flexlp_server.lp.exact.tableau import Tableau, rationals
from flexlp_server.lp.fixing import sum_rounding
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program, Solution, Unbounded
from flexlp_server.lp.solver import Solver


class ExactSolver(Solver):
    """The data are rounded too. So a conflict or a gain that is only rounding does not count."""

    def __init__(
        self,
        program: Program,
        effort: Effort,
        *,
        single_use: bool = False,
        near: Floats | None = None,
    ) -> None:
        super().__init__(program, effort, single_use=single_use, near=near)
        self._tableau, self._started = Tableau(program.matrix), False
        self._rounded, n = RoundedCoefficients(program.matrix), program.matrix.width
        self._lower = np.concatenate([program.lower, program.row_lower])
        self._upper = np.concatenate([program.upper, program.row_upper])
        self._given = replace(program, row_lower=self._lower[n:], row_upper=self._upper[n:])
        self._unrounded: dict[int, dict[float, Fraction]] = {}
        """A column that is fixed where a solve left it stays exactly there."""

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        super().set_column_bounds(column, lower, upper, stride)
        self._lower[column], self._upper[column] = lower, upper
        if self._started and lower == upper == _floats([last := self._tableau.values[column]])[0]:
            self._unrounded.setdefault(column, {})[lower] = last

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        super().set_row_bounds(row, lower, upper)
        place = self._given.matrix.width + row
        self._lower[place], self._upper[place] = lower, upper

    def set_cost(self, cost: Floats) -> None:
        super().set_cost(cost)
        self._given = replace(self._given, cost=cost)

    def vertex(self) -> NoReturn:
        """Pivots in floating point would undo its exactness."""
        raise NumericalFailure

    def drift(self, column: int) -> None:
        """The engine's basis need not be the exact one."""

    def solve(self, *, prove_infeasible: bool = True, feasible: bool = False) -> Solution:
        p, rough = self._given, None
        if not (np.isfinite(p.cost).all() and (self._lower <= self._upper).all()):  # overflow
            return super().solve(prove_infeasible=prove_infeasible, feasible=feasible)
        with suppress(Infeasible, NumericalFailure):
            rough = super().solve(prove_infeasible=False, feasible=feasible)
        if rough and not self._started:
            values = np.concatenate([rough.x, p.matrix.dot(rough.x)])
            room = np.minimum(values - self._lower, self._upper - values)
            sizes = np.concatenate([np.abs(rough.x), p.matrix.absolute.dot(np.abs(rough.x))])
            self._tableau.start_near(values, np.nan_to_num(room / sizes).clip(0, 1))
        self._started, claim = True, self._exactly(0.0)
        if claim is Claim.INFEASIBLE and self._is_rounding(slack := self._rounding()):
            claim = self._exactly(slack)
        found, rounded = self._solution(), self._rounded
        if claim is Claim.OPTIMAL:
            if rounded.swamp(p, found, rough) or rounded.explain_gain(p, found, rough):
                return rough or super().solve(prove_infeasible=prove_infeasible, feasible=feasible)
            return found
        if claim is Claim.NO_OPTIMUM:
            if rounded.exist and not rough:  # the only plans may lie where such rows meet
                self.raise_if_no_optimum(feasible)
            if not (p.bounded or rounded.explain_ray(p, found.x, rough)):
                raise Unbounded(found.x)
        elif not prove_infeasible or not (rough or feasible or p.feasible):
            raise Infeasible(found)
        if rough is None:
            raise NumericalFailure
        return rough

    def _exactly(self, slack: Floats | float) -> Claim:
        lower, upper = rationals(self._lower - slack), rationals(self._upper + slack)
        for column, known in self._unrounded.items():
            lower[column] = known.get(self._lower[column], lower[column])
            upper[column] = known.get(self._upper[column], upper[column])
        return self._tableau.solve(rationals(self._given.cost), lower, upper, self._effort.run)

    def _rounding(self) -> Floats:
        """By how much each row's sides may be off, at the tableau's point."""
        matrix = self._given.matrix
        x = _floats(self._tableau.values[: matrix.width])
        return np.concatenate([np.zeros(matrix.width), sum_rounding(matrix, x)])

    def _is_rounding(self, slack: Floats) -> bool:
        """Whether that much slack could end the conflict that the tableau shows."""
        rates = self._tableau.rates
        sides = rationals(np.where([rate > 0 for rate in rates], self._lower, self._upper))
        conflict = sum(rate * side for rate, side in zip(rates, sides, strict=True) if rate)
        return bool(conflict <= float(np.abs(_floats(rates)) @ slack))

    def _solution(self) -> Solution:
        p, n = self._given, self._given.matrix.width
        values, rates = self._tableau.values[:n], _floats(self._tableau.rates)
        objective = sum(c * v for c, v in zip(rationals(p.cost), values, strict=True))
        reduced, duals = rates[:n], rates[n:]
        binding = partial(self._rounded.binding, p, duals, reduced)
        value = float(_floats([Fraction(objective)])[0]) + p.offset
        return Solution(_floats(values), value, duals, reduced, binding, exact=True)


def _floats(values: list[Fraction]) -> Floats:
    try:
        return np.array(values, float)
    except OverflowError:
        raise NumericalFailure from None
