"""The variants that one answer settles: those at which a basis is optimal, or a conflict stands.

The variables are the columns and then the rows' activities. With the matrix fixed, a basis's values
are linear in the bounds. So a map here has a column for each moving bound, and a last one for 1.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.pivots.factor import Factor
from flexlp_server.lp.program import NumericalFailure, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.thresholds import (
    CAREFUL_DUAL,
    ENGINE_TOLERANCE,
    FEASIBILITY,
    MARGIN_PER_SOLVE,
    ROUNDING,
)
from flexlp_server.lp.variants.pattern import Pattern

_FEW_CELLS = 2**13  # up to here, numpy has multiplied before scipy has checked its arguments


@dataclass
class Region:
    conditions: Floats
    """A map to figures of which none may be below 0."""
    values: Floats | None = None
    """A map to the variables. None for a conflict."""
    basis: tuple[Factor, Ints, Floats] | None = None
    """Where costs move: its factors, its variables, and the way that each of the others may go."""
    settled: int = 0


class Regions:
    """Makes and tests those of one pattern. What cannot be proved raises NumericalFailure."""

    def __init__(self, pattern: Pattern, typical: Program) -> None:
        self._pattern, self._matrix = pattern, typical.matrix
        n, count = typical.matrix.width, typical.matrix.width + typical.matrix.height
        is_small = typical.matrix.height * n <= _FEW_CELLS
        self._array = typical.matrix.dense() if is_small else typical.matrix.scipy
        self._sizes = abs(self._array)
        self._of_bounds = pattern.moving < 2 * count
        moving, fixed = pattern.moving[self._of_bounds], pattern.numbers[: 2 * count].copy()
        fixed[moving] = 0.0
        self._is_finite = np.isfinite(fixed)
        self._bounds = np.zeros((2 * count, len(moving) + 1))
        """A map to the lower bounds, and below them to the upper ones."""
        self._bounds[moving, np.arange(len(moving))] = 1.0
        self._bounds[:, -1] = np.where(self._is_finite, fixed, 0.0)
        self._has_room = (self._bounds[:count] != self._bounds[count:]).any(axis=1)
        self._has_room |= ~self._is_finite[:count] | ~self._is_finite[count:]
        scaling = Scaling(typical)
        self._units = np.append(scaling.columns, 1 / scaling.rows)
        assert typical.margin is not None
        self._margin = typical.margin
        self._allowed = np.minimum(FEASIBILITY * self._units[n:], MARGIN_PER_SOLVE * self._margin)
        self._slack = ENGINE_TOLERANCE * self._units
        self._slack[n:] = np.minimum(self._slack[n:], self._allowed)

    def inputs(self, variants: Floats) -> Floats:
        """What the maps take, in a line for each variant."""
        return np.column_stack([variants[:, self._of_bounds], np.ones(len(variants))])

    def of_basis(self, p: Program, costs: Floats, basic: Ints, x: Floats) -> Region:
        """From one variant, and the optimum at which an engine left it."""
        matrix, count = self._matrix, len(self._units)
        if len(basic) != matrix.height:
            raise NumericalFailure
        factor = Factor(matrix.columns_and_slacks.take_rows(basic))
        signs = self._leading_signs(factor, basic, costs[None])[0]
        lower, upper = np.append(p.lower, p.row_lower), np.append(p.upper, p.row_upper)
        levels = np.append(x, matrix.dot(x))
        at_upper = np.where(lower < upper, upper - levels < levels - lower, signs < 0)
        resting = np.arange(count) + count * at_upper
        ways = np.where(self._is_finite[resting], 1.0 - 2 * at_upper, 0.0)
        ways[basic] = 0.0
        if not self._is_optimal(signs, ways):
            raise NumericalFailure
        values = self._bounds[resting] * (ways != 0)[:, None]
        rest = values[matrix.width :] - self._array @ values[: matrix.width]
        values[basic] = factor.solve_many(rest.T).T
        rooms = np.vstack([values - self._bounds[:count], self._bounds[count:] - values])
        rooms[:count, -1] += self._slack
        rooms[count:, -1] += self._slack
        can_fail = self._is_finite & (rooms[:, :-1].any(axis=1) | ~(rooms[:, -1] >= 0))
        basis = None if self._of_bounds.all() else (factor, basic, ways)
        return Region(rooms[can_fail], values, basis)

    def of_conflict(self, duals: Floats) -> Region:
        """From weights that add up the rows of one variant to a contradiction."""
        count = len(self._units)
        rates = self._rates(np.zeros((1, self._matrix.width)), duals[None])[0]
        resting = np.arange(count) + count * (rates < 0)
        if not self._is_finite[resting[rates != 0]].all():
            raise NumericalFailure
        excess = rates @ self._bounds[resting]
        excess[-1] -= np.abs(duals) @ (self._margin + FEASIBILITY * self._units[-len(duals) :])
        return Region(excess[None])

    def inside(self, region: Region, inputs: Floats, variants: Floats) -> Bools:
        found: Bools = (region.conditions @ inputs.T).min(axis=0, initial=0.0) >= 0
        if region.basis and found.any():
            (factor, basic, ways), pattern = region.basis, self._pattern
            costs = np.tile(pattern.costs.ravel(), (int(found.sum()), 1))
            places = pattern.moving[~self._of_bounds] - len(self._bounds)
            costs[:, places] = variants[found][:, ~self._of_bounds]
            signs = self._leading_signs(factor, basic, costs.reshape(-1, *pattern.costs.shape))
            found[found] = self._is_optimal(signs, ways)
        return found

    def add_up(self, values: Floats) -> Bools:
        """For each line of variables: whether its columns do give its rows those activities."""
        x, activities = np.hsplit(values, [self._matrix.width])
        errors = np.abs(self._array @ x.T - activities.T)
        return np.asarray((errors <= self._allowed[:, None]).all(axis=0))

    def _is_optimal(self, signs: Floats, ways: Floats) -> Bools:
        """No variable gains by moving. One that is basic or free could move either way."""
        return ((signs == 0) | (signs == ways) | ~self._has_room).all(axis=-1)  # type: ignore[no-any-return]

    def _leading_signs(self, factor: Factor, basic: Ints, costs: Floats) -> Floats:
        """By variant and variable: the sign of its rate in the first objective where it has one."""
        signs = np.zeros((len(costs), len(self._units)))
        for lines in filter(np.any, costs.swapaxes(0, 1)):
            of_all = np.hstack([lines, np.zeros((len(lines), len(basic)))])
            duals = factor.solve_many(of_all[:, basic], transposed=True)
            signs = np.where(signs == 0, np.sign(self._rates(lines, duals)), signs)
        return signs

    def _rates(self, costs: Floats, duals: Floats) -> Floats:
        """From the program's own numbers, a line for each line of these. Rounding is made 0."""
        n = self._matrix.width
        rates = np.hstack([costs - duals @ self._array, duals])
        largest = np.abs(duals * self._units[n:]).max(axis=1, keepdims=True)
        noise = CAREFUL_DUAL * largest / self._units
        terms = np.abs(costs) + np.abs(duals) @ self._sizes
        noise[:, :n] += ROUNDING * terms
        return np.where(np.abs(rates) <= noise, 0.0, rates)
