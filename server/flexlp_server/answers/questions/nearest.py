"""The second solve of a plan that is to be near an earlier one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Engine, Status
from flexlp._core.results.result import Result
from flexlp_server.answers.options import DECISION
from flexlp_server.answers.trial.measures import with_measures
from flexlp_server.answers.trial.statement import amended
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.reductions.later.copies import with_copies
from flexlp_server.reductions.link import Near
from flexlp_server.thresholds import CARRIED_NOISE

FIRST_SOLVE_SHARE = 0.75  # of the time, where there are integers
_CUT_SHORT = "This is the nearest plan that was found, and a nearer one may be as good."
_FIRST_PRICES = "Prices and bottlenecks are those of the method's plan, not of the nearest one."


def nearest_trials(first: Trial, best: Result) -> Iterator[Trial]:
    """Slack would show in the plan, so it is only for when the first of them fails."""
    options, effort = first.options, replace(first.search.effort, exact=False)
    assert options.earlier is not None
    if not first.data.row_preferences.shapes.are_concave:  # their sum needs binary columns
        effort = replace(effort, engine=Engine.AUTO)
    later = first.data.later  # which have no one value to be near
    earlier = options.earlier if later is None else np.where(later, np.nan, options.earlier)
    for slack in (0.0, CARRIED_NOISE):
        near = Near(earlier, best, options.within, options.within_is_percent, slack)
        own = replace(options, near=near, start=with_copies(best), satisfaction_gap=0.0)
        yield Trial(first.data, own, DECISION, effort)


def with_nearest_plan(first: Trial, best: Result, second: Trial, found: Result) -> Result:
    """All that is about the problem, and not the plan, stays as the first solve found it."""
    near, run = second.options.near, first.search.run
    assert near
    is_proved, status = found.status is Status.OPTIMAL, best.status
    if not is_proved and status is Status.OPTIMAL:
        status = (
            Status.TIME_LIMIT if found.status is Status.TIME_LIMIT else Status.NUMERICAL_FAILURE
        )
    if not found.has_plan:
        return amended(best, run, _CUT_SHORT, status=status, distance=near.distance_of(best.values))
    old, plan = best._require_plan(), found._require_plan()
    ends = best.satisfaction_range
    nearest = replace(
        best,
        status=status,
        objectives=tuple(
            replace(new, range=was.range)
            for new, was in zip(found.objectives, best.objectives, strict=True)
        ),
        satisfaction=found.satisfaction,
        satisfaction_range=None if ends and ends[0] == ends[1] else ends,
        tolerance_cost=found.tolerance_cost,
        distance=found.distance,
        scenarios=found.scenarios,
        _plan=replace(plan, prices=old.prices, variable_prices=old.variable_prices),
    )
    merit = first.choices.definition.merit
    if merit.is_satisfaction and nearest.satisfaction_range is None:
        nearest = replace(nearest, satisfaction_range=found.satisfaction_range)
    has_moved = near.within or (old.values != plan.values)[first.data.integer].any()
    notices = [_CUT_SHORT] * (not is_proved) + [_FIRST_PRICES] * bool(has_moved and len(old.prices))
    return amended(with_measures(nearest, merit), run, *notices)
