"""Making the figures of an existing problem fuzzy. A fuzzy one keeps its likeliest values.

A figure times a bracket takes the spread as the one figure that it is. A named figure may be in
use elsewhere, and is left as it is.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import (
    Bools,
    Ints,
    ObjectiveData,
    ProblemData,
    with_coefficients,
    with_costs,
    with_sides,
)
from flexlp._core.problem.products import Products
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.trapezoids import Trapezoids, cell_keys
from flexlp._core.problem.validation import checked_products, checked_trapezoids

Spreads = tuple[Tolerance, Tolerance]


def _spread(keys: Ints, crisp: np.ndarray, earlier: Trapezoids, by: Spreads) -> Trapezoids:
    """The numbers at `keys`, and those that are fuzzy already."""
    every = np.union1d(keys, earlier.keys).astype(np.int64)
    corners = np.zeros((4, len(every)))
    corners[:, np.searchsorted(every, keys)] = crisp
    corners[:, np.searchsorted(every, earlier.keys)] = earlier.corners
    corners[0] = corners[1] - by[0].of_each(corners[1])
    corners[3] = corners[2] + by[1].of_each(corners[2])
    return checked_trapezoids(Trapezoids(every, corners), "spread", lambda _: "too wide")


def _spread_figures(products: Products, chosen: Bools, by: Spreads) -> Products:
    at, corners = np.flatnonzero(chosen & ~products.is_named), products.corners.copy()
    corners[:, at] = _spread(at[:0], np.zeros(0), Trapezoids(at, corners[:, at]), by).corners
    return checked_products(products._replace(corners=corners), "spread")


def spread_costs(objective: ObjectiveData, by: Spreads) -> ObjectiveData:
    products = objective.fuzzy_products
    products = _spread_figures(products, products.lengths > 0, by)
    objective = replace(objective, fuzzy_products=products)
    costs, keys = objective.coefficients, np.flatnonzero(objective.coefficients)
    return with_costs(objective, _spread(keys, costs[keys], objective.fuzzy_coefficients, by))


def spread_coefficients(data: ProblemData, rows: Ints, by: Spreads) -> ProblemData:
    products = data.fuzzy_products
    brackets = np.isin(products.rows, rows) & (products.lengths > 0)
    data = replace(data, fuzzy_products=_spread_figures(products, brackets, by))
    chosen, earlier = np.isin(data.entry_rows, rows), data.fuzzy_coefficients
    keys = cell_keys(data.entry_rows[chosen], data.columns[chosen])
    earlier = earlier.take(np.isin(earlier.rows, rows))
    return with_coefficients(data, _spread(keys, data.coefficients[chosen], earlier, by))


def named_bounds(data: ProblemData) -> Products:
    products = data.fuzzy_products
    return products.take(products.is_named & (products.lengths == 0))


def spread_bounds(data: ProblemData, rows: Ints, by: Spreads) -> ProblemData:
    rows = rows[~np.isin(rows, named_bounds(data).rows)]
    for side in ("lower", "upper"):
        values, earlier = getattr(data, side), getattr(data, f"fuzzy_{side}")
        keys, earlier = rows[np.isfinite(values[rows])], earlier.take(np.isin(earlier.keys, rows))
        data = with_sides(data, side, _spread(keys, values[keys], earlier, by))
    return data
