"""The rules that priorities, floors and shapes must meet."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.preferences import STRAIGHT, Preference, Shape
from flexlp._core.problem.validation import real

_LAST_PRIORITY = 2**31 - 1
_MOST_POINTS = 1000
_ON_THE_LINE = 1e-15


def checked_priority(value: Any, place: str) -> int:
    """0 for None. A whole float will do, as a column with gaps holds them."""
    if value is None:
        return 0
    given = real(value, place)
    if not (1 <= given <= _LAST_PRIORITY and given.is_integer()):
        raise InvalidInputError(f"{place}: must be a whole number of at least 1, got {given:g}")
    return int(given)


def checked_floor(value: Any, place: str) -> float:
    floor = 0.0 if value is None else real(value, place)
    if not 0 <= floor <= 1:
        raise InvalidInputError(f"{place}: must be a membership from 0 to 1, got {floor:g}")
    return floor + 0.0


def checked_shape(value: Any, place: str) -> Shape:
    """The ends may be given too. Points that all lie on the straight line are no shape."""
    if value is None:
        return STRAIGHT
    if not (_is_list(value) and all(_is_list(point) and len(point) == 2 for point in value)):
        raise InvalidInputError(
            f"{place}: must be a list of points (share of the tolerance, membership), such as "
            f"[(0.5, 0.9)], got {shown(value)}"
        )
    points = [(real(share, place), real(membership, place)) for share, membership in value]
    points = points[points[:1] == [(0, 1)] : -1 if points[-1:] == [(1, 0)] else None]
    if len(points) > _MOST_POINTS:
        raise InvalidInputError(
            f"{place}: has {len(points):,} points, and may have {_MOST_POINTS:,}"
        )
    for (u, a), (v, b) in pairwise([(0, 1), *points, (1, 0)]):
        if not (v - u > _ON_THE_LINE and a - b > _ON_THE_LINE):
            raise InvalidInputError(
                f"{place}: must fall strictly from (0, 1) to (1, 0), but goes from "
                f"({u:g}, {a:g}) to ({v:g}, {b:g})"
            )
    return STRAIGHT if all(abs(u + a - 1) <= _ON_THE_LINE for u, a in points) else tuple(points)


def _is_list(value: Any) -> bool:
    is_scalar = getattr(value, "ndim", 1) == 0
    return hasattr(value, "__len__") and not (is_scalar or isinstance(value, (str, bytes, Mapping)))


def checked_preference(priority: Any, floor: Any, shape: Any, place: str) -> Preference:
    return Preference(
        checked_priority(priority, f"{place}: priority"),
        checked_floor(floor, f"{place}: floor"),
        checked_shape(shape, f"{place}: shape"),
    )


def require_tolerance(preference: Preference, has_tolerance: bool, place: str) -> None:
    if not has_tolerance and (preference.floor or preference.shape):
        what = "floor" if preference.floor else "shape"
        raise InvalidInputError(
            f"{place}: has a {what} but no tolerance for it to apply to; "
            f"it needs a tolerance above 0, or else no {what}"
        )


def require_tolerances(data: ProblemData) -> None:
    for k, objective in enumerate(data.objectives):
        if not objective.is_soft:
            require_tolerance(objective.preference, False, data.objective_names.describe(k))
    if given := data.preferences:
        needy = (given.floors > 0) | (given.shapes.numbers > 0)
        for i in np.flatnonzero(needy & ~data.soft_rows)[:1].tolist():
            require_tolerance(given.take([i]).each()[0], False, data.row_names.describe(i))
