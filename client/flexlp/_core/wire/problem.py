"""A problem to and from its message."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, Floats, Names, ObjectiveData, ProblemData
from flexlp._core.problem.validation import require_length, row_indices, validate
from flexlp._core.problem.variable_attributes import with_bound_costs, with_frozen
from flexlp._core.wire.fuzzy_numbers import with_fuzzy_numbers, write_fuzzy_numbers
from flexlp._core.wire.packed import DOUBLE, FLAG, INDEX, Unpacker, pack
from flexlp._core.wire.row_attributes import with_attributes, write_attributes
from flexlp._core.wire.scenarios import with_scenarios, write_scenarios
from flexlp.v1 import problem_pb2 as pb

_V, _O, _C = pb.Variables, pb.Objective, pb.Constraints
_OF_VARIABLES = (_V.TOLERANCE_COSTS_FIELD_NUMBER, _V.FROZEN_FIELD_NUMBER)
_WORTH_LEAVING_OUT = 100  # entries


def write_problem(data: ProblemData, message: pb.Problem) -> None:
    write_matrix(data, message)
    write_all_but_matrix(data, message)


def write_matrix(data: ProblemData, message: pb.Problem) -> None:
    """With the names: what scenarios have in common."""
    message.constraints.MergeFromString(
        pack(
            (_C.ROW_STARTS_FIELD_NUMBER, data.row_starts, INDEX),
            (_C.COLUMNS_FIELD_NUMBER, data.columns, INDEX),
            (_C.COEFFICIENTS_FIELD_NUMBER, data.coefficients, DOUBLE),
        )
    )
    message.variables.names.extend(data.variable_names.given)
    message.constraints.names.extend(data.row_names.given)


def write_all_but_matrix(data: ProblemData, message: pb.Problem) -> None:
    variables, constraints = message.variables, message.constraints
    variables.count = data.variable_names.count
    variables.MergeFromString(
        pack(
            (_V.LOWER_FIELD_NUMBER, _unless(0.0, data.variable_lower), DOUBLE),
            (_V.UPPER_FIELD_NUMBER, _unless(np.inf, data.variable_upper), DOUBLE),
            (_V.INTEGER_FIELD_NUMBER, _unless(False, data.integer), FLAG),
        )
    )
    for objective in data.objectives:
        entry = message.objectives.add(
            sense=pb.SENSE_MAXIMIZE if objective.maximize else pb.SENSE_MINIMIZE,
            constant=objective.constant,
            aspiration=objective.aspiration,
            tolerance=objective.tolerance,
            weight=objective.weight,
            name=objective.name,
            tolerance_percent=objective.tolerance_percent,
        )
        entry.MergeFromString(pack((_O.COEFFICIENTS_FIELD_NUMBER, objective.coefficients, DOUBLE)))
    constraints.MergeFromString(
        pack(
            (_C.LOWER_FIELD_NUMBER, _unless(-np.inf, data.lower), DOUBLE),
            (_C.UPPER_FIELD_NUMBER, _unless(np.inf, data.upper), DOUBLE),
            (_C.LOWER_TOLERANCE_FIELD_NUMBER, _unless(0.0, data.lower_tolerance), DOUBLE),
            (_C.UPPER_TOLERANCE_FIELD_NUMBER, _unless(0.0, data.upper_tolerance), DOUBLE),
        )
    )
    if data.has_fuzzy_numbers:
        write_fuzzy_numbers(data, message)
    if data.bound_tolerances is not None:
        below, above = data.bound_tolerances
        variables.MergeFromString(
            pack(
                (_V.LOWER_TOLERANCE_FIELD_NUMBER, _unless(0.0, below), DOUBLE),
                (_V.UPPER_TOLERANCE_FIELD_NUMBER, _unless(0.0, above), DOUBLE),
            )
        )
    if data.capacities:
        constraints.capacities.extend(data.capacities)
    for number, values in zip(
        _OF_VARIABLES, (data.bound_tolerance_costs, data.frozen), strict=True
    ):
        if values is not None:
            variables.MergeFromString(pack((number, values, DOUBLE)))
    write_attributes(data, message)
    write_scenarios(data, message)


def _unless(default: float, values: Floats | Bools) -> Floats | Bools:
    """An array that is left empty stands for its default."""
    left_out = len(values) > _WORTH_LEAVING_OUT and not np.count_nonzero(values != default)
    return values[:0] if left_out else values


def read_problem(message: pb.Problem) -> ProblemData:
    """The validated problem in a message from anyone."""
    n = message.variables.count
    if n < 1:
        raise InvalidInputError(f"variables.count: a problem needs at least one variable, got {n}")
    variables, constraints = Unpacker(message.variables), Unpacker(message.constraints)
    starts = constraints.array("row_starts", INDEX)
    if not len(starts):
        starts = np.zeros(1, INDEX)
    m = len(starts) - 1

    def per_variable(name: str, default: float) -> Floats:
        return _filled(variables.array(name), f"variables.{name}", n, "variable", default)

    def per_row(name: str, default: float) -> Floats:
        return _filled(constraints.array(name), f"constraints.{name}", m, "row", default)

    integer = variables.array("integer", FLAG)
    if len(integer):
        require_length("variables.integer", len(integer), n, "variable")
    soft = None
    if message.variables.lower_tolerance or message.variables.upper_tolerance:
        soft = np.array([per_variable(f"{side}_tolerance", 0.0) for side in ("lower", "upper")])
    crisp = validate(
        ProblemData(
            variable_names=Names("variable", n, message.variables.names[:]),
            variable_lower=per_variable("lower", 0.0),
            variable_upper=per_variable("upper", np.inf),
            integer=integer if len(integer) else np.zeros(n, bool),
            objectives=tuple(_read_objective(o, k) for k, o in enumerate(message.objectives)),
            row_names=Names("row", m, message.constraints.names[:]),
            row_starts=starts,
            columns=constraints.array("columns", INDEX),
            coefficients=constraints.array("coefficients"),
            lower=per_row("lower", -np.inf),
            upper=per_row("upper", np.inf),
            lower_tolerance=per_row("lower_tolerance", 0.0),
            upper_tolerance=per_row("upper_tolerance", 0.0),
            weights=np.ones(m),
            bound_tolerances=soft,
        )
    )
    data = with_fuzzy_numbers(crisp, message)
    if message.constraints.capacities:
        rows = row_indices("constraints.capacities", constraints.array("capacities", INDEX), m)
        data = replace(data, capacities=tuple(rows.tolist()))
    if message.variables.tolerance_costs:
        data = with_bound_costs(data, per_variable("tolerance_costs", 0.0))
    if message.variables.frozen:
        data = with_frozen(data, per_variable("frozen", np.nan))
    return with_scenarios(with_attributes(data, message), message)


def _filled(values: Floats, field: str, count: int, each: str, default: float) -> Floats:
    if not len(values):
        return np.full(count, default)
    require_length(field, len(values), count, each)
    return values


def _read_objective(message: pb.Objective, position: int) -> ObjectiveData:
    if message.sense not in (pb.SENSE_MINIMIZE, pb.SENSE_MAXIMIZE):
        raise InvalidInputError(
            f"objectives[{position}].sense: must be SENSE_MINIMIZE or SENSE_MAXIMIZE"
        )
    return ObjectiveData(
        maximize=message.sense == pb.SENSE_MAXIMIZE,
        coefficients=Unpacker(message).array("coefficients"),
        constant=message.constant,
        aspiration=message.aspiration if message.HasField("aspiration") else None,
        tolerance=message.tolerance if message.HasField("tolerance") else None,
        weight=message.weight if message.HasField("weight") else 1.0,
        name=message.name,
        tolerance_percent=message.tolerance_percent
        if message.HasField("tolerance_percent")
        else None,
    )
