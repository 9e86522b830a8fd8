"""Plans from the caller: into the record if the rows allow them, and otherwise only a hint."""

from __future__ import annotations

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Floats
from flexlp_server.answers.options import MOST_KEPT, Kept
from flexlp_server.fuzzy_numbers.protection import Protection
from flexlp_server.model.model import HELPER, Model
from flexlp_server.search.record import Record
from flexlp_server.search.search import Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import MEMBERSHIP_MARGIN, START_ROUNDING

_MOST_NUMBERS = 500_000  # in the plans that a sweep hands out with its progress


def start_from(search: Search, given: Floats, reading: Reading | None) -> str | None:
    """Returns a notice, unless the plan is allowed."""
    model, n = search.model, len(given)
    names = model.data.variable_names.all
    x = np.append(given, np.zeros(len(model.lower) - n))
    nearest = np.clip(
        x if model.integer is None else np.where(model.integer, x.round(), x),
        model.lower,
        model.upper,
    )
    outside = np.flatnonzero(np.abs(nearest - x) > START_ROUNDING * (1 + np.abs(x)))
    x, missing = _with_helpers(model, nearest, n, reading), np.flatnonzero(np.isnan(given))
    floored = model.floored.rows
    if not (len(outside) or len(missing)) and search.record.add(x, 1.0):
        kept = floored.keeps_floors(1 - floored.shortfalls(x), MEMBERSHIP_MARGIN)
        return None if kept else "The start is only a hint: it does not keep every floor."
    search.follow(np.append(x[:n], np.full(len(x) - n, np.nan)))
    activities, (lower, upper) = model.rows.matrix.dot(x), model.rows.limits(1.0)
    excess = np.maximum(activities - upper, lower - activities) - model.rows.margin
    rows = dict.fromkeys(model.data.row_names.all[i] for i in np.flatnonzero(excess > 0).tolist())
    faults = {
        "gives no value for": [names[j] for j in missing.tolist()],
        "is outside the bounds, or not whole, in": [names[j] for j in outside.tolist()],
        "exceeds the tolerance of": [name for name in rows if name != HELPER],
    }
    found = [f"{fault} {listed(where)}" for fault, where in faults.items() if where]
    return f"The start is only a hint: it {'; and '.join(found) or 'misses a row only just'}."


def resume_from(record: Record, kept: Kept, reading: Reading | None) -> None:
    for values in kept.plans:
        x = np.append(values, np.zeros(len(record.model.lower) - len(values)))
        record.add(_with_helpers(record.model, x, len(values), reading), 1.0)
    record.was_goal_reached = kept.has_goal


def kept_of(standing: Standing, variables: int, everything: bool) -> Kept:
    """The best plan and the goal's ends. A sweep needs the others too, as far as they fit."""
    plans = [plan.x for plan in filter(None, [standing.best])]
    plans += [end.x for end in standing.goals.ends]
    room = min(MOST_KEPT, max(len(plans), _MOST_NUMBERS // variables))
    if everything or not standing.best:
        plans += [plan.x for plan in reversed(standing.plans)]
    distinct = list({id(x): x for x in plans}.values())[:room]
    return Kept([x[:variables] for x in distinct], standing.goals.are_reached)


def _with_helpers(model: Model, x: Floats, first: int, reading: Reading | None) -> Floats:
    """Each column from `first` on as low as its rows allow. One may rest on another."""
    a, rows = model.rows.matrix, model.rows
    if reading and reading.has_budgets:  # whose columns share their rows
        guards = Protection(reading).values(x[:first])
        x = np.append(x[: len(x) - len(guards)], guards)
    own = a.columns >= first
    for _ in range(2 if own.any() else 0):
        sides = np.where(a.values > 0, rows.lower[a.rows], rows.upper[a.rows])
        rises = np.zeros(len(x))
        np.fmax.at(rises, a.columns[own], ((sides - a.dot(x)[a.rows]) / a.values)[own])
        x = x + rises
    return x
