"""A sweep of confidences on its page: what the ends cost, and how reliable they are."""

from __future__ import annotations

from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._views.html import paragraph, text
from flexlp._views.report.chart import chart
from flexlp._views.report.summary import budget_of
from flexlp._views.report.words import amount, percent, subject
from flexlp._views.text.simulation import count_broken, shares_of, worst_first

_ROWS = 3


def levels_summary(levels: ConfidenceTradeOff) -> str:
    name, points = _figures(levels)
    ends = dict(points[:1] + points[-1:])
    stated = (f"{amount(z)} at {percent(level)} confidence" for level, z in ends.items())
    lead = f"{subject(name)} comes to {' and '.join(stated)}." if points else ""
    simulated = zip(levels.results, levels.simulations, strict=False)
    if shares := {r.confidence or 0.0: shares_of(s)[1] for r, s in simulated if s}:
        lead += f" The reliability there is {' and '.join(shares[level] for level in ends)}."
    if missing := len(levels.results) - len(points):
        lead += f" There is no plan at {missing} of the {len(levels.results)} levels."
    return f'<p class="lead">{text(lead)}</p>{paragraph(budget_of(levels.results[0]))}'


def level_pictures(levels: ConfidenceTradeOff) -> str:
    simulated = zip(levels.results, levels.simulations, strict=False)
    shares = [(r.confidence or 0.0, 100 * s.within_tolerance) for r, s in simulated if s]
    return "".join(
        f'<section class="card">{chart(points, "confidence", name, joined=False)}</section>'
        for name, points in (_figures(levels), ("reliability (%)", shares))
        if points
    )


def level_breaks(levels: ConfidenceTradeOff) -> str:
    entries = ""
    for result, simulation in zip(levels.results, levels.simulations, strict=False):
        if simulation is None:
            continue
        broken = count_broken(simulation)
        rows = worst_first(simulation, min(broken, _ROWS))
        words = ", ".join(f"{row.name} in {percent(1 - row.holds)}" for row in rows)
        words += f", and {broken - len(rows):,} more" * (broken > len(rows))
        level = f"At {percent(result.confidence or 0.0)} confidence"
        entries += f"<li><b>{level}</b>{paragraph(words or 'None broke in any draw.')}</li>"
    return (
        '<section id="breaks" class="card"><h2>Limits that break most often</h2>'
        f'<ul>{entries}</ul><p class="aside">As a share of the draws, with no tolerance used.</p>'
        "</section>"
    ) * bool(entries)


def _figures(levels: ConfidenceTradeOff) -> tuple[str, list[tuple[float, float]]]:
    """The first objective's name, and its value at each level that has a plan."""
    results = levels.results
    name = results[0].objectives[0].name if results[0].objectives else "Satisfaction"
    figures = (
        (r.confidence or 0.0, r.objective if r.objectives else r.satisfaction) for r in results
    )
    return name, sorted((level, z) for level, z in figures if z is not None)
