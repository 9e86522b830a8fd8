"""Rows at the scale that is left of them once some columns are fixed.

`s - t + 1e10 y <= 1e10 - 4` with y = 1 is `s - t <= -4`, and must be met as closely as that.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import INFINITE, Bools, Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.lp.thresholds import (
    BOUND_MARGIN,
    DUST,
    ROW_MARGIN,
    SUM_ULPS,
)


def row_margins(sizes: Floats, lower: Floats, upper: Floats, scale: float = 1.0) -> Floats:
    """The most by which rows with these largest coefficients and sides may be missed."""
    nearer = np.minimum(np.minimum(np.abs(lower), np.abs(upper)), INFINITE)
    of_terms = np.maximum(ROW_MARGIN * np.minimum(sizes, 1.0), DUST * sizes)
    return scale * of_terms + BOUND_MARGIN * nearer


def sum_rounding(matrix: Matrix, x: Floats) -> Floats:
    return SUM_ULPS * np.spacing(matrix.absolute.dot(np.abs(x)))


def remainder(
    matrix: Matrix, lower: Floats, upper: Floats, fixed: Bools, x: Floats
) -> tuple[Matrix, Floats, Floats, Floats]:
    """The matrix, the sides and the margins, with the fixed columns' terms moved into the sides."""
    rest, moved = matrix.take_columns(~fixed), matrix.dot(np.where(fixed, x, 0.0))
    lower, upper = lower - moved, upper - moved
    alone = np.where(matrix.sizes > 0, np.minimum(matrix.row_maxima(), 1.0), 1.0)
    sizes = np.where(rest.sizes > 0, rest.row_maxima(), alone)
    return rest, lower, upper, row_margins(sizes, lower, upper)


def without_fixed(p: Program, fixed: Bools, x: Floats) -> Program | None:
    """The program in its other columns, or None if the fixed ones alone break a row."""
    matrix, lower, upper, margin = remainder(p.matrix, p.row_lower, p.row_upper, fixed, x)
    margin = margin if p.margin is None else np.minimum(margin, p.margin)
    rounding = sum_rounding(p.matrix, np.where(fixed, x, 0.0))
    if np.count_nonzero((np.maximum(lower, -upper) > margin + rounding) & (matrix.sizes == 0)):
        return None
    # Scaling would take what is left of a side that has cancelled for the size of the solution.
    lower, upper = (np.where(np.abs(side) > rounding, side, 0.0) for side in (lower, upper))
    rows = np.flatnonzero(matrix.sizes)
    integer = None if p.integer is None else p.integer[~fixed]
    return replace(
        p,
        cost=p.cost[~fixed],
        offset=p.offset + float(p.cost[fixed] @ x[fixed]),
        lower=p.lower[~fixed],
        upper=p.upper[~fixed],
        matrix=matrix.take_rows(rows),
        row_lower=lower[rows],
        row_upper=upper[rows],
        integer=integer if integer is not None and integer.any() else None,
        margin=(margin + rounding)[rows],
        feasible=False,
    )
