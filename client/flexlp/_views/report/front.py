"""A front's page: its picture, its controls, and the numbers from which front.js picks a plan."""

from __future__ import annotations

from typing import Any

from flexlp._core.enums import Status
from flexlp._core.results.front import Front
from flexlp._views.html import paragraph, text
from flexlp._views.report.chart import Frame, chart, tick
from flexlp._views.report.curve import SAVE, slider
from flexlp._views.report.numbers import plan_numbers
from flexlp._views.report.words import amount, percent
from flexlp._views.text.tables import printable


def front_summary(front: Front) -> str:
    first, last = front.points[0].objectives, front.points[-1].objectives
    changes = [
        f"{name} from {amount(start)} to {amount(end)}"
        for name, start, end in zip(front.names, first, last, strict=True)
    ]
    lead = f"Each plan here gives up some of one objective for the other: {', and '.join(changes)}."
    if len(front.points) == 1:
        lead = "One plan is best for both objectives." if front.status is Status.OPTIMAL else ""
    which = "limit" + " that is not settled" * (front._end._data.frozen is not None)
    rows = f"Every {which} is at least {percent(1 - front.theta)} satisfied."
    doubt = "The search did not finish. These plans hold, but there may be better ones, or others."
    doubt += " Solve again with more time to find them." * (front.status is Status.TIME_LIMIT)
    return (
        f'<p class="lead">{text(lead)}</p>'
        + paragraph(rows * bool(front.theta and front._end._data.is_soft))
        + f'<p class="caveat">{doubt}</p>' * (front.status is not Status.OPTIMAL)
    )


def front_picture(front: Front) -> str:
    across = _frames(front)[0]
    points = [(across.share(x), y) for x, y in (point.objectives for point in front.points)]
    ticks = [(across.share(z), tick(z)) for z in across.ticks()]
    mark = '<circle id="shown-mark" class="shown" r="7"/>'
    picture = chart(
        points, front.names[0], front.names[1], joined=front._mixes, marks=mark, ticks=ticks
    )
    key = '<p class="aside key"><span><i class="ring"></i>this plan</span></p>'
    return f'<section id="front" class="card">{picture}{key}</section>'


def front_controls(front: Front) -> str:
    sliders = "".join(slider(f"objective{k}", name) for k, name in enumerate(front.names))
    reading = front._end._reading
    is_bound = front._mixes and bool(reading and reading.has_budgets)
    aside = "Under a budget, a mix of two points may use less tolerance than is shown."
    return (
        f'<section id="controls" class="card"><h2>Pick a plan</h2>{sliders}'
        '<p><button id="earlier">Previous point</button> <button id="later">Next point</button> '
        f"{SAVE * front.points[0].has_plan}</p>"
        '<p id="verdict" class="aside" role="status"></p>'
        + f'<p class="aside">{aside}</p>' * is_bound
        + "</section>"
    )


def front_numbers(front: Front) -> dict[str, Any]:
    return {
        "names": list(map(printable, front.names)),
        "zs": list(zip(*(point.objectives for point in front.points), strict=True)),
        "proved": [point.status is Status.OPTIMAL for point in front.points],
        "mixes": front._mixes,
        "frames": [frame._asdict() for frame in _frames(front)],
        **plan_numbers(front._end, front.points, [p.objectives[0] for p in front.points]),
    }


def _frames(front: Front) -> list[Frame]:
    return [Frame.around([point.objectives[k] for point in front.points]) for k in (0, 1)]
