"""Priorities, floors and shapes to and from their messages."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.preference_validation import (
    checked_floor,
    checked_preference,
    checked_priority,
    checked_shape,
    require_tolerances,
)
from flexlp._core.problem.preferences import STRAIGHT, Preferences, Shape, Shapes
from flexlp._core.problem.validation import require_length
from flexlp._core.wire.packed import DOUBLE, INDEX, Unpacker, pack
from flexlp.v1 import problem_pb2 as pb

_P = pb.Preferences


def write_preferences(data: ProblemData, message: pb.Problem) -> None:
    for objective, entry in zip(data.objectives, message.objectives, strict=True):
        entry.priority, entry.floor, shape = objective.preference
        if shape:
            entry.shape.CopyFrom(_message(shape))
    if given := data.preferences:
        rows = message.constraints.preferences
        rows.MergeFromString(
            pack(
                (_P.PRIORITIES_FIELD_NUMBER, given.priorities, INDEX),
                (_P.FLOORS_FIELD_NUMBER, given.floors, DOUBLE),
                (_P.SHAPE_NUMBERS_FIELD_NUMBER, given.shapes.numbers, INDEX),
            )
        )
        rows.shapes.extend(map(_message, given.shapes.kinds[1:]))


def _message(shape: Shape) -> pb.Shape:
    shares, memberships = zip(*shape, strict=True)
    return pb.Shape(shares=shares, memberships=memberships)


def _points(message: pb.Shape, place: str) -> list[tuple[float, float]]:
    require_length(f"{place}.memberships", len(message.memberships), len(message.shares), "share")
    return list(zip(message.shares, message.memberships, strict=True))


def with_preferences(data: ProblemData, message: pb.Problem) -> ProblemData:
    """`data` is the rest of the message, validated."""
    given = data
    for k, entry in enumerate(message.objectives):
        if entry.priority or entry.floor or entry.HasField("shape"):
            place, objectives = data.objective_names.describe(k), list(data.objectives)
            points = _points(entry.shape, f"objectives[{k}].shape")
            preference = checked_preference(entry.priority or None, entry.floor, points, place)
            objectives[k] = replace(objectives[k], preference=preference)
            data = replace(data, objectives=tuple(objectives))
    if message.constraints.HasField("preferences"):
        data = replace(data, preferences=_of_rows(data, message.constraints.preferences).or_none())
    if data is not given:
        require_tolerances(data)
    return data


def _of_rows(data: ProblemData, message: pb.Preferences) -> Preferences:
    arrays, rows, field = Unpacker(message), data.row_names, "constraints.preferences"

    def per_row(name: str, dtype: np.dtype) -> np.ndarray:
        if not len(values := arrays.array(name, dtype)):
            return np.zeros(rows.count, dtype)
        require_length(f"{field}.{name}", len(values), rows.count, "row")
        return values

    priorities, floors = per_row("priorities", INDEX), per_row("floors", DOUBLE)
    numbers, count = per_row("shape_numbers", INDEX), len(message.shapes)
    for i in np.flatnonzero(priorities < 0)[:1].tolist():
        checked_priority(int(priorities[i]), f"{field}.priorities[{i}] ({rows.describe(i)})")
    for i in np.flatnonzero(~((floors >= 0) & (floors <= 1)))[:1].tolist():
        checked_floor(float(floors[i]), f"{field}.floors[{i}] ({rows.describe(i)})")
    for i in np.flatnonzero((numbers < 0) | (numbers > count))[:1].tolist():
        cause = f"must be from 0 to {count}, the number of shapes, got {numbers[i]}"
        raise InvalidInputError(f"{field}.shape_numbers[{i}] ({rows.describe(i)}): {cause}")
    users = dict(zip(*(a.tolist() for a in np.unique(numbers, return_index=True)), strict=True))
    kinds = [STRAIGHT]
    for k, entry in enumerate(message.shapes):
        user = f" ({rows.describe(users[k + 1])})" if k + 1 in users else ""
        place = f"{field}.shapes[{k}]"
        kinds.append(checked_shape(_points(entry, place), place + user))
    return Preferences(priorities.astype(np.int64), floors, Shapes.of(kinds).take(numbers))
