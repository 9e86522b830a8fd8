"""A sparse matrix by rows. scipy's edits cost more than a whole small solve, so these are ours."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, Ints

_FEW_ENTRIES = 1000  # up to here, numpy multiplies before scipy has built its matrix


class Matrix:
    def __init__(self, starts: Ints, columns: Ints, values: Floats, width: int) -> None:
        self.starts, self.columns, self.values = starts, columns, values
        self.height, self.width = len(starts) - 1, width
        self.size = len(values) + self.height + width

    @staticmethod
    def from_entries(rows: Ints, columns: Ints, values: Floats, height: int, width: int) -> Matrix:
        """Entries keep their order within a row."""
        order = rows.argsort(kind="stable")
        matrix = Matrix(
            _starts(np.bincount(rows, minlength=height)), columns[order], values[order], width
        )
        matrix.rows = rows[order]
        return matrix

    @staticmethod
    def from_dense(table: Floats) -> Matrix:
        rows, columns = table.nonzero()
        return Matrix.from_entries(rows, columns, table[rows, columns], *table.shape)

    @lazy
    def sizes(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @lazy
    def rows(self) -> Ints:
        """The row of each entry."""
        return np.arange(self.height).repeat(self.sizes)

    @lazy
    def scipy(self) -> Any:
        from scipy.sparse import csr_matrix  # a small problem is solved before this has loaded

        arrays = (self.values, self.columns.astype(np.int32), self.starts.astype(np.int32))
        return csr_matrix(arrays, shape=(self.height, self.width))

    @lazy
    def _transposed(self) -> Any:
        return self.scipy.T

    @lazy
    def columns_and_slacks(self) -> Matrix:
        """[A, -I] turned over, so that each of its columns is a row here."""
        height, slacks = self.height, np.arange(self.height)
        rows, columns = np.append(self.columns, self.width + slacks), np.append(self.rows, slacks)
        values = np.append(self.values, -np.ones(height))
        return Matrix.from_entries(rows, columns, values, self.width + height, height)

    @lazy
    def absolute(self) -> Matrix:
        return self.with_values(np.abs(self.values))

    def has_pattern_of(self, other: Matrix) -> bool:
        same = np.array_equal
        return self is other or (
            self.width == other.width
            and same(self.starts, other.starts)
            and same(self.columns, other.columns)
        )

    def equals(self, other: Matrix) -> bool:
        return self is other or (
            self.has_pattern_of(other) and np.array_equal(self.values, other.values)
        )

    def dense(self) -> Floats:
        table = np.zeros((self.height, self.width))
        table[self.rows, self.columns] = self.values
        return table

    def row_maxima(self) -> Floats:
        """Each row's largest magnitude; 0 for an empty row."""
        return self._row_maxima

    @lazy
    def _row_maxima(self) -> Floats:
        maxima = np.zeros(self.height)
        np.maximum.at(maxima, self.rows, np.abs(self.values))
        return maxima

    def dot(self, x: Floats) -> Floats:
        if 0 < len(self.values) <= _FEW_ENTRIES:
            return np.bincount(self.rows, self.values * x[self.columns], self.height)  # type: ignore[return-value]
        return self.scipy @ x  # type: ignore[no-any-return]

    def dot_many(self, lines: Floats) -> Floats:
        return (self.scipy @ lines.T).T  # type: ignore[no-any-return]

    def transposed_dot(self, y: Floats) -> Floats:
        if 0 < len(self.values) <= _FEW_ENTRIES:
            return np.bincount(self.columns, self.values * y[self.rows], self.width)  # type: ignore[return-value]
        return self._transposed @ y  # type: ignore[no-any-return]

    def with_values(self, values: Floats) -> Matrix:
        matrix = Matrix(self.starts, self.columns, values, self.width)
        matrix.rows = self.rows
        return matrix

    def take_rows(self, chosen: Ints) -> Matrix:
        sizes = self.sizes[chosen]
        starts = _starts(sizes)
        entries = np.arange(starts[-1]) + (self.starts[chosen] - starts[:-1]).repeat(sizes)
        return Matrix(starts, self.columns[entries], self.values[entries], self.width)

    def take_columns(self, chosen: Bools) -> Matrix:
        kept = chosen[self.columns]
        columns = (chosen.cumsum() - 1)[self.columns[kept]]
        starts = _starts(kept)[self.starts]
        return Matrix(starts, columns, self.values[kept], int(np.count_nonzero(chosen)))

    def with_rows(self, below: Matrix) -> Matrix:
        return Matrix(
            np.concatenate([self.starts, below.starts[1:] + self.starts[-1]]),
            np.concatenate([self.columns, below.columns]),
            np.concatenate([self.values, below.values]),
            self.width,
        )

    def with_columns(self, count: int, rows: Ints, columns: Ints, values: Floats) -> Matrix:
        """`count` more columns with these entries, whose columns are numbered from 0."""
        return Matrix.from_entries(
            np.concatenate([self.rows, rows]),
            np.concatenate([self.columns, columns + self.width]),
            np.concatenate([self.values, values]),
            self.height,
            self.width + count,
        )


def _starts(sizes: Ints | Bools) -> Ints:
    starts = np.zeros(len(sizes) + 1, np.int64)
    sizes.cumsum(out=starts[1:])
    return starts
