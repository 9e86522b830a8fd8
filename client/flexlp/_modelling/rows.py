"""Adding rows: one, or many whose bounds and tolerances are matched to them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import INFINITE
from flexlp._core.problem.preferences import NO_PREFERENCE
from flexlp._core.problem.products import Product
from flexlp._modelling.algebra.expressions import Comparison, Expression, is_number
from flexlp._modelling.algebra.linear import Linear
from flexlp._modelling.algebra.terms import Terms, side_of, terms_of
from flexlp._modelling.builder import Builder, FuzzyRow
from flexlp._modelling.families.family import Family
from flexlp._modelling.figures.fuzzy import samples_of
from flexlp._modelling.figures.sides import is_side, names_apart
from flexlp._modelling.owner import Owner
from flexlp._modelling.stated_preferences import preference_of, preferences_of
from flexlp._modelling.tolerances import side_tolerances


class Limits(NamedTuple):
    """The arguments of `constrain`."""

    lower: Any
    upper: Any
    tolerance: Any
    lower_tolerance: Any
    upper_tolerance: Any
    weight: Any
    confidence: Any
    budget: Any

    @property
    def tolerances(self) -> dict[str, Any]:
        return dict(zip(self._fields[2:5], self[2:5], strict=True))


def add_row(
    builder: Builder, owner: Owner, row: Any, limits: Limits, preferred: Sequence[Any], name: str
) -> None:
    """`preferred` is the priority, the floor and the shape, as they were given."""
    place = _place(name, builder.row_count)
    if (preference := preference_of(preferred, place)) is NO_PREFERENCE:
        _add_row(builder, owner, row, limits, name, place)
        return
    with builder.all_rows_or_none():
        _add_row(builder, owner, row, limits, name, place)
        builder.prefer([preference], lambda _: place)


def _place(name: str, position: int) -> str:
    return f"row {shown(name) if name else position + 1}"


def _add_row(
    builder: Builder, owner: Owner, row: Any, limits: Limits, name: str, place: str
) -> None:
    lower, upper = limits[:2]
    if isinstance(row, Comparison) and lower is None and upper is None:
        right = row._right
        expression, bound = (
            (row._left - right, 0) if isinstance(right, Expression) else (row._left, right)
        )
        lower = None if row._operator == "<=" else bound
        upper = None if row._operator == ">=" else bound
    elif isinstance(row, Expression) and (lower is not None or upper is not None):
        expression = row
    else:
        hint = "; flexlp.sum keeps an empty sum a row" if isinstance(row, (int, np.bool_)) else ""
        if isinstance(row, float) and np.isnan(row):
            hint = "; labels that do not match leave NaN, and so does shift without fill_value=0"
        raise InvalidInputError(
            f"{place}: give a comparison such as x + y <= 10, or an expression with lower= "
            f"or upper=; got {shown(row)}{hint}"
        )
    terms = terms_of(expression, owner, place)
    moved = _constant_on_left(row, terms.constant)
    sides, corners = _sides((lower, upper), terms, place)
    rests, of_bound = names_apart((lower, upper), place)
    if terms.fuzzy_constant and all(map(is_side, sides)) and corners[0] != corners[1]:
        # Moved to two different sides, it would be drawn as two figures.
        of_bound.append(Product(terms.fuzzy_constant, {}, 1.0))
        terms = terms._replace(constant=0.0, fuzzy_constant=None)
    if of_bound:
        rests, corners = _sides(rests, terms, place)
    own, fuzzy = (limits.confidence, limits.budget), terms.fuzzy
    if samples := samples_of(lower) | samples_of(upper):
        fuzzy = fuzzy._replace(samples=fuzzy.samples | samples)
    builder.add_row(
        place,
        name,
        (terms.columns, terms.values),
        (sides[0], sides[1]),
        limits.tolerances,
        limits.weight,
        moved,
        FuzzyRow(fuzzy, corners[0], corners[1], *own, *((of_bound, rests) if of_bound else ())),
    )


def _sides(given: Sequence[Any], terms: Terms, place: str) -> tuple[list[Any], list[Any]]:
    """The expected values of the lower and upper side, and their corners."""
    lower = side_of(given[0], terms, f"{place}: lower")
    upper = side_of(given[1], terms, f"{place}: upper")
    return [lower[0], upper[0]], [lower[1], upper[1]]


def _constant_on_left(row: Comparison | Expression, constant: float) -> float:
    """In `x <= y + 5` the 5 is the bound as written. In `x + 5 <= 9` it is not."""
    if constant and isinstance(row, Comparison) and isinstance(row._right, Expression):
        return row._left._flatten().constant if row._right._flatten().constant else 0.0
    return constant


def add_rows(
    builder: Builder, owner: Owner, rows: Any, limits: Limits, preferred: Sequence[Any], name: str
) -> None:
    family, items = Family.of_members(rows)
    place, fields = f"rows {shown(name)}" if name else "rows", limits._asdict().items()
    limits = Limits(*(family.matched(value, f"{place}: {field}") for field, value in fields))
    names = family.names(name) if name else [""] * family.count
    first = builder.row_count

    def place_of(i: int) -> str:
        return _place(names[i], first + i)

    preferences = preferences_of(preferred, family, place, place_of)
    with builder.all_rows_or_none():
        if not (
            hasattr(items, "linear")
            and _add_at_once(builder, owner, items.linear, items.signs, limits, names)
        ):
            _add_one_by_one(builder, owner, items, limits, names)
        builder.prefer(preferences, place_of)
    builder.notices += family.notices


def _add_one_by_one(
    builder: Builder, owner: Owner, items: Any, limits: Limits, names: list[str]
) -> None:
    each = [v.tolist() if isinstance(v, np.ndarray) else [v] * len(names) for v in limits]
    if isinstance(limits.budget, np.ndarray):  # a Series has NaN for a row without one
        each[-1] = [None if isinstance(v, float) and np.isnan(v) else v for v in each[-1]]
    for item, name, *own in zip(items, names, *each, strict=True):
        empty = is_number(item) and item == 0 and not isinstance(item, (bool, np.bool_))
        place = _place(name, builder.row_count)
        _add_row(builder, owner, Expression() if empty else item, Limits(*own), name, place)


def _add_at_once(
    builder: Builder,
    owner: Owner,
    linear: Linear,
    signs: Any,
    limits: Limits,
    names: list[str],
) -> bool:
    """Only plain and faultless rows. The rest go one by one, which also names any fault."""
    stated = [limits.lower, limits.upper]
    compared = signs is not None
    has_own = limits.confidence is not None or limits.budget is not None
    if has_own or compared == any(side is not None for side in stated):
        return False
    if compared:
        if (signs != signs[0]).any():
            return False
        stated = [None if signs[0] == "<=" else 0.0, None if signs[0] == ">=" else 0.0]
    elif linear.constants.any():
        return False
    arrays = {k: v for k, v in limits.tolerances.items() if isinstance(v, np.ndarray)}
    numbers = [np.asarray(v) for v in (*stated, limits.weight, *arrays.values()) if v is not None]
    if any(array.dtype.kind not in "iuf" for array in numbers):
        return False
    given = side_tolerances(limits.tolerances | dict.fromkeys(arrays, 1), "rows")
    table, vanished = np.zeros((7, len(linear))), []
    for k, side in enumerate(("lower", "upper")):
        table[k] = (-np.inf, np.inf)[k] if stated[k] is None else stated[k] - linear.constants
        if stated[k] is None and limits[3 + k] is not None:
            return False
        if side in given:
            amounts = arrays.get(f"{side}_tolerance", arrays.get("tolerance", 1))
            table[2 + k] = given[side].of_each(table[k]) * amounts
            table[5 + k] = given[side].as_percent * np.isfinite(table[k])
            vanished += [
                (i, side) for i in np.flatnonzero(given[side].vanishes_at(table[k])).tolist()
            ]
    table[4], sizes = limits.weight, np.abs(np.concatenate([linear.values, *table[2:]]))
    finite = np.where(np.isinf(table[:2]) & (table[:2] * [[-1], [1]] > 0), 0, table[:2])
    sound = (
        (sizes < INFINITE).all() and (np.abs(finite) < INFINITE).all() and (table[2:] >= 0).all()
    )
    ours = not len(linear.columns) or (
        linear.owner and owner.has(linear.owner, int(linear.columns.max()))
    )
    return bool(sound and ours and (table[0] <= table[1]).all()) and builder.add_rows(
        names, (linear.sizes, linear.columns, linear.values), table, vanished
    )
