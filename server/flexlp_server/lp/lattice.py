"""Rows of whole variables, whose activity moves in steps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.whole_numbers import WHOLE_ROUNDING_OF_SIZE
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, Program

_PARTS = 360_000  # of 1: enough for four decimals, thirds, and minutes as hours
_MOST_PARTS = 1e11  # beyond which any number is whole to within rounding
_COARSE = 1e-3  # of a row's largest coefficient: the multiples of such a step are clear of rounding


def steps_of(matrix: Matrix, integer: Bools) -> Floats:
    """For each row, the largest number that its activity is always a multiple of, or 0."""
    parts = np.abs(matrix.values) * _PARTS
    whole = np.minimum(parts, _MOST_PARTS).round()
    fits = integer[matrix.columns] & (np.abs(parts - whole) <= WHOLE_ROUNDING_OF_SIZE * parts)
    common = np.zeros(matrix.height, np.int64)
    np.gcd.at(common, matrix.rows, whole.astype(np.int64))
    return np.where(np.bincount(matrix.rows[~fits], minlength=matrix.height), 0.0, common / _PARTS)


def rounded_inward(p: Program) -> Program:
    """With each side moved in to the last activity that is within its margin. Or Infeasible."""
    assert p.integer is not None and p.margin is not None
    steps = steps_of(p.matrix, p.integer)
    rows = np.flatnonzero(steps > _COARSE * p.matrix.row_maxima())
    steps, margin = steps[rows], p.margin[rows]
    least = np.ceil((p.row_lower[rows] - margin) / steps) * steps
    most = np.floor((p.row_upper[rows] + margin) / steps) * steps
    if np.count_nonzero(least > most):
        raise Infeasible
    lower, upper = p.row_lower.copy(), p.row_upper.copy()
    least, most = np.maximum(lower[rows], least), np.minimum(upper[rows], most)
    apart = least <= most  # or else the one activity lies just outside, within the margin
    lower[rows[apart]], upper[rows[apart]] = least[apart], most[apart]
    return replace(p, row_lower=lower, row_upper=upper)
