"""Each bracket that a figure multiplies, as one more variable with that fuzzy coefficient.

The sides are read with such a variable like any other. Its bracket then takes its place again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import listed
from flexlp._core.figures.measures import settled
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import (
    Floats,
    Ints,
    Names,
    ObjectiveData,
    ProblemData,
    compress,
    with_coefficients,
    with_costs,
)
from flexlp._core.problem.products import NO_PRODUCTS
from flexlp._core.problem.trapezoids import Trapezoids, cell_keys
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Reduced
from flexlp_server.reductions.origin import Origin
from flexlp_server.thresholds import DATA_NOISE


class Brackets:
    def __init__(self, reading: Reading, origin: Origin) -> None:
        self._reading, self._data, self._origin = reading, reading.data, origin
        self._products = NO_PRODUCTS.followed_by(*reading.data.all_products)
        self._first = reading.data.variable_names.count
        self._columns = self._first + np.arange(self._products.size)

    def as_variables(self) -> Reading:
        """They follow the user's variables. Their bounds only say which sign to read them at."""
        data, count, signs = self._data, self._products.size, self._signs()
        in_rows = data.fuzzy_products
        counts = np.cumsum([products.size for products in data.all_products])
        of_rows, *of_objectives, _ = np.split(self._columns, counts)

        def with_figures(objective: ObjectiveData, columns: Ints) -> ObjectiveData:
            figures = Trapezoids(columns.astype(np.int64), objective.fuzzy_products.corners)
            return with_costs(replace(objective, fuzzy_products=NO_PRODUCTS), figures)

        more = Extension(Reduced(data, self._origin))
        lower, upper = np.where(signs > 0, 0.0, -np.inf), np.where(signs < 0, 0.0, np.inf)
        more.columns(count, lower=lower, upper=upper)
        wide = more.done(fuzzy_products=NO_PRODUCTS).data
        wide = replace(wide, objectives=tuple(map(with_figures, wide.objectives, of_objectives)))
        figures = Trapezoids(cell_keys(in_rows.rows, of_rows), in_rows.corners)
        return replace(self._reading, data=with_coefficients(wide, figures))

    def _signs(self) -> Floats:
        """1 or -1 for a bracket that one reading serves, and 0 for one that needs both."""
        data, products = self._data, self._products

        def keeps_above_zero(least: Floats, constants: Floats) -> Floats:
            noise = DATA_NOISE * products.totals(np.abs(np.where(np.isinf(least), 0, least)))
            return np.asarray(products.totals(least) + constants >= -noise, float)

        least, most = products.term_ranges(data.variable_lower, data.variable_upper)
        signs = keeps_above_zero(least, products.constants)
        signs = np.where(signs, signs, -keeps_above_zero(-most, -products.constants))
        in_rows = signs[: data.fuzzy_products.size]
        in_rows[:] = np.where(in_rows, in_rows, self._signs_at_limits())
        return signs

    def _signs_at_limits(self) -> Floats:
        """Of the brackets that would not be convex, but whose product is the whole of its row.

        If both readings of the figure have one sign, such a row only limits the bracket, and what
        counts is the bracket's sign at the limit. It must be the same however much is tolerated.
        """
        data, (lower, upper) = self._data, self._reading.sides
        rows, corners = data.fuzzy_products.rows, data.fuzzy_products.corners
        parts = np.concatenate([data.entry_rows, data.fuzzy_coefficients.rows, rows])
        alone = np.bincount(parts, minlength=len(lower))[rows] == 1
        high, low = self._reading.in_rows(rows, corners)
        limits = np.array(
            [lower - data.lower_tolerance, lower, upper, upper + data.upper_tolerance]
        )[:, rows]
        limits[np.isinf(limits)] = 0.0
        above, below = (limits > 0).any(axis=0), (limits < 0).any(axis=0)
        at_zero = np.where(np.isfinite(upper[rows]), 1, -1)  # the way that the row would give
        side = np.select([above & below, above, below], [0, 1, -1], at_zero)
        usable = alone & (high < low) & (np.sign(high) == np.sign(low))
        return np.where(usable, side * np.sign(high), 0.0)

    def describe(self, column: int) -> str | None:
        """None for one of the user's variables."""
        if column < self._first:
            return None
        own = self._products.columns[self._products.owners == column - self._first]
        return f"the bracket with {listed([self._data.variable_names.all[j] for j in own])}"

    def put_back(self, crisp: ProblemData) -> ProblemData:
        """`crisp` without the brackets' variables. Any columns after them move up."""
        products, first, count = self._products, self._first, self._products.size
        kept = np.delete(np.arange(crisp.variable_names.count), self._columns)
        found = (crisp.columns >= first) & (crisp.columns < first + count)
        rows, factors = crisp.entry_rows[found], crisp.coefficients[found]
        used = products.at((crisp.columns[found] - first).astype(np.int64))
        keys, slots = np.unique(
            cell_keys(
                np.append(crisp.entry_rows[~found], rows[used.owners]),
                np.append(np.searchsorted(kept, crisp.columns[~found]), used.columns),
            ),
            return_inverse=True,
        )
        added = factors[used.owners] * used.coefficients
        values = _plus(np.zeros(len(keys)), slots, np.append(crisp.coefficients[~found], added))
        starts, columns, values = compress(keys >> 32, keys & 0xFFFFFFFF, values, len(crisp.lower))
        moved = -factors * used.constants

        def narrowed(objective: ObjectiveData) -> ObjectiveData:
            own, costs = objective.coefficients[self._columns], objective.coefficients[kept]
            costs = _plus(costs, products.columns, own[products.owners] * products.coefficients)
            constant = objective.constant + float(own @ products.constants)
            return replace(objective, coefficients=costs, constant=constant)

        return replace(
            crisp,
            variable_names=Names("variable", len(kept)),
            variable_lower=crisp.variable_lower[kept],
            variable_upper=crisp.variable_upper[kept],
            integer=crisp.integer[kept],
            objectives=tuple(map(narrowed, crisp.objectives)),
            row_starts=starts,
            columns=columns,
            coefficients=values,
            lower=_plus(crisp.lower, rows, moved),
            upper=_plus(crisp.upper, rows, moved),
        )


def _plus(values: Floats, places: Ints, added: Floats) -> Floats:
    sums, sizes = (np.bincount(places, parts, len(values)) for parts in (added, np.abs(added)))
    return settled(values + sums, np.abs(values) + sizes)
