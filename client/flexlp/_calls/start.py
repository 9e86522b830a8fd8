"""A plan in any of the forms that `start` takes, matched to each problem's variables."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from flexlp._core.data import INFINITE, Floats, Names, ProblemData
from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.plan import WithPlan
from flexlp._core.validation import number, real, require_length
from flexlp._core.wire.options import write_start
from flexlp._modelling.labels import is_labelled


class Start:
    def __init__(self, given: Any) -> None:
        self._given = None if given is None else given_values(given, "start")

    def write(self, data: ProblemData, request: Any) -> tuple[str, ...]:
        """Returns the notices."""
        if self._given is None:
            return ()
        values, gone = matched(self._given, data.variable_names, "start")
        notices = [f"The start names {listed(gone)}, which the problem does not have."] * bool(gone)
        if np.isnan(values).all():
            return (*notices, "The start has no value for any variable, and was left out.")
        write_start(values, request.options.start)
        request.strict_problem.SetInParent()
        return tuple(notices)


def given_values(given: Any, argument: str) -> dict[str, float] | Floats:
    """By name, or else in order. Errors name the `argument`."""
    if isinstance(given, (str, os.PathLike)):
        from flexlp._files.start import read_start

        return read_start(given)
    if isinstance(given, WithPlan):
        return given.variables if given.has_plan else {}
    if isinstance(given, Mapping) or _has_names(given):
        return _by_name(given, argument)
    return _in_order(given, argument)


def matched(
    given: dict[str, float] | Floats, names: Names, argument: str
) -> tuple[Floats, list[str]]:
    """Each variable's value or NaN, and the names given that are no variable's."""
    if not isinstance(given, dict):
        require_length(argument, len(given), names.count, "variable")
        return given, []
    unknown = [name for name in given if name not in names.positions]
    return np.array([given.get(name, np.nan) for name in names.all]), unknown


def _has_names(given: Any) -> bool:
    """A Series, unless its index only counts."""
    return is_labelled(given) and given.ndim == 1 and list(given.index) != list(range(len(given)))


def _by_name(given: Any, argument: str) -> dict[str, float]:
    if isinstance(given, Mapping) and isinstance(given.get("variables"), Mapping):
        given = given["variables"]  # a result's own dictionary
    values = {}
    for key, value in given.items():
        name = key if isinstance(key, str) else getattr(key, "name", None)
        if not isinstance(name, str):
            raise InvalidInputError(
                f"{argument}: a key must be a variable or its name, got {shown(key)}"
            )
        place = f"{argument}: variable {shown(name)}"
        if value is not None and not np.isnan(value := real(value, place)):
            values[name] = number(value, place)
    return values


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
