"""The soft sides of the user's limits, for links that need to know by how much each is missed."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.matrix import Matrix
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Reduced
from flexlp_server.reductions.origin import NOBODY
from flexlp_server.thresholds import LAST_DIGITS


class SoftSides:
    """Each is an inequality of its own, once any fuzzy numbers have been read."""

    def __init__(self, reduced: Reduced, chosen: Bools, by_scenario: bool = False) -> None:
        """Of the `chosen` limits. `by_scenario` takes each copy of a row as a limit of its own."""
        data, origin, owners = reduced.data, reduced.origin, reduced.origin.of_sides
        sides = np.array([data.lower, data.upper])
        is_soft = np.isfinite(sides) & (origin.tolerances[:, owners] > 0) & (owners != NOBODY)
        is_soft[:, origin.first_copy :] = False
        is_upper, self._rows = np.nonzero(is_soft & chosen[owners])
        self._sides, self._outward = sides[is_upper, self._rows], 2.0 * is_upper - 1
        keys = origin.parts(self._rows) if by_scenario else owners[self._rows]
        _, firsts, self._places = np.unique(keys, return_index=True, return_inverse=True)
        self.limits = owners[self._rows[firsts]]
        self.scenarios = origin.row_scenarios[self._rows[firsts]]
        self.tolerances: Floats = origin.tolerances[is_upper, owners[self._rows]]
        """Of each side."""
        carries = (origin.of_rows != NOBODY) & (owners == NOBODY)
        of_shortfalls = np.isin(data.columns, data.columns[carries[data.entry_rows]])
        values = data.coefficients * ~of_shortfalls
        whole = Matrix(data.row_starts, data.columns, values, len(data.integer))
        self._matrix = whole.take_rows(self._rows)

    def copy_to(self, more: Extension, columns: Ints, room: Floats | float) -> None:
        """As hard rows, each with so much room for each unit of its limit's column."""
        lower = np.where(self._outward < 0, self._sides, -np.inf)
        upper = np.where(self._outward > 0, self._sides, np.inf)
        rows = more.copies_of(self._rows, lower=lower, upper=upper)
        more.put(rows[self._matrix.rows], self._matrix.columns, self._matrix.values)
        more.put(rows, columns[self._places], -self._outward * room)

    def misses(self, x: Floats) -> Floats:
        """By limit, of its side that is missed by more."""
        misses = np.zeros(len(self.limits))
        beyond = self._outward * (self._matrix.dot(x) - self._sides)
        is_real = beyond > LAST_DIGITS * self._matrix.absolute.dot(np.abs(x))
        np.maximum.at(misses, self._places, beyond * is_real)
        return misses
