"""OR-Tools' pywraplp, model builder and MathOpt, through their protos.

They allow names that are empty or repeated. Such a name gets its number, as in `flow#3`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

import numpy as np

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, UnknownNameError, not_linear
from flexlp._modelling.adapters import ValueOf, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples

_MATH_OPT_PARTS = {
    "name",
    "variables",
    "objective",
    "linear_constraints",
    "linear_constraint_matrix",
}


def _protos() -> Any:
    return import_module("ortools.linear_solver.linear_solver_pb2")


def _unique(names: Sequence[str], numbers: Sequence[int]) -> list[str]:
    counts, pairs = Counter(names), zip(names or [""] * len(numbers), numbers, strict=True)
    return [name if name and counts[name] == 1 else f"{name}#{number}" for name, number in pairs]


def read(model: Any) -> ProblemData:
    if hasattr(model, "ExportModelToProto"):
        model.ExportModelToProto(proto := _protos().MPModelProto())
        return _read_linear_solver(proto)
    if hasattr(model, "export_to_proto"):
        return _read_linear_solver(model.export_to_proto())
    if hasattr(model, "export_model"):
        return _read_math_opt(model.export_model())
    raise not_a_model(model)


def _read_linear_solver(proto: Any) -> ProblemData:
    for row in proto.general_constraint:
        kind = row.WhichOneof("general_constraint").replace("_", " ")
        raise not_linear(f"the {kind} {row.name!r}")
    if proto.HasField("quadratic_objective"):
        raise not_linear("a quadratic objective")
    variables, rows = proto.variable, proto.constraint
    names, row_names = (
        _unique([x.name for x in each], range(len(each))) for each in (variables, rows)
    )
    costs = [variable.objective_coefficient for variable in variables]
    return assembled(
        [
            (n, v.lower_bound, v.upper_bound, v.is_integer)
            for n, v in zip(names, variables, strict=True)
        ],
        [Sum("", proto.maximize, range(len(costs)), costs, proto.objective_offset)],
        [(n, row.lower_bound, row.upper_bound) for n, row in zip(row_names, rows, strict=True)],
        triples((row.var_index, row.coefficient) for row in rows),
    )


def _read_math_opt(proto: Any) -> ProblemData:
    for field, parts in proto.ListFields():
        if field.name not in _MATH_OPT_PARTS | {"auxiliary_objectives"}:
            name = next(iter(parts.values())).name
            raise not_linear(f"{field.name.replace('_', ' ')}, such as {name!r}")
    v, rows, matrix = proto.variables, proto.linear_constraints, proto.linear_constraint_matrix
    objectives = [proto.objective, *(o for _, o in sorted(proto.auxiliary_objectives.items()))]
    if any(objective.quadratic_coefficients.coefficients for objective in objectives):
        raise not_linear("a quadratic objective")

    def places(ids: Any, among: Any = v.ids) -> Any:
        return np.searchsorted(among[:], ids[:])

    return assembled(
        list(zip(_unique(v.names, v.ids), v.lower_bounds, v.upper_bounds, v.integers, strict=True)),
        [
            Sum(
                o.name,
                o.maximize,
                places(o.linear_coefficients.ids),
                o.linear_coefficients.values,
                o.offset,
            )
            for o in sorted(objectives, key=lambda objective: objective.priority)
        ],
        list(zip(_unique(rows.names, rows.ids), rows.lower_bounds, rows.upper_bounds, strict=True)),
        (places(matrix.row_ids, rows.ids), places(matrix.column_ids), matrix.coefficients),
    )


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not hasattr(model, "LoadSolutionFromProto"):
        raise InvalidInputError("this kind of model cannot hold values: read result[variable]")
    protos, cost = _protos(), model.Objective()
    values = [value(variable, value_of) for variable in model.variables()]
    terms = zip(model.variables(), values, strict=True)
    response = protos.MPSolutionResponse(
        status=protos.MPSOLVER_OPTIMAL if optimal else protos.MPSOLVER_FEASIBLE,
        objective_value=cost.offset() + sum(cost.GetCoefficient(v) * x for v, x in terms),
        variable_value=values,
    )
    if not model.LoadSolutionFromProto(response):
        raise InvalidInputError("the model did not accept the plan")


def value(variable: Any, value_of: ValueOf) -> float:
    if not hasattr(variable, "name"):
        raise InvalidInputError("of an OR-Tools model, a plan gives the value of one variable")
    number = variable.id if hasattr(variable, "id") else variable.index
    name, number = (part() if callable(part) else part for part in (variable.name, number))
    for spelling in (f"{name}#{number}", name):
        with suppress(KeyError):
            return value_of(spelling)
    with suppress(KeyError):  # the model builder makes up a name when it is asked for one
        return value_of(f"#{number}")
    raise UnknownNameError(f"no variable is named {name!r}")
