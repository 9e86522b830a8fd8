"""Pyomo's concrete and kernel models, through their standard representation."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import pyomo.core as pyo
from pyomo.common.errors import PyomoException
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr import identify_variables, replace_expressions
from pyomo.core.kernel.block import IBlock
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn import generate_standard_repn

from flexlp._core.errors import InvalidInputError, not_linear, shown
from flexlp._modelling.adapters import Held, ValueOf, no_value, not_a_model
from flexlp._modelling.adapters.assembly import Sum, assembled, triples
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

_KERNEL_KINDS = {"IVariable": "Var", "IParameter": "Param", "ISOS": "SOSConstraint"}
_UNDERSTOOD = (
    *("Var", "Constraint", "Objective", "Block", "Param", "Set", "SetOf", "RangeSet", "Expression"),
    *("Suffix", "BuildAction", "BuildCheck", "Port", "ExternalFunction"),
    "BooleanVar",  # it takes a LogicalConstraint to give one any effect
)
_CONTINUOUS = ("ContinuousSet", "DerivativeVar", "Integral")
_HAVE_VALUES = ("Var", "DerivativeVar", "Expression", "Objective", "Constraint", "Param")
_SOLVER_SUFFIXES = ("dual", "rc", "slack")


def _kind(part: Any) -> str:
    """The same word for a kernel component as for an ordinary one."""
    name: str = part.ctype.__name__
    is_kernel = part.ctype.__module__.startswith("pyomo.core.kernel")
    return _KERNEL_KINDS.get(name, name.removeprefix("I")) if is_kernel else name


def _components(model: Any, active: bool | None) -> list[Any]:
    if isinstance(model, IBlock):
        return list(model.components(active=active))
    if isinstance(model, IndexedComponent_slice) or not hasattr(model, "component_objects"):
        raise not_a_model(model)
    if not model.is_constructed():
        raise InvalidInputError("model: an abstract model has no data; pass its create_instance()")
    return list(model.component_objects(active=active))


def _members(model: Any, kind: str, active: bool | None = True) -> list[Any]:
    if isinstance(model, IBlock):
        return [part for part in _components(model, active) if _kind(part) == kind]
    return list(model.component_data_objects(getattr(pyo, kind), active=active))


def _require_linear_parts(model: Any) -> None:
    parts = _components(model, True)
    if not model.active:
        raise InvalidInputError(f"model: the block {shown(model.name)} is deactivated")
    for part in parts:
        kind = _kind(part)
        if kind == "ContinuousSet" and "scheme" in part.get_discretization_info():
            continue
        if kind in _CONTINUOUS:
            raise InvalidInputError(
                f"model: the {kind} {shown(part.name)} is not discretised; first apply a "
                "transformation such as 'dae.finite_difference'"
            )
        if kind == "Suffix" and part.local_name == "sosno" and len(part):
            raise not_linear(f"SOS constraints in the suffix {part.name!r}")
        if kind not in _UNDERSTOOD:
            members = part.values() if hasattr(part, "values") else [part]
            if any(getattr(member, "active", True) for member in members):
                raise not_linear(f"the {kind} {part.name!r}")


@contextmanager
def _faults_of(part: Any) -> Iterator[None]:
    """Such as a parameter, or a fixed variable, that has no value."""
    try:
        yield
    except InvalidInputError:
        raise
    except (ArithmeticError, PyomoException, TypeError, ValueError) as error:
        place = shown(getattr(part, "name", "the expression"))
        raise InvalidInputError(f"{place}: Pyomo cannot evaluate it: {error}") from error


def read(model: Any) -> Builder:
    _require_linear_parts(model)
    used: dict[int, Any] = {}

    def linear(expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        """Its variables are given by their ids, since the columns are not yet known."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise not_linear(f"a term that is not linear in {owner.name!r}")
        ids = list(map(id, form.linear_vars))
        used.update(zip(ids, form.linear_vars, strict=True))
        return ids, list(form.linear_coefs), form.constant

    objectives, rows, terms, written = [], [], [], {}
    for goal in _members(model, "Objective"):
        with _faults_of(goal):
            objectives.append(Sum(goal.name, not goal.is_minimizing(), *linear(goal.expr, goal)))
    for i, row in enumerate(_members(model, "Constraint")):
        with _faults_of(row):
            body, sides = row.body, {"lower": row.lb, "upper": row.ub}
            ids, values, constant = linear(body, row)
        for side, bound in sides.items():
            if bound is None or math.isinf(bound) or not constant:
                continue
            sides[side] = bound - constant
            if (stated := bound or -_stated_constant(body, constant)) and stated != sides[side]:
                written[i, side] = float(stated)
        rows.append((row.name, *sides.values()))
        terms.append((ids, values))

    own = _members(model, "Var", None)
    variables = {id(v): v for v in own if id(v) in used or _can_take_a_value(v)} | used
    column = {key: j for j, key in enumerate(variables)}
    at, ids, values = triples(terms)
    return assembled(
        list(map(_variable, variables.values())),
        [o._replace(columns=[column[key] for key in o.columns]) for o in objectives],
        rows,
        (at, [column[key] for key in ids], values),
        written_bounds=written,
    )


def _stated_constant(body: Any, constant: float) -> float:
    """Without what fixed variables add. Pyomo holds `x <= y + 5` as `x - (y + 5) <= 0`."""
    if any(variable.fixed for variable in identify_variables(body)):
        with suppress(ArithmeticError, ValueError):  # it may divide by a fixed variable
            return _evaluated(body, lambda _: 0.0)
    return constant


def _evaluated(expression: Any, value_of_variable: Callable[[Any], float]) -> float:
    values = {id(v): value_of_variable(v) for v in identify_variables(expression)}
    return float(pyo.value(replace_expressions(expression, values)))


def _variable(variable: Any) -> tuple[str, Any, Any, bool]:
    if variable.fixed:
        return variable.name, variable.value, variable.value, False
    if not (variable.is_continuous() or variable.is_integer()):
        raise not_linear(f"a domain with gaps for {variable.name!r}")
    with _faults_of(variable):
        return variable.name, variable.lb, variable.ub, variable.is_integer()


def _can_take_a_value(variable: Any) -> bool:
    """Pyomo's solvers never see an unused variable, so such a one must not spoil the problem."""
    try:
        _, lower, upper, whole = _variable(variable)
    except InvalidInputError:
        return False
    if lower is None or upper is None:
        return True
    return bool((math.ceil(lower) if whole and math.isfinite(lower) else lower) <= upper)


def write(model: Any, value_of: ValueOf, optimal: bool) -> None:
    suffixes = [part for part in _components(model, True) if _kind(part) == "Suffix"]
    own, mentioned = {id(v): v for v in _members(model, "Var", None)}, _mentioned(model, True)
    # A block's rows may use variables outside it, and may have been deactivated since.
    variables = own | _mentioned(model, None)
    found = []
    for key, variable in variables.items():
        if variable.fixed:
            continue
        if key in own and key in mentioned:
            value_of(variable.name)  # raises if this is not the plan's model
        # One whose coefficients are all 0 still needs a value, for its rows to have one.
        lacking = key in mentioned and variable.value is None and variable.name in value_of
        if lacking or value_of.is_used(variable.name):
            found.append((variable, value_of(variable.name)))
    StaleFlagManager.mark_all_as_stale()
    for variable, number in found:
        variable.set_value(number, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)
    for suffix in suffixes:  # an earlier solve's duals are not this plan's
        if suffix.local_name in _SOLVER_SUFFIXES and suffix.import_enabled():
            suffix.clear()


def _mentioned(model: Any, active: bool | None) -> dict[int, Any]:
    expressions = (
        *(goal.expr for goal in _members(model, "Objective", active)),
        *(row.body for row in _members(model, "Constraint", active)),
    )
    return {id(v): v for expression in expressions for v in identify_variables(expression)}


def held_values(model: Any) -> Held:
    _components(model, None)  # raises unless it is a model
    return ((aliases(v), v.value) for v in _members(model, "Var", None) if v.value is not None)


def aliases(thing: Any) -> Aliases:
    return (thing.name,) if getattr(thing, "is_variable_type", bool)() else ()


def value(thing: Any, value_of: ValueOf) -> Any:
    def of_variable(variable: Any) -> float:
        # The plan comes first, since the variable may have been fixed after it was read.
        if variable.fixed and variable.value is not None and variable.name not in value_of:
            return float(variable.value)
        return value_of(variable.name)

    if isinstance(thing, (int, float)):  # a member of an immutable Param
        return float(thing)
    if isinstance(thing, IndexedComponent_slice):
        return value_of.of_container(list(thing))
    if hasattr(thing, "ctype") and _kind(thing) not in _HAVE_VALUES:
        raise no_value(thing)
    if getattr(thing, "_is_container", False):  # the kernel's dicts, lists and tuples
        return value_of.of_container(dict(thing) if isinstance(thing, Mapping) else list(thing))
    if hasattr(thing, "is_indexed") and thing.is_indexed():
        return {key: value(each, value_of) for key, each in thing.items()}
    expression = getattr(thing, "body", thing)
    if not (hasattr(expression, "is_numeric_type") and expression.is_numeric_type()):
        raise no_value(thing)
    if expression.is_variable_type():
        return of_variable(expression)
    with _faults_of(thing):
        return _evaluated(expression, of_variable)
