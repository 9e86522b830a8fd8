"""linopy's Model, through its matrices."""

from __future__ import annotations

from itertools import product
from typing import Any

import linopy
import numpy as np

from flexlp._core.data import ProblemData
from flexlp._core.errors import not_linear
from flexlp._modelling.adapters import ValueOf, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled
from flexlp._modelling.labels import label_text


def _names(name: str, labels: Any) -> dict[int, str]:
    """By linopy's number for each member that is not masked."""
    keys = product(*(labels.get_index(dim) for dim in labels.dims))
    return {
        number: f"{name}[{label_text(key)}]" if key else name
        for number, key in zip(labels.values.ravel().tolist(), keys, strict=True)
        if number >= 0
    }


def _all_names(family: Any) -> dict[int, str]:
    return {k: v for name, each in family.items() for k, v in _names(name, each.labels).items()}


def read(model: Any) -> ProblemData:
    if not isinstance(model, linopy.Model):
        raise not_a_model(model)
    if model.is_quadratic:
        raise not_linear("a quadratic objective")
    for name, variable in model.variables.items():
        if variable.attrs.get("sos_type") or variable.attrs.get("semi_continuous"):
            raise not_linear(f"the SOS or semi-continuous variable {name!r}")
    for name, row in model.constraints.items():
        if getattr(row, "is_indicator", False):
            raise not_linear(f"the indicator constraint {name!r}")
    m, variables, rows = model.matrices, _all_names(model.variables), _all_names(model.constraints)
    table = None if m.A is None else m.A.tocoo()
    sides = zip(m.clabels.tolist(), m.sense.tolist(), m.b.tolist(), strict=True)
    return assembled(
        list(
            zip(
                map(variables.__getitem__, m.vlabels.tolist()),
                m.lb,
                m.ub,
                m.vtypes != "C",
                strict=True,
            )
        ),
        [Sum("", model.objective.sense == "max", range(len(m.c)), m.c, 0.0)],
        [(rows[i], None if "<" in s else b, None if ">" in s else b) for i, s, b in sides],
        ([], [], []) if table is None else (table.row, table.col, table.data),
    )


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not isinstance(model, linopy.Model):
        raise not_a_model(model)
    found = {name: value(variable, value_of) for name, variable in model.variables.items()}
    model.status, model.termination_condition = "ok", "optimal" if optimal else "time_limit"
    for name, values in found.items():
        model.variables[name].solution = values
    model.objective.set_value(float(model.objective.expression.solution.sum()))


def value(variable: Any, value_of: ValueOf) -> Any:
    labels, names = variable.labels, _names(variable.name, variable.labels)
    values = [value_of(names[n]) if n >= 0 else np.nan for n in labels.values.ravel().tolist()]
    return labels.copy(data=np.reshape(values, labels.shape)).rename("solution")
