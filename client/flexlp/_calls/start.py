"""The `start` option: a plan in any of its forms, matched to each problem's variables."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from flexlp._core.data import INFINITE, Floats, ProblemData
from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.plan import WithPlan
from flexlp._core.validation import number, real, require_length
from flexlp._core.wire.options import write_start
from flexlp._modelling.labels import is_labelled


class Start:
    def __init__(self, given: Any) -> None:
        self._given: dict[str, float] | Floats | None = None
        if isinstance(given, (str, os.PathLike)):
            from flexlp._files.start import read_start

            self._given = read_start(given)
        elif isinstance(given, WithPlan):
            self._given = given.variables if given.has_plan else {}
        elif isinstance(given, Mapping) or _has_names(given):
            self._given = _by_name(given)
        elif given is not None:
            self._given = _in_order(given)

    def write(self, data: ProblemData, request: Any) -> tuple[str, ...]:
        """Returns the notices."""
        values, gone, names = self._given, [], data.variable_names
        if values is None:
            return ()
        if isinstance(values, dict):
            gone = [name for name in values if name not in names.positions]
            values = np.array([values.get(name, np.nan) for name in names.all])
        require_length("start", len(values), names.count, "variable")
        notices = [f"The start names {listed(gone)}, which the problem does not have."] * bool(gone)
        if np.isnan(values).all():
            return (*notices, "The start has no value for any variable, and was left out.")
        write_start(values, request.options.start)
        request.strict_problem.SetInParent()
        return tuple(notices)


def _has_names(given: Any) -> bool:
    """A Series, unless its index only counts."""
    return is_labelled(given) and given.ndim == 1 and list(given.index) != list(range(len(given)))


def _by_name(given: Any) -> dict[str, float]:
    if isinstance(given, Mapping) and isinstance(given.get("variables"), Mapping):
        given = given["variables"]  # a result's own dictionary
    values = {}
    for key, value in given.items():
        name = key if isinstance(key, str) else getattr(key, "name", None)
        if not isinstance(name, str):
            raise InvalidInputError(
                f"start: a key must be a variable or its name, got {shown(key)}"
            )
        place = f"start: variable {shown(name)}"
        if value is not None and not np.isnan(value := real(value, place)):
            values[name] = number(value, place)
    return values


def _in_order(given: Any) -> Floats:
    try:
        values = np.array(given, float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if values.ndim != 1:
        kinds = "a result, a dict by name, or an array with a number for each variable"
        raise InvalidInputError(f"start: must be {kinds}, got {shown(given)}")
    for j in np.flatnonzero(np.abs(values) >= INFINITE)[:1].tolist():
        number(values[j], f"start[{j}]")
    return values
