"""A plan in any of the forms that `start` takes, matched to each problem's variables."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.problem.data import INFINITE, Floats, Names
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.validation import number, real, require_length
from flexlp._core.results.plan import WithPlan
from flexlp._core.wire.options import write_start
from flexlp._modelling.adapters import adapter_for, library_of
from flexlp._modelling.adapters.carried_start import plan_held_by
from flexlp._modelling.families.matching import is_labelled
from flexlp._modelling.problem import Problem
from flexlp._modelling.stated_plan import Aliases, StatedPlan, position_of, variables_in
from flexlp.v1 import service_pb2 as pb


class Start:
    def __init__(self, given: Any) -> None:
        self._given = None if given is None else given_values(given, "start")

    def write(self, problem: Problem, request: Any) -> tuple[str, ...]:
        """The one given, or else that of the problem's model. Returns the notices."""
        given, notices = self._given, []
        if given is None:
            if problem._start is None or isinstance(request, pb.RepairRequest):
                return ()
            given, notices = problem._start, ["The start is the one that the model carries."]
        values, gone = matched(given, problem._data.variable_names, "start")
        if gone:
            notices.append(f"The start names {listed(gone)}, which the problem does not have.")
        if np.isnan(values).all():
            return (*notices, "The start has no value for any variable, and was left out.")
        if isinstance(given, dict) and any(isinstance(key[0], int) for key in given):
            notices.append("The start has no names, so it was matched by the variables' order.")
        write_start(values, request.options.start)
        if self._given is not None:  # a model's own is no reason to turn down an older server
            request.strict_problem.SetInParent()
        return tuple(notices)


class Near:
    """The earlier plan that a new one is to be near, and by how much that may be worse."""

    def __init__(self, given: Any, within: Any) -> None:
        if given is None and within is not None:
            raise InvalidInputError("within: is an allowance for near, which is not given")
        self._given = None if given is None else given_values(given, "near")
        self._within = None if within is None else Tolerance.parse(within, "within")

    def write(self, problem: Problem, request: Any) -> tuple[str, ...]:
        """Returns the notices."""
        if self._given is None:
            return ()
        values, gone = matched(self._given, problem._data.variable_names, "near")
        if np.isnan(values).all():
            raise InvalidInputError("near: the plan has no value for any variable")
        options = request.options
        write_start(values, options.near)
        if self._within:
            options.within, options.within_percent = self._within.amount, self._within.percent
        request.strict_problem.SetInParent()
        notice = "The earlier plan names {}, which the problem does not have."
        return (notice.format(listed(gone)),) if gone else ()


def given_values(given: Any, argument: str) -> StatedPlan | Floats:
    """By name, or else in order. Errors name the `argument`."""
    if isinstance(given, (str, os.PathLike)):
        from flexlp._files.saved_plan import read_start

        return read_start(given)
    if isinstance(given, StatedPlan):
        return given
    if isinstance(given, WithPlan):
        variables = given.variables if given.has_plan else {}
        return StatedPlan(((name,), value) for name, value in variables.items())
    if isinstance(given, Mapping) or _has_names(given):
        return _by_name(given, argument)
    if library_of(given) and not isinstance(given, (list, np.ndarray)):
        return plan_held_by(given)
    return _in_order(given, argument)


def matched(given: StatedPlan | Floats, names: Names, argument: str) -> tuple[Floats, list[str]]:
    """Each variable's value or NaN, and the names given that are no variable's."""
    if not isinstance(given, dict):
        require_length(argument, len(given), names.count, "variable")
        return given, []
    values, unknown = np.full(names.count, np.nan), {}
    for key, value in given.items():
        if (j := position_of(key, names)) is not None:
            values[j] = value
        elif not given.is_a_models:
            unknown[key[0] if isinstance(key[0], str) else f"#{key[0]}"] = value
    if unknown and np.isnan(values).any():
        _match_as_written(unknown, names, values)
    if not (unknown and len(unknown) == len(given)):  # else it is another model's plan
        values[np.isnan(values)] = given.unlisted
    return values, list(unknown)


def _match_as_written(unknown: dict[str, float], names: Names, values: Floats) -> None:
    """A solver that was given our LP or MPS file knows the names as that spells them."""
    from flexlp._files.lp import writer as lp
    from flexlp._files.mps import writer as mps
    from flexlp._files.spelling import legal_names

    spellings = (legal_names(names.all, writer.spelled) for writer in (lp, mps))
    for j, name in enumerate(max(spellings, key=lambda each: len(unknown.keys() & each))):
        if name in unknown and np.isnan(values[j]):
            values[j] = unknown.pop(name)


def _has_names(given: Any) -> bool:
    """A Series, unless its index only counts."""
    if not (is_labelled(given) and given.ndim == 1):
        return False
    return any(library_of(label) or label != j for j, label in enumerate(given.index))


def _by_name(given: Any, argument: str) -> StatedPlan:
    if isinstance(given, Mapping):
        given = variables_in(given)
    plan = StatedPlan()
    for key, value in given.items():
        if not (aliases := _aliases(key)):
            raise InvalidInputError(
                f"{argument}: a key must be a variable or its name, got {shown(key)}"
            )
        place = f"{argument}: variable {shown(aliases[0])}"
        if value is not None and not np.isnan(value := real(value, place)):
            plan[aliases] = number(value, place)
    return plan


def _aliases(key: Any) -> Aliases:
    if library_of(key):
        return adapter_for(key).aliases(key)
    name = key if isinstance(key, str) else getattr(key, "name", None)
    return (name,) if isinstance(name, str) else ()


def _in_order(given: Any, argument: str) -> Floats:
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.ndim != 1:
        kinds = "a result, a dict by name, or an array with a number for each variable"
        raise InvalidInputError(f"{argument}: must be {kinds}, got {shown(given)}")
    for j in np.flatnonzero(np.abs(values) >= INFINITE)[:1].tolist():
        number(values[j], f"{argument}[{j}]")
    return values
