"""Soft rows: their limits at a level, and their memberships in a plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats, memberships
from flexlp._core.problem.preferences import Preferences
from flexlp_server.lp.fixing import remainder, row_margins
from flexlp_server.lp.matrix import Matrix
from flexlp_server.thresholds import MEMBERSHIP_MARGIN

_ENDS = np.array([0.0, 1.0])


@dataclass
class Rows:
    matrix: Matrix
    lower: Floats
    upper: Floats
    lower_tolerance: Floats
    upper_tolerance: Floats
    weights: Floats
    preferences: Preferences | None = None
    scale: float = 1.0
    """Below 1 for a problem whose whole plans are that small, and whose margins shrink with it."""

    @lazy
    def soft(self) -> Bools:
        return self.lower_tolerance + self.upper_tolerance > 0

    @lazy
    def margin(self) -> Floats:
        """The most by which a plan may miss each row's limits and still count as within them."""
        return self._within_tolerances(
            row_margins(self.matrix.row_maxima(), self.lower, self.upper, self.scale)
        )

    def _within_tolerances(self, margin: Floats) -> Floats:
        share = MEMBERSHIP_MARGIN / (self.preferences.shapes.steepness if self.preferences else 1)
        for tolerance in (self.lower_tolerance, self.upper_tolerance):
            np.minimum(margin, share * tolerance, out=margin, where=tolerance > 0)
        return margin

    def remainder(self, fixed: Bools, x: Floats) -> Rows:
        """The rows in the other columns, with the fixed ones' terms moved into the sides."""
        matrix, lower, upper, margin = remainder(self.matrix, self.lower, self.upper, fixed, x)
        rows = replace(self, matrix=matrix, lower=lower, upper=upper)
        rows.margin = self._within_tolerances(margin)
        return rows

    def limits(self, theta: float | Floats) -> tuple[Floats, Floats]:
        """The sides at level `theta`, where a membership is 1 - theta or else at its floor."""
        return self._moved(self._allowed(theta))

    def _allowed(self, theta: float | Floats) -> float | Floats:
        return self.preferences.allowed(theta) if self.preferences else theta

    def _moved(self, shares: float | Floats) -> tuple[Floats, Floats]:
        below, above = shares * self.lower_tolerance, shares * self.upper_tolerance
        return self.lower - below, self.upper + above

    def memberships(self, activities: Floats) -> tuple[Floats, Floats]:
        """Each row's membership and the tolerance it uses."""
        sides = (self.lower, self.upper, self.lower_tolerance, self.upper_tolerance)
        return memberships(activities, *sides, self.preferences)

    def shortfalls(self, x: Floats) -> Floats:
        """Each row's level: 1 - membership."""
        return 1.0 - self.memberships(self.matrix.dot(x))[0]

    def shares(self, x: Floats) -> Floats:
        """Of its tolerance, that each row uses."""
        return replace(self, preferences=None).shortfalls(x)

    def keeps_floors(self, memberships: Floats, margin: float) -> bool:
        return not self.preferences or bool((memberships >= self.preferences.floors - margin).all())

    def without_floors(self) -> Rows:
        given = self.preferences
        return replace(self, preferences=given.without_floors().or_none()) if given else self

    @property
    def bends(self) -> Floats:
        """Levels from 0 to 1. Between two neighbours the limits are linear."""
        return self.preferences.bends if self.preferences else _ENDS

    def straight(self, first: float | Floats, last: float | Floats) -> Rows:
        """Rows with no preferences, and the same limits at these two levels."""
        end = self._allowed(last)
        slopes = (end - self._allowed(first)) / np.where(last > first, last - first, 1.0)
        return self._line(end - slopes * last, slopes)

    def stretched(self, first: float, last: float) -> Rows:
        """The same, but with those limits at the levels 0 and 1."""
        start = self._allowed(first)
        return self._line(start, self._allowed(last) - start)

    def _line(self, start: float | Floats, slopes: float | Floats) -> Rows:
        below, above = slopes * self.lower_tolerance, slopes * self.upper_tolerance
        rows = Rows(self.matrix, *self._moved(start), below, above, self.weights)
        rows.margin = self.margin
        return rows
