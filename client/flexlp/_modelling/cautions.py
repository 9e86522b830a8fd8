"""Notices about what a problem says, where that is seldom what its author meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.problem.data import Floats, Names, ProblemData
from flexlp._core.problem.soft_limits import switched_rows
from flexlp._modelling.builder import Builder
from flexlp._modelling.figures.columns import table_notices
from flexlp._modelling.figures.doubts import doubt_notices
from flexlp._modelling.figures.named_in_sides import SIDES

_BOUNDS_ADVICE = (
    'To soften the variables\' bounds, use set_tolerance(..., variables="*") or --bound-tolerance.'
)
_BIG_M = 100.0  # times the row's other coefficients
_UNDONE = 10.0  # the same, for the tolerance
_NEAR = 0.2  # of M: how far such a bound is from M, 2M or 3M
_STILL_FITS, _ROUNDING = 0.05, 1e-9  # how far an amount may be from its percentage: of it, and more
SEVERAL_OBJECTIVES = (
    "The problem has {} objectives, since each maximize or minimize adds one. Name them if that "
    "is meant; else pass replace=True, or use remove_objective."
)


def cautions(builder: Builder) -> Iterator[str]:
    data, zero = builder.data(), []
    if has_percents := np.count_nonzero(percents := data.origins.row_percents):
        sides = np.array([data.moved_side(side) for side in SIDES])
        amounts = np.array([data.lower_tolerance, data.upper_tolerance])
        count = percents.shape[1]  # later rows have none
        if np.count_nonzero(vanished := (amounts[:, :count] == 0) * percents):
            zero = np.flatnonzero((vanished * (abs(sides[:, :count]) <= _ROUNDING)).any(0)).tolist()
    if zero:
        yield (
            "A percentage of a zero bound is zero, so that side stays crisp in "
            f"{listed([data.row_names.all[i] for i in zero])}. "
            "Give an absolute tolerance to soften it."
        ) + _other_ways(data, zero)
    elif (
        builder.found_no_rows
        and not (data.is_soft or data.capacities)
        and _has_limiting_bounds(data)
    ):
        yield f"The tolerance found no inequality to soften. {_BOUNDS_ADVICE}"
    if has_percents:
        written = [(SIDES.index(s), i, bound) for (i, s), bound in builder.written_bounds.items()]
        moved = [(k, i, b) for k, i, b in written if i < count and percents[k, i] and amounts[k, i]]
        for k, i, bound in moved[:1]:
            names = listed([data.row_names.all[row] for row in sorted({m[1] for m in moved})])
            yield (
                f"A percentage is one of the bound after constants have moved to it, in {names}: "
                f"of {sides[k, i]:g} and not of {bound:g}, which gives {amounts[k, i]:g}. "
                "Give an amount if you meant another."
            )
        yield from _outgrown(data.row_names, percents, amounts, sides)
    yield from _outgrown_bounds_and_goals(data)
    yield from doubt_notices(data)
    yield from table_notices(data)
    if sum(not (o.name or o.preference.priority) for o in data.objectives) > 1:
        yield SEVERAL_OBJECTIVES.format(len(data.objectives))
    if np.count_nonzero(data.integer) and (undone := _softened_switches(data)):
        yield (
            f"The tolerance of {listed(undone)} is sized by a big M, which undoes the row's logic: "
            "what it forbids is then allowed at almost no loss. Give such rows a tolerance of 0."
        )


def _outgrown_bounds_and_goals(data: ProblemData) -> Iterator[str]:
    if np.count_nonzero(variables := data.origins.bound_percents):
        bounds = np.array([data.variable_lower, data.variable_upper])
        yield from _outgrown(data.variable_names, variables, data.variable_tolerances, bounds)
    if any(o.given_percent for o in data.objectives):
        goals = [(o.given_percent, o.tolerance, o.aspiration) for o in data.objectives]
        yield from _outgrown(data.objective_names, *np.array(goals, float).T[:, None])


def _outgrown(names: Names, percents: Floats, amounts: Floats, bounds: Floats) -> Iterator[str]:
    """A percentage becomes an amount at once, and its bound may move later. A line is a side."""
    owners, sides = np.nonzero(percents.T * np.isfinite(bounds.T[: percents.shape[1]]))
    percents, amounts, bounds = (each[sides, owners] for each in (percents, amounts, bounds))
    off = np.abs(percents * np.abs(bounds) / 100 - amounts) > _STILL_FITS * amounts + _ROUNDING
    for k in np.flatnonzero(off)[:1].tolist():
        limit, edit = ("aspiration", "goal") if names.kind == "objective" else ("bound", "bounds")
        yield (
            f"The {limit} of {listed([names.all[i] for i in np.unique(owners[off])])} has moved, "
            f"and its tolerance has kept its amount: {amounts[k]:g} is no longer "
            f"{percents[k]:.3g}% of the {limit}, which is now {bounds[k]:g}. "
            f"Give set_{edit} a tolerance to change it."
        )


def _other_ways(data: ProblemData, rows: list[int]) -> str:
    """To soften the limits that these rows stand for."""
    advice = ""
    if switched := [data.row_names.all[i] for i in np.array(rows)[switched_rows(data)[rows]]]:
        advice += (
            f" To soften the switched capacity of {listed(switched)} and keep a closed site closed,"
            " use set_capacity_tolerance or --capacity-tolerance."
        )
    if data.bound_tolerances is None and _has_limiting_bounds(data):
        advice += f" {_BOUNDS_ADVICE}"
    return advice


def _has_limiting_bounds(data: ProblemData) -> bool:
    sides = np.array([data.variable_lower, data.variable_upper])
    return bool((np.isfinite(sides) & (sides != 0) & (sides[0] < sides[1]) & ~data.binary).any())


def _softened_switches(data: ProblemData) -> list[str]:
    """Rows with a binary's large coefficient in their bound, and a tolerance to match."""
    rows, sizes, count = data.entry_rows, np.abs(data.coefficients), len(data.lower)
    binary = (data.integer & (data.variable_upper - data.variable_lower <= 1))[data.columns]
    switch, others = np.zeros(count), np.zeros(count)
    np.maximum.at(switch, rows[binary], sizes[binary])
    np.maximum.at(others, rows[~binary], sizes[~binary])
    tolerance = np.maximum(data.lower_tolerance, data.upper_tolerance)
    bound = np.minimum(np.abs(data.lower), np.abs(data.upper))
    found = (others > 0) & (switch >= _BIG_M * others) & (tolerance >= _UNDONE * others)
    # In a budget, by contrast, the bound is no near multiple of the coefficient.
    multiples = bound[found] / switch[found]
    found[found] = (np.abs(multiples - multiples.round()) <= _NEAR) & (
        abs(multiples.round() - 2) <= 1
    )
    return [data.row_names.all[i] for i in np.flatnonzero(found).tolist()]
