"""Whose each row and column of a reduced problem is.

A *limit* is a row of the user's or, numbered on after the last of those, a variable's bounds. The
user's rows and variables keep their places, and all that is added follows them.
"""

from __future__ import annotations

import sys
from typing import NamedTuple

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, Ints, ProblemData
from flexlp._core.problem.trapezoids import cell_keys

NOBODY = -1
"""In place of a limit, for what only defines a column of ours and so always holds."""
_NONE = np.zeros(0, np.int64)


class Lines(NamedTuple):
    """The scenarios that a problem with later variables is solved over."""

    values: Floats
    """A line for each scenario, and a column for each figure."""
    probabilities: Floats
    are_drawn: bool = False

    @staticmethod
    def certain(values: Floats) -> Lines:
        return Lines(values[None], np.ones(1))


class Scenarios(NamedTuple):
    """Which each row and column belongs to. What they all share is NOBODY's."""

    lines: Lines
    of_rows: Ints
    of_columns: Ints
    costs: Floats
    """By objective: each column's in its own scenario, whatever the probability of that."""
    tails: dict[int, Ints]
    """For an objective with a worst share: the rows that hold each scenario's costs."""

    def shares(self, k: int, scenarios: Ints) -> Floats:
        """Of a cost in each of these, that stands in objective k itself."""
        return np.append(self.lines.probabilities * (k not in self.tails), 1.0)[scenarios]


class Origin:
    def __init__(
        self,
        given: ProblemData,
        added_rows: Ints = _NONE,
        added_sides: Ints = _NONE,
        added_columns: Ints = _NONE,
        first_copy: int | None = None,
        scenarios: Scenarios | None = None,
    ) -> None:
        self.scenarios = scenarios
        self.first_copy = sys.maxsize if first_copy is None else first_copy
        """Rows from here on only repeat sides that earlier ones hold."""
        self.given, self.added = given, (added_rows, added_sides, added_columns)

    def with_scenarios(self, lines: Lines, data: ProblemData) -> Origin:
        """Before any row or column of `data` belongs to one."""
        rows, columns = (np.full(len(each), NOBODY) for each in (data.lower, data.integer))
        costs = np.zeros((len(data.objectives), len(columns)))
        scenarios = Scenarios(lines, rows, columns, costs, {})
        return Origin(self.given, *self.added, self.first_copy, scenarios)

    def with_tails(self, tails: dict[int, Ints]) -> Origin:
        scenarios = self.scenarios and self.scenarios._replace(tails=tails)
        return Origin(self.given, *self.added, self.first_copy, scenarios)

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

    @property
    def own_columns(self) -> int:
        """How many the user has: the variables, and then each scenario's later ones."""
        width, later = len(self.given.integer), self.given.later
        if later is None or not self.scenarios:
            return width
        return width + len(self.scenarios.lines.probabilities) * int(np.count_nonzero(later))

    def copies(self, variables: Ints, scenarios: Ints) -> Ints:
        """The column that each variable has in each of these scenarios."""
        if (later := self.given.later) is None:
            return variables
        own = len(later) + scenarios * np.count_nonzero(later) + (later.cumsum() - 1)[variables]
        return np.where(later[variables], own, variables)

    @lazy
    def row_scenarios(self) -> Ints:
        return self.scenarios.of_rows if self.scenarios else np.full(len(self.of_rows), NOBODY)

    def parts(self, rows: Ints) -> Ints:
        """The same number for those of these rows that have one limit and one scenario."""
        return cell_keys(self.of_rows[rows], self.row_scenarios[rows] - NOBODY)

    def counts(self, height: int) -> Floats:
        """For how much each row counts in a sum, and any more that follow: a copy by its chance."""
        counts = np.ones(height)
        if scenarios := self.scenarios:
            chances = np.append(scenarios.lines.probabilities, 1.0)
            counts[: len(scenarios.of_rows)] = chances[scenarios.of_rows]
        return counts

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
