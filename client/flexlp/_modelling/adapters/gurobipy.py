"""gurobipy's Model."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import gurobipy as gp
import numpy as np

from flexlp._core.errors import InvalidInputError, listed, not_linear, shown
from flexlp._modelling.adapters import Held, ValueOf, holds_no_values, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples
from flexlp._modelling.adapters.numbering import name_or_number, unique, value_by
from flexlp._modelling.adapters.priorities import Ranked, by_priority
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

_WITH_GAPS = {"S": "semi-continuous", "N": "semi-integer"}
_DEFAULT_DEGRADATION = 1e-6
_USER_CUT = -1
_SLACK = re.compile(r"MPS_Rg.+|RgR\d+")
"""Names that only Gurobi would give, so that their row may have been renamed since."""

Terms = tuple[list[int], list[float]]


def read(model: Any) -> Builder:
    if not isinstance(model, gp.Model):
        raise not_a_model(model)
    model.update()  # as a solve would: until then, changes are only queued
    _require_linear(model)
    variables, rows = _variables(model), _rows(model)
    terms = [_terms(model.getRow(row)) for row in model.getConstrs()]
    objectives, notices = _objectives(model)
    slacks = _restore_ranges(model, variables, rows, terms, objectives, notices)
    notices += _left_out(model, [name for name, _, _ in rows])
    kept = [j for j in range(len(variables)) if j not in slacks]
    column = {j: k for k, j in enumerate(kept)}
    at, numbers, values = triples(terms)
    return assembled(
        [variables[j] for j in kept],
        [o._replace(columns=[column[j] for j in o.columns]) for o in objectives],
        rows,
        (at, [column[j] for j in numbers], values),
        notices,
    )


def _left_out(model: Any, rows: list[str]) -> Iterator[str]:
    if model.NumScenarios:
        yield "The model's scenarios were left out, and only its base was read."
    if model.Params.LazyConstraints:
        yield (
            "The model sets LazyConstraints. Rows that its callback would add were left out, so "
            "the plan may break them: add them to the model."
        )
    marks = zip(rows, model.getAttr("Lazy", model.getConstrs()), strict=True)
    if cuts := [name for name, mark in marks if mark == _USER_CUT]:
        yield (
            f"User cuts were read as rows: {listed(cuts)}. They may rule out plans that the other "
            "rows' tolerances allow."
        )


def _require_linear(model: Any) -> None:
    if model.NumQNZs:
        raise not_linear("a quadratic objective")
    for row in model.getQConstrs():
        raise not_linear(f"the quadratic constraint {shown(row.QCName)}")
    for row in model.getGenConstrs():
        raise not_linear(f"the general constraint {shown(row.GenConstrName)}")
    for group in model.getSOSs():
        members = [variable.VarName for variable in model.getSOS(group)[1]]
        raise not_linear(f"an SOS constraint on {shown(members)}")
    if model.NumPWLObjVars:
        bent = next(variable for variable in model.getVars() if model.getPWLObj(variable))
        raise not_linear(f"a piecewise-linear cost for {shown(bent.VarName)}")
    if getattr(model, "NumNLConstrs", 0):  # new in Gurobi 14
        raise not_linear(f"the nonlinear constraint {shown(model.getNLConstrs()[0].NLCName)}")
    if getattr(model, "IsNLP", 0):
        raise not_linear("a nonlinear objective")


def _variables(model: Any) -> list[tuple[str, float, float, bool]]:
    names, *fields = (model.getAttr(f, model.getVars()) for f in ("VarName", "LB", "UB", "VType"))
    found = []
    for name, lower, upper, kind in zip(unique(names, range(len(names))), *fields, strict=True):
        if kind in _WITH_GAPS:
            raise not_linear(f"the {_WITH_GAPS[kind]} variable {shown(name)}")
        if kind == "B":
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        found.append((name, lower, upper, kind != "C"))
    return found


def _rows(model: Any) -> list[tuple[str, Any, Any]]:
    names, *fields = (model.getAttr(f, model.getConstrs()) for f in ("ConstrName", "Sense", "RHS"))
    return [
        (name, None if sense == "<" else side, None if sense == ">" else side)
        for name, sense, side in zip(unique(names, range(len(names))), *fields, strict=True)
    ]


def _terms(expression: Any) -> Terms:
    places = range(expression.size())
    return [expression.getVar(k).index for k in places], [expression.getCoeff(k) for k in places]


def _objectives(model: Any) -> tuple[list[Sum], list[str]]:
    def summed(name: str, expression: Any) -> Sum:
        maximize = model.ModelSense == gp.GRB.MAXIMIZE
        return Sum(name, maximize, *_terms(expression), expression.getConstant())

    if not model.IsMultiObj:
        return [summed("", model.getObjective())], []
    ranked, chosen = [], model.Params.ObjNumber
    try:
        for k in range(model.NumObj):
            model.Params.ObjNumber = k  # the only way to an objective's attributes
            objective = summed(model.ObjNName, model.getObjective(k))
            may_degrade = model.ObjNRelTol > 0 or model.ObjNAbsTol > _DEFAULT_DEGRADATION
            ranked.append(Ranked(objective, model.ObjNWeight, model.ObjNPriority, may_degrade))
    finally:
        model.Params.ObjNumber = chosen
    return by_priority(ranked)


def _restore_ranges(
    model: Any,
    variables: list[tuple[str, float, float, bool]],
    rows: list[tuple[str, Any, Any]],
    terms: list[Terms],
    objectives: list[Sum],
    notices: list[str],
) -> set[int]:
    """Gurobi holds a ranged row as an equation with a slack, `Rg` + its name. Gives the slacks."""
    uses = Counter(j for columns, _ in terms for j in columns)
    uses.update(j for objective in objectives for j in objective.columns)
    given = model.getAttr("VarName", model.getVars())
    slacks, doubted = set(), []
    for i, row in enumerate(model.getAttr("ConstrName", model.getConstrs())):
        (name, lower, upper), (columns, values) = rows[i], terms[i]
        for k, j in enumerate(columns if lower == upper else ()):
            _, least, width, integer = variables[j]
            if (uses[j], abs(values[k]), least, integer) != (1, 1, 0, False):
                continue
            if (given[j], values[k]) == (f"Rg{row}", 1) or _SLACK.fullmatch(given[j]):
                sides = upper, upper - values[k] * width
                rows[i] = name, min(sides), max(sides)
                del columns[k], values[k]
                slacks.add(j)
                break
            if given[j].startswith("Rg") and values[k] == 1 and width < np.inf:
                doubted.append(name)
    if doubted:
        notices.append(
            f"Read as an equality, though it may be a range that was renamed: {listed(doubted)}. "
            "If it is one, name its slack variable Rg and then the row's name."
        )
    return slacks


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    raise holds_no_values()


def held_values(model: Any) -> Held:
    """Of several starts, the one that StartNumber selects."""
    if not isinstance(model, gp.Model):
        raise not_a_model(model)
    model.update()
    variables = model.getVars()
    for field in ("Start", "VarHintVal", *["X"] * bool(model.SolCount)):
        values = model.getAttr(field, variables)
        if any(each < gp.GRB.UNDEFINED for each in values):
            return zip(map(aliases, variables), values, strict=True)
    return ()


def aliases(thing: Any) -> Aliases:
    if not isinstance(thing, gp.Var):
        return ()
    try:
        return name_or_number(thing.VarName, thing.index)
    except (AttributeError, gp.GurobiError) as error:
        raise InvalidInputError(
            "Gurobi cannot name this variable: it was removed or added since, or its model "
            "was disposed of. Use its name"
        ) from error


def value(thing: Any, value_of: ValueOf) -> Any:
    if names := aliases(thing):
        return value_by(names, value_of)
    if isinstance(thing, gp.LinExpr):
        terms = (thing.getCoeff(k) * value(thing.getVar(k), value_of) for k in range(thing.size()))
        return float(thing.getConstant() + sum(terms))
    if isinstance(thing, (gp.MVar, gp.MLinExpr)):
        if not thing.ndim:
            return value(thing.item(), value_of)
        found = [value(thing[place].item(), value_of) for place in np.ndindex(thing.shape)]
        return np.array(found, float).reshape(thing.shape)
    if isinstance(thing, (dict, list)):  # tupledict and tuplelist
        return value_of.of_container(thing)
    raise no_value(thing)
