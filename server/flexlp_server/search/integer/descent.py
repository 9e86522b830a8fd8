"""λ* for one objective with integers, without the program that minimises θ.

That program has a weak relaxation, and is far slower than solving for z at a fixed θ. So fix the
integers of a good plan, find the least θ at which they meet the goal, and solve for z there.
z never worsens as θ rises: if it lands on the goal's line, no smaller θ can meet the goal.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.lp.program import Infeasible
from flexlp_server.search.region import Region, widest
from flexlp_server.search.study import MaxMin, Study
from flexlp_server.thresholds import CLEAR_TOLERANCE, JUST_BELOW, ON_THE_LINE, SAME_LEVEL

_MOST_ROUNDS = 4  # more means that it creeps from jump to jump


def descend(study: Study) -> MaxMin | None:
    """None where this does not settle it. The plans that it found are then a good start."""
    model, (goal,) = study.model, study.goals()
    if model.integer is None or model.integer.all():  # nothing could move once they were fixed
        return None
    loosest = study.optimum(0).plan
    if goal.tolerance <= CLEAR_TOLERANCE * model.z_terms(0, loosest):
        return None
    _aim(study)
    starts = filter(None, (_least_with_integers_of(study, x) for x in list(study.found)[-3:]))
    best = min(starts, key=lambda region: region.level, default=None)
    leading: Region | None = None  # the best plans at that level, once known
    for _ in range(_MOST_ROUNDS):
        if best is None:
            return None
        theta, gap = study.keep(best).level, None
        is_least = theta <= (study.theta_min or 0.0) + JUST_BELOW
        if not is_least and (leading or _has_room(study, best.plan, theta)):  # z may jump here
            try:
                below = study.best_at(theta - JUST_BELOW)
            except Infeasible:
                pass
            else:
                if model.z(0, below.plan) <= goal.limit(theta):
                    best, leading = _lower_than(theta - JUST_BELOW / 2, study, below.plan), None
                    continue
                gap = below.gap
            is_least = True
        study.keep(best)
        leading = leading or study.best_at(theta)
        if is_least or not _has_room(study, leading.plan, theta):
            plans = Region.at_level(model, study.effort, model.rows_with([goal]), theta)
            plans = replace(plans, known=leading.plan, gap=widest(gap, leading.gap))
            return MaxMin(plans, plans.at_optimum(0, leading.plan))
        if lower := _lower_than(theta - SAME_LEVEL, study, leading.plan):
            best, leading = lower, None
    return None


def _aim(study: Study) -> None:
    """Solve where the line between the ends of z meets the goal, for integers that suit it."""
    if not study.payoff:
        return
    (goal,), (loose, tight) = study.goals(), study.payoff
    above, below = (study.model.z(0, end.x) - goal.limit(end.theta) for end in (tight, loose))
    if above > 0 > below:
        study.best_at(tight.theta + (1 - tight.theta) * above / (above - below))


def _has_room(study: Study, x: Floats, theta: float) -> bool:
    (goal,) = study.goals()
    return goal.limit(theta) - study.model.z(0, x) > ON_THE_LINE * goal.tolerance


def _lower_than(theta: float, study: Study, x: Floats) -> Region | None:
    found = _least_with_integers_of(study, x)
    return found if found and found.level < theta else None


def _least_with_integers_of(study: Study, x: Floats) -> Region | None:
    model = study.model
    assert model.integer is not None
    plans = replace(
        Region.at_level(model, study.effort, model.rows_with(study.goals()), 1.0),
        lower=np.where(model.integer, x, model.lower),
        upper=np.where(model.integer, x, model.upper),
    )
    with suppress(Infeasible):
        return plans.fairest().best(0)
    return None
