"""`set_bounds`. It works on a draft, since sides may cross until their tolerances follow."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.problem.data import Floats, Ints, ProblemData, rows_multiplied_out
from flexlp._core.problem.products import Product
from flexlp._core.problem.provenance import widened
from flexlp._core.problem.trapezoids import Trapezoids, expected
from flexlp._core.problem.validation import bounds, checked_bound_tolerances, collected
from flexlp._modelling.builder import Builder, many_bounds, with_samples
from flexlp._modelling.editing.set_tolerances import bound_edit, change_of
from flexlp._modelling.editing.softening import PATTERN, Softening
from flexlp._modelling.figures.fuzzy import one_number, parts_of, samples_of
from flexlp._modelling.figures.named import ZERO, Parts
from flexlp._modelling.figures.named_in_sides import SIDES, is_side, shared_figures
from flexlp._modelling.selection import NO_BOUND, bound_amounts, side_tolerances


def variable_bounds(
    builder: Builder, at: Ints, sides: Sequence[Any], tolerances: dict[str, object]
) -> Builder:
    """With these lower and upper bounds, where None keeps one."""
    old = builder.data()
    before = np.array([old.variable_lower, old.variable_upper])
    after, names = before.copy(), [old.variable_names.all[j] for j in at.tolist()]
    after[:, at] = many_bounds(
        names, *(before[k, at] if s is None else s for k, s in enumerate(sides))
    )
    percents = _with_closed(old.origins.bound_percents, old.variable_tolerances, before, after)
    origins = old.origins._replace(bound_percents=percents)
    data = replace(old, variable_lower=after[0], variable_upper=after[1], origins=origins)
    draft = builder.copy(replace(data, bound_tolerances=checked_bound_tolerances(data)))
    if given := side_tolerances(tolerances, place := "set_bounds"):
        at = at[~(old.binary & data.binary & ~old.soft_bounds)[at]]
        amounts = bound_amounts(given, after[0, at], after[1, at], place).values()
        if any(t.amount and not t.percent for t in given.values()) and not any(
            map(np.any, amounts)
        ):
            raise InvalidInputError(f"{place}: {NO_BOUND}")
        Softening(draft, [bound_edit(at, given, PATTERN, place)]).commit()
    draft.replace_data(draft.data())
    return draft


def row_sides(
    builder: Builder, pattern: str, rows: Ints, sides: Sequence[Any], tolerances: dict[str, object]
) -> tuple[Builder, list[str]]:
    """The same for the `rows` of this pattern. Also notices."""
    data, notices = builder.data(), list[str]()
    place, added = data.row_names.describe(int(rows[0])), list[Product]()
    moved = {side: bound for side, bound in zip(SIDES, sides, strict=True) if bound is not None}
    if moved:
        before, amounts = _sides(data), np.array([data.lower_tolerance, data.upper_tolerance])
        data = _without_constants(data, rows, moved)
        for side, bound in moved.items():
            data = _with_side(data, rows, side, bound, place)
        data, added, notices = _with_named_bounds(data, rows, moved)
        percents = _with_closed(data.origins.row_percents, amounts, before, _sides(data))
        data = replace(data, origins=data.origins._replace(row_percents=percents))
    samples = samples_of(sides[0]) | samples_of(sides[1])
    draft = builder.copy(with_samples(data, samples))
    for key in ((i, side) for i in rows.tolist() for side in moved):
        draft.written_bounds.pop(key, None)
    if any(value is not None for value in tolerances.values()):
        Softening(draft, [change_of(draft, pattern, tolerances)]).commit()
    draft.replace_data(draft.data(), added, place, samples)
    return draft, notices


def _sides(data: ProblemData) -> Floats:
    return np.array([data.moved_side(side) for side in SIDES])


def _with_closed(percents: Floats, amounts: Floats, before: Floats, after: Floats) -> Floats:
    """Where a bound goes to 0, an amount counts as a percentage, which it may have been."""
    percents = widened(percents, before.shape[1])
    closed = (after == 0) & (before != 0) & (percents == 0)
    percents[closed] = 100 * amounts[closed] / np.abs(before[closed])
    return percents


def _without_constants(data: ProblemData, rows: Ints, moved: Iterable[str]) -> ProblemData:
    """A constant is part of the bound, and so is that of a bracket whose parts have one sign.

    A side that stays must keep it, which it can do alone only if the figure multiplies nothing.
    """
    products = data.fuzzy_products
    if not products.size:
        return data
    chosen = np.isin(products.rows, rows) & (products.constants != 0)
    chosen &= products.separable(*data.widest_bounds)
    stays, movable = np.zeros(products.size, bool), products.lengths == 0
    for side in set(SIDES).difference(moved):
        stays |= np.isfinite(getattr(data, side))[products.rows]
        movable &= ~np.isin(products.rows, getattr(data, f"fuzzy_{side}").keys)
    constants = np.where(chosen & ~stays, 0.0, products.constants)
    data = replace(data, fuzzy_products=products._replace(constants=constants))
    return rows_multiplied_out(data, chosen & movable)


def _with_side(data: ProblemData, rows: Ints, side: str, bound: Any, place: str) -> ProblemData:
    """All of it but its named figures."""
    corners = one_number(bound, f"{place}: {side}")
    if named := parts_of(bound):
        corners = named.rest
    value, values = expected(corners) if corners else bound, getattr(data, side).copy()
    values[rows] = (
        bounds(value, None, place)[0] if side == "lower" else bounds(None, value, place)[1]
    )
    tolerances = np.where(np.isinf(values), 0.0, getattr(data, f"{side}_tolerance"))
    changes = {side: values, f"{side}_tolerance": tolerances}
    if (fuzzy := getattr(data, f"fuzzy_{side}")).size or corners:
        numbers = Trapezoids(
            rows.astype(np.int64), np.tile(np.array(corners or ZERO)[:, None], len(rows))
        )
        changes[f"fuzzy_{side}"] = fuzzy.updated(numbers)  # a crisp side drops earlier corners
    return replace(data, **changes)


def _with_named_bounds(
    data: ProblemData, rows: Ints, moved: dict[str, Any]
) -> tuple[ProblemData, list[Product], list[str]]:
    """With the named figures of the new sides for the old ones'. Also those added, and notices."""
    products, named = data.fuzzy_products, {side: parts_of(b) for side, b in moved.items()}
    if not (products.size or any(named.values())):
        return data, [], []
    now, added = dict[int, tuple[Product, ...]](), list[Product]()
    gone, stayed = dict[int, set[str]](), dict[int, set[str]]()
    for i, own in products.of_rows(rows).items():
        place = data.row_names.describe(i)
        earlier = [p for p in own if p.name and not p.terms]
        kept = Parts({p.name: (p.corners, -p.constant) for p in earlier}, ZERO)
        parts = [named.get(side, kept) for side in SIDES if is_side(getattr(data, side)[i])]
        new = shared_figures(parts or [None], place)
        others = [p for p in own if p.terms or (p.constant and not p.name)]
        now[i] = collected([*others, *new], place)
        added += new
        gone[i] = {p.name for p in earlier} - {p.name for p in new}
        stayed[i] = {p.name for p in others if p.constant}
    data, notices = replace(data, fuzzy_products=products.with_rows(now)), []
    if found := _found(data, gone):
        notices.append("The new bound of {} takes the place of {}.".format(*found))
    if found := _found(data, stayed):
        notices.append(
            "In {}, the bracket of {} keeps its constant beside the new bound.".format(*found)
        )
    return data, added, notices


def _found(data: ProblemData, figures: dict[int, set[str]]) -> tuple[str, str] | None:
    """In words: the rows that have any of these, and the figures."""
    if not (rows := [data.row_names.all[i] for i, names in figures.items() if names]):
        return None
    names = sorted(set().union(*figures.values()) - {""})
    return f"row{'s' * (len(rows) > 1)} {listed(rows)}", listed(
        names
    ) if names else "a fuzzy number"
