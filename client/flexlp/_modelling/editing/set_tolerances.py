"""Changing the tolerances of rows, bounds and capacities that already exist."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import Ints
from flexlp._core.problem.soft_limits import require_capacities, switched_rows
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.validation import number
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing.softening import NAME, Edit, Softening, particularity_of
from flexlp._modelling.figures.named_in_sides import SIDES
from flexlp._modelling.selection import (
    NO_BOUND,
    bound_amounts,
    rows_unless_variables,
    select,
    select_rows,
    side_tolerances,
)


def change_of(
    builder: Builder, rows: str | None, given: Mapping[str, object], place: str = ""
) -> Edit:
    """`given` has the keys tolerance, lower_tolerance and upper_tolerance, or some."""
    data = builder.data()
    if (chosen := rows_unless_variables(data, rows)) is None:
        return bound_change_of(builder, rows, given, place)
    place = place or ("every inequality" if rows is None else f"row {shown(rows)}")
    particularity, tolerances = particularity_of(data.row_names, rows), _sides(given, place)
    return Edit(particularity, partial(_set_rows, chosen, tolerances, particularity, place))


def bound_change_of(
    builder: Builder, variables: str | None, given: Mapping[str, object], place: str = ""
) -> Edit:
    """Binary and fixed variables are left as they are, unless one is meant by name."""
    data = builder.data()
    place = place or ("every variable" if variables is None else f"variable {shown(variables)}")
    chosen = select(data.variable_names, "*" if variables is None else variables)
    particularity, tolerances = (
        particularity_of(data.variable_names, variables),
        _sides(given, place),
    )
    if particularity != NAME:
        chosen = chosen[~(data.binary | (data.variable_lower == data.variable_upper))[chosen]]
    sides = data.variable_lower[chosen], data.variable_upper[chosen]
    amounts = bound_amounts(tolerances, *sides, place).values()
    if any(t.amount for t in tolerances.values()) and not any(map(np.any, amounts)):
        raise InvalidInputError(f"{place}: {NO_BOUND}")
    return bound_edit(chosen, tolerances, particularity, place)


def bound_edit(at: Ints, tolerances: dict[str, Tolerance], particularity: int, place: str) -> Edit:
    def make(draft: Softening) -> None:
        sides = draft.data.variable_lower[at], draft.data.variable_upper[at]
        for side, amounts in bound_amounts(tolerances, *sides, place).items():
            k = SIDES.index(side)
            draft.bound_amounts[k, at] = amounts
            draft.bound_percents[k, at] = tolerances[side].as_percent * (amounts > 0)

    return Edit(particularity, make)


def capacity_change_of(builder: Builder, rows: str | None, given: object, place: str = "") -> Edit:
    """A pattern means those of its rows that are switched capacities, and must have one."""
    data = builder.data()
    place = place or ("capacities" if rows is None else f"row {shown(rows)}")
    tolerance = Tolerance.parse(given, f"{place}: capacity_tolerance")
    chosen, switched = select_rows(data, rows), switched_rows(data)
    if switched[chosen].any():
        chosen = chosen[switched[chosen]]
    elif rows is None:
        raise InvalidInputError(f"{place}: no row is switched, as x <= 100 * open is by a binary")
    require_capacities(data, chosen)
    return capacity_edit(chosen, tolerance, particularity_of(data.row_names, rows), place)


def capacity_edit(
    rows: Ints, by: Tolerance, particularity: int = NAME, place: str = "rows"
) -> Edit:
    def make(draft: Softening) -> None:
        amounts = by.of_each(require_capacities(draft.data, rows).sizes)
        number(amounts.max(), f"{place}: capacity_tolerance")
        draft.capacities[rows], draft.row_percents[:, rows] = amounts > 0, 0.0
        draft.row_amounts[:, rows] = amounts * np.isfinite(draft.sides[:, rows])

    return Edit(particularity, make)


def _sides(given: Mapping[str, object], place: str) -> dict[str, Tolerance]:
    if not (tolerances := side_tolerances(given, place)):
        raise InvalidInputError(f"{place}: no tolerance is given")
    return tolerances


def _set_rows(
    chosen: Ints, tolerances: dict[str, Tolerance], particularity: int, place: str, draft: Softening
) -> None:
    draft.found_no_rows |= not len(chosen)
    # One tolerance for both sides is the same object twice, and softens those there are.
    for_both = tolerances.get("lower") is tolerances.get("upper")
    for side, tolerance in tolerances.items():
        bounds = draft.sides[k := SIDES.index(side), chosen]
        # A percentage of a bound of 0 says nothing, and so leaves a capacity's tolerance alone.
        kept = draft.capacities[chosen] & (tolerance.vanishes_at(bounds) | np.isinf(bounds))
        if kept.any() and kept.all():
            continue
        rows, bounds = chosen[~kept], bounds[~kept]
        if tolerance.amount and not for_both and np.isinf(bounds).all():
            raise InvalidInputError(f"{place}: has a {side}_tolerance but no {side} side")
        amounts = tolerance.of_each(bounds)
        number(amounts.max(initial=0.0), f"{place}: tolerance")
        draft.row_amounts[k, rows], draft.capacities[rows] = amounts, False
        draft.row_percents[k, rows] = tolerance.as_percent * np.isfinite(bounds)
        if particularity == NAME:
            draft.by_name.setdefault((int(rows[0]), side), set()).add(amounts[0])
