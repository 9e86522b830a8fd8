"""Changing an attribute of rows and goals that already exist."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown
from flexlp._core.problem.data import Bools, Ints, Names, ProblemData
from flexlp._core.problem.row_attributes import TOLERANCE_COST, RowAttribute
from flexlp._modelling.editing.softening import (
    BLANKET,
    NAME,
    PATTERN,
    Edit,
    Softening,
    particularity_of,
)
from flexlp._modelling.selection import named, rows_unless_variables, select, select_rows


def row_attribute_change_of(
    data: ProblemData, rows: str | None, attribute: RowAttribute, value: Any, place: str = ""
) -> Edit:
    """A name or a pattern that is no row's may be a goal's, or for a cost a variable's."""
    if attribute is TOLERANCE_COST and rows is None:
        return _cost_of_every_limit(value, place or "every limit")
    if attribute is TOLERANCE_COST and rows and rows_unless_variables(data, rows) is None:
        return bound_cost_change_of(data, rows, value, place)
    names, goals, name = data.row_names, data.objective_names, str(rows)
    is_goal = rows is not None and named(goals, name) is not None and named(names, name) is None
    if is_goal and attribute.of_goals:
        return goal_attribute_change_of(data, name, attribute, value, place)
    try:
        every = rows is None and attribute.of_goals
        chosen = np.arange(names.count) if every else select_rows(data, rows)
    except UnknownNameError as no_row:
        if attribute.of_goals:
            with suppress(UnknownNameError):
                return goal_attribute_change_of(data, name, attribute, value, place)
        cause = str(no_row)
        if is_goal or named(data.variable_names, name) is not None:
            cause = (
                f"{shown(rows)} is {'an objective' if is_goal else 'a variable'}, and only rows"
                f"{' and goals' * attribute.of_goals} have a {attribute.name}"
            )
        raise UnknownNameError(f"{place}: {cause}" if place else cause) from None
    place = place or ("every row" if rows is None else f"row {shown(rows)}")
    return _edit(attribute, value, names, rows, chosen, place)


def goal_attribute_change_of(
    data: ProblemData, objectives: str, attribute: RowAttribute, value: Any, place: str = ""
) -> Edit:
    names, place = data.objective_names, place or f"objective {shown(objectives)}"
    return _edit(attribute, value, names, objectives, select(names, objectives), place)


def bound_cost_change_of(data: ProblemData, variables: str, cost: Any, place: str = "") -> Edit:
    names, place = data.variable_names, place or f"variable {shown(variables)}"
    return _edit(TOLERANCE_COST, cost, names, variables, select(names, variables), place)


def _cost_of_every_limit(value: Any, place: str) -> Edit:
    cost = TOLERANCE_COST.checked(value, place)

    def make(draft: Softening) -> None:
        rows, bounds = draft.row_amounts.any(axis=0), draft.bound_amounts.any(axis=0)
        if cost and not (rows.any() or bounds.any()):
            raise InvalidInputError(f"{place}: none has a tolerance for a {TOLERANCE_COST.name}")
        draft.attributes[TOLERANCE_COST], draft.bound_costs = cost * rows, cost * bounds

    return Edit(BLANKET, make, after_tolerances=True)


def _edit(
    attribute: RowAttribute, value: Any, names: Names, pattern: str | None, chosen: Ints, place: str
) -> Edit:
    value, particularity = attribute.checked(value, place), particularity_of(names, pattern)

    def reached(soft: Bools, notices: list[str]) -> Ints:
        """Where the value needs a tolerance, a pattern means its soft parts."""
        if not attribute.needs_tolerance or value == attribute.default:
            return chosen
        if not soft.any():
            if particularity == NAME:
                attribute.refuse_on_crisp(value, place)
            raise InvalidInputError(f"{place}: none has a tolerance for a {attribute.name}")
        if particularity == PATTERN and not soft.all():
            crisp = listed([names.all[i] for i in chosen[~soft]])
            notices.append(f"For want of a tolerance, no {attribute.name} was set on {crisp}.")
        return chosen[soft]

    def on_rows(draft: Softening) -> None:
        if attribute not in draft.attributes:
            draft.attributes[attribute] = attribute.values(draft.data)
        rows = reached(draft.row_amounts[:, chosen].sum(axis=0) > 0, draft.notices)
        draft.attributes[attribute][rows] = attribute.array([value])

    def on_goals(draft: Softening) -> None:
        goals = draft.objectives
        for k in reached(np.array([goals[k].is_soft for k in chosen]), draft.notices):
            goals[k] = attribute.put_on_goal(goals[k], value)

    def on_bounds(draft: Softening) -> None:
        soft = draft.bound_amounts[:, chosen].sum(axis=0) > 0
        draft.bound_costs[reached(soft, draft.notices)] = value

    make = {"row": on_rows, "objective": on_goals, "variable": on_bounds}[names.kind]
    return Edit(particularity, make, after_tolerances=True)
