"""Soft bounds, and switched capacities: rows a.x <= u y with one binary y."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, Floats, Ints, ProblemData, rows_multiplied_out


class Switches(NamedTuple):
    """Of several capacities."""

    columns: Ints
    sizes: Floats
    """Their coefficients, as expected where they are fuzzy."""


def bound_name(variable: str) -> str:
    return f"bound of {variable}"


def switch_entries(data: ProblemData) -> Ints:
    """For each row, the matrix entry of the one binary that makes room in it, or else -1."""
    rows, count = data.entry_rows, len(data.lower)
    outward = np.isfinite(data.upper) * 1.0 - np.isfinite(data.lower)
    opens = np.flatnonzero(data.binary[data.columns] & (outward[rows] * data.coefficients < 0))
    entries = np.full(count, -1)
    entries[rows[opens]] = opens
    alone = np.bincount(rows[opens], minlength=count) == 1
    return np.where(alone & (np.diff(data.row_starts) > 1), entries, -1)


def switched_rows(data: ProblemData) -> Bools:
    """Those of the form a.x <= u y, with no constant."""
    data = rows_multiplied_out(data)
    at_zero: Bools = (data.lower == 0) | (data.upper == 0)
    return (switch_entries(data) >= 0) & at_zero


def has_fuzzy_figures(data: ProblemData) -> Bools:
    """By row."""
    found = np.zeros(len(data.lower), bool)
    for rows in (
        *(data.fuzzy_coefficients.rows, data.fuzzy_products.rows),
        *(data.fuzzy_lower.keys, data.fuzzy_upper.keys),
    ):
        found[rows] = True
    return found


def require_capacities(data: ProblemData, rows: Ints) -> Switches:
    data = rows_multiplied_out(data)
    entries = switch_entries(data)[rows]
    for i in rows[entries < 0][:1].tolist():
        raise InvalidInputError(
            f"{data.row_names.describe(i)}: is no switched capacity, such as x <= 100 * open with "
            "one binary variable on the right"
        )
    return Switches(data.columns[entries], data.coefficients[entries])


def with_larger_capacities(data: ProblemData, shares: Floats | float) -> Floats:
    """The matrix's entries, with each capacity raised by this share of its tolerance."""
    rows, coefficients = np.array(data.capacities, int), data.coefficients.copy()
    require_capacities(data, rows)
    gains = (
        np.broadcast_to(shares, len(data.lower))[rows]
        * (data.lower_tolerance - data.upper_tolerance)[rows]
    )
    coefficients[switch_entries(data)[rows]] += gains
    return coefficients
