"""The goal of an objective. The server and `Curve.decide` share these rules."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats, ObjectiveData
from flexlp._core.problem.preferences import STRAIGHT, Preference, Shape, level_at, share_at

ROUNDED_SPAN = 1e-9
"""Of the terms of z: a computed tolerance below this is 0."""
JUST_MET = 1e-11
"""Of a goal's tolerance: by which z may miss it, beyond z's own rounding, and still meet it."""
_DUST = 1e-15  # of the largest variable: what a solver leaves in place of 0

THETA_MIN_NOTICE = (
    "No plan meets every row in full, so the automatic goal starts at theta = {:.6g}, "
    "the least share of the tolerances that allows one."
)
SENSITIVE_NOTICE = (
    "The data do not pin this answer down: a change within rounding in {} could move the "
    "satisfaction or z. State the goal yourself, or restate those rows with numbers of more "
    "similar size."
)
UNBOUNDED_NOTICE = "The objective improves without limit; a row or a bound may be missing."
FLOORS_NOTICE = "The rows and goals allow a plan, but none that keeps every floor."
OUT_OF_REACH_NOTICE = "The goal is out of reach: with every tolerance spent, the best z is {:.10g}."


class Ends(NamedTuple):
    """The best and the worst z that an automatic goal runs between."""

    best: float
    worst: float
    rounding: float


@dataclass(frozen=True)
class Goal:
    """A goal for a minimised z without its constant. Maximised objectives are negated first."""

    aspiration: float
    tolerance: float
    slack: float = 0.0
    """A computed tolerance too small to count. A plan may still use it."""
    shape: Shape = STRAIGHT
    floor: float = 0.0

    @property
    def bends(self) -> list[float]:
        """The levels at which `limit` may change its slope."""
        return [*(1 - membership for _, membership in self.shape), 1 - self.floor]

    @property
    def straight(self) -> Goal:
        return Goal(self.aspiration, self.tolerance, self.slack)

    def preferring(self, given: Preference) -> Goal:
        """With that floor and shape, which mean nothing without a tolerance."""
        applies = (given.shape or given.floor) and self.tolerance
        return replace(self, shape=given.shape, floor=given.floor) if applies else self

    def limit(self, theta: float) -> float:
        """The worst z whose membership is 1 - theta, or the floor if that is higher."""
        if self.shape or self.floor:
            theta = share_at(self.shape, min(theta, 1 - self.floor))
        return self.aspiration + self.slack + theta * self.tolerance

    def forgives(self, rounding: float) -> float:
        """The largest miss that is none, for a z with this much rounding."""
        return rounding + JUST_MET * self.tolerance

    def membership(self, z: float) -> float:
        if not self.tolerance:
            return 1.0
        return 1.0 - level_at(
            self.shape, min(max((z - self.aspiration) / self.tolerance, 0.0), 1.0)
        )


def complete_goal(
    objective: ObjectiveData, best: Callable[[], float], ends: Callable[[], Ends]
) -> Goal:
    """Fill in what was not given, asking for z(1) or both ends only where they are needed."""
    return _straight_goal(objective, best, ends).preferring(objective.preference)


def _straight_goal(
    objective: ObjectiveData, best: Callable[[], float], ends: Callable[[], Ends]
) -> Goal:
    aspiration, tolerance = objective.aspiration, objective.tolerance
    if aspiration is not None:
        sign, constant = -1.0 if objective.maximize else 1.0, objective.constant
        # A crisp goal may be met only just, and taking the constant off rounds it.
        slack = math.ulp(max(abs(aspiration), abs(constant))) if constant and not tolerance else 0.0
        return Goal(sign * (aspiration - constant), tolerance or 0.0, slack)
    if tolerance is not None:
        return Goal(best(), tolerance)
    if objective.tolerance_percent is not None:  # 100% is Tanaka's rule
        stated = objective.constant + (-best() if objective.maximize else best())
        return Goal(best(), abs(stated) * objective.tolerance_percent / 100)
    lowest, highest, rounding = ends()
    span = max(highest - lowest, 0.0)
    return Goal(lowest, 0.0, span) if span <= rounding else Goal(lowest, span)


def rounding_of(cost: Floats, x: Floats) -> float:
    """The most of a difference in z that could be rounding, in whatever units z has."""
    terms = np.abs(cost * x)
    return float(ROUNDED_SPAN * terms.sum() + terms @ (np.abs(x) <= _DUST * np.abs(x).max()))
