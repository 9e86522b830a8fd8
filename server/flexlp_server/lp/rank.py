"""Whether some equalities leave their variables no freedom."""

from __future__ import annotations

import numpy as np

from flexlp_server.lp.matrix import Matrix

_MOST_DENSE_CELLS = 400
_MOST_COLUMNS = 3000  # a factorisation cannot be interrupted
_DENSE_CONDITION, _SPARSE_CONDITION = 1e5, 1e9  # rounding alone gives a singular matrix 1e15


def has_independent_columns(matrix: Matrix) -> bool:
    """False where that is not plain to see."""
    if not 0 < matrix.width <= min(matrix.height, _MOST_COLUMNS):
        return not matrix.width
    if matrix.height * matrix.width <= _MOST_DENSE_CELLS:
        strengths = np.linalg.svd(matrix.dense(), compute_uv=False)
        return bool(strengths[-1] * _DENSE_CONDITION > strengths[0])
    from scipy.sparse.csgraph import maximum_bipartite_matching
    from scipy.sparse.linalg import splu

    rows = maximum_bipartite_matching(matrix.scipy, perm_type="row")
    if rows.min() < 0:
        return False
    square = matrix.take_rows(rows)
    square = square.with_values(square.values / square.row_maxima()[square.rows])
    target = np.random.default_rng(0).uniform(1, 2, square.width)
    try:
        solved = splu(square.scipy.T.tocsc(), relax=1, panel_size=1).solve(target, "T")
    except RuntimeError:  # it is exactly singular
        return False
    return bool(square.absolute.dot(np.abs(solved)).max() < _SPARSE_CONDITION)
