"""Priorities, floors and shapes as people state them: for one part, or for a family of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from numbers import Number
from typing import Any

import numpy as np

from flexlp._core.problem.preference_validation import checked_floor, checked_priority
from flexlp._core.problem.preferences import NO_PREFERENCE, Preference
from flexlp._modelling.families.family import Family
from flexlp._modelling.shapes import stated_shape

CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "priority": checked_priority,
    "floor": checked_floor,
    "shape": stated_shape,
}
"""By the fields of a `Preference`, which are also the keywords, a file's keys and the columns."""


def preference_of(given: Sequence[Any], place: str) -> Preference:
    """`given` is a priority, a floor and a shape, and each may be None."""
    if given[0] is given[1] is given[2] is None:
        return NO_PREFERENCE
    each = zip(CHECKS.items(), given, strict=True)
    return Preference(*(check(value, f"{place}: {field}") for (field, check), value in each))


def preferences_of(
    given: Sequence[Any], family: Family, place: str, place_of: Callable[[int], str]
) -> list[Preference]:
    """As `preference_of` for each member, or empty if nothing is given. NaN is a gap, like None."""
    if given[0] is given[1] is given[2] is None:
        return []
    columns = []
    for (field, check), value in zip(CHECKS.items(), given, strict=True):
        each = _each(value, family, f"{place}: {field}", are_shapes=field == "shape")
        if each is None:
            columns.append([check(value, f"{place}: {field}")] * family.count)
            continue
        checked: dict[int, Any] = {}  # many rows share one long shape
        for i, item in enumerate(each):
            if id(item) not in checked:
                stated = None if _is_gap(item) else item
                checked[id(item)] = check(stated, f"{place_of(i)}: {field}")
        columns.append([checked[id(item)] for item in each])
    return list(map(Preference, *columns))


def _each(value: Any, family: Family, place: str, are_shapes: bool) -> list[Any] | None:
    """One for each member, or None if the value is one for all."""
    if are_shapes and (isinstance(value, (list, tuple)) or _is_array_of_numbers(value)):
        if all(map(_is_point, value)):
            return None
        value = np.fromiter(value, object, len(value))  # or the points would be an axis
    matched = family.matched(value, place)
    return matched.tolist() if isinstance(matched, np.ndarray) else None


def _is_array_of_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in "iuf"


def _is_point(item: Any) -> bool:
    """Or a slip for one. The alternative is a whole shape, or a gap."""
    if isinstance(item, (list, tuple)) or _is_array_of_numbers(item):
        item = next(iter(item), None)
    return isinstance(item, Number) and not _is_gap(item)


def _is_gap(value: Any) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ == "NAType"
