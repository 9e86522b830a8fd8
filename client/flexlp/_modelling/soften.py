"""Changing the tolerances of rows that already exist."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.data import Ints
from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._core.tolerance import Tolerance
from flexlp._core.validation import number
from flexlp._modelling.builder import Builder
from flexlp._modelling.tolerances import row_named, select_rows, side_tolerances

_BLANKET, _PATTERN, _NAME = range(3)


class Change(NamedTuple):
    particularity: int
    rows: Ints
    tolerances: dict[str, Tolerance]
    place: str


def change_of(
    builder: Builder, rows: str | None, given: dict[str, object], place: str = ""
) -> Change:
    """`given` has the keys tolerance, lower_tolerance and upper_tolerance, or some."""
    data = builder.data()
    place = place or ("every inequality" if rows is None else f"row {shown(rows)}")
    chosen, tolerances = select_rows(data, rows), side_tolerances(given, place)
    if not tolerances:
        raise InvalidInputError(f"{place}: no tolerance is given")
    kind = _BLANKET if rows is None else _PATTERN if row_named(data, rows) is None else _NAME
    return Change(kind, chosen, tolerances, place)


class Softening:
    """Changes that are given together. The more particular one wins, and else the later one.

    They are worked out apart from the problem, so that one bad change leaves it as it was.
    """

    def __init__(self, builder: Builder, changes: list[Change]) -> None:
        data = builder.data()
        self._builder = builder
        self._bounds = {side: data.moved_side(side) for side in ("lower", "upper")}
        self._amounts = {"lower": data.lower_tolerance.copy(), "upper": data.upper_tolerance.copy()}
        self._percentages = dict(builder.percentages)
        self._named: dict[tuple[int, str], float] = {}
        self._disputed: dict[int, None] = {}
        for change in sorted(changes, key=lambda change: change.particularity):
            for side in change.tolerances:
                self._set(change, side)

    def _set(self, change: Change, side: str) -> None:
        _, rows, tolerances, place = change
        tolerance, bounds = tolerances[side], self._bounds[side][rows]
        # One tolerance for both sides is the same object twice, and softens those there are.
        for_both = tolerances.get("lower") is tolerances.get("upper")
        if tolerance.amount and not for_both and np.isinf(bounds).all():
            raise InvalidInputError(f"{place}: has a {side}_tolerance but no {side} side")
        amounts = tolerance.of_each(bounds)
        number(amounts.max(initial=0.0), f"{place}: tolerance")
        self._amounts[side][rows] = amounts
        if change.particularity == _NAME:
            row = int(rows[0])
            if self._named.setdefault((row, side), amounts[0]) != amounts[0]:
                self._disputed[row] = None
        written, percentages = self._builder.written_bounds, self._percentages
        watched = rows if written else rows[bounds == 0]
        for key in ((row, side) for row in watched.tolist()):
            percentages.pop(key, None)
            if tolerance.vanishes_at(self._bounds[side][key[0]]):
                percentages[key] = None
            elif tolerance.percent and tolerance.amount and key in written:
                percentages[key] = written[key]

    def same_as(self, other: Softening) -> bool:
        return all(np.array_equal(self._amounts[s], other._amounts[s]) for s in self._amounts)

    def commit(self) -> None:
        builder = self._builder
        builder.change(
            lower_tolerance=self._amounts["lower"], upper_tolerance=self._amounts["upper"]
        )
        builder.percentages = self._percentages
        if self._disputed:
            names = listed([builder.data().row_names.all[i] for i in self._disputed])
            builder.notices += (f"Different tolerances were given for {names}; the last holds.",)
