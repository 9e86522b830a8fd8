"""Where a plan's limits stand beside their memberships: what each pays, and which are past."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from flexlp._core.figures.later_rows import later_rows
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Bools, Floats, ProblemData
from flexlp._core.results.plan import Plan
from flexlp._core.results.scenario import ScenarioResult


class Ledger(NamedTuple):
    """Of the rows, and then of the variables' bounds."""

    paid: Floats | None
    """For the tolerance used. None without tolerance costs, or the scenarios that they need."""
    is_past: Bools
    """A settled row, or a frozen variable."""

    @staticmethod
    def of(
        data: ProblemData,
        plan: Plan,
        reading: Reading | None,
        scenarios: Sequence[ScenarioResult] = (),
    ) -> Ledger:
        is_past = past_limits(data)
        if not data.has_tolerance_costs:
            return Ledger(None, is_past)
        x, rows = plan.values, plan.activities
        of_rows = reading.assess(x)[1] if reading else [data.lower - rows, rows - data.upper]
        misses = np.hstack([of_rows, [data.variable_lower - x, x - data.variable_upper]])
        used = np.append(plan.tolerance_used, data.bound_memberships(x)[1])
        # A limit that is missed on both sides pays for the greater miss.
        misses_both = (misses > 0).all(axis=0) & (used > 0) & ~is_past
        used = np.where(misses_both, misses.max(axis=0), used)
        copied = np.flatnonzero(later_rows(data))
        if data.limit_tolerance_costs[copied].any():  # the plan has only their worst copies
            if not scenarios:
                return Ledger(None, is_past)
            used[copied] = sum(each.probability * each.tolerance_used[copied] for each in scenarios)
        return Ledger(data.limit_tolerance_costs * used, is_past)


def past_limits(data: ProblemData) -> Bools:
    return np.append(data.settled_rows, data.is_frozen)


def open_memberships(data: ProblemData, plan: Plan) -> Floats:
    """Of the soft rows and bounds that count towards the satisfaction."""
    memberships = np.append(plan.memberships, data.bound_memberships(plan.values)[0])
    return memberships[np.append(data.soft_rows, data.soft_bounds) & ~past_limits(data)]
