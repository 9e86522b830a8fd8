"""A what-if as text, tables, a plot and a page."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from flexlp._core.enums import Status
from flexlp._core.errors import NoPlanError
from flexlp._core.results.result import Result, notices_of
from flexlp._core.results.what_if import Question, WhatIf
from flexlp._files.text import PathLike
from flexlp._views.changes.view import View, wide
from flexlp._views.drawing import GOAL, GREY, figure_class, saved, shortened
from flexlp._views.html import notes, text
from flexlp._views.report.chart import Frame, chart, tick
from flexlp._views.report.layout import Layout
from flexlp._views.report.words import amount, subject
from flexlp._views.tables import Table
from flexlp._views.text import result as result_text
from flexlp._views.text.tables import figure, line, tidy, width_of

_LEAST_WIDTH = 12


def header(question: Question, objectives: Sequence[str]) -> list[str]:
    return [question.way + " (%)" * question.percent, "status", "satisfaction", *objectives]


def figures(value: float, result: Result) -> list[Any]:
    numbers = [result.satisfaction, *(o.value for o in result.objectives)]
    return [value, result.status.value, *(n and tidy(n) for n in numbers)]


def text_line(titles: Sequence[str], cells: Sequence[Any]) -> str:
    """The widths come from the titles alone, so that each line can be printed as it arrives."""
    widths = [max(width_of(title), _LEAST_WIDTH) for title in titles]
    return line(list(map(figure, cells)), widths, [k == 1 for k in range(len(titles))])


@dataclass(frozen=True)
class WhatIfView(View):
    found: WhatIf

    def text(self, everything: bool) -> str:
        titles, lines = self._overview()
        printed = "\n".join(text_line(titles, cells) for cells in (titles, *lines))
        return f"{printed}\n\n{result_text.notes(notices_of(self.found))}".rstrip()

    def table(self) -> Table:
        names, results = self.found.results[0]._data.variable_names.all, self.found.results
        titles = header(self.found._question, [f"objective:{name}" for name in self._objectives])
        lines = [
            [*cells, *(r.values.tolist() if r.has_plan else [None] * len(names))]
            for cells, r in zip(self._overview().lines, results, strict=True)
        ]
        return Table([*titles, *(f"variable:{name}" for name in names)], lines)

    def sheets(self) -> dict[str, Table]:
        sheets = {
            "Results": self._overview(),
            "Variables": self._across("values"),
            "Tolerance used": self._across("tolerance_used"),
            "Notices": Table.of(notice=notices_of(self.found)),
        }
        return {title: sheet for title, sheet in sheets.items() if sheet.lines}

    def layout(self) -> Layout:
        charts = "".join(self._chart(*series) for series in self._series())
        body = f'<p class="lead">{text(self._lead())}</p><div class="columns">{charts}</div>'
        body += f'<section class="card">{wide(self._overview())}</section>'
        for title, key in (("Tolerance used", "tolerance_used"), ("The plan", "values")):
            if (moving := _widest_first(self._across(key))).lines:
                body += f'<section class="card"><h2>{title}, where it moves</h2>'
                body += f"{wide(moving)}</section>"
        return Layout(self._title, body + notes(notices_of(self.found)))

    def plot(self, path: PathLike | None) -> Any:
        make, series = figure_class(path), self._series()
        if not series:
            raise NoPlanError("there is no plan at any of the values")
        drawing = make(figsize=(6.4, 1 + 2 * len(series)), layout="constrained")
        panels = drawing.subplots(len(series), sharex=True, squeeze=False)[:, 0]
        missing = [value for value, result in self._pairs if not result.has_plan]
        for axes, (name, points) in zip(panels, series, strict=True):
            axes.plot(*zip(*points, strict=True), "o", color=GOAL)
            for k, value in enumerate(missing):
                axes.axvline(value, color=GREY, linestyle=":", label=None if k else "no plan")
            axes.set_ylabel(shortened(name), parse_math=False)
            axes.ticklabel_format(useOffset=False)
            axes.grid(axis="y", alpha=0.3)
        if missing:
            panels[0].legend()
        panels[0].set_title(self._title, parse_math=False)
        panels[-1].set_xlabel(self._axis)
        return saved(drawing, path)

    @property
    def _pairs(self) -> list[tuple[float, Result]]:
        return list(zip(self.found._question.amounts, self.found, strict=True))

    @property
    def _objectives(self) -> list[str]:
        return [objective.name for objective in self.found.results[0].objectives]

    @property
    def _title(self) -> str:
        kind, name = self.found._question.kind, shortened(self.found._question.name)
        return f"What if {name} moves" if kind == "figure" else f"What if the {kind} of {name} move"

    @property
    def _axis(self) -> str:
        return "moved " + header(self.found._question, [])[0]

    def _label(self, value: float) -> str:
        return figure(value) + "%" * self.found._question.percent

    def _overview(self) -> Table:
        titles = header(self.found._question, self._objectives)
        return Table(titles, [figures(*pair) for pair in self._pairs])

    def _across(self, key: str) -> Table:
        """A line for each variable or row, and a column for each value that has a plan."""
        data, planned = self.found.results[0]._data, [p for p in self._pairs if p[1].has_plan]
        names = (data.variable_names if key == "values" else data.row_names).all
        columns = [getattr(result, key).tolist() for _, result in planned]
        lines = list(zip(names, *columns, strict=True)) if planned else []
        return Table(["name", *(self._label(value) for value, _ in planned)], lines)

    def _series(self) -> list[tuple[str, list[tuple[float, float]]]]:
        """Each objective and the satisfaction. Nothing is known between the points."""
        titles, lines = self._overview()
        found = [
            (titles[k], [(cells[0], cells[k]) for cells in lines if cells[k] is not None])
            for k in (*range(3, len(titles)), 2)
        ]
        return [(name, points) for name, points in found if points]

    def _chart(self, name: str, points: list[tuple[float, float]]) -> str:
        across = Frame.around(self.found._question.amounts)
        ticks = [(across.share(value), tick(value)) for value in across.ticks()]
        placed = [(across.share(value), z) for value, z in points]
        drawn = chart(placed, self._axis, name, joined=False, ticks=ticks)
        return f'<section class="card">{drawn}</section>'

    def _lead(self) -> str:
        sentences, results = [], self.found.results
        for name, points in self._series()[:1]:
            ends = dict([min(points), max(points)])
            stated = (f"{amount(z)} at {self._label(value)}" for value, z in ends.items())
            sentences.append(f"{subject(name)} comes to {' and '.join(stated)}.")
        if missing := sum(not r.has_plan for r in results):
            sentences.append(f"There is no plan at {missing} of the {len(results)} values.")
        if unproved := sum(r.has_plan and r.status is not Status.OPTIMAL for r in results):
            sentences.append(f"At {unproved} of them, the plan is not proved best.")
        return " ".join(sentences)


def _widest_first(table: Table) -> Table:
    """Only the lines whose figures differ."""
    moving = [c for c in table.lines if not math.isclose(min(c[1:]), max(c[1:]), abs_tol=1e-7)]
    return table._replace(lines=sorted(moving, key=lambda cells: min(cells[1:]) - max(cells[1:])))
