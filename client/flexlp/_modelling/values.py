"""Reading a plan by anything other than a name or one of our expressions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flexlp._core.errors import InvalidInputError, UnknownNameError
from flexlp._core.plan import WithPlan
from flexlp._modelling.adapters import ValueOf, adapter_for, library_of
from flexlp._modelling.families import values_like


def _by_name(plan: WithPlan) -> ValueOf:
    values, positions = plan.values, plan._labels.variables.positions

    def value_of(name: str) -> float:
        if name not in positions:  # without the search for a near name, since some only probe
            raise UnknownNameError(f"no variable is named {name!r}")
        return float(values[positions[name]])

    return value_of


def values_of(plan: WithPlan, key: Any) -> Any:
    if library_of(key):
        return adapter_for(key).value(key, _by_name(plan))
    if not isinstance(key, Iterable):
        raise InvalidInputError("index by a variable, its name or an expression; or use .values")
    return values_like(key, plan.__getitem__, _by_name(plan))


def write_to(plan: WithPlan, model: Any) -> None:
    adapter_for(model).write(model, _by_name(plan), plan.status == "optimal")
