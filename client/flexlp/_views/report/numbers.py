"""The numbers that the page's scripts show: plans, their soft limits and their tables."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.family_names import family_of_each
from flexlp._core.plan import WithPlan
from flexlp._core.preferences import Shape
from flexlp._core.results import Result
from flexlp._core.soft_limits import bound_name, switch_entries
from flexlp._views import tables
from flexlp._views.text.tables import SOLVER_DUST, printable


def embedded(numbers: dict[str, Any]) -> str:
    content = json.dumps({"dust": SOLVER_DUST, **numbers}, allow_nan=False, separators=(",", ":"))
    content = content.replace("<", "\\u003c")
    return f'<script id="numbers" type="application/json">{content}</script>'


def result_numbers(result: Result) -> dict[str, Any]:
    return {
        **soft_sides(result, [result]),
        "variables": _listed(tables.variable_table(result)),
        "rows": _listed(tables.constraint_table(result)),
    }


def plan_numbers(end: Result, plans: Sequence[WithPlan]) -> dict[str, Any]:
    """For plans.js. The variables that change most come first."""
    if not plans[0].has_plan:
        return {}
    values, names = np.array([plan.values for plan in plans]), end._labels.variables.all
    order = np.lexsort((np.abs(values[0]) < SOLVER_DUST, -np.ptp(values, axis=0).round(9)))
    return {
        "variables": named([names[j] for j in order]),
        "values": packed(values[:, order]),
        **soft_sides(end, plans),
    }


def knots(shape: Shape) -> list[tuple[float, float]]:
    """Its points as (share, level), with both ends."""
    return [(0.0, 0.0), *((share, 1 - membership) for share, membership in shape), (1.0, 1.0)]


def named(names: Sequence[str]) -> list[dict[str, Any]]:
    pairs = zip(names, family_of_each(names), strict=True)
    return [{"name": printable(name), "family": printable(family)} for name, family in pairs]


def soft_sides(decision: Result, plans: Sequence[WithPlan]) -> dict[str, Any]:
    """Each side of a row or variable that has a tolerance, and by how much each plan misses it."""
    data = tables.as_read(decision)
    if reading := decision._reading:
        misses = np.array([reading.assess(plan.values)[1] for plan in plans])
    else:
        misses = np.array([(data.lower - p.activities, p.activities - data.upper) for p in plans])
    soft, count = np.flatnonzero(data.soft_bounds), len(data.lower)
    ends = np.array([data.variable_lower, data.variable_upper])[:, soft]
    beyond = np.array([(ends[0] - p.values[soft], p.values[soft] - ends[1]) for p in plans])
    misses, bounds = np.dstack([misses, beyond]), np.hstack([[data.lower, data.upper], ends])
    tolerances = np.hstack(
        [[data.lower_tolerance, data.upper_tolerance], data.variable_tolerances[:, soft]]
    )
    rows, sides = np.nonzero(((tolerances > 0) & np.isfinite(bounds)).T)
    names = [*data.row_names.all, *(bound_name(data.variable_names.all[j]) for j in soft.tolist())]
    labels = named(names)
    # A capacity is stated as itself, and not as its row's bound of 0.
    limits, switched = bounds.copy(), np.array(data.capacities, int)
    if len(switched):
        limits[:, switched] = np.abs(data.coefficients[switch_entries(data)[switched]])
    is_capacity = np.isin(np.arange(count + len(soft)), switched)
    shapes = data.row_preferences.shapes
    kinds = [{"shape": kind} if kind else {} for kind in shapes.numbers.tolist() + [0] * len(soft)]
    moving = {}
    if reading and reading.has_budgets:  # each plan decides whether a bound goes wrong
        each = np.repeat(limits[None], len(plans), axis=0)
        own = np.flatnonzero(~is_capacity[:count])
        each[:, :, own] = np.array([reading.sides_at(plan.values) for plan in plans])[:, :, own]
        moving["limits"] = packed(each[:, sides, rows])
    return {
        **moving,
        "shapes": list(map(knots, shapes.kinds)),
        "sides": [
            {
                **labels[i],
                **kinds[i],
                "sign": 1 if is_capacity[i] else 2 * k - 1,
                "limit": limits[k, i],
                "tolerance": tolerances[k, i],
            }
            for i, k in zip(rows.tolist(), sides.tolist(), strict=True)
        ],
        "misses": packed(misses[:, sides, rows]),
    }


def packed(series: Floats) -> dict[str, Any]:
    """A line for each breakpoint. Columns that never change, as most do not, are written once."""
    moving = np.flatnonzero(np.ptp(series, axis=0) > 0)
    content = base64.b64encode(series[:, moving].astype("<f8").tobytes()).decode()
    return {"first": series[0].tolist(), "moving": moving.tolist(), "base64": content}


def _listed(table: tables.Table) -> dict[str, Any]:
    """Each line is a name, its family, and the cells under `header`."""
    return {
        "header": [heading.replace("_", " ") for heading in table.header[1:]],
        "lines": [
            [*label.values(), *map(_cell, line[1:])]
            for label, line in zip(
                named([line[0] for line in table.lines]), table.lines, strict=True
            )
        ],
    }


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return printable(value) if isinstance(value, str) else value
