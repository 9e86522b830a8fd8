"""Changing the tolerances of rows, bounds and capacities that already exist."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.data import Ints
from flexlp._core.problem.provenance import widened
from flexlp._core.problem.soft_limits import require_capacities, switched_rows
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.validation import number
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing.edits import NAME, Edit, particularity_of
from flexlp._modelling.editing.set_preferences import with_preferences
from flexlp._modelling.tolerances import (
    NO_BOUND,
    bound_amounts,
    rows_unless_variables,
    select,
    select_rows,
    side_tolerances,
)


def change_of(
    builder: Builder, rows: str | None, given: dict[str, object], place: str = ""
) -> Edit:
    """`given` has the keys tolerance, lower_tolerance and upper_tolerance, or some."""
    data = builder.data()
    if (chosen := rows_unless_variables(data, rows)) is None:
        return bound_change_of(builder, rows, given, place)
    place = place or ("every inequality" if rows is None else f"row {shown(rows)}")
    return Edit(particularity_of(data.row_names, rows), chosen, _sides(given, place), place)


def bound_change_of(
    builder: Builder, variables: str | None, given: dict[str, object], place: str = ""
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
    return Edit(particularity, chosen, tolerances, place, "bound")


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
    return Edit(particularity, rows, {"": by}, place, "capacity")


def _sides(given: dict[str, object], place: str) -> dict[str, Tolerance]:
    if not (tolerances := side_tolerances(given, place)):
        raise InvalidInputError(f"{place}: no tolerance is given")
    return tolerances


class Softening:
    """Changes that are given together. The more particular one wins, and else the later one.

    They are worked out apart from the problem, so that one bad change leaves it as it was.
    Priorities, floors and shapes come after the tolerances, which they may need.
    """

    def __init__(self, builder: Builder, changes: list[Edit]) -> None:
        data = builder.data()
        self._builder = builder
        self._bounds = {side: data.moved_side(side) for side in ("lower", "upper")}
        self._amounts = {"lower": data.lower_tolerance.copy(), "upper": data.upper_tolerance.copy()}
        self._percentages = dict(builder.percentages)
        self._named: dict[tuple[int, str], float] = {}
        self._disputed: dict[int, None] = {}
        self._found_no_rows = any(c.kind == "row" and not len(c.chosen) for c in changes)
        self._of_bounds = data.variable_tolerances.copy()
        self._row_percents = widened(data.origins.row_percents, len(data.lower))
        self._bound_percents = widened(data.origins.bound_percents, len(data.integer))
        self._capacities = np.zeros(len(data.lower), bool)
        self._capacities[list(data.capacities)] = True
        preferred = []
        for change in sorted(changes, key=lambda change: change.particularity):
            if change.kind == "bound":
                self._set_bounds(change)
            elif change.kind == "capacity":
                self._set_capacities(change)
            elif change.kind == "row":
                for side in change.given:
                    self._set(change, side)
            else:
                preferred.append(change)
        self._data = replace(
            data,
            lower_tolerance=self._amounts["lower"],
            upper_tolerance=self._amounts["upper"],
            bound_tolerances=self._of_bounds if self._of_bounds.any() else None,
            capacities=tuple(np.flatnonzero(self._capacities).tolist()),
            origins=data.origins._replace(
                row_percents=self._row_percents, bound_percents=self._bound_percents
            ),
        )
        self._notices: list[str] = []
        if preferred:
            self._data, self._notices = with_preferences(self._data, preferred)

    def _set_bounds(self, change: Edit) -> None:
        data, at = self._builder.data(), change.chosen
        sides = data.variable_lower[at], data.variable_upper[at]
        for side, amounts in bound_amounts(change.given, *sides, change.place).items():
            self._of_bounds[int(side == "upper"), at] = amounts
            percents = change.given[side].as_percent * (amounts > 0)
            self._bound_percents[int(side == "upper"), at] = percents

    def _set_capacities(self, change: Edit) -> None:
        data, rows = self._builder.data(), change.chosen
        (tolerance,) = change.given.values()
        amounts = tolerance.of_each(require_capacities(data, rows).sizes)
        number(amounts.max(), f"{change.place}: capacity_tolerance")
        self._capacities[rows], self._row_percents[:, rows] = amounts > 0, 0.0
        for side, bounds in self._bounds.items():
            self._amounts[side][rows] = amounts * np.isfinite(bounds[rows])
            for row in rows.tolist():
                self._percentages.pop((row, side), None)

    def _set(self, change: Edit, side: str) -> None:
        _, rows, tolerances, place, _ = change
        tolerance = tolerances[side]
        # A percentage of a bound of 0 says nothing, and so leaves a capacity's tolerance alone.
        bounds = self._bounds[side][rows]
        kept = self._capacities[rows] & (tolerance.vanishes_at(bounds) | np.isinf(bounds))
        if kept.any() and not len(rows := rows[~kept]):
            return
        bounds, self._capacities[rows] = bounds[~kept], False
        # One tolerance for both sides is the same object twice, and softens those there are.
        for_both = tolerances.get("lower") is tolerances.get("upper")
        if tolerance.amount and not for_both and np.isinf(bounds).all():
            raise InvalidInputError(f"{place}: has a {side}_tolerance but no {side} side")
        amounts = tolerance.of_each(bounds)
        number(amounts.max(initial=0.0), f"{place}: tolerance")
        self._amounts[side][rows] = amounts
        self._row_percents[int(side == "upper"), rows] = tolerance.as_percent * np.isfinite(bounds)
        if change.particularity == NAME:
            row = int(rows[0])
            if self._named.setdefault((row, side), amounts[0]) != amounts[0]:
                self._disputed[row] = None
        written, percentages = self._builder.written_bounds, self._percentages
        watched = rows if written else rows[bounds == 0]
        for key in ((row, side) for row in watched.tolist()):
            percentages.pop(key, None)
            if tolerance.vanishes_at(self._bounds[side][key[0]]):
                percentages[key] = None
            elif tolerance.percent and tolerance.amount and key in written:
                percentages[key] = written[key]

    def same_as(self, other: Softening) -> bool:
        return self._data.same_as(other._data)

    def commit(self) -> None:
        builder = self._builder
        builder.replace_data(self._data)
        builder.notices += tuple(self._notices)
        builder.percentages = self._percentages
        builder.found_no_rows |= self._found_no_rows
        if self._disputed:
            names = listed([builder.data().row_names.all[i] for i in self._disputed])
            builder.notices += (f"Different tolerances were given for {names}; the last holds.",)
