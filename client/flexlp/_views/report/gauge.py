"""The picture of one result: where each objective lies between the ends of its goal."""

from __future__ import annotations

from flexlp._core.results.result import ObjectiveResult, Result
from flexlp._views.html import paragraph, text
from flexlp._views.report.summary import automatic_end
from flexlp._views.report.words import amount

_BAND_WHEN_PASSED = 70  # per cent of the width. The rest is dashed, since it is not to scale.


def gauges(result: Result) -> str:
    ends, drawn = ("Worst acceptable", "Goal"), []
    if baseline := automatic_end(result):
        ends = ("Least tolerance" if baseline.theta else "No tolerance", "All tolerance")
    for goal, given in zip(result.objectives, result._data.objectives, strict=True):
        if goal.value is None:
            continue
        parts = [_gauge(goal, goal.value, given.maximize, ends), _strict_best(result, goal.name)]
        if goal.corners and goal.corners[0] < goal.corners[3] and not result.scenarios:
            low, high = amount(goal.corners[0]), amount(goal.corners[3])
            parts.append(paragraph(f"With the rough figures, it may be from {low} to {high}."))
        if len(result.objectives) > 1:
            parts.insert(0, f"<h2>{text(goal.name)} comes to {amount(goal.value)}</h2>")
        if any(parts):
            drawn.append(f"<div>{''.join(parts)}</div>")
    return f'<section class="gauges">{"".join(drawn)}</section>' * bool(drawn)


def _gauge(goal: ObjectiveResult, value: float, maximize: bool, ends: tuple[str, str]) -> str:
    if goal.aspiration is None or goal.membership is None or not goal.tolerance:
        return ""
    span = goal.tolerance if maximize else -goal.tolerance
    worst = goal.aspiration - span
    reach = max((value - worst) / span, 0.0)
    band, place = (_BAND_WHEN_PASSED, 100.0) if reach > 1 + 1e-6 else (100, min(100 * reach, 100))
    return (
        f'<div class="gauge" style="--band:{band}%;--place:{place:.1f}%">'
        f'<div class="flag">This plan <b>{amount(value)}</b></div>'
        '<div class="track"><i class="band"></i><i class="reached"></i><i class="pin"></i></div>'
        f'<div class="ends"><span><b>{amount(worst)}</b>{ends[0]}</span>'
        f"<span><b>{amount(goal.aspiration)}</b>{ends[1]}</span></div></div>"
    )


def _strict_best(result: Result, name: str) -> str:
    k = result._data.objective_names.index(name)
    for row in result.payoff_table:
        if row.theta == 0 and row.objective == name and not result.measure:
            best = f"the best{' found' * bool(result.gap)} is {amount(row.values[k])}"
            return paragraph(f"With no tolerance, and put before the others, {best}.")
    return ""
