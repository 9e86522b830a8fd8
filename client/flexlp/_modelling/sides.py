"""Named figures in a row's bound. The row holds each as a product, and its sides hold the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexlp._core.data import INFINITE, ProblemData
from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.products import Product, Products
from flexlp._core.trapezoids import Trapezoids
from flexlp._core.validation import bounds
from flexlp._modelling.expressions import is_number
from flexlp._modelling.fuzzy import Fuzzy, one_number, parts_of
from flexlp._modelling.named import ZERO, Parts, collected

SIDES = ("lower", "upper")


def is_side(bound: Any) -> bool:
    return bound is not None and not (is_number(bound) and abs(bound) >= INFINITE)


def names_apart(sides: Sequence[Any], place: str) -> tuple[list[Any], list[Product]]:
    """The lower and upper side without their named figures, and those as the row's products."""
    parts = [parts_of(side) for side in sides]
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


def with_bounds(
    data: ProblemData, i: int, given: Sequence[Any]
) -> tuple[ProblemData, list[Product], list[str]]:
    """With these sides of row i, where None keeps one. Also the products added, and notices."""
    place, products = data.row_names.describe(i), data.fuzzy_products
    own = [product for _, product in products.take(products.rows == i).each()]
    earlier = [p for p in own if p.name and not p.terms]
    kept = Parts({p.name: (p.corners, -p.constant) for p in earlier}, ZERO)
    parts, values, changes = list[Parts | None](), [], dict[str, Any]()
    for side, bound in zip(SIDES, given, strict=True):
        if bound is None:
            values.append(float(getattr(data, side)[i]))
            parts += [kept] * is_side(values[-1])
            continue
        corners = one_number(bound, f"{place}: {side}")
        if named := parts_of(bound):
            corners = named.rest
        values.append(Fuzzy(*corners).expected if corners else bound)
        parts += [named] * is_side(bound)
        numbers = Trapezoids(np.array([i]), np.array(corners or ZERO)[:, None])
        if (fuzzy := getattr(data, f"fuzzy_{side}")).size or corners:
            changes[f"fuzzy_{side}"] = fuzzy.updated(numbers)  # a crisp side drops earlier corners
    added = shared_figures(parts or [None], place)
    for side, value in zip(SIDES, bounds(values[0], values[1], place), strict=True):
        changes[side] = sides = getattr(data, side).copy()
        sides[i], key = value, f"{side}_tolerance"
        changes[key] = np.where(np.isinf(sides), 0.0, getattr(data, key))
    now = collected([*(p for p in own if p.terms or not p.name), *added], place)
    if earlier or added:
        before, after = products.take(products.rows < i), products.take(products.rows > i)
        changes["fuzzy_products"] = before.followed_by(Products.of((i, p) for p in now), after)
    notices = []
    if gone := sorted({p.name for p in earlier} - {p.name for p in added}):
        notices.append(f"The new bound of {place} takes the place of {listed(gone)}.")
    if stayed := [p.name for p in own if p.name and p.terms and p.constant]:
        notices.append(
            f"In {place}, the bracket of {listed(stayed)} keeps its constant beside the new bound."
        )
    return replace(data, **changes), added, notices
