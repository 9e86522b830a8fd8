"""A sweep's table, printed a line at a time."""

from __future__ import annotations

import numpy as np

from flexlp._core.data import ProblemData
from flexlp._core.enums import Status
from flexlp._core.results import Point, Result
from flexlp._views.text.result import headline, notes
from flexlp._views.text.tables import SCREEN, Cell, figure, line, more, span, tidy, width_of

_WIDTH, _NARROW = 11, 9


class SweepTable:
    """θ, z, the slope, and the activity of each fuzzy row: the resource actually used."""

    def __init__(self, data: ProblemData, plans: bool, everything: bool) -> None:
        rows = np.argsort(~data.fuzzy, kind="stable").tolist() if plans else []
        names = ("theta", data.objective_names.all[0], "slope")
        header = [figure(name) for name in (*names, *(data.row_names.all[i] for i in rows))]
        widths = [max(width_of(title), _WIDTH) for title in header]
        if span(widths) > SCREEN >= span(narrow := [max(width_of(t), _NARROW) for t in header]):
            widths = narrow
        count = len(header) if everything else len(names)
        while count < len(header) and span(widths[: count + 1]) <= SCREEN:
            count += 1
        self._header, self._widths = header[:count], widths[:count]
        self._rows, self._hidden = rows[: count - len(names)], len(header) - count
        self._started = False

    def line_for(self, point: Point) -> str:
        """With the header before the first."""
        used: list[Cell] = [
            tidy(point.activities[i]) if point.has_plan else None for i in self._rows
        ]
        z = point.status if point.objective is None else tidy(point.objective)
        slope = point.slope and tidy(point.slope)
        text = self._line([figure(cell) for cell in (point.theta, z, slope, *used)])
        if point.objective is not None and point.status is not Status.OPTIMAL:
            text += f"  {point.status.replace('_', ' ')}"
        started, self._started = self._started, True
        return text if started else f"{self._line(self._header)}\n{text}"

    def ending(self, decision: Result) -> str:
        words = f"Decision: {headline(decision)}"
        if decision.has_plan:
            (goal,) = decision.objectives
            name, value = figure(goal.name), figure(goal.value)
            aspiration, tolerance = figure(goal.aspiration), figure(goal.tolerance)
            words += f", at theta {figure(decision.theta)} with {name} = {value}"
            words += f"\nGoal: aspiration {aspiration}, tolerance {tolerance}"
        above = [more(self._hidden, "rows")] * bool(self._hidden) + [""] if self._started else []
        return "\n".join([*above, words, notes(decision.notices)]).rstrip()

    def _line(self, cells: list[str]) -> str:
        return line(cells, self._widths, [False] * len(cells))


class ConfidenceTable:
    """Each confidence with its satisfaction, and the first objective with its range."""

    def __init__(self, data: ProblemData) -> None:
        names = data.objective_names.all
        self._header = ["confidence", "satisfaction", figure(names[0]), "at least", "at most"]
        self._header += map(figure, names[1:])
        self._widths = [max(width_of(title), _WIDTH) for title in self._header]
        self._started = False

    def line_for(self, result: Result) -> str:
        """With the header before the first."""
        first, *others = result.objectives
        low, _, _, high = first.corners or (None,) * 4
        grade = result.satisfaction if result.has_plan else result.status.replace("_", " ")
        cells = (result.confidence, grade, first.value, low, high, *(o.value for o in others))
        lines = (
            [list(map(figure, cells))]
            if self._started
            else [self._header, list(map(figure, cells))]
        )
        self._started = True
        text = "\n".join(line(each, self._widths, [False] * len(each)) for each in lines)
        unproved = result.has_plan and result.status is not Status.OPTIMAL
        return text + f"  {result.status.replace('_', ' ')}" * unproved
