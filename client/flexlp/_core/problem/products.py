"""Fuzzy numbers that each multiply a whole expression, as in `Fuzzy(4, 5, 6) * (a - b)`.

A product is added to its row or objective. The crisp arrays beside it hold nothing of it.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlp._core.problem.trapezoids import Corners, Trapezoids, cell_keys

_Floats = NDArray[np.float64]
_Ints = NDArray[np.int64]


class Product(NamedTuple):
    """One figure times a bracket: its terms by column, plus a constant."""

    corners: Corners
    terms: Mapping[int, float]
    constant: float
    name: str = ""
    """Products of one name are one figure."""


class Products(NamedTuple):
    rows: _Ints
    """Each product's row, never falling. In an objective they are all 0."""
    corners: _Floats
    """Four rows, with a column for each product's figure."""
    lengths: _Ints
    """How many of the columns and coefficients each bracket has."""
    columns: _Ints
    coefficients: _Floats
    constants: _Floats
    names: NDArray[np.object_]

    @staticmethod
    def of(products: Iterable[tuple[int, Product]]) -> Products:
        """From pairs of a row and a product."""
        pairs = list(products)
        brackets = [sorted(term for term in p.terms.items() if term[1]) for _, p in pairs]
        return Products(
            np.array([row for row, _ in pairs], np.int64),
            np.array([p.corners for _, p in pairs], float).reshape(-1, 4).T,
            np.array([len(terms) for terms in brackets], np.int64),
            np.array([j for terms in brackets for j, _ in terms], np.int64),
            np.array([value for terms in brackets for _, value in terms], float),
            np.array([p.constant for _, p in pairs], float),
            np.array([p.name for _, p in pairs], object),
        )

    @property
    def size(self) -> int:
        return len(self.rows)

    @property
    def starts(self) -> _Ints:
        return np.append(0, self.lengths.cumsum())

    @property
    def owners(self) -> _Ints:
        """The product of each term."""
        return np.arange(self.size).repeat(self.lengths)

    @property
    def is_named(self) -> NDArray[np.bool_]:
        return self.names.astype(bool)

    @property
    def firsts(self) -> _Ints:
        """For each product, the first that has its figure."""
        firsts, seen = np.arange(self.size), dict[str, int]()
        named = np.flatnonzero(self.is_named)
        firsts[named] = list(map(seen.setdefault, self.names[named], named.tolist()))
        return firsts

    def each(self) -> Iterable[tuple[int, Product]]:
        starts, columns, values = (
            a.tolist() for a in (self.starts, self.columns, self.coefficients)
        )
        for k, (a, b, c, d) in enumerate(self.corners.T.tolist()):
            span = slice(starts[k], starts[k + 1])
            terms = dict(zip(columns[span], values[span], strict=True))
            product = Product((a, b, c, d), terms, float(self.constants[k]), self.names[k])
            yield int(self.rows[k]), product

    def take(self, chosen: NDArray[np.bool_]) -> Products:
        return self._picked(chosen, chosen.repeat(self.lengths))

    def at(self, places: _Ints) -> Products:
        """These, in this order and as often as they are listed."""
        lengths = self.lengths[places]
        ends = (self.starts[places + 1] - lengths.cumsum()).repeat(lengths)
        return self._picked(places, np.arange(lengths.sum()) + ends)

    def _picked(self, products: NDArray[Any], terms: NDArray[Any]) -> Products:
        return Products(
            self.rows[products],
            self.corners[:, products],
            self.lengths[products],
            self.columns[terms],
            self.coefficients[terms],
            self.constants[products],
            self.names[products],
        )

    def of_rows(self, rows: NDArray[Any]) -> dict[int, list[Product]]:
        """Those of each of these rows."""
        found: dict[int, list[Product]] = {i: [] for i in rows.tolist()}
        for i, product in self.take(np.isin(self.rows, rows)).each():
            found[i].append(product)
        return found

    def with_rows(self, rows: Mapping[int, Iterable[Product]]) -> Products:
        """With these in place of those that their rows have, and all in the order of the rows."""
        others = self.take(~np.isin(self.rows, list(rows)))
        both = others.followed_by(Products.of((i, p) for i in rows for p in rows[i]))
        return both.at(both.rows.argsort(kind="stable"))

    def followed_by(self, *others: Products) -> Products:
        return Products._make(map(np.hstack, zip(self, *others, strict=True)))

    def totals(self, of_terms: Any) -> _Floats:
        """For each product, the sum over its terms."""
        return np.bincount(self.owners, of_terms, self.size).astype(float, copy=False)

    def brackets(self, x: _Floats) -> _Floats:
        """What each figure multiplies at this plan."""
        return self.totals(self.coefficients * x[self.columns]) + self.constants

    def term_ranges(self, lower: _Floats, upper: _Floats) -> tuple[_Floats, _Floats]:
        """The least and the most of each term, within these bounds on the variables."""
        ends = self.coefficients * np.array([lower[self.columns], upper[self.columns]])
        return ends.min(axis=0), ends.max(axis=0)

    def separable(self, lower: _Floats, upper: _Floats) -> NDArray[np.bool_]:
        """Where the figure has no name, and no two parts of its bracket can differ in sign.

        Every reading then finds the figure at the same corner for each part, so a fuzzy number
        for each part gives the same answers. A budget or a simulation does tell them apart.
        """
        least, most = self.term_ranges(lower, upper)
        falls = (self.totals(least < 0) > 0) | (self.constants < 0)
        rises = (self.totals(most > 0) > 0) | (self.constants > 0)
        return np.asarray(~(falls & rises) & ~self.is_named)

    def by_cell(self) -> Trapezoids:
        """Multiplied out: what the terms add to the coefficients, by `cell_keys`."""
        keys = cell_keys(self.rows[self.owners], self.columns)
        return _summed(keys, self.corners[:, self.owners], self.coefficients)

    def by_row(self) -> Trapezoids:
        """Multiplied out: what the constants add to the rows."""
        given = self.constants != 0
        return _summed(self.rows[given], self.corners[:, given], self.constants[given])


def _summed(keys: _Ints, corners: _Floats, factors: _Floats) -> Trapezoids:
    keys, slots = np.unique(keys, return_inverse=True)
    scaled = np.where(factors < 0, corners[::-1], corners) * factors
    return Trapezoids(keys, np.array([np.bincount(slots, c, len(keys)) for c in scaled], float))


NO_PRODUCTS = Products.of(())
