"""The part of a page that says how often a plan holds, and where its objectives fall."""

from __future__ import annotations

from flexlp._core.results.simulation import SimulatedConstraint, SimulatedObjective, Simulation
from flexlp._views.html import notes, paragraph, text
from flexlp._views.report.chart import histogram
from flexlp._views.report.words import amount
from flexlp._views.text.shares import rounded, share_text
from flexlp._views.text.simulation import (
    SAMPLING,
    count_broken,
    miss_of,
    shares_of,
    source,
    worst_first,
)

_ROWS, _BARS = 5, 40
_ASSUMED = (
    "A table's figures are drawn together, a line at a time. Any other triangle or trapezoid is "
    "taken as a density: a named figure once for all its uses, and the others each on their own."
)


def simulation_lead(simulation: Simulation) -> str:
    holds, within = shares_of(simulation)
    draws = source(simulation) if simulation._is_of_lines else "random draws of the rough figures"
    words = f"All limits hold at once in {holds} of {draws}."
    if holds != within:
        words = (
            f"All limits are within their tolerances in {within} of {draws}, and they all hold "
            f"with no tolerance in {holds}."
        )
    return f'<p id="reliability" class="lead">{text(words)}</p>'


def simulation_cards(simulation: Simulation) -> str:
    return _breaks(simulation) + "".join(_spread(o) for o in simulation.objectives if o.std)


def simulation_notes(simulation: Simulation) -> str:
    aside = f"From {source(simulation)}. {_ASSUMED} {SAMPLING}"
    return f'<p class="aside">{text(aside)}</p>{notes(simulation.notices)}'


def _breaks(simulation: Simulation) -> str:
    content = paragraph("None broke in any draw.")
    if broken := count_broken(simulation):
        entries = "".join(map(_entry, worst_first(simulation, min(broken, _ROWS))))
        count = f"Broken in some draw: {broken:,} of {len(simulation.constraints):,}."
        content = f'<ul>{entries}</ul><p class="aside">{count}</p>'
    title = "<h2>Limits that break most often</h2>"
    return f'<section id="breaks" class="card">{title}{content}</section>'


def _entry(row: SimulatedConstraint) -> str:
    words = f"broken in {share_text(1 - row.holds, row.holds_error)}"
    beyond = share_text(1 - row.within_tolerance, row.within_tolerance_error)
    return (
        f'<li><div class="line"><b>{text(row.name)}</b><span>{words}</span></div>'
        f'<div class="bar"><i style="width:{100 * (1 - row.holds):.2f}%"></i></div>'
        + paragraph(f"beyond its tolerance in {beyond}" * (row.holds != row.within_tolerance))
        + paragraph(f"missed by {amount(miss_of(row))}, as a mean over all draws")
        + "</li>"
    )


def _spread(objective: SimulatedObjective) -> str:
    mean, low, high = (
        _with_error(objective.mean, objective.mean_error),
        *(_with_error(objective.quantile(q), objective.quantile_error(q)) for q in (0.05, 0.95)),
    )
    words = f"The mean is {mean}. Nine draws in ten lie between {low} and {high}."
    picture = histogram(*objective._histogram(_BARS), objective.name)
    title = f"<h2>Where {text(objective.name)} falls</h2>"
    return f'<section class="card">{title}{picture}{paragraph(words)}</section>'


def _with_error(value: float, error: float) -> str:
    value, error = rounded(value, error)
    return f"{value:,.15g} ± {amount(error)}"
