"""A sweep's table, printed a line at a time."""

from __future__ import annotations

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import Point, Result
from flexlp._core.results.simulation import Simulation
from flexlp._views.capacities import Capacities
from flexlp._views.text.result import headline, notes
from flexlp._views.text.simulation import shares_of
from flexlp._views.text.tables import SCREEN, Cell, figure, line, more, span, table, tidy, width_of

_WIDTH, _NARROW, _OF_SHARE = 11, 9, len("100.00% ± 0.04%")


class SweepTable:
    """θ, z, the slope, and the activity of each fuzzy row: the resource actually used."""

    def __init__(self, data: ProblemData, plans: bool, everything: bool) -> None:
        rows = np.argsort(~data.soft_rows, kind="stable").tolist() if plans else []
        names = ("theta", *data.objective_names.all[:1], "slope")
        header = [figure(name) for name in (*names, *(data.row_names.all[i] for i in rows))]
        widths = [max(width_of(title), _WIDTH) for title in header]
        if span(widths) > SCREEN >= span(narrow := [max(width_of(t), _NARROW) for t in header]):
            widths = narrow
        count = len(header) if everything else fitting(widths, len(names))
        self._header, self._widths = header[:count], widths[:count]
        self._rows, self._hidden = rows[: count - len(names)], len(header) - count
        self._started, self._capacities = False, Capacities(data)

    def line_for(self, point: Point) -> str:
        """With the header before the first."""
        used: list[Cell] = [None] * len(self._rows)
        if point.has_plan:
            used = list(map(tidy, self._capacities.stated(point).activities[self._rows]))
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
    """Each confidence, its satisfaction and any reliability, and the first objective's range."""

    def __init__(self, data: ProblemData, is_simulated: bool) -> None:
        names = list(map(figure, data.objective_names.all))
        first, others = [*names[:1], "at least", "at most"] * bool(names), names[1:]
        header = ["confidence", "satisfaction", *["reliability"] * is_simulated, *first, *others]
        widths = [max(width_of(title), _WIDTH) for title in header]
        if is_simulated:
            widths[0], widths[2] = len(header[0]), _OF_SHARE
        self._is_simulated = is_simulated
        count = fitting(widths, len(header) - len(others))
        self._header, self._widths, self._later = header[:count], widths[:count], header[count:]
        self._later_lines: list[list[Cell]] = []

    def line_for(self, result: Result, simulation: Simulation | None) -> str:
        """With the header before the first."""
        first, others = result.objectives[:1], result.objectives[1:]
        figures = [v for o in first for v in (o.value, *(o.corners or (None,) * 4)[::3])]
        grade = result.satisfaction if result.has_plan else result.status.replace("_", " ")
        reliability = [shares_of(simulation)[1] if simulation else None] * self._is_simulated
        cells = (result.confidence, grade, *reliability, *figures, *(o.value for o in others))
        now = list(map(figure, cells[: len(self._header)]))
        lines = [now] if self._later_lines else [self._header, now]
        self._later_lines.append([result.confidence, *cells[len(now) :]])
        text = "\n".join(line(each, self._widths, [False] * len(each)) for each in lines)
        unproved = result.has_plan and result.status is not Status.OPTIMAL
        return text + f"  {result.status.replace('_', ' ')}" * unproved

    def ending(self) -> str:
        """The objectives that did not fit beside the first."""
        return table([self._header[0], *self._later], self._later_lines) if self._later else ""


def fitting(widths: list[int], least: int) -> int:
    """How many of these columns the screen has room for."""
    count = least
    while count < len(widths) and span(widths[: count + 1]) <= SCREEN:
        count += 1
    return count
