"""A sweep of confidences on its page: what the ends cost, and how reliable they are."""

from __future__ import annotations

from flexlp._core.results.trade_off import ConfidenceTradeOff
from flexlp._views.html import paragraph, text
from flexlp._views.report.chart import chart
from flexlp._views.report.summary import budget_of
from flexlp._views.report.words import amount, percent, subject
from flexlp._views.text.simulation import shares_of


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


def _figures(levels: ConfidenceTradeOff) -> tuple[str, list[tuple[float, float]]]:
    """The first objective's name, and its value at each level that has a plan."""
    results = levels.results
    name = results[0].objectives[0].name if results[0].objectives else "Satisfaction"
    figures = (
        (r.confidence or 0.0, r.objective if r.objectives else r.satisfaction) for r in results
    )
    return name, sorted((level, z) for level, z in figures if z is not None)
