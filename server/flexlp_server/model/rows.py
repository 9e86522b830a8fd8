"""Soft rows, and the crisp programs that measure how much of their tolerance is used."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flexlp._core.data import Bools, Floats, Ints, memberships
from flexlp._core.lazy import lazy
from flexlp_server.lp.fixing import remainder, row_margins
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.thresholds import MEMBERSHIP_MARGIN


@dataclass
class Rows:
    matrix: Matrix
    lower: Floats
    upper: Floats
    lower_tolerance: Floats
    upper_tolerance: Floats
    weights: Floats

    @lazy
    def fuzzy(self) -> Bools:
        return self.lower_tolerance + self.upper_tolerance > 0

    @lazy
    def margin(self) -> Floats:
        """The most by which a plan may miss each row's limits and still count as within them."""
        return self._within_tolerances(
            row_margins(self.matrix.row_maxima(), self.lower, self.upper)
        )

    def _within_tolerances(self, margin: Floats) -> Floats:
        for tolerance in (self.lower_tolerance, self.upper_tolerance):
            np.minimum(margin, MEMBERSHIP_MARGIN * tolerance, out=margin, where=tolerance > 0)
        return margin

    def remainder(self, fixed: Bools, x: Floats) -> Rows:
        """The rows in the other columns, with the fixed ones' terms moved into the sides."""
        matrix, lower, upper, margin = remainder(self.matrix, self.lower, self.upper, fixed, x)
        rows = replace(self, matrix=matrix, lower=lower, upper=upper)
        rows.margin = self._within_tolerances(margin)
        return rows

    def limits(self, theta: float | Floats) -> tuple[Floats, Floats]:
        """The sides, moved out by a share `theta` of their tolerances."""
        return self.lower - theta * self.lower_tolerance, self.upper + theta * self.upper_tolerance

    def memberships(self, activities: Floats) -> tuple[Floats, Floats]:
        """Each row's membership and the tolerance it uses."""
        return memberships(
            activities, self.lower, self.upper, self.lower_tolerance, self.upper_tolerance
        )

    def shortfalls(self, x: Floats) -> Floats:
        """The share of its tolerance that each row uses: 1 - membership."""
        return 1.0 - self.memberships(self.matrix.dot(x))[0]


def with_level_columns(
    rows: Rows, lower: Floats, upper: Floats, groups: Ints | None = None, count: int = 1
) -> tuple[Program, Ints]:
    """The rows with `count` more columns in [0, 1], and the row that each program row came from.

    Column g is the share of their tolerance that the rows of group g may use, and by default all
    rows are one group. A fuzzy row with two sides becomes two rows. The cost is left at 0.
    """
    matrix, has_upper = rows.matrix, np.isfinite(rows.upper)
    row_lower, row_upper = rows.lower, rows.upper
    widths = np.where(has_upper, -rows.upper_tolerance, rows.lower_tolerance)
    source = np.arange(matrix.height)
    two_sided = rows.fuzzy & has_upper & np.isfinite(rows.lower)
    if np.count_nonzero(two_sided):
        split = two_sided.nonzero()[0]
        matrix, source = matrix.with_rows(matrix.take_rows(split)), np.concatenate([source, split])
        row_lower = np.concatenate([np.where(two_sided, -np.inf, rows.lower), rows.lower[split]])
        row_upper = np.concatenate([rows.upper, np.full(len(split), np.inf)])
        widths = np.concatenate([widths, rows.lower_tolerance[split]])
    soft = widths.nonzero()[0]
    columns = np.zeros(len(soft), np.int64) if groups is None else groups[source[soft]]
    program = Program(
        cost=np.zeros(matrix.width + count),
        lower=np.concatenate([lower, np.zeros(count)]),
        upper=np.concatenate([upper, np.ones(count)]),
        matrix=matrix.with_columns(count, soft, columns, widths[soft]),
        row_lower=row_lower,
        row_upper=row_upper,
        margin=rows.margin[source],
    )
    return program, source
