"""Solving with a basis: one factorisation, and the pivots since as two small dense matrices."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import NumericalFailure

_DENSE_ROWS = 80  # up to here, numpy has the inverse before scipy has built its matrix
_MOST_UPDATES = 48


class _Inverse:
    def __init__(self, transposed: Matrix) -> None:
        self._inverse = np.linalg.inv(transposed.dense().T)

    def solve(self, b: Floats, trans: str = "N") -> Floats:
        return (self._inverse if trans == "N" else self._inverse.T) @ b


def _factorised(transposed: Matrix) -> Any:
    if transposed.height <= _DENSE_ROWS:
        return _Inverse(transposed)
    from scipy.sparse.linalg import splu

    # A basis is nearly triangular, and has no dense blocks to gather.
    return splu(transposed.scipy.T, diag_pivot_thresh=0.1, relax=1, panel_size=1)


class Factor:
    """After k pivots the inverse is (I - U' T R) times the first.

    U has each pivot's column, R picks its row, and T, which is triangular, chains them.
    """

    def __init__(self, transposed: Matrix) -> None:
        """Its rows are the basis's columns."""
        try:
            self._first = _factorised(transposed)
        except (RuntimeError, np.linalg.LinAlgError):  # singular
            raise NumericalFailure from None
        self._size, self._count = transposed.height, 0
        self._columns = np.empty((_MOST_UPDATES, self._size))
        self._chain = np.eye(_MOST_UPDATES)
        self._rows: Ints = np.empty(_MOST_UPDATES, np.intp)

    @property
    def is_full(self) -> bool:
        return self._count == _MOST_UPDATES

    def solve(self, b: Floats) -> Floats:
        found: Floats = self._first.solve(b)
        if k := self._count:
            found -= self._chain[:k, :k] @ found[self._rows[:k]] @ self._columns[:k]
        return found

    def solve_many(self, lines: Floats, transposed: bool = False) -> Floats:
        """Each line by itself, before any pivot."""
        assert not self._count
        return self._first.solve(lines.T, "T" if transposed else "N").T  # type: ignore[no-any-return]

    def solve_transposed(self, b: Floats) -> Floats:
        return self._transposed(b.copy(), self._columns[: self._count] @ b)

    def row(self, place: int) -> Floats:
        """Of the inverse."""
        unit = np.zeros(self._size)
        unit[place] = 1.0
        return self._transposed(unit, self._columns[: self._count, place])

    def _transposed(self, b: Floats, products: Floats) -> Floats:
        if k := self._count:
            np.subtract.at(b, self._rows[:k], products @ self._chain[:k, :k])
        return self._first.solve(b, "T")  # type: ignore[no-any-return]

    def replace(self, place: int, solved: Floats) -> None:
        """The basis's column at this place, by the one that `solve` turns into `solved`."""
        k = self._count
        np.divide(solved, solved[place], out=self._columns[k])
        self._columns[k, place] -= 1 / solved[place]
        self._chain[k, :k] = -(self._columns[:k, place] @ self._chain[:k, :k])
        self._rows[k], self._count = place, k + 1
