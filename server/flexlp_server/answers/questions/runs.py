"""Points that come quickly are sent together, since a message costs as much as several of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from flexlp._core.results.result import Point
from flexlp_server.lp.run import Run

_LONGEST_WAIT, _MOST_NUMBERS = 0.01, 100_000  # seconds, and in the plans of one run


def in_runs(points: Iterable[Point], run: Run) -> Iterator[list[Point]]:
    """Those that were found before a failure come before it."""
    waiting, numbers, due = list[Point](), 0, 0.0
    try:
        for point in points:
            waiting.append(point)
            numbers += len(point.values) + 3 * len(point.activities) if point.has_plan else 1
            if numbers >= _MOST_NUMBERS or run.seconds >= due:
                yield waiting
                waiting, numbers, due = [], 0, run.seconds + _LONGEST_WAIT
    except Exception:
        yield from filter(None, [waiting])
        raise
    yield from filter(None, [waiting])
