"""Named figures: each is one figure wherever it appears, so its uses are kept as products."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flexlp._core.problem.products import Product
from flexlp._core.problem.trapezoids import Corners
from flexlp._core.problem.validation import checked_product, corners, one_name_for_two
from flexlp._modelling.algebra.expressions import Expression, fuzzy_text

ZERO: Corners = (0.0, 0.0, 0.0, 0.0)
_SHOWN_FIGURES = 8


class Parts(NamedTuple):
    """A fuzzy number as multiples of named figures, plus what has no name."""

    figures: Mapping[str, tuple[Corners, float]]
    rest: Corners

    @staticmethod
    def of(constants: Expression) -> Parts:
        """From a sum of fuzzy and crisp numbers."""
        leaves, factors, constant = constants._flatten()
        rest: tuple[float, ...] = (constant,) * 4
        known, totals = dict[str, Corners](), dict[str, float]()
        for leaf, factor in zip(leaves, factors, strict=True):
            if leaf.name:
                remember(known, leaf.name, leaf.corners, "Fuzzy")
                totals[leaf.name] = totals.get(leaf.name, 0.0) + factor
            else:
                rest = _plus(rest, leaf.corners, factor)
        figures = {name: (known[name], totals[name]) for name in sorted(totals) if totals[name]}
        return Parts(figures, corners(rest, "Fuzzy"))

    @property
    def corners(self) -> Corners:
        total: tuple[float, ...] = self.rest
        for figure, factor in self.figures.values():
            total = _plus(total, figure, factor)
        return corners(total, "Fuzzy")

    def times(self, column: int) -> list[Product]:
        """The named figures, as the coefficient of this variable."""
        return [Product(c, {column: f}, 0.0, name) for name, (c, f) in self.figures.items()]

    def alone(self, sign: float = 1.0) -> list[Product]:
        """The named figures, as a constant."""
        return [Product(c, {}, sign * f, name) for name, (c, f) in self.figures.items()]

    def __repr__(self) -> str:
        words = [
            f"{factor:g}*" * (factor != 1) + fuzzy_text(figure, name)
            for name, (figure, factor) in list(self.figures.items())[:_SHOWN_FIGURES]
        ]
        if len(self.figures) > _SHOWN_FIGURES:
            words.append(f"... ({len(self.figures) - _SHOWN_FIGURES} more)")
        if self.rest != ZERO or not words:
            crisp = words and self.rest[0] == self.rest[3]
            words.append(f"{self.rest[0]:g}" if crisp else fuzzy_text(self.rest))
        return " + ".join(words).replace(") + -", ") - ")


def _plus(total: Iterable[float], figure: Corners, factor: float) -> tuple[float, ...]:
    ordered = figure[::-1] if factor < 0 else figure
    return tuple(a + factor * b for a, b in zip(total, ordered, strict=True))


def remember(known: dict[str, Corners], name: str, figure: Corners, place: str) -> None:
    if known.setdefault(name, figure) != figure:
        raise one_name_for_two(name, known[name], figure, place)


def collected(products: Iterable[Product], place: str) -> tuple[Product, ...]:
    """Of one row or objective: the unnamed ones, and then one for each name that does not cancel.

    They go by name, so that the order in which terms were written makes no difference.
    """
    found, known = list[Product](), dict[str, Corners]()
    brackets, constants = dict[str, dict[int, float]](), dict[str, float]()
    for product in products:
        if not (name := product.name):
            found.append(product)
            continue
        remember(known, name, product.corners, place)
        constants[name] = constants.get(name, 0.0) + product.constant
        bracket = brackets.setdefault(name, {})
        for j, value in product.terms.items():
            bracket[j] = bracket.get(j, 0.0) + value
    for name in sorted(known):
        terms = {j: value for j, value in brackets[name].items() if value}
        if terms or constants[name]:
            found.append(checked_product(Product(known[name], terms, constants[name], name), place))
    return tuple(found)
