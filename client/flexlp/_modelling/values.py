"""Reading a plan by anything other than a variable's name or one of our expressions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Bools
from flexlp._core.problem.family_members import families_of
from flexlp._core.results.plan import Evaluable, WithPlan
from flexlp._modelling.adapters import adapter_for, library_of
from flexlp._modelling.families.family import values_like
from flexlp._modelling.families.matching import is_labelled

_NOT_A_KEY = "index by a variable, its name or an expression; or use .values"


class _Reader:
    """One reading of a plan, and the adapters' `ValueOf`."""

    def __init__(self, plan: WithPlan) -> None:
        self._plan, self._values = plan, plan.values
        self._names = plan._data.variable_names
        self._met_number = self._met_variable = False

    def __call__(self, name: str) -> float:
        if name not in self:
            hint = suggestion(name, self._names.all)
            raise UnknownNameError(f"no variable is named {shown(name)}{hint}")
        return float(self._values[self._names.positions[name]])

    def __contains__(self, name: str) -> bool:
        return name in self._names.positions

    def is_used(self, name: str) -> bool:
        return name in self and bool(self._used[self._names.positions[name]])

    @lazy
    def _used(self) -> Bools:
        data = self._plan._data
        used = np.zeros(self._names.count, bool)
        used[data.columns] = True
        for objective in data.objectives:
            used |= objective.coefficients != 0
        return used

    def of_key(self, key: Any) -> Any:
        if library_of(key):
            return adapter_for(key).value(key, self)
        values = self.of_container(key)
        if self._met_number and not self._met_variable:  # r[[0, 1]] was meant as positions
            raise InvalidInputError(_NOT_A_KEY)
        return values

    def of_container(self, container: Any) -> Any:
        if is_labelled(container):
            if container.ndim == 1 and container.dtype == object and len(container):
                return container.map(self._of_member)
            self._met_variable |= any(d.kind == "O" for d in np.atleast_1d(container.dtypes))
            return values_like(container, self._of_cell, self)
        if isinstance(container, Mapping):
            return {key: self._of_member(member) for key, member in container.items()}
        if hasattr(container, "coords"):  # xarray
            return container.copy(data=self.of_container(container.values))
        if isinstance(container, np.ndarray):
            flat = _stacked(list(map(self._of_member, np.asarray(container).flat)))
            if isinstance(flat, list):
                flat = np.fromiter(flat, object, len(flat))
            return flat.reshape(container.shape + flat.shape[1:])
        if not isinstance(container, Iterable) or isinstance(container, bytes):
            raise InvalidInputError(_NOT_A_KEY)
        return _stacked(list(map(self._of_member, container)))

    def _of_cell(self, member: Any) -> Any:
        """A frame's cell has room for a variable, but not for a family."""
        return self(member) if isinstance(member, str) else self._of_member(member)

    def _of_member(self, member: Any) -> Any:
        if isinstance(member, (str, Evaluable)):
            self._met_variable = True
            return self._plan[member]
        if library_of(member):
            self._met_variable = True
            found = adapter_for(member).value(member, self)
            return float(found) if getattr(found, "ndim", None) == 0 else found
        if member is None or (isinstance(member, Real) and not isinstance(member, bool)):
            self._met_number = True  # it stands where there is no variable
            return np.nan if member is None else float(member)
        return self.of_container(member)


def _stacked(items: list[Any]) -> Any:
    """An array, unless the items differ in shape or have labels to lose."""
    plain = all(type(item) in (float, np.ndarray) for item in items)
    if plain and len({getattr(item, "shape", ()) for item in items}) <= 1:
        return np.array(items)
    return items


def values_of(plan: WithPlan, key: Any) -> Any:
    return _Reader(plan).of_key(key)


def family_values(plan: WithPlan, name: str) -> Any:
    """An array if the keys are all the positions of one, and otherwise a dict."""
    names = plan._data.variable_names
    families = families_of(names)
    members = families.members(name)
    if members is None:
        hint = suggestion(name, (*families.sizes, *names.all))
        raise UnknownNameError(f"no variable is named {shown(name)}{hint}")
    values, keys = plan.values[members.positions], members.keys
    axes: list[Any] = list(zip(*keys, strict=True))
    labels = list(map(set, axes))
    shape = tuple(map(len, labels))
    if math.prod(shape) == len(keys) and all(each == set(range(len(each))) for each in labels):
        array = np.empty(shape)
        array[tuple(axes)] = values
        return array
    return dict(zip(axes[0] if len(axes) == 1 else keys, values.tolist(), strict=True))


def write_to(plan: WithPlan, model: Any) -> None:
    adapter_for(model).write(model, _Reader(plan), plan.status == "optimal")
