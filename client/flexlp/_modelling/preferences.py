"""Priorities, floors and shapes as people state them: for one part, or for a family of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from flexlp._core.preference_rules import checked_floor, checked_priority
from flexlp._core.preferences import NO_PREFERENCE, Preference
from flexlp._modelling.labels import is_labelled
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
    given: Sequence[Any],
    matched: Callable[[Any, str], Any],
    count: int,
    place: str,
    place_of: Callable[[int], str],
) -> list[Preference]:
    """As `preference_of` for each of many rows, or empty if nothing is given.

    `matched` puts a field's values in the rows' order. A gap among them, None or NaN, is none.
    """
    if given[0] is given[1] is given[2] is None:
        return []
    columns = []
    for (field, check), value in zip(CHECKS.items(), given, strict=True):
        is_for_all = field == "shape" and _is_one_shape(value)
        if field == "shape" and not is_for_all and isinstance(value, (list, tuple)):
            value = np.fromiter(value, object, len(value))  # or the points would be an axis
        elif field == "shape" and isinstance(value, np.ndarray) and value.dtype.kind == "f":
            value = value if is_for_all else np.fromiter(value, object, len(value))
        value = value if is_for_all else matched(value, f"{place}: {field}")
        if is_for_all or not isinstance(value, np.ndarray):
            columns.append([check(value, f"{place}: {field}")] * count)
            continue
        items = value.tolist()
        checked: dict[int, Any] = {}  # many rows share one long shape
        for i, item in enumerate(items):
            if id(item) not in checked:
                checked[id(item)] = check(
                    None if _is_gap(item) else item, f"{place_of(i)}: {field}"
                )
        columns.append([checked[id(item)] for item in items])
    return list(map(Preference, *columns))


def _is_one_shape(value: Any) -> bool:
    """Its items are points or numbers, where those of many are shapes or gaps."""
    if isinstance(value, (str, Mapping)) or is_labelled(value) or not hasattr(value, "__len__"):
        return False
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "iuf" and value.ndim < 3
    for item in value:
        if isinstance(item, (list, tuple, np.ndarray)):
            item = next(iter(item), None)
        if isinstance(item, (str, list, tuple, np.ndarray)) or _is_gap(item):
            return False
    return True


def _is_gap(value: Any) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ == "NAType"
