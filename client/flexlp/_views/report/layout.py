"""Which parts each kind of answer gets, and in what order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from flexlp._core.results.front import Front
from flexlp._core.results.result import Point, Result
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff, Curve, TradeOff
from flexlp._views import tables
from flexlp._views.html import (
    front_html,
    levels_html,
    notes,
    paragraph,
    result_html,
    simulation_tables,
    table,
    text,
    worded,
)
from flexlp._views.report.chart import Frame, chart
from flexlp._views.report.curve import CHANGES, controls, curve_numbers, curve_picture
from flexlp._views.report.front import front_controls, front_numbers, front_picture, front_summary
from flexlp._views.report.gauge import gauges
from flexlp._views.report.levels import level_breaks, level_pictures, levels_summary
from flexlp._views.report.loosen import cause, what_to_loosen
from flexlp._views.report.numbers import embedded, result_numbers
from flexlp._views.report.scenarios import later_part, scenario_cards
from flexlp._views.report.simulation import simulation_cards, simulation_lead, simulation_notes
from flexlp._views.report.summary import (
    frozen_part,
    fuzzy_reading,
    has_tolerances,
    net_of_costs,
    summary,
    title_of,
)
from flexlp._views.tables import Answer, Table
from flexlp._views.text.explanation import explained
from flexlp._views.text.result import headline
from flexlp._views.text.tables import SHOWN

_MOST_LINES = 2000
_SCRIPTS = ("words.js", "address.js", "stretched.js", "listing.js")
_OWN_GOAL = "the problem's own goal"
_STRETCHED = (
    '<section id="stretch" class="card"><h2>Limits that are stretched</h2>'
    '<div id="stretched"></div></section>'
)
_LISTINGS = (
    '<section id="detail"><div class="search">'
    '<input id="filter" type="search" placeholder="Find a name" aria-label="Find a name" '
    'autocomplete="off"><label><input id="zeros" type="checkbox" autocomplete="off"> '
    'Show zeros</label></div><p id="filtered" class="caveat" role="status"></p>'
    '<h2>The plan</h2><div id="variables"></div>{later}<h2>The limits</h2><div id="rows"></div>'
    '<div id="hard-rows"></div></section>'
)
_LATER = '<h2>Decided later: the means over the scenarios</h2><div id="later"></div>'


class Layout(NamedTuple):
    title: str
    body: str
    scripts: Sequence[str] = ()


def layout_of(answer: Answer) -> Layout:
    if isinstance(answer, ConfidenceTradeOff):
        return _confidences(answer)
    if isinstance(answer, Simulation):
        return _simulation(answer)
    if isinstance(answer, Front):
        return _front(answer)
    if isinstance(answer, Curve) and answer.points:
        return _curve(answer)
    if isinstance(answer, TradeOff):
        return _result(answer.decision, answer.points)
    return _result(answer, ())


def _result(result: Result, points: Sequence[Point], lead: str = "", simulated: str = "") -> Layout:
    picture = _sweep_picture(result, points)
    cards = scenario_cards(result) if result.scenarios else _stretched(result, result.has_plan)
    if result.explanation or not points:
        cards += what_to_loosen(result)
    overview = _columns(picture, cards) if picture else gauges(result) + _columns(cards)
    body = summary(result, points, lead) + simulated + overview + cause(result)
    body += notes(result.notices)
    if not result.has_plan:
        return Layout(title_of(result), body + _workings(result, points))
    body += _without_scripts(result_html(result, SHOWN))
    body += _LISTINGS.format(later=_LATER * bool(result.scenarios)) + _workings(result, points)
    body += embedded(result, result_numbers(result))
    return Layout(title_of(result), body, (*_SCRIPTS, "result.js"))


def _curve(curve: Curve) -> Layout:
    decision, has_plans = curve.decision, curve.points[0].has_plan
    loosen = what_to_loosen(decision, _OWN_GOAL) if decision.explanation else ""
    body = (
        summary(decision if has_plans else replace(decision, tolerance_cost=None), curve.points)
        + later_part(decision._data) * has_plans
        + _columns(
            f'<section class="card">{curve_picture(curve)}</section>{controls(curve)}',
            _stretched(decision, has_plans) + loosen + CHANGES,
        )
        + f"<h2>At {_OWN_GOAL}</h2>" * bool(decision.notices)
        + notes(decision.notices)
        + _without_scripts(result_html(decision, SHOWN))
        + _LISTINGS.format(later="") * has_plans
        + _settled(curve.points[0])
        + _workings(decision, curve.points, f"How it was solved, at {_OWN_GOAL}")
        + embedded(decision, curve_numbers(curve))
    )
    return Layout(title_of(decision), body, (*_SCRIPTS, "plans.js", "sliders.js"))


def _front(front: Front) -> Layout:
    end, title = front._end, "Choose between {} and {}".format(*front.names)
    if not front.points:
        why = summary(end, ()) if front.theta_min is None else ""
        return Layout(title_of(end), why + notes(front.notices))
    has_plans = front.points[0].has_plan
    points = table("", tables.front_table(front), _MOST_LINES)
    body = (
        front_summary(front)
        + net_of_costs(end, always=True)
        + paragraph(frozen_part(end._data))
        + later_part(end._data) * has_plans
        + paragraph(fuzzy_reading(end))
        + _columns(
            front_picture(front) + front_controls(front), CHANGES + _stretched(end, has_plans)
        )
        + notes(front.notices)
        + _without_scripts(front_html(front, SHOWN))
        + _LISTINGS.format(later="") * has_plans
        + _settled(front.points[0])
        + f'<section id="workings"><h2>The whole front</h2>{_fold("Points", points)}</section>'
        + embedded(end, front_numbers(front))
    )
    return Layout(title, body, (*_SCRIPTS, "plans.js", "front.js"))


def _confidences(levels: ConfidenceTradeOff) -> Layout:
    pictures = level_pictures(levels)
    body = (
        levels_summary(levels)
        + (_columns(pictures) if levels.simulations else pictures)
        + level_breaks(levels)
        + f'<div class="wide">{levels_html(levels, _MOST_LINES)}</div>'
        + notes(levels._notices)
    )
    return Layout("The price of caution", body)


def _simulation(simulation: Simulation) -> Layout:
    title, lead = "How often the plan holds", simulation_lead(simulation)
    body = (
        _columns(simulation_cards(simulation))
        + simulation_notes(simulation)
        + _fold("The draws in figures", simulation_tables(simulation, _MOST_LINES))
    )
    if result := simulation._result:
        section = f'<section id="simulation"><h2>{title}</h2>{body}</section>'
        return _result(result, (), lead, section)
    plan = table("", tables.simulated_plan(simulation), _MOST_LINES)
    return Layout(title, lead + body + _fold("The plan", plan))


def _sweep_picture(decision: Result, solved: Sequence[Point]) -> str:
    points, mark = [(p.theta, p.objective) for p in solved if p.objective is not None], ""
    if not points:
        return ""
    if decision.theta is not None and decision.objective is not None:
        points.append((decision.theta, decision.objective))
        x, y = Frame.around([z for _, z in points]).at(*points[-1])
        mark = f'<circle class="shown" cx="{x}" cy="{y}" r="7"/>'
    picture = chart(
        points,
        tables.theta_meaning(decision._data),
        decision.objectives[0].name,
        joined=False,
        marks=mark,
    )
    key = '<p class="aside key"><span><i class="ring"></i>this plan</span></p>' * bool(mark)
    return f'<section class="card">{picture}{key}</section>'


def _stretched(result: Result, has_plans: bool) -> str:
    """The means of later variables cannot tell what is stretched."""
    return _STRETCHED * (has_plans and result._data.later is None)


def _columns(*columns: str) -> str:
    """One string alone is spread over the columns."""
    content = columns[0] if len(columns) == 1 else "".join(f"<div>{c}</div>" for c in columns)
    return f'<div class="columns">{content}</div>' * bool(content)


def _without_scripts(instead: str) -> str:
    """Previews of mail attachments run none."""
    return (
        "<noscript><style>#stretch, #controls, #changes, #detail { display: none; }</style>"
        + paragraph("The whole plan, the search and any sliders need JavaScript.")
        + f'<div class="wide">{instead}</div></noscript>'
    )


def _fold(name: str, content: str) -> str:
    return f'<details><summary><b>{name}</b></summary><div class="wide">{content}</div></details>'


def _settled(point: Point) -> str:
    """They are the same at every point, so the listings that move leave them out."""
    if not (point.has_plan and point._data.settled_rows.any()):
        return ""
    rows = worded(tables.constraint_table(point))
    rows = rows._replace(lines=list(compress(rows.lines, point._data.settled_rows)))
    return _fold("Settled limits", table("", rows, _MOST_LINES))


def _workings(result: Result, points: Sequence[Point], title: str = "How it was solved") -> str:
    listed = {
        "Objectives": worded(tables.objective_table(result)),
        "Payoff": tables.payoff_table(result),
        "Points": tables.point_table(points),
    }
    advice = explained(result, tables.as_read(result))
    if advice and result.satisfaction is not None:
        listed["Rates"] = Table(advice.header, advice.lines)
    folds = "".join(
        _fold(name, table("", content, _MOST_LINES, rounded=name != "Rates"))
        for name, content in listed.items()
        if content.lines and len(content.header) > 1
    )
    told = result if has_tolerances(result) else replace(result, satisfaction_range=None)
    status = text(f"{headline(told)}; {result.method} method")
    return f'<section id="workings"><h2>{title}</h2><p class="aside">{status}</p>{folds}</section>'
