"""Other libraries' models. Each adapter is a module, imported when a model of its kind turns up."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import Any, Protocol

from flexlp._core.data import ProblemData
from flexlp._core.errors import InvalidInputError

ValueOf = Callable[[str], float]
_MODULES = ("pulp", "pyomo", "linopy", "ortools")


class Adapter(Protocol):
    def read(self, model: Any) -> ProblemData: ...

    def write(self, model: Any, value_of: ValueOf, optimal: bool) -> None:
        """Put a plan where the library's own solver would. It writes all values or none."""

    def value(self, variable: Any, value_of: ValueOf) -> Any: ...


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
    return InvalidInputError(f"model: must be a PuLP, Pyomo, linopy or OR-Tools model, got {kind}")
