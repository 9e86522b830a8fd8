"""Problems and answers as fragments of HTML, for notebooks and the report. All text is escaped."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from flexlp._core.problem.data import ProblemData
from flexlp._core.results.front import Front
from flexlp._core.results.result import Result
from flexlp._core.results.simulation import Simulation
from flexlp._core.results.trade_off import ConfidenceTradeOff, TradeOff
from flexlp._views import tables
from flexlp._views.tables import Answer, Table
from flexlp._views.text import front as front_text
from flexlp._views.text import simulation as simulation_text
from flexlp._views.text.algebra import sections
from flexlp._views.text.explanation import explained
from flexlp._views.text.result import GAINED_BY, MOVES, headline, reliability_of, remarks
from flexlp._views.text.scenarios import scenario_summaries
from flexlp._views.text.tables import SHOWN, figure, printable, tidy

_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # or a notebook typesets names with a $


def text(value: str) -> str:
    return html.escape(printable(value))


def paragraph(words: str) -> str:
    return f"<p>{text(words)}</p>" if words else ""


def notes(notices: Iterable[str]) -> str:
    return "".join(f'<p class="note">Note: {text(notice)}</p>' for notice in notices)


def table(title: str, content: Table, most: int, *, rounded: bool = True) -> str:
    """`rounded` shows what a solver leaves in place of 0 as 0."""
    if not content.lines:
        return ""
    sides = [' style="text-align:left"' * isinstance(first, str) for first in content.lines[0]]

    def cell(value: Any, heading: str, side: str) -> str:
        if isinstance(value, str):
            return f"<td{side}>{text(value)}</td>"
        if (
            value is None
            or math.isnan(value)
            or (math.isinf(value) and heading in ("lower", "upper"))
        ):
            return "<td></td>"
        shown = figure(tidy(value) if rounded else value)
        bar = f' <meter value="{value:.3f}" aria-hidden="true"></meter>' * (heading == "membership")
        return f"<td>{shown}{bar}</td>"

    head = "".join(
        f'<th scope="col"{side}>{text(name)}</th>'
        for name, side in zip(content.header, sides, strict=True)
    )
    body = "".join(
        f"<tr>{''.join(map(cell, line, content.header, sides))}</tr>"
        for line in content.lines[:most]
    )
    hidden = len(content.lines) - most
    rest = paragraph(f"... and {hidden:,} more lines, which the workbook and the CSV hold") * (
        hidden > 0
    )
    caption = f"<caption>{text(title)}</caption>" * bool(title)
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{rest}"


def problem_html(data: ProblemData) -> str:
    lines = [
        (title * (k == 0), name, " ".join(pieces), remark)
        for title, entries in sections(data)
        for k, (name, pieces, remark) in enumerate(entries)
    ]
    return _fragment(table("", Table(["", "name", "formula", "softness"], lines), len(lines)))


def result_html(result: Result, most: int) -> str:
    parts = [
        f"<p><strong>{text(headline(result))}</strong> ({result.method} method)</p>",
        paragraph(reliability_of(result)),
        *map(paragraph, remarks(result)),
        notes(result.notices),
        table("Objectives", worded(tables.objective_table(result)), most),
        table("Payoff", tables.payoff_table(result), most),
        *(table("", summary, most) for summary in scenario_summaries(result)),
    ]
    if result._has_problem and (advice := explained(result, tables.as_read(result))):
        listing = table(advice.opening, Table(advice.header, advice.lines), most, rounded=False)
        parts += [listing, paragraph(advice.closing)]
    if result.has_plan:
        rows, variables = tables.constraint_table(result), tables.variable_table(result)
        is_settled = result._ledger.is_past[: len(rows.lines)]
        order = np.lexsort((result.memberships.round(9), is_settled))
        rows = rows._replace(lines=[rows.lines[i] for i in order.tolist()])
        if len(variables.lines) > SHOWN:
            variables = variables._replace(
                lines=sorted(variables.lines, key=lambda v: not tidy(v[1]))
            )
        plans = {"Plan": variables}
        if result.scenarios:
            plans = dict(
                zip(
                    ("Decide now", "Decided later: the means"),
                    tables.by_stage(variables),
                    strict=True,
                )
            )
        parts += [table(title, worded(plan), most) for title, plan in plans.items()]
        parts += [table("Rows, least satisfied first", worded(rows), most)]
    return "".join(parts)


def front_html(front: Front, most: int) -> str:
    points = tables.front_table(front)
    shown = points._replace(lines=[points.lines[k] for k in front_text.spread(front, most)])
    opening = f"<p><strong>{text(front_text.headline(front, len(front.points)))}</strong></p>"
    return opening + notes(front.notices) + table("", shown, most)


def simulation_tables(simulation: Simulation, most: int) -> str:
    (rows, rest), spreads = (
        simulation_text.worst_rows(simulation, most),
        simulation_text.spreads(simulation),
    )
    return (
        table("Rows, most often broken first", rows, most)
        + paragraph(rest)
        + table("Objectives", spreads, len(spreads.lines), rounded=False)
        + paragraph(" ".join(simulation_text.KEY))
    )


def levels_html(levels: ConfidenceTradeOff, most: int) -> str:
    content = tables.level_table(levels)
    if "reliability" not in content.header:
        return table("Levels of confidence", content, most)
    at = content.header.index("reliability")
    shares = (simulation_text.shares_of(s)[1] if s else "" for s in levels.simulations)
    header, *lines = (
        [*line[:at], share, *line[at + 2 :]]
        for line, share in zip(
            (content.header, *content.lines), ("reliability", *shares), strict=True
        )
    )
    key = " ".join(simulation_text.key_of_levels(levels))
    return table("Levels of confidence", Table(header, lines), most) + paragraph(key)


def _answer_html(answer: Answer, most: int) -> str:
    if isinstance(answer, Simulation):
        first, second = simulation_text.headline(answer)
        opening = f"<p><strong>{text(first)}</strong></p>{paragraph(second)}"
        return opening + notes(answer.notices) + simulation_tables(answer, most)
    if isinstance(answer, Front):
        return front_html(answer, most)
    if isinstance(answer, ConfidenceTradeOff):
        return notes(answer._notices) + levels_html(answer, most)
    if isinstance(answer, TradeOff):
        points = table("Points", tables.point_table(answer.points), most)
        return f"{points}<h2>Decision</h2>{result_html(answer.decision, most)}"
    return result_html(answer, most)


def notebook_html(answer: Answer) -> str:
    return _fragment(_answer_html(answer, SHOWN))


def worded(content: Table) -> Table:
    """For a person: titles with spaces, and each price's direction as a word."""
    header, lines = [name.replace("_", " ") for name in content.header], content.lines
    if "price_direction" in content.header:
        at = content.header.index("price_direction")
        header[at] = GAINED_BY
        lines = [[*line[:at], MOVES.get(line[at]), *line[at + 1 :]] for line in lines]
    for at in [k for k, name in enumerate(content.header) if name in tables.PAST]:
        lines = [[*line[:at], "yes" if line[at] else None, *line[at + 1 :]] for line in lines]
    return Table(header, lines)


def _fragment(content: str) -> str:
    return f'<div class="{_NO_MATHEMATICS}">{content}</div>'
