"""highspy's Highs. The package is never imported here, since it clashes with OR-Tools' HiGHS."""

from __future__ import annotations

from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, not_linear, shown
from flexlp._modelling.adapters import Held, ValueOf, holds_no_values, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled
from flexlp._modelling.adapters.numbering import name_or_number, unique, value_by
from flexlp._modelling.adapters.priorities import Ranked, by_priority
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

_WITH_GAPS = {"kSemiContinuous": "semi-continuous", "kSemiInteger": "semi-integer"}


def read(model: Any) -> Builder:
    if not hasattr(model, "getLp"):
        raise not_a_model(model)
    lp = model.getLp()
    names = unique(lp.col_names_, range(lp.num_col_))
    _refuse_quadratic(model, names)
    kinds = [kind.name for kind in lp.integrality_] or ["kContinuous"] * len(names)
    for name, kind in zip(names, kinds, strict=True):
        if kind in _WITH_GAPS:
            raise not_linear(f"the {_WITH_GAPS[kind]} variable {shown(name)}")
    integer = [kind != "kContinuous" for kind in kinds]
    rows = unique(lp.row_names_, range(lp.num_row_))
    objectives, notices = _objectives(model, lp)
    if any(integer) and model.getOptionValue("solve_relaxation")[1]:
        notices.append("The model sets solve_relaxation. For the same here, pass relax_integers.")
    return assembled(
        list(zip(names, lp.col_lower_, lp.col_upper_, integer, strict=True)),
        objectives,
        list(zip(rows, lp.row_lower_, lp.row_upper_, strict=True)),
        _entries(lp.a_matrix_),
        notices,
    )


def _refuse_quadratic(model: Any, names: list[str]) -> None:
    if model.getHessianNumNz():
        hessian = model.getModel().hessian_
        for k in np.flatnonzero(hessian.value_)[:1].tolist():
            raise not_linear(f"a quadratic objective, in {shown(names[hessian.index_[k]])}")


def _entries(matrix: Any) -> tuple[Any, Any, Any]:
    sizes = np.diff(np.array(matrix.start_, int))
    outer = np.arange(len(sizes)).repeat(sizes)
    inner, values = matrix.index_[: len(outer)], matrix.value_[: len(outer)]
    return (inner, outer, values) if matrix.format_.name == "kColwise" else (outer, inner, values)


def _objectives(model: Any, lp: Any) -> tuple[list[Sum], list[str]]:
    columns = range(lp.num_col_)
    several = [model.getLinearObjective(k) for k in range(model.getNumLinearObjectives())]
    if not several:
        return [Sum("", lp.sense_.name == "kMaximize", columns, lp.col_cost_, lp.offset_)], []
    _, blends = model.getOptionValue("blend_multi_objectives")
    ranked = []
    for k, each in enumerate(several):
        if len(each.coefficients) != len(columns):
            raise InvalidInputError(
                f"model: linear objective {k} has {len(each.coefficients)} coefficients "
                f"for {len(columns)} variables"
            )
        # HiGHS ignores the model's sense here: a negative weight maximises.
        objective = Sum("", False, columns, each.coefficients, each.offset)
        # Below 0, as by default, HiGHS does not hold an objective's optimum at all.
        may_degrade = 0 not in (each.abs_tolerance, each.rel_tolerance)
        weight, priority = (each.weight, 0) if blends else (each.weight or -1.0, each.priority)
        ranked.append(Ranked(objective, weight, priority, may_degrade))
    objectives, notices = by_priority(ranked)
    if not (blends or all(each.weight for each in several)):
        notices.append("A ranked objective has the weight 0, so it is maximised, as in HiGHS.")
    return objectives, notices


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    raise holds_no_values()


def held_values(model: Any) -> Held:
    if not hasattr(model, "getLp"):
        raise not_a_model(model)
    solution = model.getSolution()
    values = solution.col_value if solution.value_valid else ()
    return ((_of_column(model, j), value) for j, value in enumerate(values))


def aliases(thing: Any) -> Aliases:
    if type(thing).__name__ != "highs_var":
        return ()
    try:
        return _of_column(thing.highs, thing.index)
    except ReferenceError:  # a variable does not keep its model alive
        return (thing.index,)


def _of_column(model: Any, column: int) -> Aliases:
    # Writing a model gives names to the variables that had none.
    return (*name_or_number(model.getColName(column)[1], column), f"#{column}")


def value(thing: Any, value_of: ValueOf) -> Any:
    if isinstance(thing, np.ndarray):
        return value_of.of_container(np.asarray(thing))
    if names := aliases(thing):
        return _at(names[0], value_of) if isinstance(names[0], int) else value_by(names, value_of)
    if hasattr(thing, "idxs") and thing.bounds is None:
        terms = zip(thing.idxs, thing.vals, strict=True)
        return float((thing.constant or 0.0) + sum(c * _at(j, value_of) for j, c in terms))
    raise no_value(thing)


def _at(column: int, value_of: ValueOf) -> float:
    if not 0 <= column < len(value_of._values):
        raise InvalidInputError(f"the plan has no variable number {column}")
    return float(value_of._values[column])
