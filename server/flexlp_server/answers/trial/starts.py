"""Plans from the caller: into the record if the rows allow them, and otherwise only a hint."""

from __future__ import annotations

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.problem.data import Floats
from flexlp_server.answers.options import MOST_KEPT, Kept
from flexlp_server.reductions.chain import Chain
from flexlp_server.search.record import Record
from flexlp_server.search.search import Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import MEMBERSHIP_MARGIN, START_ROUNDING

_MOST_NUMBERS = 500_000  # in the plans that are handed out with the progress


def start_from(search: Search, x: Floats, chain: Chain) -> str | None:
    """Returns a notice, unless the plan is allowed."""
    model, n = search.model, len(x)
    missing = np.flatnonzero(np.isnan(x))

    def name_of(column: int) -> str:
        return chain.origin.name(int(chain.origin.of_columns[column]))

    whole = x if model.integer is None else np.where(model.integer[:n], x.round(), x)
    nearest = np.clip(whole, model.lower[:n], model.upper[:n])
    if n < chain.origin.own_columns:
        later = chain.given.later
        assert later is not None
        unknown = np.full(len(model.lower) - n, np.nan)
        search.follow(np.append(np.where(later, np.nan, nearest), unknown))
        return "The start is only a hint: it does not give each scenario's later variables."
    outside = np.flatnonzero(np.abs(nearest - x) > START_ROUNDING * (1 + np.abs(x)))
    x, floored = chain.start(nearest), model.floored_rows
    if not (len(outside) or len(missing)) and search.record.add(x, 1.0):
        kept = floored.keeps_floors(1 - floored.shortfalls(x), MEMBERSHIP_MARGIN)
        return None if kept else "The start is only a hint: it does not keep every floor."
    search.follow(np.append(x[:n], np.full(len(x) - n, np.nan)))
    activities, (lower, upper) = model.rows.matrix.dot(x), model.rows.limits(1.0)
    excess = np.maximum(activities - upper, lower - activities) - model.rows.margin
    faults = {
        "gives no value for": [name_of(j) for j in missing.tolist()],
        "is outside the bounds, or not whole, in": [name_of(j) for j in outside.tolist()],
        "exceeds the tolerance of": chain.origin.names(np.flatnonzero(excess > 0)),
    }
    found = [f"{fault} {listed(where)}" for fault, where in faults.items() if where]
    return f"The start is only a hint: it {'; and '.join(found) or 'misses a row only just'}."


def resume_from(record: Record, kept: Kept, chain: Chain) -> None:
    for values in kept.plans:
        record.add(chain.start(values), 1.0)
    record.was_goal_reached |= kept.has_goal


def room_for_plans(variables: int) -> int:
    return min(MOST_KEPT, max(_MOST_NUMBERS // variables, 1))


def kept_of(standing: Standing, variables: int, everything: bool) -> Kept:
    """The best plan and the goal's ends. A sweep needs the others too, as far as they fit."""
    plans = [plan.x for plan in filter(None, [standing.best])]
    plans += [end.x for end in standing.goals.ends]
    room = max(min(len(plans), MOST_KEPT), room_for_plans(variables))
    if everything or not standing.best:
        plans += [plan.x for plan in reversed(standing.plans)]
    distinct = list({id(x): x for x in plans}.values())[:room]
    return Kept([x[:variables] for x in distinct], standing.goals.are_reached)
