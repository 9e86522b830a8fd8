"""Rows of whole variables, whose activity moves in steps."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.whole_numbers import WHOLE_ROUNDING_OF_SIZE
from flexlp_server.lp.matrix import Matrix

_PARTS = 360_000  # of 1: enough for four decimals, thirds, and minutes as hours
_MOST_PARTS = 1e11  # beyond which any number is whole to within rounding


def steps_of(matrix: Matrix, integer: Bools) -> Floats:
    """For each row, the largest number that its activity is always a multiple of, or 0."""
    parts = np.abs(matrix.values) * _PARTS
    whole = np.minimum(parts, _MOST_PARTS).round()
    fits = integer[matrix.columns] & (np.abs(parts - whole) <= WHOLE_ROUNDING_OF_SIZE * parts)
    common = np.zeros(matrix.height, np.int64)
    np.gcd.at(common, matrix.rows, whole.astype(np.int64))
    return np.where(np.bincount(matrix.rows[~fits], minlength=matrix.height), 0.0, common / _PARTS)
