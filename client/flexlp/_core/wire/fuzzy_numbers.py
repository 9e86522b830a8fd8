"""A problem's fuzzy numbers to and from its message."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem import validation
from flexlp._core.problem.data import (
    Names,
    ObjectiveData,
    ProblemData,
    with_coefficients,
    with_costs,
    with_sides,
)
from flexlp._core.problem.trapezoids import (
    EXPECTED,
    FRACTILE,
    Ranking,
    Trapezoids,
    cell_keys,
    expected,
)
from flexlp._core.problem.validation import checked_trapezoids, describe_cell
from flexlp._core.wire.packed import DOUBLE, INDEX, Unpacker, pack
from flexlp._core.wire.products import read_products, write_products
from flexlp.v1 import problem_pb2 as pb

_F = pb.FuzzyNumbers
_ROWS, _COLUMNS = _F.ROWS_FIELD_NUMBER, _F.COLUMNS_FIELD_NUMBER
_RANKINGS = {0: EXPECTED, pb.RANKING_EXPECTED: EXPECTED, pb.RANKING_FRACTILE: FRACTILE}


def write_fuzzy_numbers(data: ProblemData, message: pb.Problem) -> None:
    def write(numbers: Trapezoids, target: pb.FuzzyNumbers, *fields: int) -> None:
        if numbers.size:
            places = (numbers.rows, numbers.columns) if len(fields) == 2 else (numbers.keys,)
            arrays = [(field, array, INDEX) for field, array in zip(fields, places, strict=True)]
            target.MergeFromString(
                pack(*arrays, (_F.CORNERS_FIELD_NUMBER, numbers.corners.T, DOUBLE))
            )

    rows = message.constraints
    write(data.fuzzy_coefficients, rows.fuzzy_coefficients, _ROWS, _COLUMNS)
    write(data.fuzzy_lower, rows.fuzzy_lower, _ROWS)
    write(data.fuzzy_upper, rows.fuzzy_upper, _ROWS)
    write_products(data.fuzzy_products, rows.fuzzy_products, in_rows=True)
    for objective, entry in zip(data.objectives, message.objectives, strict=True):
        write(objective.fuzzy_coefficients, entry.fuzzy_coefficients, _COLUMNS)
        write_products(objective.fuzzy_products, entry.fuzzy_products, in_rows=False)
        entry.fuzzy_constant.extend(objective.fuzzy_constant or ())
        if objective.ranking == FRACTILE:
            entry.ranking = pb.RANKING_FRACTILE
        elif isinstance(objective.ranking, tuple):
            entry.ranking_weights.extend(objective.ranking)


def with_fuzzy_numbers(data: ProblemData, message: pb.Problem) -> ProblemData:
    """`data` is the message's crisp part, validated."""
    rows, names, sided = message.constraints, data.row_names, False
    if rows.HasField("fuzzy_coefficients"):
        field = "constraints.fuzzy_coefficients"
        numbers = _read(rows.fuzzy_coefficients, field, rows=names, columns=data.variable_names)
        numbers = checked_trapezoids(numbers, field, partial(describe_cell, data))
        data = with_coefficients(data, numbers)
    if rows.HasField("fuzzy_products"):
        field = "constraints.fuzzy_products"
        products = read_products(rows.fuzzy_products, field, data.variable_names, names)
        data = replace(data, fuzzy_products=products)
    for side, given in (("lower", rows.fuzzy_lower), ("upper", rows.fuzzy_upper)):
        if given.corners or given.rows:
            field, sided = f"constraints.fuzzy_{side}", True
            numbers = checked_trapezoids(_read(given, field, rows=names), field, names.describe)
            data = with_sides(data, side, numbers)
            # The crisp side may have been left out, and its tolerance then been taken for none.
            amounts = Unpacker(rows).array(f"{side}_tolerance")
            data = replace(data, **{f"{side}_tolerance": amounts}) if len(amounts) else data  # type: ignore[arg-type]
    for k, entry in enumerate(message.objectives):
        if (
            entry.HasField("fuzzy_coefficients")
            or entry.HasField("fuzzy_products")
            or entry.fuzzy_constant
            or entry.ranking
            or entry.ranking_weights
        ):
            objectives = list(data.objectives)
            objectives[k] = _objective(
                objectives[k], entry, f"objectives[{k}]", data.variable_names
            )
            data = replace(data, objectives=tuple(objectives))
    if data.has_products:
        validation.require_one_figure_per_name(data.all_products, "fuzzy_products.names")
    return validation.validate(data) if sided else data


def _objective(
    objective: ObjectiveData, message: pb.Objective, place: str, variables: Names
) -> ObjectiveData:
    field = f"{place}.fuzzy_coefficients"
    numbers = _read(message.fuzzy_coefficients, field, columns=variables)
    objective = with_costs(objective, checked_trapezoids(numbers, field, variables.describe))
    if message.HasField("fuzzy_products"):
        products = read_products(message.fuzzy_products, f"{place}.fuzzy_products", variables)
        objective = replace(objective, fuzzy_products=products)
    if message.fuzzy_constant:
        constant = validation.corners(message.fuzzy_constant, f"{place}.fuzzy_constant")
        objective = replace(objective, constant=expected(constant), fuzzy_constant=constant)
    if message.ranking and message.ranking_weights:
        raise InvalidInputError(f"{place}.ranking: give it or ranking_weights, not both")
    given: Ranking | object = message.ranking_weights[:] or _RANKINGS.get(
        message.ranking, message.ranking
    )
    return replace(objective, ranking=validation.ranking(given, f"{place}.ranking"))


def _read(message: pb.FuzzyNumbers, field: str, **axes: Names) -> Trapezoids:
    arrays = Unpacker(message)
    corners, places = arrays.array("corners"), []
    for axis, names in axes.items():
        places.append(indices := arrays.array(axis, INDEX).astype(np.int64))
        if 4 * len(indices) != len(corners):
            cause = f"has {len(corners)} corners for {len(indices)} {axis}, expected four each"
            raise InvalidInputError(f"{field}: {cause}")
        validation.require_indices(f"{field}.{axis}", indices, names)
    keys = cell_keys(*places) if len(places) == 2 else places[0]
    return Trapezoids(keys, np.ascontiguousarray(corners.reshape(-1, 4).T))
