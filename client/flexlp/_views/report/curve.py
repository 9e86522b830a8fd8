"""The part of a curve's page that moves: its controls, and the numbers that sliders.js mixes."""

from __future__ import annotations

import math
from typing import Any

from flexlp._core.problem.goal import JUST_MET
from flexlp._core.results.trade_off import Curve, rounding_along
from flexlp._views.html import text
from flexlp._views.report.bends import with_bends
from flexlp._views.report.chart import Frame, chart
from flexlp._views.report.numbers import knots, plan_numbers
from flexlp._views.report.summary import forced_stretch
from flexlp._views.report.words import subject
from flexlp._views.tables import has_floors, is_bent, least_floor, theta_meaning
from flexlp._views.text.tables import printable

CHANGES = (
    '<section id="changes" class="card"><h2>What changed</h2><div id="changed"></div></section>'
)
SAVE = '<button id="save">Save this plan</button>'
_COARSE = (
    "The opening decision is exact. The curve has an error bound, so for another goal a slightly "
    "better plan may exist."
)
_MARKS = (
    '<path id="goal-line" class="goal"/><circle id="decision-mark" class="decision" r="4"/>'
    '<circle id="shown-mark" class="shown" r="7"/>'
)


def curve_picture(curve: Curve) -> str:
    line = "best known" if curve._is_coarse else "best possible"
    points = [(point.theta, point.objective or 0.0) for point in curve._known]
    return (
        chart(
            points,
            theta_meaning(curve._data),
            curve.decision.objectives[0].name,
            joined=True,
            marks=_MARKS,
        )
        + f'<p class="aside key"><span><i class="best"></i>{line}</span>'
        + '<span id="goal-key"><i class="asked"></i>what the goal asks</span>'
        + '<span><i class="ring"></i>this plan</span></p>'
    )


def slider(key: str, label: str) -> str:
    return (
        f'<div class="slider"><label id="{key}-label" for="{key}">{text(label)}</label>'
        f'<input id="{key}" type="range" step="any" autocomplete="off">'
        f'<input id="{key}-number" type="number" step="any" autocomplete="off" '
        f'aria-labelledby="{key}-label"><p id="{key}-hint" class="aside" role="status"></p></div>'
    )


def controls(curve: Curve) -> str:
    meaning = "level" if is_bent(curve._data) else "share of tolerances"
    sliders = (
        slider("aspiration", "The goal")
        + slider("tolerance", "The most it may be missed by")
        + slider("theta", f"Or set the {meaning} (θ, 0 to 1)")
    )
    return (
        f'<section id="controls" class="card"><h2>Try another goal</h2>{sliders}'
        '<p><button id="decide">Back to the decision</button> '
        f'<button id="reset">Start again</button> {SAVE * curve.points[0].has_plan}</p>'
        '<p id="verdict" class="aside" role="status"></p>'
        + f'<p class="aside">{_COARSE}</p>' * curve._is_coarse
        + "</section>"
    )


def curve_numbers(curve: Curve) -> dict[str, Any]:
    data, (goal,) = curve.decision._data, curve.decision.objectives
    points = with_bends(curve)
    zs = [point.objective or 0.0 for point in points]
    constant = data.objectives[0].constant
    numbers = {
        "name": printable(goal.name),
        "subject": printable(subject(goal.name)),
        "sign": -1 if data.objectives[0].maximize else 1,
        "rounding": rounding_along([z - constant for z in zs]) + math.ulp(max(map(abs, zs))),
        "justMet": JUST_MET,
        "thetas": [point.theta for point in points],
        "zs": zs,
        "aspiration": zs[-1] if goal.aspiration is None else goal.aspiration,
        "tolerance": abs(zs[-1] - zs[0]) if goal.tolerance is None else goal.tolerance,
        "decision": curve.decision.theta,
        "shape": knots(data.objectives[0].preference.shape),
        "floor": data.objectives[0].preference.floor,
        "isBent": is_bent(data),
        "hasFloors": has_floors(data),
        "leastFloor": least_floor(data),
        "forced": forced_stretch(data, curve.points[0].theta),
        "frame": Frame.around(zs)._asdict(),
    }
    return numbers | plan_numbers(curve.decision, points, [point.theta for point in points])
