"""The part of a curve's page that moves: its controls, and the numbers that sliders.js mixes."""

from __future__ import annotations

import base64
import json
import math
from typing import Any

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.goal import JUST_MET
from flexlp._core.trade_off import Curve, rounding_along
from flexlp._views import tables
from flexlp._views.html import notes, paragraph
from flexlp._views.report.chart import Frame, chart
from flexlp._views.text.tables import SOLVER_DUST, printable

THETA = "θ, the share of each tolerance used"
_MARKS = (
    '<path id="goal-line" class="goal"/><circle id="decision-mark" class="decision" r="5"/>'
    '<circle id="shown-mark" class="shown" r="8"/>'
)
_PLAN = """
<label>Find a name <input id="filter" type="search"></label>
<label><input id="everything" type="checkbox"> Show every line</label>
<div class="pair"><section><table><caption>Plan, what changes most first</caption>
<thead><tr><th scope="col">variable</th><th scope="col">value</th></tr></thead>
<tbody id="variables"></tbody></table><p id="variables-rest"></p></section>
<section><table><caption>Rows, most tolerance used first</caption>
<thead><tr><th scope="col">row</th><th scope="col">limit</th><th scope="col">activity</th>
<th scope="col">tolerance</th><th scope="col">used</th></tr></thead>
<tbody id="rows"></tbody></table><p id="rows-rest"></p></section></div>"""


def controls(curve: Curve) -> str:
    name = curve.decision.objectives[0].name
    points = [(point.theta, point.objective or 0.0) for point in curve.points]
    sliders = "".join(
        f'<label id="{key}-label" for="{key}">{label}</label>'
        f'<input id="{key}" type="range" step="any">'
        f'<input id="{key}-number" type="number" step="any" aria-labelledby="{key}-label">'
        for key, label in (
            ("aspiration", "Aspiration: fully satisfies"),
            ("tolerance", "Tolerance: the most it may miss by"),
            ("theta", THETA),
        )
    )
    numbers = json.dumps(_numbers(curve), allow_nan=False).replace("<", "\\u003c")
    return (
        '<p id="verdict" role="status"></p>'
        + chart(points, THETA, name, joined=True, marks=_MARKS)
        + paragraph(
            "The solid line is the best that each θ allows. The dashed line is what the goal asks "
            "for at satisfaction 1 - θ. They meet at the decision. The ring is the plan shown."
        )
        + f'<div class="controls">{sliders}</div><p id="shown"></p>'
        + '<p><button id="decide">Back to the decision</button> '
        + '<button id="reset">Start again</button></p>'
        + "<noscript>The sliders and the plan need JavaScript.</noscript>"
        + _PLAN * curve.points[0].has_plan
        + "<h2>At the problem's own goal</h2>" * bool(curve.decision.notices)
        + notes(curve.decision.notices)
        + f'<script id="numbers" type="application/json">{numbers}</script>'
    )


def _numbers(curve: Curve) -> dict[str, Any]:
    data, (goal,) = tables.as_read(curve.decision), curve.decision.objectives
    zs = [point.objective or 0.0 for point in curve.points]
    constant = data.objectives[0].constant
    numbers = {
        "name": printable(goal.name),
        "sign": -1 if data.objectives[0].maximize else 1,
        "rounding": rounding_along([z - constant for z in zs]) + math.ulp(max(map(abs, zs))),
        "justMet": JUST_MET,
        "thetas": [point.theta for point in curve.points],
        "zs": zs,
        "aspiration": zs[-1] if goal.aspiration is None else goal.aspiration,
        "tolerance": abs(zs[-1] - zs[0]) if goal.tolerance is None else goal.tolerance,
        "decision": curve.decision.theta,
        "frame": Frame.around(zs)._asdict(),
        "dust": SOLVER_DUST,
    }
    if not curve.points[0].has_plan:
        return numbers
    if reading := curve.decision._reading:
        misses = np.array([reading.assess(point.values)[1] for point in curve.points])
    else:
        misses = np.array(
            [(data.lower - p.activities, p.activities - data.upper) for p in curve.points]
        )
    tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
    bounds = np.array([data.lower, data.upper])
    rows, sides = np.nonzero(((tolerances > 0) & np.isfinite(bounds)).T)
    values = np.array([point.values for point in curve.points])
    order = np.lexsort((np.abs(values[0]) < SOLVER_DUST, -np.ptp(values, axis=0).round(9)))
    return numbers | {
        "variables": [printable(data.variable_names.all[j]) for j in order],
        "values": _packed(values[:, order]),
        "sides": [
            {
                "name": printable(data.row_names.all[i]),
                "sign": 2 * k - 1,
                "limit": bounds[k, i],
                "tolerance": tolerances[k, i],
            }
            for i, k in zip(rows.tolist(), sides.tolist(), strict=True)
        ],
        "misses": _packed(misses[:, sides, rows]),
    }


def _packed(series: Floats) -> dict[str, Any]:
    """A line for each breakpoint. Columns that never change, as most do not, are written once."""
    moving = np.flatnonzero(np.ptp(series, axis=0) > 0)
    content = base64.b64encode(series[:, moving].astype("<f8").tobytes()).decode()
    return {"first": series[0].tolist(), "moving": moving.tolist(), "base64": content}
