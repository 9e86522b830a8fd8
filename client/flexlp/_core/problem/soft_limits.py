"""Soft bounds and switched capacities, and the rows that they stand for.

A soft bound is a soft row of its variable alone. A capacity a.x <= u y that is soft by p keeps its
own row, and gains the crisp twin a.x <= (u + p) y, so that a closed site stays closed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, Floats, Ints, Names, ProblemData
from flexlp._core.problem.preferences import Preferences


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
    at_zero: Bools = (data.sided.lower == 0) | (data.sided.upper == 0)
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


def require_capacities(data: ProblemData, rows: Ints) -> Ints:
    """Their switches' entries."""
    entries = switch_entries(data)[rows]
    for i in rows[entries < 0][:1].tolist():
        raise InvalidInputError(
            f"{data.row_names.describe(i)}: is no switched capacity, such as x <= 100 * open with "
            "one binary variable on the right"
        )
    for i in rows[has_fuzzy_figures(data)[rows]][:1].tolist():
        raise InvalidInputError(
            f"{data.row_names.describe(i)}: a capacity tolerance does not go with fuzzy numbers in "
            "the same row"
        )
    return entries


def with_larger_capacities(data: ProblemData, shares: Floats | float) -> Floats:
    """The matrix's entries, with each capacity raised by this share of its tolerance."""
    rows, coefficients = np.array(data.capacities, int), data.coefficients.copy()
    gains = (
        np.broadcast_to(shares, len(data.lower))[rows]
        * (data.lower_tolerance - data.upper_tolerance)[rows]
    )
    coefficients[require_capacities(data, rows)] += gains
    return coefficients


def with_soft_limits_as_rows(data: ProblemData) -> ProblemData:
    """The same plans by rows alone. The twins follow the user's rows, and then come the bounds."""
    if not data.has_soft_limits:
        return data
    twins, soft = np.array(data.capacities, int), np.flatnonzero(data.soft_bounds)
    widened = with_larger_capacities(data, 1.0)
    copied, (below, above) = np.isin(data.entry_rows, twins), data.variable_tolerances[:, soft]
    sizes = np.append(np.diff(data.row_starts)[twins], np.ones(len(soft), int))
    names = [*data.row_names.all, *(data.row_names.all[i] for i in twins.tolist())]
    for j in soft.tolist():
        name = bound_name(data.variable_names.all[j])
        while name in data.row_names.positions:
            name = f"the {name}"
        names.append(name)

    def by_row(own: Floats, of_bounds: Floats | float, of_twins: float | None = None) -> Floats:
        second = own[twins] if of_twins is None else np.full(len(twins), of_twins)
        return np.concatenate([own, second, np.broadcast_to(of_bounds, len(soft))])

    lower, upper = data.widest_bounds
    return replace(
        data,
        variable_lower=lower,
        variable_upper=upper,
        row_names=Names("row", len(names), names),
        row_starts=np.append(data.row_starts, data.row_starts[-1] + sizes.cumsum()).astype(
            np.int32
        ),
        columns=np.concatenate([data.columns, data.columns[copied], soft]).astype(np.int32),
        coefficients=np.concatenate([data.coefficients, widened[copied], np.ones(len(soft))]),
        lower=by_row(data.lower, np.where(below > 0, data.variable_lower[soft], -np.inf)),
        upper=by_row(data.upper, np.where(above > 0, data.variable_upper[soft], np.inf)),
        lower_tolerance=by_row(data.lower_tolerance, below, 0.0),
        upper_tolerance=by_row(data.upper_tolerance, above, 0.0),
        weights=by_row(data.weights, 1.0),
        confidences=None if data.confidences is None else by_row(data.confidences, np.nan),
        budgets=None if data.budgets is None else by_row(data.budgets, np.nan),
        preferences=data.preferences and data.preferences.followed_by(Preferences.none(len(sizes))),
        bound_tolerances=None,
        capacities=(),
    )
