"""Pyomo's concrete models, through their standard representation."""

from __future__ import annotations

from typing import Any

import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError, not_linear
from flexlp._modelling.adapters import ValueOf, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples

_UNDERSTOOD = (
    *("Var", "Constraint", "Objective", "Block", "Param", "Set", "SetOf", "RangeSet", "Expression"),
    *("Suffix", "BuildAction", "BuildCheck", "Port", "ExternalFunction"),
)


def _variables(model: Any) -> list[Any]:
    if not hasattr(model, "component_data_objects"):
        raise not_a_model(model)
    if not model.is_constructed():
        raise InvalidInputError("model: an abstract model has no data; pass its create_instance()")
    return list(model.component_data_objects(pyo.Var))


def read(model: Any) -> ProblemData:
    variables = _variables(model)
    column = {id(variable): j for j, variable in enumerate(variables)}
    for part in model.component_objects(active=True):
        if part.ctype.__name__ not in _UNDERSTOOD:
            raise not_linear(f"the {part.ctype.__name__} {part.name!r}")

    def linear(expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise not_linear(f"a term that is not linear in {owner.name!r}")
        for variable in form.linear_vars:
            if column.setdefault(id(variable), len(variables)) == len(variables):
                variables.append(variable)
        return [column[id(v)] for v in form.linear_vars], list(form.linear_coefs), form.constant

    objectives = [
        Sum(o.name, not o.is_minimizing(), *linear(o.expr, o))
        for o in model.component_data_objects(pyo.Objective, active=True)
    ]
    rows, terms = [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        columns, values, constant = linear(row.body, row)
        lower, upper = (None if side is None else side - constant for side in (row.lb, row.ub))
        rows.append((row.name, lower, upper))
        terms.append((columns, values))
    return assembled(list(map(_variable, variables)), objectives, rows, triples(terms))


def _variable(variable: Any) -> tuple[str, Any, Any, bool]:
    if variable.fixed:
        return variable.name, variable.value, variable.value, False
    if not (variable.is_continuous() or variable.is_integer()):
        raise not_linear(f"a domain with gaps for {variable.name!r}")
    return variable.name, variable.lb, variable.ub, variable.is_integer()


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    for variable, found in [(v, value_of(v.name)) for v in _variables(model) if not v.fixed]:
        variable.set_value(found, skip_validation=True)


def value(variable: Any, value_of: ValueOf) -> Any:
    if hasattr(variable, "items"):
        return {key: value(each, value_of) for key, each in variable.items()}
    form = generate_standard_repn(variable, quadratic=False)
    if not form.is_linear():
        raise InvalidInputError("only a linear expression can be read from a plan")
    terms = zip(form.linear_vars, form.linear_coefs, strict=True)
    return float(form.constant + sum(c * value_of(v.name) for v, c in terms))
