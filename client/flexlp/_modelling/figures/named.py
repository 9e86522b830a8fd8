"""Named figures: each is one figure wherever it appears, so its uses are kept as products."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from flexlp._core.problem.products import Product
from flexlp._core.problem.trapezoids import Corners
from flexlp._core.problem.validation import corners, remember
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
