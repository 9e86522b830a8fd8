"""Changing the tolerances of rows that already exist."""

import numpy as np

from flexlp._core.data import Ints
from flexlp._core.errors import InvalidInputError
from flexlp._core.tolerance import Tolerance
from flexlp._core.validation import number
from flexlp._modelling.builder import Builder


class Softener:
    """Gathers changes, so that a sheet with one bad line leaves the problem as it was."""

    def __init__(self, builder: Builder) -> None:
        data = builder.data()
        self._builder = builder
        self._bounds = {"lower": data.lower, "upper": data.upper}
        self._amounts = {"lower": data.lower_tolerance.copy(), "upper": data.upper_tolerance.copy()}
        self._zero_percent = set(builder.zero_percent)

    def set(self, rows: Ints, tolerances: dict[str, Tolerance], place: str) -> None:
        if not tolerances:
            raise InvalidInputError(f"{place}: no tolerance is given")
        for side, tolerance in tolerances.items():
            bounds = self._bounds[side][rows]
            # One tolerance for both sides is the same object twice, and softens those there are.
            for_both = tolerances.get("lower") is tolerances.get("upper")
            if tolerance.amount and not for_both and np.isinf(bounds).all():
                raise InvalidInputError(f"{place}: has a {side}_tolerance but no {side} side")
            amounts = tolerance.of_each(bounds)
            number(amounts.max(initial=0.0), f"{place}: tolerance")
            self._amounts[side][rows] = amounts
            self._zero_percent.difference_update((i, side) for i in rows[bounds == 0].tolist())
            self._zero_percent.update(
                (i, side) for i in rows[tolerance.vanishes_at(bounds)].tolist()
            )

    def same_as(self, other: "Softener") -> bool:
        return all(np.array_equal(self._amounts[s], other._amounts[s]) for s in self._amounts)

    def commit(self) -> None:
        self._builder.change(
            lower_tolerance=self._amounts["lower"], upper_tolerance=self._amounts["upper"]
        )
        self._builder.zero_percent = self._zero_percent
