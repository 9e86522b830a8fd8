"""The only way to add rows or columns to a problem, so that each has an origin."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints, Names, ProblemData, compress
from flexlp._core.problem.row_attributes import PREFERENCES, ROW_ATTRIBUTES
from flexlp_server.reductions.link import Reduced
from flexlp_server.reductions.origin import NOBODY, Origin

Entries = tuple[Ints, Ints, Floats]
"""Rows, columns and values."""
_Each = Floats | float


class Extension:
    def __init__(self, before: Reduced, entries: Entries | None = None) -> None:
        """`entries` take the place of the problem's own matrix."""
        self._before, data = before, before.data
        self._entries = [entries or (data.entry_rows, data.columns, data.coefficients)]
        self._height, self._width = len(data.lower), len(data.integer)
        self._first_copy, self._scenarios = before.origin.first_copy, before.origin.scenarios
        self._rows: list[tuple[Any, ...]] = []
        self._columns: list[tuple[Any, ...]] = []

    def columns(
        self,
        count: int,
        *costs: _Each,
        lower: _Each = 0.0,
        upper: _Each = np.inf,
        integer: Bools | bool = False,
        limits: Ints | int = NOBODY,
        scenarios: Ints | int = NOBODY,
    ) -> Ints:
        """With their costs in the first objectives, which for those of a scenario hold in that."""
        costs += (0.0,) * (len(self._before.data.objectives) - len(costs))
        added = np.arange(self._width, self._width + count)
        if self._scenarios:
            costs = self._in_scenarios(added, *_spread(count, scenarios, *costs))
        self._columns.append(_spread(count, limits, lower, upper, integer, *costs))
        self._width += count
        return added

    def _in_scenarios(self, columns: Ints, owners: Ints, *costs: Floats) -> tuple[Floats, ...]:
        """Returns what is left of their costs for the objectives themselves."""
        known, is_own = self._scenarios, owners != NOBODY
        assert known
        self._scenarios = known._replace(
            of_columns=np.append(known.of_columns, owners),
            costs=np.hstack([known.costs, np.array(costs) * is_own]),
        )
        for k, rows in known.tails.items():
            self.put(rows[owners[is_own]], columns[is_own], costs[k][is_own])
        return tuple(cost * known.shares(k, owners) for k, cost in enumerate(costs))

    def rows_like(
        self,
        rows: Ints,
        *,
        holds_sides: bool = True,
        scenarios: Ints | int | None = None,
        **sides: _Each,
    ) -> Ints:
        """One more for the limit of each of these rows, with its weight and its preferences."""
        origin = self._before.origin
        limits, own = origin.of_rows[rows], origin.row_scenarios[rows]
        owners = own if scenarios is None else scenarios
        return self._new_rows(limits, limits if holds_sides else NOBODY, rows, owners, **sides)

    def twins_of_lower_sides(self, chosen: Bools) -> Ints:
        """Hard ones for these rows. Returns the row that then holds each row's lower side."""
        data, rows = self._before.data, np.arange(len(chosen))
        rows[chosen] = self.rows_like(rows[chosen], lower=data.lower[chosen])
        copied = chosen[data.entry_rows]
        self.put(rows[data.entry_rows[copied]], data.columns[copied], data.coefficients[copied])
        return rows

    def copies_of(self, rows: Ints, **sides: _Each) -> Ints:
        """Hard ones that repeat these rows' sides, and so move with their limits."""
        origin, self._first_copy = self._before.origin, min(self._first_copy, self._height)
        limits = origin.of_rows[rows]
        return self._new_rows(limits, limits, NOBODY, origin.row_scenarios[rows], **sides)

    def rows_of_bounds(self, columns: Ints, **sides: _Each) -> Ints:
        limits = self._before.origin.of_columns[columns]
        return self._new_rows(limits, limits, NOBODY, NOBODY, **sides)

    def definitions(self, count: int, **sides: _Each) -> Ints:
        """Rows that only define columns of ours."""
        return self._new_rows(np.full(count, NOBODY), NOBODY, NOBODY, NOBODY, **sides)

    def put(self, rows: Ints, columns: Ints, values: _Each) -> None:
        """Added to whatever is in these cells."""
        self._entries.append((rows, columns, np.broadcast_to(values, len(rows))))

    def _new_rows(
        self,
        limits: Ints,
        sides_of: Ints | int,
        like: Ints | int,
        scenarios: Ints | int,
        *,
        lower: _Each = -np.inf,
        upper: _Each = np.inf,
        below: _Each = 0.0,
        above: _Each = 0.0,
    ) -> Ints:
        self._rows.append(_spread(len(limits), limits, sides_of, like, lower, upper, below, above))
        if known := self._scenarios:
            of_rows = np.append(known.of_rows, *_spread(len(limits), scenarios))
            self._scenarios = known._replace(of_rows=of_rows)
        self._height += len(limits)
        return np.arange(self._height - len(limits), self._height)

    def done(self, **changes: Any) -> Reduced:
        """`changes` are to the problem as it was before."""
        data, origin = replace(self._before.data, **changes), self._before.origin
        of_rows, of_sides, of_columns = origin.added
        if self._columns:
            owners, *columns = map(np.concatenate, zip(*self._columns, strict=True))
            data, of_columns = _with_columns(data, *columns), np.append(of_columns, owners)
        if self._rows:
            limits, sides_of, *rows = map(np.concatenate, zip(*self._rows, strict=True))
            data = _with_rows(data, *rows)
            of_rows, of_sides = np.append(of_rows, limits), np.append(of_sides, sides_of)
        places, cells, values = map(np.concatenate, zip(*self._entries, strict=True))
        starts, cells, values = compress(places, cells, values, self._height)
        return self._before._replace(
            data=replace(data, row_starts=starts, columns=cells, coefficients=values),
            origin=Origin(
                origin.given, of_rows, of_sides, of_columns, self._first_copy, self._scenarios
            ),
        )


def _spread(count: int, *values: Any) -> tuple[Any, ...]:
    return tuple(each if np.ndim(each) else np.full(count, each) for each in values)


def _unnamed(names: Names, more: int) -> Names:
    return Names(names.kind, names.count + more, names.given and names.given + ("",) * more)


def _with_columns(
    data: ProblemData, lower: Floats, upper: Floats, integer: Bools, *costs: Floats
) -> ProblemData:
    assert data.bound_tolerances is None, "soft bounds come before any link that adds columns"
    return replace(
        data,
        variable_names=_unnamed(data.variable_names, len(lower)),
        variable_lower=np.append(data.variable_lower, lower),
        variable_upper=np.append(data.variable_upper, upper),
        integer=np.append(data.integer, integer),
        objectives=tuple(
            replace(objective, coefficients=np.append(objective.coefficients, more))
            for objective, more in zip(data.objectives, costs, strict=True)
        ),
    )


def _with_rows(data: ProblemData, like: Ints, *sides: Floats) -> ProblemData:
    keys = ("lower", "upper", "lower_tolerance", "upper_tolerance")
    longer = {key: np.append(getattr(data, key), new) for key, new in zip(keys, sides, strict=True)}
    sources = np.append(np.arange(len(data.lower)), like)
    for attribute in ROW_ATTRIBUTES:
        if attribute not in PREFERENCES and (values := attribute.stored(data)) is not None:
            longer[attribute.plural] = np.append(values, attribute.default)[sources]
    return replace(
        data,
        row_names=_unnamed(data.row_names, len(like)),
        preferences=data.preferences and data.preferences.take(sources).only(sources != NOBODY),
        **longer,  # type: ignore[arg-type]
    )
