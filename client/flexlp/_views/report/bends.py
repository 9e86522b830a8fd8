"""Further points for the page of a curve under a budget.

The page mixes the figures of neighbouring points. Under a budget a row bends wherever other
figures become its worst, though z may run straight there. It is convex, so a mix overstates it.
"""

from __future__ import annotations

import heapq
from itertools import pairwise

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.results.result import Point
from flexlp._core.results.trade_off import Curve

_CLOSE = 2e-4  # of a tolerance, or of a hard limit: the page shows thousandths
_NARROW = 1e-6  # of θ: a limit jumps where its bound becomes one of the figures that go wrong
_MOST_ADDED = 200


def with_bends(curve: Curve) -> list[Point]:
    """The pieces whose middles are furthest from a mix are halved first."""
    reading, data, points = curve.decision._reading, curve._data, list(curve._known)
    if not (reading and reading.has_budgets and points[0].has_plan):
        return points
    tolerances = np.array([data.lower_tolerance, data.upper_tolerance])
    bounds = np.array([data.lower, data.upper])
    finite = np.isfinite(bounds)
    units = np.where(tolerances > 0, tolerances, np.maximum(np.abs(bounds), 1.0))[finite]
    shares: dict[float, Floats] = {}
    pieces: list[tuple[float, float, float]] = []

    def measured(point: Point) -> Floats:
        figures = np.array([reading.assess(point.values)[1], reading.sides_at(point.values)])
        return shares.setdefault(point.theta, figures[:, finite] / units)

    def consider(low: float, high: float) -> None:
        off = np.abs(measured(curve.at((low + high) / 2)) - (shares[low] + shares[high]) / 2)
        if off.max(initial=0.0) > _CLOSE and high - low > _NARROW:
            heapq.heappush(pieces, (-off.max() * (high - low), low, high))

    for point in points:
        measured(point)
    for left, right in pairwise(points):
        consider(left.theta, right.theta)
    while pieces and len(points) < len(curve._known) + _MOST_ADDED:
        _, low, high = heapq.heappop(pieces)
        points.append(curve.at(middle := (low + high) / 2))
        consider(low, middle)
        consider(middle, high)
    return sorted(points, key=lambda point: point.theta)
