"""The cards of a result with later variables."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Floats, ProblemData
from flexlp._core.results.result import Result
from flexlp._views import scenarios
from flexlp._views.html import paragraph, text
from flexlp._views.report.chart import histogram
from flexlp._views.report.words import amount, percent, subject
from flexlp._views.text.tables import SOLVER_DUST

_DECISIONS, _LIMITS, _BARS = 8, 5, 24


def scenario_lead(result: Result) -> str:
    if not result.scenarios:
        return ""
    count = scenarios.counted(result)
    sentences = (
        f"{subject(found.name)} is {scenarios.meaning(own.worst_share)} {count}."
        for found, own in zip(result.objectives, result._data.objectives, strict=True)
    )
    return paragraph(" ".join(sentences))


def later_part(data: ProblemData) -> str:
    """For a page of several plans, which come without their scenarios."""
    if data.later is None:
        return ""
    return paragraph(
        "Variables that are decided later are shown by their mean. The limits that use them "
        "differ by scenario, and are not listed."
    )


def scenario_cards(result: Result) -> str:
    weights = scenarios.probabilities(result)
    spreads = "".join(
        _spread(o.name, values, weights)
        for o, values in zip(result.objectives, scenarios.outcomes(result), strict=True)
    )
    return _now(result) + spreads + _worth(result) + _stretched(result) * result._data.is_soft


def _card(key: str, title: str, content: str, aside: str = "") -> str:
    aside = f'<p class="aside">{text(aside)}</p>' * bool(aside)
    return f'<section class="card {key}"><h2>{text(title)}</h2>{content}{aside}</section>'


def _line(name: str, words: str) -> str:
    return f'<div class="line"><b>{text(name)}</b><span>{text(words)}</span></div>'


def _now(result: Result) -> str:
    data, values = result._data, result.values
    later = result._is_later
    now = np.flatnonzero(~later & ~data.is_frozen)
    shown = now if len(now) <= _DECISIONS else now[np.abs(values[now]) >= SOLVER_DUST][:_DECISIONS]
    content = "".join(_line(data.variable_names.all[j], amount(values[j])) for j in shown.tolist())
    rest = f"{len(now) - len(shown):,} more are under “The plan”. " * (len(now) > len(shown))
    aside = f"{rest}Variables that wait for the figures: {later.sum():,} of {len(later):,}."
    return _card("now", "What to decide now", content if len(now) else paragraph("Nothing."), aside)


def _spread(name: str, values: Floats, weights: Floats) -> str:
    found, title = scenarios.spread(values, weights), f"Where {name} falls"
    mean, least, low, _, high, most = map(amount, found.values())
    if not scenarios.difference(found["least"], found["most"]):
        return _card("falls", title, paragraph(f"It is {mean} in every scenario."))
    shares, edges = np.histogram(values, _BARS, (found["least"], found["most"]), weights=weights)
    words = f"It runs from {least} to {most}, with a mean of {mean}."
    if (low, high) != (least, most):
        words += f" Nine times in ten it lies between {low} and {high}."
    return _card("falls", title, histogram(edges, shares, name) + paragraph(words))


def _worth(result: Result) -> str:
    if result.objective is None or not (found := scenarios.comparisons(result)):
        return ""
    entries = ""
    for key, value in found.items():
        change = scenarios.difference(value, result.objective)
        size = f"{amount(abs(change))} {'more' if change > 0 else 'less'} than"
        words = f"{amount(value)}, which is {size if change else 'the same as'} this plan"
        entries += f"<li><b>{scenarios.COMPARED[key].capitalize()}</b>{paragraph(words)}</li>"
    aside = "Each at this plan's level of the tolerances, and with the later decisions still open."
    return _card("worth", "What the scenarios are worth", f"<ul>{entries}</ul>", aside)


def _stretched(result: Result) -> str:
    limits, title = scenarios.stretched_limits(result), "Limits that are stretched"
    if not limits:
        return _card("stretched", title, paragraph("None, in any scenario."))
    entries = "".join(
        f"<li>{_line(x.name, f'in {x.scenarios:,} of {scenarios.counted(result)}')}"
        f'<div class="bar"><i style="width:{100 * x.probability:.2f}%"></i></div>'
        + paragraph(f"{percent(x.probability)} of the time, by up to {amount(x.most_used)}")
        + "</li>"
        for x in limits[:_LIMITS]
    )
    aside = f"Stretched in some scenario: {len(limits):,}."
    return _card("stretched", title, f"<ul>{entries}</ul>", aside)
