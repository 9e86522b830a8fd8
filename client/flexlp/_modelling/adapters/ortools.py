"""OR-Tools' pywraplp, model builder and MathOpt, through their protos."""

from __future__ import annotations

from collections.abc import Iterator
from importlib import import_module
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, not_linear
from flexlp._modelling.adapters import Held, ValueOf, holds_no_values, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples
from flexlp._modelling.adapters.numbering import name_or_number, unique, value_by
from flexlp._modelling.adapters.priorities import in_tiers
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

_MATH_OPT_PARTS = {
    "name",
    "variables",
    "objective",
    "linear_constraints",
    "linear_constraint_matrix",
}
_WHOLE = 1e-6  # how far from a whole number a solver may leave an integer


def _protos() -> Any:
    return import_module("ortools.linear_solver.linear_solver_pb2")


def _linear_solver_proto(model: Any) -> Any:
    """None for MathOpt's model."""
    if hasattr(model, "ExportModelToProto"):
        model.ExportModelToProto(proto := _protos().MPModelProto())
        return proto
    if hasattr(model, "export_to_proto"):
        return model.export_to_proto()
    if not hasattr(model, "export_model"):
        raise not_a_model(model)
    return None


def read(model: Any) -> Builder:
    proto = _linear_solver_proto(model)
    return _read_math_opt(model.export_model()) if proto is None else _read_linear_solver(proto)


def _read_linear_solver(proto: Any) -> Builder:
    for row in proto.general_constraint:
        kind = row.WhichOneof("general_constraint").replace("_", " ")
        raise not_linear(f"the {kind} {row.name!r}")
    if proto.HasField("quadratic_objective"):
        raise not_linear("a quadratic objective")
    variables, rows = proto.variable, proto.constraint
    names, row_names = (
        unique([x.name for x in each], range(len(each))) for each in (variables, rows)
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


def _read_math_opt(proto: Any) -> Builder:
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

    def summed(given: Any) -> Sum:
        costs = given.linear_coefficients
        return Sum(given.name, given.maximize, places(costs.ids), costs.values, given.offset)

    return assembled(
        list(zip(unique(v.names, v.ids), v.lower_bounds, v.upper_bounds, v.integers, strict=True)),
        in_tiers(list(map(summed, objectives)), [each.priority for each in objectives]),
        list(zip(unique(rows.names, rows.ids), rows.lower_bounds, rows.upper_bounds, strict=True)),
        (places(matrix.row_ids, rows.ids), places(matrix.column_ids), matrix.coefficients),
        notices=list(_objective_notices(proto)),
    )


def _objective_notices(proto: Any) -> Iterator[str]:
    others = proto.auxiliary_objectives
    empty = [o.name or f"#{k}" for k, o in sorted(others.items()) if not o.linear_coefficients.ids]
    if empty and len(others) > 1:
        yield (
            f"No variable is in the auxiliary objective {listed(empty)}. In OR-Tools 9.15, setting "
            "one such objective erases the others' terms: add them all empty, then use add_linear."
        )


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not hasattr(model, "LoadSolutionFromProto"):
        raise holds_no_values()
    protos, cost = _protos(), model.Objective()
    values = [value(variable, value_of) for variable in model.variables()]
    terms = list(zip(model.variables(), values, strict=True))
    relaxed = [v.name() for v, x in terms if v.integer() and abs(x - round(x)) > _WHOLE]
    if relaxed and model.IsMip():
        raise InvalidInputError(
            f"the model would round the fractional value of {listed(relaxed)}: "
            "read result[variable]"
        )
    response = protos.MPSolutionResponse(
        status=protos.MPSOLVER_OPTIMAL if optimal else protos.MPSOLVER_FEASIBLE,
        objective_value=cost.offset() + sum(cost.GetCoefficient(v) * x for v, x in terms),
        variable_value=values,
    )
    if not model.LoadSolutionFromProto(response):
        raise InvalidInputError("the model did not accept the plan")


def held_values(model: Any) -> Held:
    """MathOpt keeps its hints apart from the model."""
    if (proto := _linear_solver_proto(model)) is None:
        return ()
    hint = zip(proto.solution_hint.var_index, proto.solution_hint.var_value, strict=True)
    return ((name_or_number(proto.variable[j].name, j), hinted) for j, hinted in hint)


def aliases(thing: Any) -> Aliases:
    package = type(thing).__module__
    if type(thing).__name__ != "Variable":
        return ()
    if ".math_opt." in package:
        return name_or_number(thing.name, thing.id)
    if "model_builder" in package:  # it makes up a name for one that has none
        name = "" if thing.name == f"variable#{thing.index}" else thing.name
        return name_or_number(name, thing.index)
    return name_or_number(thing.name(), thing.index()) if package.endswith(".pywraplp") else ()


def value(thing: Any, value_of: ValueOf) -> float:
    def of_terms(terms: Any, constant: float = 0.0) -> float:
        return float(constant + sum(c * value(variable, value_of) for variable, c in terms))

    if names := aliases(thing):
        return value_by(names, value_of)
    package = type(thing).__module__
    if ".math_opt." in package:
        algebra = import_module("ortools.math_opt.python.variables")
        if isinstance(thing, algebra.LinearBase):
            flat = algebra.as_flat_linear_expression(thing)
            return of_terms(flat.terms.items(), flat.offset)
    elif "model_builder" in package:
        algebra = import_module("ortools.linear_solver.python.model_builder")
        if isinstance(thing, algebra.LinearExpr):
            flat = algebra.FlatExpr(thing)
            return of_terms(zip(flat.vars, flat.coeffs, strict=True), flat.offset)
    elif hasattr(thing, "GetCoeffs"):
        terms = thing.GetCoeffs()
        constant = terms.pop(import_module("ortools.linear_solver.pywraplp").OFFSET_KEY, 0.0)
        return of_terms(terms.items(), constant)
    raise no_value(thing)
