"""One step of iterative refinement, for a solution that misses its rows by a solver's rounding."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import splu

from flexlp._core.problem.data import Floats
from flexlp_server.lp.program import Program
from flexlp_server.lp.thresholds import (
    ENGINE_TOLERANCE,
    POLISH_DAMPING,
    POLISH_STIFFNESS,
    POLISHABLE,
)

_MOST_ENTRIES = 200_000  # a factorisation cannot be interrupted, so it must be a short one
_ROUNDS = 3


def polished(p: Program, x: Floats, duals: Floats) -> Iterator[Floats]:
    """Moves of the columns that are off their bounds, each meeting more rows than the last.

    A row with a nonzero dual goes to its binding side, which keeps the solution optimal.
    """
    sides = np.where(
        duals > ENGINE_TOLERANCE,
        p.row_lower,
        np.where(duals < -ENGINE_TOLERANCE, p.row_upper, np.inf),
    )
    movable = (x > p.lower) & (x < p.upper)
    for _ in range(_ROUNDS):
        activities = p.matrix.dot(x)
        nearest = np.clip(activities, p.row_lower, p.row_upper)
        sides = np.where(np.isinf(sides) & (nearest != activities), nearest, sides)
        tight = np.flatnonzero(np.isfinite(sides))
        matrix, errors = (
            p.matrix.take_rows(tight).take_columns(movable),
            (sides - activities)[tight],
        )
        if not 0 < len(matrix.values) <= _MOST_ENTRIES or not np.abs(errors).max() < POLISHABLE:
            return
        eye, a = scipy.sparse.eye_array, matrix.scipy
        blocks = [
            [POLISH_STIFFNESS * eye(matrix.width), a.T],
            [a, -POLISH_DAMPING / POLISH_STIFFNESS * eye(matrix.height)],
        ]
        try:
            factors = splu(scipy.sparse.block_array(blocks).tocsc())
        except RuntimeError:  # singular
            return
        x = x.copy()
        x[movable] += factors.solve(np.concatenate([np.zeros(matrix.width), errors]))[
            : matrix.width
        ]
        x = np.clip(x, p.lower, p.upper)
        yield x
