"""The numbers that the page's scripts show: plans, their soft limits and their tables."""

from __future__ import annotations

import base64
import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.family_names import split_name
from flexlp._core.plan import WithPlan
from flexlp._core.results import Result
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


def named(name: str) -> dict[str, Any]:
    return {"name": printable(name), "family": printable(split_name(name)[0])}


def soft_sides(decision: Result, plans: Sequence[WithPlan]) -> dict[str, Any]:
    """Each side of a row that has a tolerance, and by how much each plan misses it."""
    data = tables.as_read(decision)
    if reading := decision._reading:
        misses = np.array([reading.assess(plan.values)[1] for plan in plans])
    else:
        misses = np.array([(data.lower - p.activities, p.activities - data.upper) for p in plans])
    tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
    bounds = np.array([data.lower, data.upper])
    rows, sides = np.nonzero(((tolerances > 0) & np.isfinite(bounds)).T)
    return {
        "sides": [
            {
                **named(data.row_names.all[i]),
                "sign": 2 * k - 1,
                "limit": bounds[k, i],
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
        "lines": [[*named(name).values(), *map(_cell, cells)] for name, *cells in table.lines],
    }


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return printable(value) if isinstance(value, str) else value
