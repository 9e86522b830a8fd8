"""The goal of an objective. The server and `Curve.decide` share these rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

THETA_MIN_NOTICE = (
    "No plan meets every row in full, so the automatic goal starts at theta = {:.6g}, "
    "the least share of the tolerances that allows one."
)
UNBOUNDED_NOTICE = "The objective improves without limit; a row or a bound may be missing."
OUT_OF_REACH_NOTICE = "The goal is out of reach: with every tolerance spent, the best z is {:.10g}."


@dataclass(frozen=True)
class Goal:
    """A goal for a minimised z. Maximised objectives are negated first."""

    aspiration: float
    tolerance: float
    slack: float = 0.0
    """A computed tolerance too small to count. A plan may still use it."""

    def limit(self, theta: float) -> float:
        """The worst z whose membership is 1 - theta."""
        return self.aspiration + self.slack + theta * self.tolerance

    def membership(self, z: float) -> float:
        if not self.tolerance:
            return 1.0
        return min(max(1.0 - (z - self.aspiration) / self.tolerance, 0.0), 1.0)


def complete_goal(
    aspiration: float | None,
    tolerance: float | None,
    best: Callable[[], float],
    worst: Callable[[], float],
) -> Goal:
    """Fill in what was not given, asking for z(1) and z(θ_min) only where they are needed."""
    if aspiration is not None:
        return Goal(aspiration, tolerance or 0.0)
    if tolerance is not None:
        return Goal(best(), tolerance)
    highest, lowest = worst(), best()
    span = max(highest - lowest, 0.0)
    return Goal(lowest, 0.0, span) if span < 1e-9 * (1 + abs(lowest)) else Goal(lowest, span)
