"""All of a problem that differs between scenarios, as a function of its figures."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.figures.measures import settled
from flexlp._core.problem.data import Floats, Ints, ObjectiveData, ProblemData
from flexlp._core.problem.products import NO_PRODUCTS, Products
from flexlp._core.problem.trapezoids import NONE, Trapezoids, cell_keys

_CONSTANT, _LOWER, _UPPER = range(3)  # columns after the variables', for what multiplies none
_CRISP = -1  # in place of a figure


class Realised(NamedTuple):
    """Each has a line for each scenario."""

    entries: Floats
    """In the cells of `Recourse`."""
    constants: Floats
    """That each part adds to its entries."""
    lower: Floats
    upper: Floats


class Recourse:
    """Its *parts* are the rows that are copied, and then the objectives.

    An objective's crisp costs on what is decided now are the same in every scenario, and left out.
    """

    def __init__(self, data: ProblemData, rows: Ints) -> None:
        assert data.later is not None
        self.rows, self._data, self._later = rows, data, data.later
        self._width = len(data.integer)
        self._places = np.full(len(data.lower), -1)
        self._places[rows] = np.arange(len(rows))
        uses = self._uses()
        firsts, numbers = np.unique(uses.firsts, return_inverse=True)
        self.corners, self.names = uses.corners[:, firsts], uses.names[firsts]
        """Of each figure. Those of the rows come first, so the objectives do not renumber them."""
        terms = [*self._crisp_terms(), *self._terms_of(uses, numbers)]
        parts, columns, factors, figures = (
            np.concatenate(each)
            for each in zip(*(np.broadcast_arrays(*term) for term in terms), strict=True)
        )
        order = (keys := cell_keys(parts, columns)).argsort(kind="stable")
        self._factors, self._figures = factors[order], figures[order]
        keys, self._starts = np.unique(keys[order], return_index=True)
        self._parts, self._columns = keys >> 32, keys & 0xFFFFFFFF
        self._is_cell = self._columns < self._width
        self.parts, self.columns = self._parts[self._is_cell], self._columns[self._is_cell]
        """Of each cell."""

    @property
    def terms(self) -> int:
        """How many numbers a scenario takes to work out."""
        return len(self._factors)

    def at(self, values: Floats) -> Realised:
        """`values` has a line for each scenario, and a column for each figure."""
        data, rows, count = self._data, self.rows, len(values)
        terms = np.c_[values, np.ones(count)][:, self._figures] * self._factors
        sums = settled(*(np.add.reduceat(t, self._starts, axis=1) for t in (terms, np.abs(terms))))
        rest, others = np.zeros((count, 3, len(rows) + len(data.objectives))), ~self._is_cell
        rest[:, self._columns[others] - self._width, self._parts[others]] = sums[:, others]
        upper = np.where(np.isinf(data.upper[rows]), np.inf, rest[:, _UPPER, : len(rows)])
        lower = np.where(np.isinf(data.lower[rows]), -np.inf, rest[:, _LOWER, : len(rows)])
        lower = np.where(data.equalities[rows], upper, lower)
        return Realised(sums[:, self._is_cell], rest[:, _CONSTANT], lower, upper)

    def common_part(self, objective: ObjectiveData) -> ObjectiveData:
        """What is left out of this objective here."""
        costs = np.where(self._later, 0.0, objective.coefficients)
        costs[objective.fuzzy_coefficients.keys] = 0.0
        return replace(
            objective,
            coefficients=costs,
            constant=0.0 if objective.fuzzy_constant else objective.constant,
            fuzzy_coefficients=NONE,
            fuzzy_constant=None,
            fuzzy_products=NO_PRODUCTS,
            worst_share=None,
        )

    def _uses(self) -> Products:
        """Of every figure, with a part in place of the row. An equality has one, in its upper."""
        data, places, width = self._data, self._places, self._width
        cells, products, upper = data.fuzzy_coefficients, data.fuzzy_products, data.fuzzy_upper
        lower = data.fuzzy_lower.take(~data.equalities[data.fuzzy_lower.keys])
        found = [
            _times(places[cells.rows], cells.columns, cells),
            products._replace(rows=places[products.rows]),
            _times(places[lower.keys], width + _LOWER, lower),
            _times(places[upper.keys], width + _UPPER, upper),
        ]
        for part, objective in enumerate(data.objectives, len(self.rows)):
            costs, products = objective.fuzzy_coefficients, objective.fuzzy_products
            constant = {0: objective.fuzzy_constant} if objective.fuzzy_constant else {}
            found += [
                _times(part, costs.keys, costs),
                products._replace(rows=products.rows + part),
                _times(part, width + _CONSTANT, Trapezoids.of(constant)),
            ]
        uses = NO_PRODUCTS.followed_by(*found)
        return uses.take(uses.rows >= 0)

    def _terms_of(self, uses: Products, numbers: Ints) -> list[tuple[Any, ...]]:
        """Parts, columns, factors and figures. A figure that stands alone moves its row's sides."""
        is_side = (uses.lengths == 0) & (uses.rows < len(self.rows))
        stays = ~is_side & (uses.constants != 0)
        constants = ((stays, _CONSTANT, 1), (is_side, _LOWER, -1), (is_side, _UPPER, -1))
        return [
            (uses.rows[uses.owners], uses.columns, uses.coefficients, numbers[uses.owners]),
            *(
                (uses.rows[own], self._width + column, sign * uses.constants[own], numbers[own])
                for own, column, sign in constants
            ),
        ]

    def _crisp_terms(self) -> list[tuple[Any, ...]]:
        data, places = self._data, self._places
        parts, keys = places[data.entry_rows], cell_keys(data.entry_rows, data.columns)
        own = (parts >= 0) & ~np.isin(keys, data.fuzzy_coefficients.keys)
        terms: list[tuple[Any, ...]] = [
            (parts[own], data.columns[own], data.coefficients[own], _CRISP)
        ]
        for column, sides, fuzzy in (
            (_LOWER, data.lower, data.fuzzy_lower),
            (_UPPER, data.upper, data.fuzzy_upper),
        ):
            rows = np.setdiff1d(self.rows[np.isfinite(sides[self.rows])], fuzzy.keys)
            terms.append((places[rows], self._width + column, sides[rows], _CRISP))
        for part, objective in enumerate(data.objectives, len(self.rows)):
            costs = objective.coefficients * self._later
            columns = np.setdiff1d(np.flatnonzero(costs), objective.fuzzy_coefficients.keys)
            terms.append((part, columns, costs[columns], _CRISP))
        return terms


def _times(parts: Any, columns: Any, numbers: Trapezoids) -> Products:
    """Each number as a figure of its own, times one column."""
    count, each = numbers.size, np.ones(numbers.size, np.int64)
    bracket = (each, columns * each, np.ones(count), np.zeros(count))
    return Products(parts * each, numbers.corners, *bracket, np.full(count, "", object))
