"""A front's table, printed a line at a time."""

from __future__ import annotations

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.front import Front
from flexlp._core.results.result import FrontPoint
from flexlp._views.text.result import notes
from flexlp._views.text.sweep import fitting
from flexlp._views.text.tables import SHOWN, figure, line, more, tidy, width_of

_WIDTH = 11


class FrontTable:
    """Each point's place in the list, both objectives, and as much of its plan as fits."""

    def __init__(self, data: ProblemData, plans: bool, everything: bool) -> None:
        names = [*data.objective_names.all, *(data.variable_names.all if plans else ())]
        header = ["point", *map(figure, names)]
        widths = [len(header[0]), *(max(width_of(title), _WIDTH) for title in header[1:])]
        count = len(header) if everything else fitting(widths, 3)
        self._header, self._widths = header[:count], widths[:count]
        self.hidden = len(header) - count
        """Variables."""

    def line_for(self, position: int, point: FrontPoint) -> str:
        """With the header before the first."""
        values = point.values[: len(self._header) - 3].tolist() if point.has_plan else []
        cells = [str(position), *(figure(tidy(value)) for value in (*point.objectives, *values))]
        lines = [cells] if position else [self._header, cells]
        text = "\n".join(line(each, self._widths, [False] * len(each)) for each in lines)
        return text + f"  {point.status.replace('_', ' ')}" * (point.status is not Status.OPTIMAL)

    def ending(self, front: Front, count: int) -> str:
        above = [more(self.hidden, "variables")] * bool(self.hidden) + [""] if count else []
        return "\n".join([*above, headline(front, count), notes(front.notices)]).rstrip()


def headline(front: Front, count: int) -> str:
    words = front.status + f" ({front.cause})" * bool(front.cause)
    points = f", {count:,} point{'s' * (count != 1)}" * bool(count)
    return f"Front at theta {figure(front.theta)}: {words.replace('_', ' ')}{points}"


def spread(front: Front, most: int) -> list[int]:
    """The positions of so many points, from one end to the other."""
    count = len(front.points)
    return (
        [round(k * (count - 1) / (most - 1)) for k in range(most)]
        if count > most
        else [*range(count)]
    )


def describe(front: Front) -> str:
    view = FrontTable(front._end._data, plans=False, everything=False)
    lines = [view.line_for(k, front.points[k]) for k in spread(front, SHOWN)]
    return "\n".join([*lines, view.ending(front, len(front.points))])
