"""Attributes as people state them: for one row or goal, or for a family of rows."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Number
from typing import Any

import numpy as np

from flexlp._core.problem.data import ObjectiveData
from flexlp._core.problem.row_attributes import ROW_ATTRIBUTES, SHAPE, RowAttribute, Values
from flexlp._modelling.families.family import Family

Stated = Mapping[RowAttribute, Any]


def stated_in(arguments: Mapping[str, Any]) -> Stated:
    """Those among a call's arguments, or a file's keys, that say something. Not yet checked."""
    return {
        attribute: value
        for attribute in ROW_ATTRIBUTES
        if (value := arguments.get(attribute.name)) is not None
        and not (type(value) is float and value == attribute.default)
    }


def goal_with(objective: ObjectiveData, given: Stated, place: str) -> ObjectiveData:
    for attribute, value in given.items():
        objective = attribute.put_on_goal(objective, attribute.checked(value, place))
    return objective


def values_for(
    family: Family, attribute: RowAttribute, value: Any, place: str, place_of: Callable[[int], str]
) -> Values:
    """Checked, from one for all or one for each member. NaN is a gap, like None."""
    each = _each(value, family, place, are_shapes=attribute is SHAPE)
    if each is None:
        return attribute.array([attribute.check(value, place)]).repeat(family.count)
    if attribute is not SHAPE and _is_array_of_numbers(each):
        given = ~(np.isnan(each) & attribute.optional)
        attribute.require_all(each, given, lambda i: f"{place_of(i)}: {attribute.name}")
        return np.where(given, each, attribute.default).astype(type(attribute.default))
    items, checked = each.tolist(), dict[int, Any]()  # many rows share one long shape
    for i, item in enumerate(items):
        if id(item) not in checked:
            is_gap = attribute.optional and _is_gap(item)
            checked[id(item)] = attribute.checked(None if is_gap else item, place_of(i))
    return attribute.array(checked[id(item)] for item in items)


def _each(value: Any, family: Family, place: str, are_shapes: bool) -> Values | None:
    """One for each member, or None if the value is one for all."""
    if are_shapes and (isinstance(value, (list, tuple)) or _is_array_of_numbers(value)):
        if all(map(_is_point, value)):
            return None
        value = np.fromiter(value, object, len(value))  # or the points would be an axis
    matched = family.matched(value, place)
    return matched if isinstance(matched, np.ndarray) else None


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
