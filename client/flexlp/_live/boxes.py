"""The figures that a person can change: finding their boxes, and applying what is typed."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import INFINITE, Names, ProblemData
from flexlp._core.problem.row_attributes import PRIORITY
from flexlp._core.problem.tolerance import DECIMAL, stated_tolerance
from flexlp._modelling.problem import Problem

MOST_LISTED = 30
LABELS = {
    "aspiration": "Goal",
    "tolerance": "Tolerance",
    "exactly": "Exactly",
    "lower": "At least",
    "lower_tolerance": "Tolerance below",
    "upper": "At most",
    "upper_tolerance": "Tolerance above",
    "cost": "Cost per unit used",
    "priority": "Priority",
}
_SIDES = ("lower", "upper")
_Figures = dict[str, float | str | None]


def find(data: ProblemData, search: str) -> dict[str, Any]:
    """The first goals, rows and variables whose names hold every word of the search."""
    words = re.findall(r"[^\s\[\](),*]+", search.casefold())
    found = [
        (kind, at, name)
        for kind, names in _names(data).items()
        for at, name in enumerate(names.all)
        if all(word in name.casefold() for word in words)
    ]
    found.sort(key=lambda each: each[2].casefold() != search.strip().casefold())
    items = [
        {"kind": kind, "name": name, "boxes": list(_boxes(data, kind, at))}
        for kind, at, name in found[:MOST_LISTED]
    ]
    return {"items": items, "more": len(found) - len(items)}


def changed(problem: Problem, kind: str, name: str, field: str, typed: str) -> tuple[Problem, str]:
    """A copy with this entry, and the change in words."""
    data, typed = problem._data, typed.strip()
    if kind not in _FIGURES:
        raise InvalidInputError(f"there is no {shown(kind)} to change")
    at = _names(data)[kind].index(name)
    figures = _FIGURES[kind](data, at)
    if field not in figures:
        raise InvalidInputError(f"{shown(name)} has no {shown(field)} to change")
    value, problem = _value(field, typed), problem.copy()
    part: dict[str, Any] = {{"goal": "objective", "row": "rows"}.get(kind, "variables"): name}
    if field == "priority":
        problem.set_priority(value, **part)
    elif kind == "goal":
        goal: Any = figures | {field: value}
        problem.set_goal(aspiration=goal["aspiration"], tolerance=goal["tolerance"], **part)
    elif field == "cost":
        problem.set_tolerance_cost(value, **part)
    elif field == "tolerance":
        problem.set_capacity_tolerance(value or 0.0, name)
    elif field.endswith("tolerance"):
        part[field] = value or 0.0
        problem.set_tolerance(**part)
    elif kind == "variable":
        no_bound = -math.inf if field == "lower" else math.inf
        problem.set_bounds(problem[name], **{field: no_bound if value is None else value})
    elif value is None:
        raise InvalidInputError("a limit needs a number")
    else:
        problem.set_bounds(name, **dict.fromkeys(_SIDES if field == "exactly" else [field], value))
    before, after = _written(figures[field]) or "blank", typed or "blank"
    return problem, f"{name}, {LABELS[field].lower()}: from {before} to {after}"


def _value(field: str, typed: str) -> Any:
    if not typed:
        return None
    takes_percent = field.endswith("tolerance")
    digits = typed.removesuffix("%").strip() if takes_percent else typed
    if field == "priority" and not re.fullmatch("[1-9][0-9]{0,8}", typed):
        raise InvalidInputError("type a whole number, where 1 comes first")
    if not DECIMAL.fullmatch(digits):
        example = ", or a percentage such as 10%" * takes_percent
        raise InvalidInputError(f"type a number such as 1200.5{example}")
    if not abs(float(digits)) < INFINITE:
        raise InvalidInputError("this number is too large")
    return int(typed) if field == "priority" else typed if "%" in typed else float(typed)


def _names(data: ProblemData) -> dict[str, Names]:
    return {"goal": data.objective_names, "row": data.row_names, "variable": data.variable_names}


def _boxes(data: ProblemData, kind: str, at: int) -> Iterator[dict[str, str]]:
    for field, value in _FIGURES[kind](data, at).items():
        blank = "automatic" if kind == "goal" and field != "priority" else "none"
        yield {"field": field, "label": LABELS[field], "value": _written(value), "blank": blank}


def _written(value: float | str | None) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None or math.isinf(value) else f"{value + 0.0:.15g}"


def _of_goal(data: ProblemData, k: int) -> _Figures:
    goal = data.objectives[k]
    return {
        "aspiration": goal.aspiration,
        "tolerance": stated_tolerance(goal),
        "priority": PRIORITY.of_goal(goal) or None,
    }


def _of_row(data: ProblemData, i: int) -> _Figures:
    figures: _Figures = {"exactly": data.moved_side("lower")[i]} if data.equalities[i] else {}
    for side in _SIDES:
        if math.isfinite(bound := data.moved_side(side)[i]):
            figures |= {} if data.equalities[i] else {side: bound}
            field = "tolerance" if i in data.capacities else f"{side}_tolerance"
            figures[field] = getattr(data, f"{side}_tolerance")[i] or None
    return figures | {
        "cost": data.limit_tolerance_costs[i] or None,
        "priority": PRIORITY.values(data)[i] or None,
    }


def _of_variable(data: ProblemData, j: int) -> _Figures:
    figures: _Figures = {}
    for side, tolerance in zip(_SIDES, data.variable_tolerances[:, j], strict=True):
        figures[side] = bound = getattr(data, f"variable_{side}")[j]
        if tolerance or (bound and math.isfinite(bound) and not data.binary[j]):
            figures[f"{side}_tolerance"] = tolerance or None
    if data.soft_bounds[j]:
        figures["cost"] = data.limit_tolerance_costs[len(data.lower) + j] or None
    return figures


_FIGURES = {"goal": _of_goal, "row": _of_row, "variable": _of_variable}
