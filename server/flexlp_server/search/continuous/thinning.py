"""Fewer points of a curve that need not be convex."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.problem.data import Floats
from flexlp._core.results.result import Point
from flexlp_server.model.rows import Rows


def thinned(points: Iterable[Point], rows: Rows, error: float) -> Iterator[Point]:
    """Without those that a mix of their neighbours can stand for. `points` has every bend.

    The mix must be within `error` of the point's z and, where there are plans, within the rows'
    limits at its θ. It is not where a row binds and its membership falls ever more slowly.
    """
    for status, run in groupby(points, lambda point: point.status):
        if status is Status.OPTIMAL:
            yield from _ends_of_chords(run, rows, error)
        else:
            yield from run


def _ends_of_chords(points: Iterator[Point], rows: Rows, error: float) -> Iterator[Point]:
    """Each point that a chord passes narrows the slopes that it may have, in z and in each row."""
    start = last = next(points)
    least = most = slopes = np.zeros(1)
    for point in points:
        if point.theta <= last.theta:
            continue
        if last is not start:
            longer = (_figures(point) - _figures(start)) / (point.theta - start.theta)
            if not ((least <= longer) & (longer <= most)).all():
                yield replace(start, slope=float(slopes[0]))
                start = last
        origin, width = _figures(start), point.theta - start.theta
        slopes = (_figures(point) - origin) / width
        low, high = ((limit - origin) / width for limit in _limits(point, rows, error))
        least = low if last is start else np.maximum(least, low)
        most = high if last is start else np.minimum(most, high)
        last = point
    if last is start:
        yield start
    else:
        yield from (replace(end, slope=float(slopes[0])) for end in (start, last))


def _figures(point: Point) -> Floats:
    return np.append(point.objective or 0.0, point.activities if point.has_plan else [])


def _limits(point: Point, rows: Rows, error: float) -> tuple[Floats, Floats]:
    z, count = point.objective or 0.0, len(rows.lower) * point.has_plan
    (lower, upper), slack = rows.limits(point.theta), rows.margin / 2
    return np.append(z - error, (lower - slack)[:count]), np.append(
        z + error, (upper + slack)[:count]
    )
