"""PuLP's LpProblem."""

from __future__ import annotations

from typing import Any

import pulp

from flexlp._core.data import ProblemData
from flexlp._core.errors import not_linear
from flexlp._modelling.adapters import ValueOf, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples


def read(model: Any) -> ProblemData:
    if not isinstance(model, pulp.LpProblem):
        raise not_a_model(model)
    if model.sos1 or model.sos2:
        raise not_linear(f"the SOS constraint {next(iter(model.sos1 or model.sos2))!r}")
    variables = model.variables()
    column = {id(variable): j for j, variable in enumerate(variables)}

    def terms(expression: Any) -> tuple[list[int], list[float]]:
        items = list(expression.items())
        return [column[id(variable)] for variable, _ in items], [value for _, value in items]

    rows, cost = dict(model.constraints.items()), model.objective
    maximize = model.sense == pulp.LpMaximize
    return assembled(
        [(v.name, v.lowBound, v.upBound, v.cat == pulp.LpInteger) for v in variables],
        [] if cost is None else [Sum(cost.name or "", maximize, *terms(cost), cost.constant)],
        [(name, row.getLb(), row.getUb()) for name, row in rows.items()],
        triples(map(terms, rows.values())),
    )


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not isinstance(model, pulp.LpProblem):
        raise not_a_model(model)
    model.assignVarsVals(
        {v.name: value_of(v.name) for v in model.variables() if v.name != "__dummy"}
    )
    found = pulp.LpSolutionOptimal if optimal else pulp.LpSolutionIntegerFeasible
    model.assignStatus(pulp.LpStatusOptimal if optimal else pulp.LpStatusNotSolved, found)


def value(variable: Any, value_of: ValueOf) -> float:
    if isinstance(variable, pulp.LpVariable):
        return value_of(variable.name)
    return float(variable.constant + sum(c * value_of(v.name) for v, c in variable.items()))
