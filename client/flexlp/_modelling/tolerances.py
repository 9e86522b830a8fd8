"""Which rows and sides a tolerance is for."""

from __future__ import annotations

import re
from fnmatch import translate
from typing import Any
from unicodedata import normalize

import numpy as np

from flexlp._core.data import Ints, ProblemData
from flexlp._core.errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._core.tolerance import Tolerance

_BOOKKEEPING = ("c_e_ONE_VAR_CONSTANT", "_dummy")
"""The rows by which Pyomo and PuLP write constants. No pattern means them."""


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


def row_named(data: ProblemData, name: str) -> int | None:
    # An accented letter has two encodings that look the same.
    spellings = (name, normalize("NFC", name), normalize("NFD", name))
    positions = data.row_names.positions
    return next((positions[spelling] for spelling in spellings if spelling in positions), None)


def select_rows(data: ProblemData, pattern: str | None) -> Ints:
    """Every inequality for None; else the row of that name; else those that match * and ?."""
    if pattern is None:
        return np.flatnonzero(~data.equalities)
    names = data.row_names
    if not isinstance(pattern, str):
        raise InvalidInputError(f"rows: must be a name or a pattern, got {shown(pattern)}")
    if (row := row_named(data, pattern)) is not None:
        return np.array([row])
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
        raise UnknownNameError(f"no row matches {shown(pattern)}{hint}")
    return np.array(found)
