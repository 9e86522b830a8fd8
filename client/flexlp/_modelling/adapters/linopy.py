"""linopy's Model. Its matrices hold the solver's scaled numbers, so they give only the layout."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import linopy
import numpy as np

from flexlp._core.errors import InvalidInputError, listed, not_linear, shown
from flexlp._modelling.adapters import Held, ValueOf, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled
from flexlp._modelling.builder import Builder
from flexlp._modelling.families.matching import label_text
from flexlp._modelling.stated_plan import Aliases

_TERM, _FACTOR = "_term", "_factor"


def _members(families: Any, *fields: str, among: Any = None) -> Iterator[tuple[Any, ...]]:
    """linopy's number, our name and these fields, of each member that is not masked."""
    for name, family in families.items():
        labels = family.labels
        chosen = labels.values >= 0 if among is None else np.isin(labels.values, among)
        if not chosen.any():
            continue
        names = [name]
        if labels.ndim:
            places = zip(labels.dims, np.nonzero(chosen), strict=True)
            keys = zip(*(labels.get_index(dim)[at] for dim, at in places), strict=True)
            names = [f"{name}[{label_text(key)}]" for key in keys]
        arrays = (_laid_out(getattr(family, field), labels)[chosen].tolist() for field in fields)
        yield from zip(labels.values[chosen].tolist(), names, *arrays, strict=True)


def _laid_out(array: Any, like: Any) -> Any:
    return array.variable.set_dims(dict(like.sizes)).values


def _require_linear(model: Any) -> None:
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


def read(model: Any) -> Builder:
    _require_linear(model)
    layout = model.matrices
    variables = {n: rest for n, *rest in _members(model.variables, "lower", "upper")}
    rows = {
        n: (name, None if "<" in sign else side, None if ">" in sign else side)
        for n, name, sign, side in _members(model.constraints, "sign", "rhs")
    }
    kinds = zip(layout.vlabels.tolist(), layout.vtypes.tolist(), strict=True)
    kept = [rows.pop(n) for n in layout.clabels.tolist()]
    at, columns, values = _entries(model.constraints)
    return assembled(
        [(*variables[n], kind != "C") for n, kind in kinds],
        [_objective(model.objective, layout.vlabels)],
        kept,
        (_places(at, layout.clabels), _places(columns, layout.vlabels), values),
        notices=_left_out(list(rows.values())),
    )


def _places(numbers: Any, among: Any) -> Any:
    if not np.isin(numbers, among).all():
        raise InvalidInputError("model: it uses a variable that was removed, or is another model's")
    order = np.argsort(among)
    return order[np.searchsorted(among, numbers, sorter=order)]


def _entries(constraints: Any) -> list[Any]:
    parts = [[np.zeros(0, int)] * 3]
    for name, family in constraints.items():
        try:
            table = family.to_polars()
        except ValueError as error:
            raise InvalidInputError(f"rows {shown(name)}: {error}") from error
        parts.append([table[field].to_numpy() for field in ("labels", "vars", "coeffs")])
    return list(map(np.concatenate, zip(*parts, strict=True)))


def _objective(objective: Any, variables: Any) -> Sum:
    numbers, costs = objective.vars.values, objective.coeffs.values
    present = numbers >= 0
    columns = _places(numbers[present], variables)
    return Sum("", objective.sense == "max", columns, costs[present], 0.0)


def _left_out(rows: list[tuple[str, Any, Any]]) -> list[str]:
    """linopy drops a row that has no variable, even one that says 0 >= 5."""
    broken = [name for name, lower, upper in rows if (lower or 0) > 0 or (upper or 0) < 0]
    notice = f"No variable is in {listed(broken)}, which cannot hold. It is left out, as in linopy."
    return [notice] if broken else []


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    if not isinstance(model, linopy.Model):
        raise not_a_model(model)
    found, objective = value(model.variables, value_of), value(model.objective, value_of)
    model.reset_solution()  # an earlier solve's duals are not this plan's
    model.status, model.termination_condition = "ok", "optimal" if optimal else "time_limit"
    for name, values in found.items():
        model.variables[name].solution = values
    model.objective.set_value(float(objective))


def held_values(model: Any) -> Held:
    if not isinstance(model, linopy.Model):
        raise not_a_model(model)
    solved = _members(model.variables, "solution") if model.status == "ok" else ()
    return (((name,), found) for _, name, found in solved)


def aliases(thing: Any) -> Aliases:
    return (thing.name,) if isinstance(thing, linopy.Variable) and not thing.ndim else ()


def value(thing: Any, value_of: ValueOf) -> Any:
    if isinstance(thing, linopy.Variables):
        return {name: value(variable, value_of) for name, variable in thing.items()}
    if isinstance(thing, linopy.Variable):
        return _values_at(thing.labels, thing.model, value_of).rename("solution")
    if isinstance(thing, linopy.Objective):
        return value(thing.expression, value_of)
    if isinstance(thing, (linopy.LinearExpression, linopy.QuadraticExpression)):
        factors = _values_at(thing.vars, thing.model, value_of)
        if _FACTOR in factors.dims:
            factors = factors.prod(_FACTOR, min_count=1)
        return ((thing.coeffs * factors).sum(_TERM) + thing.const).rename("solution")
    if hasattr(thing, "to_linexpr"):  # the scalars that `x.at[...]` gives
        masked = getattr(thing, "label", 0) < 0
        return np.nan if masked else float(value(thing.to_linexpr(), value_of))
    raise no_value(thing)


def _values_at(labels: Any, model: Any, value_of: ValueOf) -> Any:
    """A view may have moved its coordinates, so only its numbers say which variables it holds."""
    present = labels.values >= 0
    numbers, places = np.unique(labels.values[present], return_inverse=True)
    names = dict(_members(model.variables, among=numbers))
    if len(names) < len(numbers):
        raise InvalidInputError("a variable that was removed from its model has no value")
    values = np.full(labels.shape, np.nan)
    values[present] = np.array([value_of(names[n]) for n in numbers.tolist()])[places]
    return labels.copy(data=values)
