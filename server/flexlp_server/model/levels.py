"""The levels that rows of whole variables can have.

A cover row that is soft by two nurses is at level 0, 0.5 or 1. Between two such levels the rows
allow the same plans, so what is proved at one holds up to the next.
"""

from __future__ import annotations

import math

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.preferences import Preferences
from flexlp_server.lp.lattice import steps_of
from flexlp_server.model.rows import Rows
from flexlp_server.thresholds import JUST_BELOW, LAST_DIGITS, MEMBERSHIP_MARGIN

_FEW = 64


class Levels:
    """Of the chosen soft rows. Unless each moves in steps, any level is taken to be possible."""

    def __init__(self, rows: Rows, chosen: Bools, integer: Bools) -> None:
        tolerances = np.array([rows.lower_tolerance, rows.upper_tolerance])
        sides = np.array([-rows.lower, rows.upper])
        soft = chosen & (tolerances > 0) & np.isfinite(sides)
        owners = soft.nonzero()[1]
        self._sides, self._tolerances = sides[soft], tolerances[soft]
        self._steps = steps_of(rows.matrix.take_rows(owners), integer)
        self._given = (rows.preferences or Preferences.none(len(chosen))).take(owners)
        self.are_stepped = bool(self._steps.all())

    @lazy
    def few(self) -> list[float]:
        """All of them in rising order, or none if they are many."""
        found = [0.0] * self.are_stepped
        while 0 < len(found) <= _FEW:
            if (level := self._above(found[-1])) == math.inf:
                return found
            found.append(level)
        return []

    def at_most(self, theta: float) -> float:
        """The least θ that allows the same plans."""
        if not self.are_stepped:
            return theta
        level = min(float(self._levels(self._allowed(theta)).max(initial=0.0)), theta)
        return level if theta <= self.reach(level) else theta

    def below(self, level: float) -> float:
        return self.at_most(max(level - JUST_BELOW, 0.0))

    def reach(self, theta: float) -> float:
        """The greatest θ that surely allows no more plans."""
        if not self.are_stepped:
            return theta
        return max(theta, min(self._above(theta) - JUST_BELOW / 2, 1.0))

    def raised(self, bound: float) -> float:
        """A solve's bound on the worst level, moved up to the next level that there is."""
        return max(bound, self.reach(bound - JUST_BELOW)) if bound > JUST_BELOW else bound

    def to_try(self, least: float, found: float) -> float | None:
        """One of a few that lie between a bound and a plan's level.

        It is a low one, since a level is usually ruled out far sooner than a plan is found.
        """
        left = [level for level in self.few if least <= level < found - JUST_BELOW]
        return left[(len(left) - 1) // 3] if left else None

    def _above(self, theta: float) -> float:
        levels = self._levels(self._allowed(theta) + 1)
        kept = levels <= 1 - self._given.floors + MEMBERSHIP_MARGIN
        return min(float(levels[kept].min()), 1.0) if kept.any() and theta < 1 else math.inf

    def _allowed(self, theta: float) -> Floats:
        """The most steps that each side allows."""
        limits = self._sides + self._given.allowed(theta) * self._tolerances
        rounding = LAST_DIGITS * (np.abs(self._sides) + self._tolerances)
        steps: Floats = np.floor((limits + rounding) / self._steps)
        return steps

    def _levels(self, steps: Floats) -> Floats:
        return self._given.shapes.levels((steps * self._steps - self._sides) / self._tolerances)
