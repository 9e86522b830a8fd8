"""Tables that give named figures their joint values, a scenario to a line."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.lazy import lazy
from flexlp._core.problem.trapezoids import Corners

_Floats = NDArray[np.float64]
_TYPED_SUM = 1e-6  # by which probabilities, typed to a few digits, may miss 1
_SUMMED = 1e-9  # the rounding of a running sum of probabilities


@dataclass(frozen=True, eq=False)
class Table:
    names: tuple[str, ...]
    """Of its figures, as the problem's products have them."""
    values: _Floats
    """A line for each scenario, and a column for each figure."""
    probabilities: _Floats | None = None
    """None if the lines are a sample of what may come."""

    @staticmethod
    def of(columns: Mapping[str, _Floats], probabilities: _Floats | None) -> Table:
        """In the order of the names, so that the order in which they came makes no difference."""
        names = tuple(sorted(columns))
        return Table(names, np.column_stack([columns[name] for name in names]), probabilities)

    @lazy
    def positions(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names)}

    def column(self, name: str) -> _Floats:
        return self.values[:, self.positions[name]]

    def only(self, names: Collection[str]) -> Table | None:
        """With these of its columns, if that leaves any."""
        if len(names) == len(self.names):
            return self
        return Table.of({n: self.column(n) for n in names}, self.probabilities) if names else None

    def agrees(self, other: Table, name: str) -> bool:
        """Whether this figure, which both have, is the same in both."""
        return self is other or self.only([name]) == other.only([name])

    @lazy
    def triangles(self) -> dict[str, Corners]:
        """Each figure's least, median and greatest value, by which a measure reads it."""
        order = self.values.argsort(axis=0, kind="stable")
        rising, reached = np.take_along_axis(self.values, order, 0), self.weights[order].cumsum(0)
        low, high = (
            rising[(reached < 0.5 + margin).sum(axis=0), np.arange(len(self.names))]
            for margin in (-_SUMMED, _SUMMED)
        )
        each = np.transpose([rising[0], (low + high) / 2, rising[-1]]).tolist()
        return {name: (a, b, b, c) for name, (a, b, c) in zip(self.names, each, strict=True)}

    @property
    def weights(self) -> _Floats:
        given = np.ones(len(self.values)) if self.probabilities is None else self.probabilities
        return np.asarray(given / given.sum())

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Table)
            and self.names == other.names
            and np.array_equal(self.values, other.values)
            and np.array_equal(self.probabilities, other.probabilities)  # type: ignore[arg-type]
        )

    def __hash__(self) -> int:
        return hash(self.names)

    def checked(self, place: str) -> Table:
        """Lines are counted from 1."""
        if not self.values.size:
            raise InvalidInputError(f"{place}: needs at least one line and one figure")
        for line, column in np.argwhere(~(np.abs(self.values) < 1e20))[:1].tolist():
            cell = f"line {line + 1}, figure {shown(self.names[column])}"
            raise InvalidInputError(
                f"{place}: {cell}: must be a number, got {self.values[line, column]}"
            )
        if (given := self.probabilities) is None:
            return self
        if len(given) != len(self.values):
            counts = f"{len(given)} for {len(self.values)} lines"
            raise InvalidInputError(
                f"{place}: probabilities: needs one for each line, got {counts}"
            )
        for line in np.flatnonzero(~(given >= 0))[:1].tolist():
            cause = f"its probability must be a number from 0 to 1, got {given[line]:g}"
            raise InvalidInputError(f"{place}: line {line + 1}: {cause}")
        if not abs(given.sum() - 1) <= _TYPED_SUM * len(given):
            raise InvalidInputError(f"{place}: probabilities: must sum to 1, got {given.sum():.7g}")
        return self


def require_one_table_per_name(tables: Sequence[Table], place: str) -> None:
    seen = set[str]()
    for name in (name for table in tables for name in table.names):
        if name in seen or not name:
            raise InvalidInputError(
                f"{place}: each figure needs a name of its own, got {shown(name)}"
            )
        seen.add(name)
