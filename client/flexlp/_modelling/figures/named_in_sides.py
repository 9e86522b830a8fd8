"""Named figures in a row's bound. The row holds each as a product, and its sides hold the rest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.problem.data import INFINITE
from flexlp._core.problem.products import Product
from flexlp._core.problem.validation import collected
from flexlp._modelling.algebra.expressions import is_number
from flexlp._modelling.figures.fuzzy import Fuzzy, parts_of
from flexlp._modelling.figures.named import Parts

SIDES = ("lower", "upper")


def is_side(bound: Any) -> bool:
    return bound is not None and not (is_number(bound) and abs(bound) >= INFINITE)


def names_apart(sides: Sequence[Any], place: str) -> tuple[list[Any], list[Product]]:
    """The lower and upper side without their named figures, and those as the row's products."""
    parts = parts_of(sides[0]), parts_of(sides[1])
    if not any(parts):
        return list(sides), []
    rests = [Fuzzy(*own.rest) if own else side for own, side in zip(parts, sides, strict=True)]
    pairs = zip(parts, sides, strict=True)
    return rests, shared_figures([own for own, side in pairs if is_side(side)], place)


def shared_figures(parts: Sequence[Parts | None], place: str) -> list[Product]:
    """Of the sides that a row has. A product bears on both, so they must agree."""
    first, last = (own.alone(-1.0) if own else [] for own in (parts[0], parts[-1]))
    if first != last:
        collected(first + last, place)  # one name for two figures is the likelier slip
        pairs = ((first, last), (last, first))
        names = sorted({p.name for own, other in pairs for p in own if p not in other})
        raise InvalidInputError(
            f"{place}: its lower and upper side differ in {listed(names)}, and a named figure must "
            "be the same in both; give each side a row of its own"
        )
    return first
