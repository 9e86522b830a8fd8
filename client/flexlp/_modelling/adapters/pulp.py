"""PuLP's LpProblem, in versions 3 and 4."""

from __future__ import annotations

import math
from typing import Any

import pulp

from flexlp._core.errors import not_linear
from flexlp._modelling.adapters import Held, ValueOf, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples
from flexlp._modelling.adapters.numbering import name_or_number, unique, value_by
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

_VERSION_3 = hasattr(pulp.LpProblem, "assignStatus")
_PLACEHOLDER = "__dummy"
"""A variable fixed at 0, which PuLP leaves in a constant objective once it has solved it."""


def _rows(model: Any) -> dict[str, Any]:
    if _VERSION_3:  # only the keys hold every name, and from 3.3.1 the public mapping warns
        return dict(model._constraints if hasattr(model, "_constraints") else model.constraints)
    rows = model.constraints()
    return dict(zip(unique([r.name for r in rows], [r.id for r in rows]), rows, strict=True))


def _identity(variable: Any) -> int:
    """Version 4 makes a new object each time that it hands out a variable."""
    return id(variable) if _VERSION_3 else variable.id


def _refuse_sos(model: Any) -> None:
    if _VERSION_3 and (sets := model.sos1 or model.sos2):
        raise not_linear(f"the SOS constraint {next(iter(sets))!r}")
    if not _VERSION_3 and model.has_sos():
        raise not_linear("an SOS constraint")


def read(model: Any) -> Builder:
    if not isinstance(model, pulp.LpProblem):
        raise not_a_model(model)
    _refuse_sos(model)
    variables = model.variables()
    column = {_identity(variable): j for j, variable in enumerate(variables)}
    names = [variable.name for variable in variables]
    if not _VERSION_3:
        names = unique(names, list(column))

    def terms(expression: Any) -> tuple[list[int], list[float]]:
        items = list(expression.items())
        return [column[_identity(v)] for v, _ in items], [value for _, value in items]

    rows, cost = _rows(model), model.objective
    maximize = model.sense == pulp.LpMaximize
    return assembled(
        [
            (name, v.lowBound, v.upBound, v.cat == pulp.LpInteger)
            for name, v in zip(names, variables, strict=True)
        ],
        [] if cost is None else [Sum(cost.name or "", maximize, *terms(cost), cost.constant)],
        [(name, row.getLb(), row.getUb()) for name, row in rows.items()],
        triples(map(terms, rows.values())),
    )


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not isinstance(model, pulp.LpProblem):
        raise not_a_model(model)
    for variable, found in [(v, value(v, value_of)) for v in model.variables()]:
        variable.varValue = found
        _forget(variable, "dj")
    for row in _rows(model).values():
        row.slack = 0.0 - row.value()
        _forget(row, "pi")
    if _VERSION_3:  # a model of version 4 has no status
        found = pulp.LpSolutionOptimal if optimal else pulp.LpSolutionIntegerFeasible
        model.assignStatus(pulp.LpStatusOptimal if optimal else pulp.LpStatusNotSolved, found)


def _forget(part: Any, price: str) -> None:
    """An earlier solve's price is not this plan's. Version 4 cannot go back to None."""
    if getattr(part, price) is not None:
        setattr(part, price, None if _VERSION_3 else math.nan)


def held_values(model: Any) -> Held:
    if not isinstance(model, pulp.LpProblem):
        raise not_a_model(model)
    return ((aliases(variable), variable.varValue) for variable in model.variables())


def aliases(thing: Any) -> Aliases:
    if not isinstance(thing, pulp.LpVariable):
        return ()
    return (thing.name,) if _VERSION_3 else name_or_number(thing.name, thing.id)


def value(thing: Any, value_of: ValueOf) -> float:
    if isinstance(thing, (pulp.LpAffineExpression, pulp.LpConstraint)):
        return float(thing.constant + sum(c * value(v, value_of) for v, c in thing.items()))
    if not isinstance(thing, pulp.LpVariable):
        raise no_value(thing)
    if thing.name == _PLACEHOLDER:
        return 0.0
    return value_by(aliases(thing), value_of)
