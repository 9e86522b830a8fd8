"""Collects variables and rows one at a time, and turns them into arrays when they are needed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.data import Names, ProblemData, compress
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.tolerance import Tolerance
from flexlp._core.trapezoids import Corners, Trapezoids
from flexlp._core.validation import bounds, number, share
from flexlp._modelling.cautions import Percentages
from flexlp._modelling.tolerances import side_tolerances

_NONE = np.zeros(0)
EMPTY = ProblemData(
    variable_names=Names("variable", 0),
    variable_lower=_NONE,
    variable_upper=_NONE,
    integer=np.zeros(0, bool),
    objectives=(),
    row_names=Names("row", 0),
    row_starts=np.zeros(1, np.int32),
    columns=np.zeros(0, np.int32),
    coefficients=_NONE,
    lower=_NONE,
    upper=_NONE,
    lower_tolerance=_NONE,
    upper_tolerance=_NONE,
    weights=_NONE,
)


class FuzzyRow(NamedTuple):
    """What a row has beside its expected values."""

    terms: Mapping[int, Corners]
    lower: Corners | None
    upper: Corners | None
    confidence: Any


_CRISP = FuzzyRow({}, None, None, None)


class Builder:
    """Each `add_` either adds all that it was given or raises and adds nothing."""

    def __init__(self, data: ProblemData = EMPTY, notices: Sequence[str] = ()) -> None:
        self._data = data
        self._variables: dict[str, tuple[float, float, bool]] = {}
        self._rows: list[tuple[float, float, float, float, float]] = []
        self._row_names: list[str] = []
        self._taken_row_names: set[str] | None = None
        self._row_sizes: list[int] = []
        self._fuzzy_rows: dict[int, FuzzyRow] = {}
        self._columns: list[int] = []
        self._coefficients: list[float] = []
        self.notices = tuple(notices)
        """What was assumed on the way in."""
        self.percentages: Percentages = {}
        self.written_bounds: dict[tuple[int, str], float] = {}
        """Of the row sides that a constant has moved."""

    def copy(self) -> Builder:
        twin = Builder(self.data(), self.notices)
        twin.percentages, twin.written_bounds = dict(self.percentages), dict(self.written_bounds)
        return twin

    @property
    def row_count(self) -> int:
        return self._data.row_names.count + len(self._rows)

    def add_variable(self, name: str, lower: Any, upper: Any, integer: bool, place: str) -> int:
        if name in self._variables or name in self._data.variable_names.positions:
            raise InvalidInputError(f"{place}: duplicate name")
        self._variables[name] = (*bounds(lower, upper, place), integer)
        return self._data.variable_names.count + len(self._variables) - 1

    def add_row(
        self,
        place: str,
        name: str,
        terms: dict[int, float],
        sides: tuple[Any, Any],
        tolerances: dict[str, Any],
        weight: Any,
        moved: float = 0.0,
        fuzzy: FuzzyRow = _CRISP,
    ) -> None:
        """`tolerances` has the keys tolerance, lower_tolerance and upper_tolerance, or some.

        `moved` is a constant that the author wrote on the left, and that the sides now include.
        """
        if self._taken_row_names is None:
            self._taken_row_names = set(self._data.row_names.given)
        if name and name in self._taken_row_names:
            raise InvalidInputError(f"{place}: duplicate name {shown(name)}")
        confidence = fuzzy.confidence
        if confidence is not None:
            confidence = share(confidence, f"{place}: confidence", "a confidence")
        lower, upper = bounds(*sides, place)
        weight = number(weight, f"{place}: weight", negative=False)
        given = side_tolerances(tolerances, place)
        amounts, percentages, written = [], Percentages(), {}
        for side, bound, stated in (("lower", lower, sides[0]), ("upper", upper, sides[1])):
            key = f"{side}_tolerance"
            tolerance = given.get(side, Tolerance(0.0))
            if stated is None and tolerance.amount and tolerances.get(key) is not None:
                raise InvalidInputError(f"{place}: has a {key} but no {side} side")
            amounts.append(number(tolerance.of(bound), f"{place}: {key}"))
            if moved and stated is not None:
                written[self.row_count, side] = bound + moved
            if tolerance.vanishes_at(bound):
                percentages[self.row_count, side] = None
            elif tolerance.percent and amounts[-1] and moved:
                percentages[self.row_count, side] = bound + moved
        self.percentages |= percentages
        self.written_bounds |= written
        if fuzzy != _CRISP:
            self._fuzzy_rows[self.row_count] = fuzzy._replace(confidence=confidence)
        self._rows.append((lower, upper, amounts[0], amounts[1], weight))
        self._row_names.append(name)
        self._taken_row_names.add(name)
        self._row_sizes.append(len(terms))
        self._columns.extend(terms)
        self._coefficients.extend(terms.values())

    def replace_data(self, data: ProblemData) -> None:
        """With an edit of what `data()` returned."""
        self._data = data

    def change(self, **arrays: Any) -> None:
        self._data = replace(self.data(), **arrays)

    def data(self) -> ProblemData:
        if self._variables:
            self._merge_variables()
        if self._rows:
            self._merge_rows()
        return self._data

    def _merge_variables(self) -> None:
        old, added = self._data, len(self._variables)
        lower, upper, integer = zip(*self._variables.values(), strict=True)
        self._data = replace(
            old,
            variable_names=_extended(old.variable_names, list(self._variables)),
            variable_lower=np.append(old.variable_lower, lower),
            variable_upper=np.append(old.variable_upper, upper),
            integer=np.append(old.integer, integer),
            objectives=tuple(
                replace(o, coefficients=np.append(o.coefficients, np.zeros(added)))
                for o in old.objectives
            ),
        )
        self._variables = {}

    def _merge_rows(self) -> None:
        old, added = self._data, len(self._rows)
        starts, columns, coefficients = compress(
            np.arange(added).repeat(self._row_sizes),
            np.array(self._columns, np.int32),
            np.array(self._coefficients, float),
            added,
        )
        fields = ("lower", "upper", "lower_tolerance", "upper_tolerance", "weights")
        arrays: dict[str, Any] = {
            field: np.append(getattr(old, field), values)
            for field, values in zip(fields, np.array(self._rows).T, strict=True)
        }
        self._data = replace(
            old,
            row_names=_extended(old.row_names, self._row_names),
            row_starts=np.append(old.row_starts, starts[1:] + old.row_starts[-1]),
            columns=np.append(old.columns, columns),
            coefficients=np.append(old.coefficients, coefficients),
            **arrays,
        )
        self._rows, self._row_names, self._row_sizes = [], [], []
        self._columns, self._coefficients = [], []
        if self._fuzzy_rows or old.confidences is not None:
            self._merge_fuzzy_rows()

    def _merge_fuzzy_rows(self) -> None:
        data, rows, self._fuzzy_rows = self._data, self._fuzzy_rows, {}
        cells = {
            i << 32 | j: corners for i, row in rows.items() for j, corners in row.terms.items()
        }
        lower = {i: row.lower for i, row in rows.items() if row.lower}
        upper = {i: row.upper for i, row in rows.items() if row.upper}
        own = {i: row.confidence for i, row in rows.items() if row.confidence is not None}
        levels = np.full(len(data.lower), np.nan)
        if data.confidences is not None:
            levels[: len(data.confidences)] = data.confidences
        levels[list(own)] = list(own.values())
        self._data = replace(
            data,
            fuzzy_coefficients=data.fuzzy_coefficients.updated(Trapezoids.of(cells)),
            fuzzy_lower=data.fuzzy_lower.updated(Trapezoids.of(lower)),
            fuzzy_upper=data.fuzzy_upper.updated(Trapezoids.of(upper)),
            confidences=None if np.isnan(levels).all() else levels,
        )


def _extended(names: Names, added: list[str]) -> Names:
    given = [*(names.given or ("",) * names.count), *added]
    return Names(names.kind, len(given), given if any(given) else ())
