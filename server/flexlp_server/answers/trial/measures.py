"""What a result says of its memberships as a whole: each tier's level, and the score."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.preferences import rank
from flexlp._core.results.result import Result
from flexlp_server.reductions.later.copies import WEIGH_A_SUM
from flexlp_server.search.merit import Merit


def with_measures(result: Result, merit: Merit) -> Result:
    """From the memberships that the result states: of the rows, the soft bounds and the goals."""
    data = result._data
    if not result.has_plan or (merit.is_satisfaction and not data.has_preferences):
        return result
    goals, is_open = data.objectives, data.soft_bounds & ~data.is_frozen
    bounds, soft_rows = (
        data.bound_memberships(result.values)[0][is_open],
        data.soft_rows & ~data.settled_rows,
    )
    ones, of_goals = (
        np.ones(len(bounds), int),
        [
            float(bool(result.satisfaction)) if o.membership is None else o.membership
            for o in result.objectives
        ],
    )
    memberships = np.r_[np.where(data.settled_rows, 1.0, result.memberships), bounds, of_goals]
    priorities = np.r_[
        data.row_preferences.priorities, 0 * ones, [o.preference.priority for o in goals]
    ].astype(int)
    soft = np.r_[soft_rows, ones, [o.is_soft for o in goals]] > 0
    first = priorities == min(np.unique(priorities[soft]).tolist(), key=rank, default=0)
    ends, score, levels = result.satisfaction_range, None, list[float]()
    if not merit.is_satisfaction:
        graded = np.r_[soft_rows, ones, [o.tolerance or 0 for o in result.objectives]] > 0
        weights = np.r_[data.weights, ones, [o.weight for o in goals]]
        lines, chances = memberships[None], np.ones(1)
        if result.scenarios and result.method in WEIGH_A_SUM:
            chances = np.array([each.probability for each in result.scenarios])
            lines = lines.repeat(len(chances), axis=0)
            lines[:, : len(soft_rows)] = [each.memberships for each in result.scenarios]
        own = graded & first
        value = merit.of(lines[:, own].ravel(), np.outer(chances, weights[own]).ravel())
        ends = ends or (None if value is None else (value, value))
        score = value if merit.name == "score" else None
    if priorities.any():  # each that was stated has its level, even if nothing in it is soft
        counted = soft | (priorities > 0)
        stated, tiers = np.unique(priorities[counted], return_inverse=True)
        np.minimum.at(lowest := np.ones(len(stated)), tiers, memberships[counted])
        levels = np.roll(lowest, -int(stated[0] == 0)).tolist()
        if merit.is_satisfaction and ends and ends[0] == ends[1]:
            ends = (levels[0], levels[0])
    return replace(result, score=score, tiers=tuple(levels), satisfaction_range=ends)
