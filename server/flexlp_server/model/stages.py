"""The plain model that stands in for one with preferences, near a plan.

Proofs, prices and rates need only the limits at a level and just below it. There, any shape is
straight, a part at its floor is crisp, and so are the parts of every other tier.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.model.model import Model
from flexlp_server.thresholds import PROVED_LEVEL


class Stage(NamedTuple):
    """One least θ."""

    model: Model
    goals: Sequence[Goal]
    theta: float


def stages(model: Model, goals: Sequence[Goal], x: Floats, theta: float) -> Iterator[Stage]:
    """One for each tier of a plan whose worst level is `theta`."""
    if model.is_plain:
        yield Stage(model, goals, theta)
        return
    rows, count = model.rows_with(goals), len(model.rows.lower)
    shortfalls, levels = rows.shortfalls(x), np.ones(count + len(goals))
    for tier in model.tiers or [levels > 0]:
        level = float(shortfalls[tier].max()) if model.tiers else theta
        levels[tier] = level
        below = np.where(tier, max(level - PROVED_LEVEL, 0.0), levels)
        own, all_parts = model.floored_rows, rows.straight(below, levels)
        lines = zip(all_parts.upper[count:], all_parts.upper_tolerance[count:], strict=True)
        plain = model.with_rows(own.straight(below[:count], levels[:count]))
        plain.tiers, plain.has_floors, plain.has_shapes = (), False, False
        yield Stage(plain, [Goal(float(start), float(slope)) for start, slope in lines], level)


def without_goals(model: Model, theta: float) -> Model:
    """The same for θ_min."""
    rows = model.rows
    below = max(theta - PROVED_LEVEL, 0.0)
    return model.with_rows(rows.straight(below, theta)) if rows.preferences else model


def last_stage(model: Model, goals: Sequence[Goal], x: Floats, theta: float) -> Stage:
    """In which every part is held to its tier's level."""
    return deque(stages(model, goals, x, theta), maxlen=1)[0]
