"""Tolerances as people state them: an amount or a percentage, for a row or a name pattern."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fnmatch import translate
from typing import Any
from unicodedata import normalize

import numpy as np

from flexlp._data import INFINITE, Floats, Ints, Names, ObjectiveData, ProblemData
from flexlp._errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._validation import number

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

    def vanishes_at(self, bound: Any) -> Any:
        return (bound == 0) & (self.percent and self.amount > 0)


def side_tolerances(given: dict[str, Any], place: str) -> dict[str, Tolerance]:
    """The tolerance of each side that has one, keyed 'lower' and 'upper'."""
    parsed = {
        key: Tolerance.parse(value, f"{place}: {key}")
        for key, value in given.items()
        if value is not None
    }
    if "tolerance" not in parsed:
        return {key.removesuffix("_tolerance"): value for key, value in parsed.items()}
    if len(parsed) > 1:
        raise InvalidInputError(
            f"{place}: give either tolerance, or lower_tolerance and upper_tolerance, not both"
        )
    return {"lower": parsed["tolerance"], "upper": parsed["tolerance"]}


def with_goal(
    objective: ObjectiveData, aspiration: Any, tolerance: Any, place: str
) -> ObjectiveData:
    """`objective` with this goal, where a percentage is one of the aspiration."""
    if aspiration is not None:
        aspiration = number(aspiration, f"{place}.aspiration")
    if tolerance is not None:
        place = f"{place}.tolerance"
        parsed = Tolerance.parse(tolerance, place)
        if parsed.percent and not aspiration:
            raise InvalidInputError(
                f"{place}: a percentage needs a nonzero aspiration to be a percentage of; "
                "give one, or give the tolerance as an amount"
            )
        tolerance = number(parsed.of(aspiration or 0.0), place)
    return replace(objective, aspiration=aspiration, tolerance=tolerance)


def select_rows(data: ProblemData, pattern: str | None) -> Ints:
    """Every inequality for None; else the row of that name; else those that match * and ?."""
    if pattern is None:
        return np.flatnonzero(data.lower != data.upper)
    names = data.row_names
    if not isinstance(pattern, str):
        raise InvalidInputError(f"rows: must be a name or a pattern, got {shown(pattern)}")
    # An accented letter has two encodings that look the same.
    for spelling in (pattern, normalize("NFC", pattern), normalize("NFD", pattern)):
        if spelling in names.positions:
            return np.array([names.positions[spelling]])
    # Brackets are common in row names, so they stand for themselves.
    matches = re.compile(translate(normalize("NFC", pattern).replace("[", "[[]"))).match
    found = [i for i, name in enumerate(names.all) if matches(normalize("NFC", name))]
    if not found:
        hint = suggestion(pattern.replace("*", ""), names.all)
        raise UnknownNameError(f"no row matches {shown(pattern)}{hint}")
    return np.array(found)


def zero_bound_notice(rows: list[int], names: Names) -> str:
    listed = ", ".join(shown(names.all[i]) for i in rows[:3])
    more = f" and {len(rows) - 3} more" if len(rows) > 3 else ""
    return (
        f"A percentage of a zero bound is zero, so that side stays crisp in {listed}{more}. "
        "Give an absolute tolerance to soften it."
    )
