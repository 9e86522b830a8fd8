"""Changing the priorities, floors and shapes of rows and goals that already exist."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, listed, shown
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.preference_validation import require_tolerance
from flexlp._core.problem.preferences import NO_PREFERENCE, Preferences
from flexlp._modelling.editing.edits import NAME, PATTERN, Edit, particularity_of
from flexlp._modelling.stated_preferences import CHECKS
from flexlp._modelling.tolerances import named, select


def row_preference_change_of(
    data: ProblemData, rows: str | None, given: dict[str, object], place: str = ""
) -> Edit:
    """`given` has some of a `Preference`'s fields. A name that is no row's may be a goal's."""
    names = data.row_names
    is_goal = isinstance(rows, str) and named(data.objective_names, rows) is not None
    if rows is not None and is_goal and named(names, rows) is None:
        return goal_preference_change_of(data, rows, given, place)
    try:
        chosen = np.arange(names.count) if rows is None else select(names, rows)
    except UnknownNameError as no_row:
        try:
            return goal_preference_change_of(data, str(rows), given, place)
        except UnknownNameError:
            cause = str(no_row)
        if named(data.variable_names, str(rows)) is not None:
            cause = f"{shown(rows)} is a variable, and only rows and goals have a {min(given)}"
        raise UnknownNameError(f"{place}: {cause}" if place else cause) from None
    place = place or ("every row" if rows is None else f"row {shown(rows)}")
    return Edit(particularity_of(names, rows), chosen, _checked(given, place), place, "of rows")


def goal_preference_change_of(
    data: ProblemData, objectives: str, given: dict[str, object], place: str = ""
) -> Edit:
    names, place = data.objective_names, place or f"objective {shown(objectives)}"
    chosen, particularity = select(names, objectives), particularity_of(names, objectives)
    return Edit(particularity, chosen, _checked(given, place), place, "of goals")


def _checked(given: dict[str, object], place: str) -> dict[str, object]:
    return {field: CHECKS[field](value, f"{place}: {field}") for field, value in given.items()}


def with_preferences(data: ProblemData, changes: Iterable[Edit]) -> tuple[ProblemData, list[str]]:
    """The changes made in turn, and notices. A pattern's floor or shape is for its soft parts."""
    rows, goals = data.row_preferences.each(), [o.preference for o in data.objectives]
    soft_goals, notices = np.array([o.is_soft for o in data.objectives], bool), []
    for particularity, chosen, given, place, kind in changes:
        parts, soft, names = (
            (rows, data.soft_rows, data.row_names)
            if kind == "of rows"
            else (goals, soft_goals, data.objective_names)
        )
        for field, value in given.items():
            reached = chosen
            if value and field != "priority":
                reached, crisp = chosen[soft[chosen]], chosen[~soft[chosen]].tolist()
                if particularity == NAME:
                    require_tolerance(NO_PREFERENCE._replace(**given), not crisp, place)
                elif not len(reached):
                    raise InvalidInputError(f"{place}: none has a tolerance for a {field}")
                elif crisp and particularity == PATTERN:
                    passed_over = listed([names.all[i] for i in crisp])
                    notices.append(f"For want of a tolerance, no {field} was set on {passed_over}.")
            for i in reached.tolist():
                parts[i] = parts[i]._replace(**{field: value})
    objectives = (replace(o, preference=p) for o, p in zip(data.objectives, goals, strict=True))
    changed = replace(
        data, objectives=tuple(objectives), preferences=Preferences.of(rows).or_none()
    )
    return changed, notices
