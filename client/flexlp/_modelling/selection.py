"""Which rows and sides a tolerance is for."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fnmatch import translate
from typing import Any
from unicodedata import normalize

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._core.problem.data import Floats, Ints, Names, ProblemData
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.validation import number

NO_BOUND = "has no bound to soften; one of 0 takes an amount as lower_tolerance or upper_tolerance"
_BOOKKEEPING = ("c_e_ONE_VAR_CONSTANT", "_dummy")
"""The rows by which Pyomo and PuLP write constants. No pattern means them."""


def by_keyword(tolerance: Any, lower: Any, upper: Any) -> dict[str, Any]:
    return {"tolerance": tolerance, "lower_tolerance": lower, "upper_tolerance": upper}


def side_tolerances(given: Mapping[str, Any], place: str) -> dict[str, Tolerance]:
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


def named(names: Names, name: str) -> int | None:
    # An accented letter has two encodings that look the same.
    spellings = (name, normalize("NFC", name), normalize("NFD", name))
    positions = names.positions
    return next((positions[spelling] for spelling in spellings if spelling in positions), None)


def select_rows(data: ProblemData, pattern: str | None) -> Ints:
    """Every inequality for None; else the row of that name; else those that match * and ?."""
    if pattern is None:
        return np.flatnonzero(~data.equalities)
    return select(data.row_names, pattern)


def select(names: Names, pattern: str) -> Ints:
    if not isinstance(pattern, str):
        raise InvalidInputError(f"{names.kind}s: must be a name or a pattern, got {shown(pattern)}")
    if (position := named(names, pattern)) is not None:
        return np.array([position])
    # Brackets are common in row names, so they stand for themselves.
    matches = re.compile(translate(normalize("NFC", pattern).replace("[", "[[]"))).match
    found = [
        i
        for i, name in enumerate(names.all)
        if matches(normalize("NFC", name)) and name not in _BOOKKEEPING
    ]
    if not found:  # the name of a family stands for its rows
        found = [i for i, name in enumerate(names.all) if name.startswith(f"{pattern}[")]
    if not found:
        hint = suggestion(pattern.replace("*", ""), names.all)
        raise UnknownNameError(f"no {names.kind} matches {shown(pattern)}{hint}")
    return np.array(found)


def rows_unless_variables(data: ProblemData, pattern: str | None) -> Ints | None:
    """As `select_rows`, but None where the pattern matches no row and some variable."""
    try:
        return select_rows(data, pattern)
    except UnknownNameError as no_row:
        try:
            select(data.variable_names, str(pattern))
        except UnknownNameError:
            raise no_row from None
        return None


def bound_amounts(
    tolerances: dict[str, Tolerance], lower: Floats, upper: Floats, place: str, strict: bool = True
) -> dict[str, Floats]:
    """For each side given. One for both leaves a bound of 0, which is a sign and not a limit."""
    for_both, amounts = tolerances.get("lower") is tolerances.get("upper"), {}
    for side, tolerance in tolerances.items():
        bounds = lower if side == "lower" else upper
        amounts[side] = tolerance.of_each(bounds) * ((bounds != 0) | (not for_both))
        number(amounts[side].max(initial=0.0), f"{place}: tolerance")
        if strict and tolerance.amount and not for_both and not amounts[side].any():
            cause = "a percentage of 0 is 0" if np.isfinite(bounds).any() else "there is none"
            raise InvalidInputError(f"{place}: cannot soften the {side} bound, since {cause}")
    return amounts
