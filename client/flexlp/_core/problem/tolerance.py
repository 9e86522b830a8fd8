"""A tolerance as people state it: an amount or a percentage."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import INFINITE, Floats, ObjectiveData
from flexlp._core.problem.validation import number

DECIMAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


@dataclass(frozen=True)
class Tolerance:
    amount: float
    percent: bool = False

    @staticmethod
    def parse(value: Any, place: str) -> Tolerance:
        """From a number, or from text such as '5' or '10%'."""
        if isinstance(value, Tolerance):
            return value
        if not isinstance(value, str):
            return Tolerance(number(value, place, negative=False))
        digits = value.strip().removesuffix("%").strip()
        if not DECIMAL.fullmatch(digits):
            raise InvalidInputError(
                f"{place}: must be a number or a percentage such as '10%', got {shown(value)}"
            )
        return Tolerance(number(float(digits), place, negative=False), "%" in value)

    def of(self, bound: float) -> float:
        """The absolute tolerance of a side at `bound`."""
        if abs(bound) >= INFINITE:
            return 0.0
        return self.amount * abs(bound) / 100 if self.percent else self.amount

    def of_each(self, bounds: Floats) -> Floats:
        finite = np.isfinite(bounds)
        if self.percent:
            return self.amount * np.abs(np.where(finite, bounds, 0.0)) / 100
        return np.where(finite, self.amount, 0.0)

    @property
    def as_percent(self) -> float:
        """0 for an amount."""
        return self.amount * self.percent

    def vanishes_at(self, bound: Any) -> Any:
        return (bound == 0) & (self.percent and self.amount > 0)


def with_goal(
    objective: ObjectiveData, aspiration: Any, tolerance: Any, place: str
) -> ObjectiveData:
    """`objective` with this goal, where a percentage is one of the aspiration, or else of z(1)."""
    percent = 0.0
    if aspiration is not None:
        aspiration = number(aspiration, f"{place}.aspiration")
    if tolerance is not None:
        place = f"{place}.tolerance"
        parsed = Tolerance.parse(tolerance, place)
        if parsed.percent and aspiration is None:
            return replace(
                objective, aspiration=None, tolerance=None, tolerance_percent=parsed.amount
            )
        if parsed.percent and not aspiration:
            raise InvalidInputError(
                f"{place}: a percentage needs a nonzero aspiration to be a percentage of; "
                "give the tolerance as an amount"
            )
        tolerance = number(parsed.of(aspiration or 0.0), place)
        carried_over = tolerance == objective.tolerance and aspiration != objective.aspiration
        percent = parsed.as_percent or objective.given_percent * carried_over
    return replace(
        objective,
        aspiration=aspiration,
        tolerance=tolerance,
        tolerance_percent=None,
        given_percent=percent,
    )


def stated_tolerance(objective: ObjectiveData) -> float | str | None:
    """As `with_goal` takes it."""
    percent = objective.tolerance_percent
    return objective.tolerance if percent is None else f"{percent!r}".removesuffix(".0") + "%"
