"""What results and points share: a plan that may be absent, read by position or by name."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, make_dataclass
from enum import Enum
from functools import cached_property
from typing import Any, ClassVar, overload

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.errors import InvalidInputError, NoPlanError
from flexlp._core.problem.data import Bools, Floats, Names, ProblemData


class Evaluable:
    """What a plan can be asked the value of, besides a name."""

    __slots__ = ()

    def _value(self, value_of: Callable[[str], float]) -> float:
        raise NotImplementedError


def _none() -> Floats:
    return _NONE


_NONE = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Plan:
    values: Floats
    activities: Floats
    memberships: Floats
    tolerance_used: Floats
    confidences: Floats = field(default_factory=_none)
    """Empty without fuzzy numbers."""
    prices: Floats = field(default_factory=_none)
    variable_prices: Floats = field(default_factory=_none)
    """Both are per unit by which a limit is raised, so below 0 where lowering it helps.

    Users see the size and the direction apart. They are empty where they are not known.
    """
    price_ranges: Floats = field(default_factory=_none)
    cost_ranges: Floats = field(default_factory=_none)
    """The low and the high end for each row, and for each variable, if they were asked for."""

    has_directions: ClassVar[bool] = True

    @property
    def row_extras(self) -> dict[str, Floats]:
        """The figures of each row that only some plans have."""
        extras = {"confidence": self.confidences} if len(self.confidences) else {}
        return extras | self.price_columns(self.prices)

    def price_columns(self, prices: Floats) -> dict[str, Any]:
        columns = {"price": np.abs(prices)}
        if self.has_directions:
            columns["price_direction"] = np.sign(prices).astype(int)
        return columns if len(prices) else {}

    def __post_init__(self) -> None:
        for array in vars(self).values():
            array.setflags(write=False)


class UndirectedPlan(Plan):
    """From an older server, which sends only the size of each price."""

    has_directions = False


@dataclass(frozen=True)
class ConstraintResult:
    """What a plan does to one row."""

    name: str
    activity: float
    membership: float
    tolerance_used: float

    @property
    def confidence(self) -> float | None:
        """With fuzzy numbers: the highest at which the row holds without its tolerance, or 0."""
        return vars(self).get("_confidence")  # not a field, so that `astuple` stays as released

    @property
    def price(self) -> float | None:
        """See `Result.prices`."""
        return vars(self).get("_price")

    @property
    def price_direction(self) -> int | None:
        """1 if raising the row's bound earns the price, -1 if lowering it does, and else 0."""
        return vars(self).get("_price_direction")

    @property
    def price_range(self) -> tuple[float, float] | None:
        """With `ranges=True`: the lowest and the highest bound at which the price holds."""
        return vars(self).get("_price_range")


class _Rows(tuple[ConstraintResult, ...]):
    """A data frame of these has their prices and confidences too.

    pandas makes a column of each field of a dataclass, and offers no hook. But a row's fields must
    stay the four that `astuple` has always given. So pandas alone is handed rows with more.
    """

    __slots__ = ()

    def __iter__(self) -> Iterator[Any]:
        rows, caller = super().__iter__(), sys._getframe().f_back
        module = caller.f_globals.get("__name__") if caller else None
        if not (self and str(module).startswith("pandas.core.internals.")):
            return rows
        wider = make_dataclass("Row", [key.lstrip("_") for key in vars(self[0])])
        return (wider(*vars(row).values()) for row in rows)


@dataclass(frozen=True)
class NamesOnly:
    """Stands for the problem of a result that was read back without it, and refuses the rest."""

    variable_names: Names
    row_names: Names
    objective_names: Names
    variable_memberships: dict[str, float]
    later: Bools | None = None

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # pickle and copy ask for these
            raise AttributeError(name)
        raise InvalidInputError(
            "problem: this needs the problem, which a stored result does not hold; "
            "read it with Result.from_dict(document, problem)"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WithPlan:
    status: Status
    _data: ProblemData
    _plan: Plan | None = field(default=None)

    @property
    def has_plan(self) -> bool:
        return self._plan is not None

    @property
    def _has_problem(self) -> bool:
        return isinstance(self._data, ProblemData)

    @property
    def values(self) -> Floats:
        """Each variable's value, in variable order."""
        return self._require_plan().values

    @property
    def activities(self) -> Floats:
        """Each row's left-hand side: the resource actually used."""
        return self._require_plan().activities

    @property
    def memberships(self) -> Floats:
        """Each row's membership, in [0, 1]."""
        return self._require_plan().memberships

    @property
    def tolerance_used(self) -> Floats:
        """By how much each row misses its sides, in the row's units."""
        return self._require_plan().tolerance_used

    @property
    def variables(self) -> dict[str, float]:
        """Each variable's value, by name."""
        return dict(zip(self._data.variable_names.all, self.values.tolist(), strict=True))

    @property
    def variable_memberships(self) -> dict[str, float]:
        """Of each variable that has a soft bound, by name."""
        data: ProblemData | NamesOnly = self._data
        if isinstance(data, NamesOnly):
            self._require_plan()
            return dict(data.variable_memberships)
        grades, soft = self._bound_memberships[0], np.flatnonzero(data.soft_bounds)
        return {data.variable_names.all[j]: float(grades[j]) for j in soft.tolist()}

    @property
    def _bound_memberships(self) -> tuple[Floats, Floats]:
        """Of each variable's bounds; and the tolerance used, which needs the problem."""
        if self._has_problem:
            return self._data.bound_memberships(self.values)
        soft, names = self.variable_memberships, self._data.variable_names.all
        return np.array([soft.get(name, 1.0) for name in names]), np.full(len(names), np.nan)

    @cached_property
    def cost_ranges(self) -> dict[str, tuple[float, float]] | None:
        """With `ranges=True`: each variable's lowest and highest cost at which the plan is best."""
        if not (self._plan and len(ends := self._plan.cost_ranges)):
            return None
        return dict(zip(self._data.variable_names.all, _pairs(ends), strict=True))

    @cached_property
    def constraints(self) -> tuple[ConstraintResult, ...]:
        rows = _Rows(ConstraintResult(*row) for row in self._rows())
        for key, values in self._require_plan().row_extras.items():
            for row, value in zip(rows, values.tolist(), strict=True):
                vars(row)[f"_{key}"] = value
        for row, ends in zip(rows, _pairs(self._require_plan().price_ranges), strict=False):
            vars(row)["_price_range"] = ends
        return rows

    def constraint(self, name: str) -> ConstraintResult:
        return self.constraints[self._data.row_names.index(name)]

    @overload
    def __getitem__(self, key: Evaluable | str) -> float: ...
    @overload
    def __getitem__(self, key: Any) -> Any: ...
    def __getitem__(self, key: Any) -> Any:
        """The value of a variable, given as such or by name, or of an expression.

        A Series, dict, list or array of those, nested or not, gives values in that shape. So do
        the variables and expressions of the model that `Problem.from_model` read.

        A family's name gives a dict by index, or an array if the index counts from 0.
        """
        values, index = self.values, self._data.variable_names.index
        if isinstance(key, str):
            if key in self._data.variable_names.positions:
                return float(values[index(key)])
            from flexlp._modelling.values import family_values

            return family_values(self, key)
        if isinstance(key, Evaluable):
            return float(key._value(lambda name: values[index(name)]))
        from flexlp._modelling.values import values_of

        return values_of(self, key)

    def write_to(self, model: Any) -> None:
        """Put the plan into a PuLP, Pyomo, linopy or pywraplp model, as its own solver would."""
        from flexlp._modelling.values import write_to

        write_to(self, model)

    def variable_table(self, family: str | None = None) -> Any:
        """A DataFrame of each variable's value and bounds. Needs pandas.

        With a family's name: only its members, and a column for each part of their index.
        """
        from flexlp._views.family_tables import family_frame
        from flexlp._views.tables import frame_of, variable_table

        table, names = variable_table(self), self._data.variable_names
        return frame_of(table) if family is None else family_frame(table, self._data, names, family)

    def constraint_table(self, family: str | None = None) -> Any:
        """A DataFrame of each row's limits, activity, slack and membership. Needs pandas.

        With a family's name: only its members, and a column for each part of their index.
        """
        from flexlp._views.family_tables import family_frame
        from flexlp._views.tables import constraint_table, frame_of

        table, names = constraint_table(self), self._data.row_names
        return frame_of(table) if family is None else family_frame(table, self._data, names, family)

    @property
    def _is_later(self) -> Bools:
        later = self._data.later
        return np.zeros(len(self._data.variable_names.all), bool) if later is None else later

    @property
    def _has_soft_bounds(self) -> bool:
        if self._has_problem:
            return self._data.bound_tolerances is not None
        return bool(self.variable_memberships)

    def _rows(self) -> list[tuple[str, float, float, float]]:
        arrays = (self.activities, self.memberships, self.tolerance_used)
        return list(zip(self._data.row_names.all, *(a.tolist() for a in arrays), strict=True))

    def _require_plan(self) -> Plan:
        if self._plan is not None:
            return self._plan
        if self.status is Status.OPTIMAL:
            raise NoPlanError("there is no plan: it was switched off with plans=False")
        raise NoPlanError(f"there is no plan: the status is {self.status}")

    def _plan_dict(self) -> dict[str, Any]:
        if self._plan is None:
            return {"variables": {}, "constraints": []}
        keys = [f.name for f in fields(ConstraintResult)]
        rows = [dict(zip(keys, row, strict=True)) for row in self._rows()]
        for key, values in self._plan.row_extras.items():
            for row, value in zip(rows, values.tolist(), strict=True):
                row[key] = value
        for row, ends in zip(rows, _pairs(self._plan.price_ranges), strict=False):
            row["price_range"] = strict(ends)
        document = {"variables": self.variables, "constraints": rows}
        if self.cost_ranges:
            document["cost_ranges"] = strict(self.cost_ranges)
        if self._has_soft_bounds:
            document["variable_memberships"] = self.variable_memberships
        return document


def _pairs(ends: Floats) -> list[tuple[float, float]]:
    return list(zip(ends[::2].tolist(), ends[1::2].tolist(), strict=True))


def strict(value: Any) -> Any:
    """`value` in the types of strict JSON, where an infinite number is null."""
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if is_dataclass(value):
        return {f.name: strict(getattr(value, f.name)) for f in fields(value)}
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, (tuple, list)):
        return [strict(item) for item in value]
    return value


def summary(kind: str, **parts: object) -> str:
    """A one-line repr that leaves out what is None."""
    words = [
        f"{key}={value:.8g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in parts.items()
        if value is not None
    ]
    return f"{kind}({', '.join(words)})"
