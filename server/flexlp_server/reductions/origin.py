"""Whose each row and column of a reduced problem is.

A *limit* is a row of the user's or, numbered on after the last of those, a variable's bounds. The
user's rows and variables keep their places, and all that is added follows them.
"""

from __future__ import annotations

import sys

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, Ints, ProblemData

NOBODY = -1
"""In place of a limit, for what only defines a column of ours and so always holds."""
_NONE = np.zeros(0, np.int64)


class Origin:
    def __init__(
        self,
        given: ProblemData,
        added_rows: Ints = _NONE,
        added_sides: Ints = _NONE,
        added_columns: Ints = _NONE,
        first_copy: int | None = None,
    ) -> None:
        self.first_copy = sys.maxsize if first_copy is None else first_copy
        """Rows from here on only repeat sides that earlier ones hold."""
        self.given, self.added = given, (added_rows, added_sides, added_columns)

    @property
    def adds_nothing(self) -> bool:
        return not any(map(len, self.added))

    @property
    def first_bound(self) -> int:
        return len(self.given.lower)

    @property
    def count(self) -> int:
        return self.first_bound + len(self.given.integer)

    @lazy
    def of_rows(self) -> Ints:
        return np.append(np.arange(self.first_bound), self.added[0])

    @lazy
    def of_sides(self) -> Ints:
        """The limit whose sides each row holds, upper for upper, and moves with.

        A row that only carries its limit's tolerance holds none.
        """
        return np.append(np.arange(self.first_bound), self.added[1])

    @lazy
    def of_columns(self) -> Ints:
        """The limit that each column's bounds stem from."""
        return np.append(np.arange(self.first_bound, self.count), self.added[2])

    @lazy
    def equalities(self) -> Bools:
        """The limits that move as a whole."""
        given = self.given
        return np.append(
            given.equalities, (given.variable_lower == given.variable_upper) | given.is_frozen
        )

    @lazy
    def tolerances(self) -> Floats:
        """Of the limits' lower sides, and below them of the upper ones."""
        given = self.given
        of_rows = np.array([given.lower_tolerance, given.upper_tolerance])
        is_open = ~np.append(given.settled_rows, given.is_frozen)
        return np.hstack([of_rows, given.variable_tolerances]) * is_open

    def sums(self, limits: Ints, values: Floats | Bools) -> Floats:
        """For each limit, of the values that belong to it."""
        return np.bincount(limits + 1, values, self.count + 1)[1:].astype(float)

    def name(self, limit: int) -> str:
        """Of the row, or of the variable."""
        at = limit - self.first_bound
        return self.given.row_names.all[limit] if at < 0 else self.given.variable_names.all[at]

    def names(self, rows: Ints) -> list[str]:
        """Of the limits that these rows stem from, each once."""
        limits = dict.fromkeys(self.of_rows[rows].tolist())
        return [self.name(limit) for limit in limits if limit != NOBODY]
