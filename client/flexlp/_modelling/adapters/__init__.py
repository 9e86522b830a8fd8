"""Other libraries' models. Each adapter is a module, imported when a model of its kind turns up."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import Any, Protocol

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Floats
from flexlp._modelling.builder import Builder
from flexlp._modelling.stated_plan import Aliases

Held = Iterable[tuple[Aliases, float | None]]
_MODULES = ("pulp", "pyomo", "linopy", "ortools", "highspy", "gurobipy")


class ValueOf(Protocol):
    """A plan, by the names of its variables."""

    _values: Floats
    """By position, which is all that a highspy expression knows of its variables."""

    def __call__(self, name: str) -> float: ...

    def __contains__(self, name: str) -> bool: ...

    def is_used(self, name: str) -> bool:
        """Whether a row or an objective of the problem has this variable."""

    def of_container(self, container: Any) -> Any: ...


class Adapter(Protocol):
    def read(self, model: Any) -> Builder: ...

    def write(self, model: Any, value_of: ValueOf, optimal: bool) -> None:
        """Put a plan where the library's own solver would. It writes all values or none."""

    def value(self, thing: Any, value_of: ValueOf) -> Any: ...

    def aliases(self, thing: Any) -> Aliases:
        """Empty for anything but a single variable."""

    def held_values(self, model: Any) -> Held:
        """Its start, or else its last solution. None, NaN and huge numbers are no value."""


def library_of(thing: Any) -> str | None:
    packages = (kind.__module__.partition(".")[0] for kind in type(thing).__mro__)
    return next((package for package in packages if package in _MODULES), None)


def adapter_for(model: Any) -> Adapter:
    if (library := library_of(model)) is None:
        raise not_a_model(model)
    adapter: Adapter = import_module(f"{__name__}.{library}")
    return adapter


def not_a_model(thing: Any) -> InvalidInputError:
    kind = type(thing).__name__
    known = "PuLP, Pyomo, linopy, OR-Tools, highspy or gurobipy"
    return InvalidInputError(f"model: must be a {known} model, got {kind}")


def holds_no_values() -> InvalidInputError:
    return InvalidInputError("this kind of model cannot hold values: read result[variable]")


def no_value(thing: Any) -> InvalidInputError:
    kind = type(thing).__name__
    return InvalidInputError(f"a plan has values for variables and linear expressions, got {kind}")
