"""What both searches for a front share: a plan's place among the two objectives."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.model.model import Model
from flexlp_server.thresholds import KEPT_OBJECTIVE_TERMS, STRAY_VALUE


class Spot(NamedTuple):
    """A front runs from left to right: the first z rises, and the second falls."""

    x: Floats
    z: Floats
    noise: Floats
    """Of each z: a smaller difference is none."""
    gap: float | None = None
    is_proved: bool = True

    def is_left_of(self, other: Spot) -> bool:
        return bool(self.z[0] < other.z[0] - max(self.noise[0], other.noise[0]))

    def is_below(self, other: Spot) -> bool:
        return bool(self.z[1] < other.z[1] - max(self.noise[1], other.noise[1]))


class Plane:
    """`after` is the second objective's value, as stated, in the last point that was sent."""

    def __init__(self, model: Model, after: float | None) -> None:
        self.costs = np.array(model.costs)
        self.may_skip = False
        """Points of the front may lie between those that are found."""
        self._sizes, self._after = np.abs(self.costs), math.inf
        if after is not None:
            constant = model.objectives[1].constant
            rounding = math.ulp(max(abs(after), abs(constant)))
            self._after = (model.signs[1] * (after - constant) - rounding) / model.units[1]

    def spot(self, x: Floats, gap: float | None = None, is_proved: bool = True) -> Spot:
        sizes = np.abs(x)
        noise = KEPT_OBJECTIVE_TERMS * (self._sizes @ (sizes + STRAY_VALUE * sizes.max()))
        return Spot(x, self.costs @ x, noise, gap, is_proved)

    def was_sent(self, spot: Spot) -> bool:
        return bool(spot.z[1] >= self._after - spot.noise[1])

    def is_passed(self, limit: float) -> bool:
        """Whether a point that was sent keeps this limit on the second z."""
        return limit >= self._after

    def note_sent(self, spot: Spot) -> None:
        self._after = float(spot.z[1] - spot.noise[1])


def undominated(spots: Iterable[Spot]) -> list[Spot]:
    """From left to right. Of two in one place, a proved one stays."""
    kept: list[Spot] = []
    for spot in sorted(spots, key=lambda spot: (*spot.z, not spot.is_proved)):
        if not kept or spot.is_below(kept[-1]):
            while kept and not kept[-1].is_left_of(spot):
                kept.pop()
            kept.append(spot)
    return kept
