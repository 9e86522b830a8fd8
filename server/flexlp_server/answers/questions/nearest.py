"""The second solve of a plan that is to be near an earlier one."""

from __future__ import annotations

from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.results.result import Result
from flexlp_server.answers.options import DECISION
from flexlp_server.answers.trial.measures import with_measures
from flexlp_server.answers.trial.statement import amended
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.reductions.link import Near

FIRST_SOLVE_SHARE = 0.75  # of the time, where there are integers
_CUT_SHORT = "This is the nearest plan that was found, and a nearer one may be as good."


def nearest_trial(first: Trial, best: Result) -> Trial:
    options = first.options
    assert options.earlier is not None
    near = Near(options.earlier, best, options.within, options.within_is_percent)
    options = replace(options, near=near, start=best.values, satisfaction_gap=0.0)
    return Trial(first.data, options, DECISION, replace(first.search.effort, exact=False))


def with_nearest_plan(first: Trial, best: Result, second: Trial) -> Result:
    """All that is about the problem, and not the plan, stays as the first solve found it."""
    near, found, run = second.options.near, second.solve(), first.search.run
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
        _plan=replace(
            plan,
            prices=old.prices,
            variable_prices=old.variable_prices,
            price_ranges=old.price_ranges,
            cost_ranges=old.cost_ranges,
        ),
    )
    merit = first.choices.definition.merit
    if merit.is_satisfaction and nearest.satisfaction_range is None:
        nearest = replace(nearest, satisfaction_range=found.satisfaction_range)
    return amended(with_measures(nearest, merit), run, *[_CUT_SHORT] * (not is_proved))
