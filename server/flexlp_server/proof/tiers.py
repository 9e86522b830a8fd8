"""Proof of each tier's level, among the plans that keep the earlier tiers'."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.model.model import Model
from flexlp_server.model.stages import stages
from flexlp_server.proof.duality import Duals, is_least_theta
from flexlp_server.thresholds import PROVED_LEVEL


class Evidence(NamedTuple):
    """Of one tier."""

    duals: Floats
    """Of the rows, and then of the goals as rows."""
    columns: Bools
    rows: Bools
    """Those whose duals are more than rounding."""


def are_least_levels(
    model: Model, goals: Sequence[Goal], x: Floats, evidence: Sequence[Evidence]
) -> bool:
    """Duals that prove a level also show that every plan at it stays on each limit that has one.

    So the next tier is proved with those held.
    """
    shortfalls, no_goals = model.rows_with(goals).shortfalls(x), np.zeros(len(goals))
    held, fixed = np.zeros(len(shortfalls), bool), np.zeros(len(x), bool)
    for tier, stage, found in zip(
        model.tiers, stages(model, goals, x, 1.0), evidence, strict=False
    ):
        rows = stage.model.rows_with(stage.goals)
        activities, duals = rows.matrix.dot(x), Duals(found.duals, no_goals)
        face = stage.model.with_rows(
            replace(
                rows,
                lower=np.where(held, activities, rows.lower),
                upper=np.where(held, activities, rows.upper),
                lower_tolerance=rows.lower_tolerance * ~held,
                upper_tolerance=rows.upper_tolerance * ~held,
            )
        )
        face.lower, face.upper = (np.where(fixed, x, b) for b in (model.lower, model.upper))
        is_held_there = shortfalls[tier & held].max(initial=0.0) >= stage.theta - PROVED_LEVEL
        if not (is_held_there or is_least_theta(face, (), x, stage.theta, [duals])):
            return False
        held, fixed = held | found.rows, fixed | found.columns
    return True
