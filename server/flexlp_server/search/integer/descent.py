"""λ* for one objective with integers, without the program that minimises θ.

That program has a weak relaxation, and is far slower than solving for z at a fixed θ. So fix the
integers of a good plan, find the least θ at which they meet the goal, and solve for z there.
z never worsens as θ rises: if it lands on the goal's line, no smaller θ can meet the goal.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.program import Infeasible
from flexlp_server.search.integer.scout import crossing, neighbours
from flexlp_server.search.integer.tasks import Tasks
from flexlp_server.search.region import Region, widest
from flexlp_server.search.search import MaxMin, Search
from flexlp_server.thresholds import CLEAR_TOLERANCE, JUST_BELOW, ON_THE_LINE, SAME_LEVEL

_MOST_ROUNDS = 4  # more means that it creeps from jump to jump


def descend(search: Search, tasks: Tasks, aim: float | None) -> MaxMin | None:
    """`aim` is the θ of a solve that is under way. None where this does not settle it."""
    model, record, (goal,) = search.model, search.record, search.goals()
    if np.all(model.integer):  # nothing could move once they were fixed
        return None
    if goal.tolerance <= CLEAR_TOLERANCE * model.z_terms(0, search.optimum(0).plan):
        return None

    def has_room(x: Floats, theta: float) -> bool:
        return goal.limit(theta) - model.z(0, x) > ON_THE_LINE * goal.tolerance

    def lower_than(theta: float, x: Floats) -> Region | None:
        with suppress(Infeasible):
            found = tasks.with_integers_of(x, [goal])
            return found if found.level < theta else None
        return None

    if search.payoff:  # first, integers that suit the crossing
        least = search.payoff[1].theta
        search.best_at(max(crossing(record.plans, goal, least) if aim is None else aim, least))
    starts = filter(None, (lower_than(np.inf, plan.x) for plan in neighbours(record.plans, goal)))
    best = min(starts, key=lambda region: region.level, default=None)
    leading: Region | None = None  # the best plans at that level, once known
    for _ in range(_MOST_ROUNDS):
        if best is None:
            return None
        theta, gap = best.level, None
        is_least = theta <= (search.theta_min or 0.0) + JUST_BELOW
        if not is_least and (leading or has_room(best.plan, theta)):  # z may jump here
            try:
                below = search.best_at(theta - JUST_BELOW)
            except Infeasible:
                pass
            else:
                if model.z(0, below.plan) <= goal.limit(theta):
                    best, leading = lower_than(theta - JUST_BELOW / 2, below.plan), None
                    continue
                gap = below.gap
            is_least = True
        leading = leading or search.best_at(theta)
        if is_least or not has_room(leading.plan, theta):
            plans = search.region(model.rows_with([goal]), theta)
            plans = replace(plans, known=leading.plan, gap=widest(gap, leading.gap))
            return MaxMin(plans, plans.at_optimum(0, leading.plan))
        if lower := lower_than(theta - SAME_LEVEL, leading.plan):
            best, leading = lower, None
    return None
