"""λ*, the greatest satisfaction, and the plans that reach it."""

from __future__ import annotations

from contextlib import suppress

from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.search.integer.descent import descend
from flexlp_server.search.region import Region
from flexlp_server.search.study import GoalOutOfReach, MaxMin, Study


def max_min(study: Study) -> MaxMin:
    if study.max_min is None:
        study.max_min = _find(study)
        study.keep(study.max_min.leading)
    return study.max_min


def _find(study: Study) -> MaxMin:
    goals = study.goals()
    found, study.run.step = None, "satisfaction"
    if study.plain:
        return _by_level_program(study)
    if study.model.has_curve:
        with suppress(Unbounded):  # any goal can be met, but there is no curve to walk
            found = _by_walking(study)
    elif len(goals) == 1 and study.payoff and not goals[0].tolerance:
        # Tolerances gain nothing, so the best plans at θ_min are the answer.
        best = study.optimum(0, tight=True)
        found = MaxMin(best, best)
    elif len(goals) == 1 and goals[0].tolerance:
        with suppress(Unbounded, NumericalFailure):
            found = descend(study)
    return found or _by_level_program(study)


def _by_walking(study: Study) -> MaxMin:
    model, walk, (goal,) = study.model, study.walk, study.goals()
    point = walk.crossing(goal)
    if point is None:
        raise GoalOutOfReach
    best = walk.face(point)
    spare = goal.limit(point.theta) - point.z
    if point is not walk.tightest() or spare <= point.noise + goal.slack:
        return MaxMin(best, best, point)  # the goal binds, so every plan at λ* has the same z
    plans = Region.at_level(model, study.effort, model.rows_with([goal]), point.theta, point.x)
    return MaxMin(plans, best, point)


def _by_level_program(study: Study) -> MaxMin:
    try:
        plans = study.plans_within_goals().fairest()
    except Infeasible:
        raise study.blame() from None
    return MaxMin(plans, plans)
