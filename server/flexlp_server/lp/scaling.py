"""Rescaling by powers of two, so that absolute tolerances mean the same in any units."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.lp.thresholds import (
    COST_LEAST,
    COST_MOST,
    ENGINE_TOLERANCE,
    EXTREME,
    MODERATE_LEAST,
    MODERATE_MOST,
    TYPICAL_BOUND_MOST,
)

_MOST_DOUBLINGS = 200  # keeps a product of factors finite
_PASSES = 3
_SAME_SIZE = 6  # doublings
_LEAST_EXPONENT, _MOST_EXPONENT = int(np.log2(MODERATE_LEAST)), int(np.log2(MODERATE_MOST))


def _magnitudes(*arrays: Floats) -> Floats:
    values = np.abs(np.concatenate(arrays))
    return values[(values > 0) & (values < np.inf)]


def _moderate(values: Floats) -> bool:
    exponents = np.frexp(values)[1]  # 0 for zero and for infinity
    return not np.count_nonzero((exponents <= _LEAST_EXPONENT) | (exponents > _MOST_EXPONENT))


class Scaling:
    """A scaled row is `rows` times the original; an original x is `columns` times the scaled."""

    def __init__(self, program: Program, near: Floats | None = None) -> None:
        p, matrix = program, program.matrix
        self.rows, self.columns = np.ones(matrix.height), np.ones(matrix.width)
        self.needed = not _moderate(
            np.concatenate([matrix.values, p.lower, p.upper, p.row_lower, p.row_upper])
        )
        if self.needed:
            self._balance(program, near)
        self.cost, self._made_for = 1.0, program
        self._last: tuple[Matrix, Matrix, bool] | None = None

    def suits(self, p: Program) -> bool:
        """Whether `p` has the same entries, with about the same sizes, as the program it is for."""
        old = self._made_for
        if not p.matrix.has_pattern_of(old.matrix):
            return False
        pairs = [(p.matrix.values, old.matrix.values)] * (p.matrix is not old.matrix)
        pairs += [(p.row_lower, old.row_lower), (p.row_upper, old.row_upper)]
        pairs += [(p.lower, old.lower), (p.upper, old.upper)]
        new, earlier = (np.frexp(np.concatenate(each))[1] for each in zip(*pairs, strict=True))
        return not np.count_nonzero(np.abs(new - earlier) > _SAME_SIZE)

    def _balance(self, p: Program, near: Floats | None) -> None:
        """Bring each row's and column's geometric mean near 1, and then the typical bound."""
        matrix = p.matrix
        logs = np.log2(np.abs(matrix.values))
        row_sizes = np.maximum(matrix.sizes, 1)
        column_sizes = np.maximum(np.bincount(matrix.columns, minlength=matrix.width), 1)
        columns = np.zeros(matrix.width)
        for _ in range(_PASSES):
            rows = (
                -np.bincount(matrix.rows, logs + columns[matrix.columns], matrix.height) / row_sizes
            )
            columns = (
                -np.bincount(matrix.columns, logs + rows[matrix.rows], matrix.width) / column_sizes
            )
            if p.integer is not None:
                columns[p.integer] = 0
        self.rows, self.columns = (
            np.exp2(rows.round().clip(-_MOST_DOUBLINGS, _MOST_DOUBLINGS)),
            np.exp2(columns.round().clip(-_MOST_DOUBLINGS, _MOST_DOUBLINGS)),
        )
        bounds = _magnitudes(p.row_lower * self.rows, p.row_upper * self.rows)
        if near is not None and np.count_nonzero(near):
            sizes = _magnitudes(near / self.columns)
            bounds = sizes[
                sizes >= ENGINE_TOLERANCE * sizes.max(initial=0.0)
            ]  # the rest may be rounding
        if not len(bounds):
            bounds = _magnitudes(p.lower / self.columns, p.upper / self.columns)
        if len(bounds) and p.integer is None:
            typical = _power_of_two_near(_low_median(bounds))
            shift = min(max(typical, 1.0), TYPICAL_BOUND_MOST) / typical
            self.rows, self.columns = self.rows * shift, self.columns / shift

    def apply(self, p: Program) -> Program:
        cost = self.apply_to_cost(p.cost)
        if not self.needed:
            same = p.with_own_bounds()
            same.cost = cost
            return same
        matrix, extreme = self._scaled(p.matrix)
        scaled = replace(
            p,
            cost=cost,
            lower=p.lower / self.columns,
            upper=p.upper / self.columns,
            matrix=matrix,
            row_lower=p.row_lower * self.rows,
            row_upper=p.row_upper * self.rows,
            margin=None if p.margin is None else p.margin * self.rows,
        )
        bounds = _magnitudes(scaled.lower, scaled.upper, scaled.row_lower, scaled.row_upper)
        scaled.extreme = extreme or bool(bounds.max(initial=0.0) > EXTREME)
        return scaled

    def _scaled(self, matrix: Matrix) -> tuple[Matrix, bool]:
        """And whether it is extreme."""
        if not self._last or self._last[0] is not matrix:
            values = matrix.values * self.rows[matrix.rows] * self.columns[matrix.columns]
            sizes = np.abs(values)
            extreme = sizes.max(initial=0.0) > EXTREME or sizes.min(initial=1.0) < 1 / EXTREME
            self._last = matrix, matrix.with_values(values), bool(extreme)
        return self._last[1:]

    def apply_to_cost(self, cost: Floats) -> Floats:
        self.cost = self.factor_for_cost(cost)
        return cost * self.columns * self.cost

    def factor_for_cost(self, cost: Floats) -> float:
        """Make the typical cost about 1, or larger where the smallest would drown in tolerances."""
        cost = cost * self.columns
        if _moderate(cost):
            return 1.0
        sizes = np.abs(cost[cost != 0])
        lifted = min(COST_LEAST / float(sizes.min()), COST_MOST / float(sizes.max()))
        factor = min(max(1 / _low_median(sizes), lifted), EXTREME / float(sizes.max()))
        return _power_of_two_near(factor)


def _low_median(values: Floats) -> float:
    middle = (len(values) - 1) // 2
    return float(np.partition(values, middle)[middle])


def _power_of_two_near(value: float) -> float:
    return float(np.exp2(np.log2(value).round().clip(-2 * _MOST_DOUBLINGS, 2 * _MOST_DOUBLINGS)))
