"""A problem with its plan filled in, as a function of the figures and the later variables."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.figures.uses import Figures
from flexlp._core.problem.data import (
    Floats,
    ProblemData,
    objective_multiplied_out,
    rows_multiplied_out,
)
from flexlp._core.problem.soft_limits import require_capacities
from flexlp._core.problem.trapezoids import cell_keys, expected
from flexlp_server.lp.fixing import row_margins, sum_rounding
from flexlp_server.lp.matrix import Matrix
from flexlp_server.thresholds import LAST_DIGITS


class Drawn(NamedTuple):
    """A line for each draw."""

    levels: Floats
    """Of the limits, with every later variable at 0."""
    entries: Floats
    """Of the cells that move."""

    def take(self, draws: np.ndarray) -> Drawn:
        return Drawn(self.levels[draws], self.entries[draws])


class Limits:
    """An owner is a row, or after those a soft bound. Its sides are the limits 2 i and 2 i + 1.

    A side's level is its miss. The objectives follow the sides, signed so that more is worse.
    """

    def __init__(self, data: ProblemData, figures: Figures, x: Floats) -> None:
        is_later = data.waits
        self.later, now = np.flatnonzero(is_later), np.where(is_later, 0.0, x)
        self.data, m = data, len(data.lower)
        self.is_owner = np.append(np.ones(m, bool), data.soft_bounds)
        """Of the rows, and then of all the variables."""
        self.sides = 2 * int(self.is_owner.sum())
        self._take_tolerances(now, is_later)
        whole, constants = _as_expected(data)
        self.margins = row_margins(whole.row_maxima(), constants, constants)
        self.margins += sum_rounding(whole, now)
        self.usual = constants + whole.dot(now)

        uses, numbers = figures.uses, figures.numbers
        limits = np.where(uses.rows < 2 * m, uses.rows, self.sides + uses.rows // 2 - m)
        self._expected = np.zeros(count := figures.distinct)
        self._expected[numbers] = expected(uses.corners)
        brackets = uses.brackets(now)
        self._of_levels = Matrix.from_entries(limits, numbers, brackets, whole.height, count)
        self.is_drawn = np.bincount(limits, brackets != 0, whole.height) > 0

        crisp, fuzzy = is_later[whole.columns], is_later[uses.columns]
        crisp &= np.isfinite(constants)[whole.rows]
        of_fuzzy = cell_keys(limits[uses.owners][fuzzy], uses.columns[fuzzy])
        of_crisp = cell_keys(whole.rows[crisp], whole.columns[crisp])
        keys, values = np.union1d(of_crisp, of_fuzzy), whole.values[crisp]
        values = np.bincount(keys.searchsorted(of_crisp), values, len(keys)).astype(float)
        columns = self.later.searchsorted(keys & 0xFFFFFFFF)
        self.cells = Matrix.from_entries(keys >> 32, columns, values, whole.height, len(self.later))
        """By limit and later variable, with every figure as expected."""
        self.moving, places = np.unique(keys.searchsorted(of_fuzzy), return_inverse=True)
        terms = numbers[uses.owners][fuzzy], uses.coefficients[fuzzy]
        self._of_entries = Matrix.from_entries(places, *terms, len(self.moving), count)

    def _take_tolerances(self, now: Floats, is_later: np.ndarray) -> None:
        data = self.data
        of_rows = np.column_stack([data.lower_tolerance, data.upper_tolerance])
        self.switches = np.full(self.sides, -1)
        """For each side of a capacity whose switch is a later variable: which of those."""
        if data.capacities:
            switches = require_capacities(data, rows := np.array(data.capacities)).columns
            waits = is_later[switches]
            of_rows[rows] *= np.where(waits, 1.0, now[switches].clip(0, 1))[:, None]
            self.switches.reshape(-1, 2)[rows[waits]] = self.later.searchsorted(
                switches[waits, None]
            )
        self.tolerances = np.vstack([of_rows, data.variable_tolerances.T[data.soft_bounds]]).ravel()
        self.costs = data.limit_tolerance_costs[self.is_owner]
        """By owner, of each unit of its tolerance."""

    def allowed(self, theta: float) -> Floats:
        """By how much each side may be missed at this level."""
        shares = np.full(self.sides // 2, theta)
        if self.data.preferences:
            shares[: len(self.data.lower)] = self.data.preferences.allowed(theta)
        return np.asarray(shares.repeat(2) * self.tolerances)

    def drawn(self, figures: Floats) -> Drawn:
        """At these values of the figures, a line for each draw."""
        moves, usual = figures - self._expected, self.cells.values[self.moving]
        entries = usual + self._of_entries.dot_many(moves)
        entries[np.abs(entries) <= LAST_DIGITS * np.abs(usual)] = 0.0
        return Drawn(self.usual + self._of_levels.dot_many(moves), entries)

    def levels(self, drawn: Drawn, later: Floats) -> Floats:
        cells, moving = self.cells, self.moving
        levels = drawn.levels + cells.dot_many(later)
        if count := len(moving):
            terms = (drawn.entries - cells.values[moving]) * later[:, cells.columns[moving]]
            ones = np.arange(count), np.ones(count)
            levels += Matrix.from_entries(cells.rows[moving], *ones, cells.height, count).dot_many(
                terms
            )
        return levels


def _as_expected(data: ProblemData) -> tuple[Matrix, Floats]:
    """Each limit's coefficients and its constant, which is -inf for a side that is not there."""
    plain, soft = rows_multiplied_out(data), np.flatnonzero(data.soft_bounds)
    of_bounds = np.column_stack([data.variable_lower, -data.variable_upper])
    of_bounds = np.where(data.variable_tolerances.T > 0, of_bounds, -np.inf)[soft]
    sides = np.append(np.column_stack([plain.lower, -plain.upper]), of_bounds)
    owners = np.append(plain.entry_rows, len(data.lower) + np.arange(len(soft)))
    columns = np.append(plain.columns, soft)
    values = np.append(plain.coefficients, np.ones(len(soft)))
    entries = [(2 * owners, columns, -values), (2 * owners + 1, columns, values)]
    constants = []
    for k, objective in enumerate(map(objective_multiplied_out, data.objectives)):
        sign, used = -1.0 if objective.maximize else 1.0, np.flatnonzero(objective.coefficients)
        entries += [(np.full(len(used), len(sides) + k), used, sign * objective.coefficients[used])]
        constants.append(sign * objective.constant)
    limits, columns, values = map(np.concatenate, zip(*entries, strict=True))
    shape = len(sides) + len(constants), len(data.integer)
    return Matrix.from_entries(limits, columns, values, *shape), np.append(sides, constants)
