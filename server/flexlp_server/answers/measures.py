"""What a result says of its memberships as a whole: each tier's level, and the score."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.results.result import Result
from flexlp_server.model.model import parts_of, tiers_of
from flexlp_server.search.merit import Merit


def with_measures(result: Result, merit: Merit) -> Result:
    """From the memberships that the result states."""
    if result.has_plan and not merit.is_satisfaction:
        result = _with_score(result, merit)
    if result.has_plan and result._data.has_preferences:
        result = _with_tiers(result, merit)
    return result


def _memberships(result: Result) -> Floats:
    return np.append(result.memberships, [o.membership or 0.0 for o in result.objectives])


def _with_score(result: Result, merit: Merit) -> Result:
    data = result._data
    counted = np.append(data.soft_rows, [bool(o.tolerance) for o in result.objectives])
    for first in tiers_of(data)[:1]:
        counted &= first
    weights = np.append(data.weights, [objective.weight for objective in data.objectives])
    value = merit.of(_memberships(result)[counted], weights[counted])
    ends = result.satisfaction_range or (None if value is None else (value, value))
    return replace(result, score=value if merit.name == "score" else None, satisfaction_range=ends)


def _with_tiers(result: Result, merit: Merit) -> Result:
    """Every priority that was stated has its level, even if its parts have no tolerance."""
    data, memberships, ends = result._data, _memberships(result), result.satisfaction_range
    given, soft = parts_of(data)
    if not given.priorities.any():
        return result
    levels = [float(memberships[tier].min()) for tier in given.tiers(soft | (given.priorities > 0))]
    if merit.is_satisfaction and ends and ends[0] == ends[1] and (tiers := tiers_of(data)):
        ends = (first := float(memberships[tiers[0]].min()), first)
    return replace(result, tiers=tuple(levels), satisfaction_range=ends)
