"""The rows' attributes, and the goals' priorities, floors and shapes, to and from messages."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Names, ProblemData
from flexlp._core.problem.preferences import NO_PREFERENCE, STRAIGHT, Preference, Shape, Shapes
from flexlp._core.problem.row_attributes import (
    PREFERENCES,
    ROW_ATTRIBUTES,
    SHAPE,
    RowAttribute,
    Values,
    require_tolerances,
)
from flexlp._core.problem.validation import require_length
from flexlp._core.wire.packed import DOUBLE, INDEX, Unpacker, pack
from flexlp.v1 import problem_pb2 as pb

_NUMERIC = tuple(attribute for attribute in ROW_ATTRIBUTES if attribute is not SHAPE)


def write_attributes(data: ProblemData, message: pb.Problem) -> None:
    rows = message.constraints
    for attribute in _NUMERIC:
        if attribute.is_used(data):
            _write(_holder(attribute, rows), attribute.plural, attribute.values(data))
    if data.preferences and not (shapes := data.preferences.shapes).are_straight:
        _write(rows.preferences, "shape_numbers", shapes.numbers)
        rows.preferences.shapes.extend(map(_message, shapes.kinds[1:]))
    for k, objective in enumerate(data.objectives):
        if objective.preference != NO_PREFERENCE:
            entry = message.objectives[k]
            entry.priority, entry.floor, shape = objective.preference
            if shape:
                entry.shape.CopyFrom(_message(shape))


def _holder(attribute: RowAttribute, rows: pb.Constraints) -> Any:
    return rows.preferences if attribute in PREFERENCES else rows


def _write(message: Any, name: str, values: Values) -> None:
    field = message.DESCRIPTOR.fields_by_name[name]
    message.MergeFromString(pack((field.number, values, _type_of(field))))


def _type_of(field: Any) -> np.dtype[Any]:
    return DOUBLE if field.type == field.TYPE_DOUBLE else INDEX


def _message(shape: Shape) -> pb.Shape:
    shares, memberships = zip(*shape, strict=True)
    return pb.Shape(shares=shares, memberships=memberships)


def _points(message: pb.Shape, place: str) -> list[tuple[float, float]]:
    require_length(f"{place}.memberships", len(message.memberships), len(message.shares), "share")
    return list(zip(message.shares, message.memberships, strict=True))


def with_attributes(data: ProblemData, message: pb.Problem) -> ProblemData:
    """`data` is the rest of the message, validated."""
    given, rows, names = data, message.constraints, data.row_names
    for k, entry in enumerate(message.objectives):
        if entry.priority or entry.floor or entry.HasField("shape"):
            place, objectives = data.objective_names.describe(k), list(data.objectives)
            points = _points(entry.shape, f"objectives[{k}].shape")
            own = entry.priority or None, entry.floor, points
            checked = (a.checked(value, place) for a, value in zip(PREFERENCES, own, strict=True))
            objectives[k] = replace(objectives[k], preference=Preference(*checked))
            data = replace(data, objectives=tuple(objectives))
    for attribute in _NUMERIC:
        if getattr(holder := _holder(attribute, rows), attribute.plural):
            values = _read(holder, attribute.plural, names).astype(type(attribute.default))
            place_of = partial(_place, holder, attribute.plural, names)
            attribute.require_all(values, attribute.differ(values), place_of)
            data = attribute.put(data, values)
    if rows.preferences.shapes or rows.preferences.shape_numbers:
        data = SHAPE.put(data, _shapes(rows.preferences, names))
    if data is not given:
        require_tolerances(data)
    return data


def _field(message: Any, name: str) -> str:
    return f"constraints.{'preferences.' * isinstance(message, pb.Preferences)}{name}"


def _place(message: Any, name: str, rows: Names, i: int) -> str:
    return f"{_field(message, name)}[{i}] ({rows.describe(i)})"


def _read(message: Any, name: str, rows: Names) -> Values:
    values = Unpacker(message).array(name, _type_of(message.DESCRIPTOR.fields_by_name[name]))
    require_length(_field(message, name), len(values), rows.count, "row")
    return values


def _shapes(message: pb.Preferences, rows: Names) -> Shapes:
    name, count = "shape_numbers", len(message.shapes)
    numbers = _read(message, name, rows) if message.shape_numbers else np.zeros(rows.count, int)
    for i in np.flatnonzero((numbers < 0) | (numbers > count))[:1].tolist():
        cause = f"must be from 0 to {count}, the number of shapes, got {numbers[i]}"
        raise InvalidInputError(f"{_place(message, name, rows, i)}: {cause}")
    users = dict(zip(*(a.tolist() for a in np.unique(numbers, return_index=True)), strict=True))
    kinds = [STRAIGHT]
    for k, entry in enumerate(message.shapes):
        user = f" ({rows.describe(users[k + 1])})" if k + 1 in users else ""
        place = _field(message, f"shapes[{k}]")
        kinds.append(SHAPE.check(_points(entry, place), place + user))
    return Shapes.of(kinds).take(numbers)
