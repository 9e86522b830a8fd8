"""Adding rows: one, or many whose bounds and tolerances are matched to them."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem.data import INFINITE
from flexlp._core.problem.products import Product
from flexlp._modelling.algebra.expressions import Comparison, Expression, is_number
from flexlp._modelling.algebra.linear import Linear
from flexlp._modelling.algebra.terms import Terms, side_of, terms_of
from flexlp._modelling.builder import Builder, FuzzyRow
from flexlp._modelling.families.family import Family
from flexlp._modelling.figures.fuzzy import samples_of
from flexlp._modelling.figures.named_in_sides import is_side, names_apart
from flexlp._modelling.owner import Owner
from flexlp._modelling.selection import by_keyword, side_tolerances
from flexlp._modelling.stated_attributes import Stated, values_for

_UNGUARDED = nullcontext()


class Limits(NamedTuple):
    """The arguments of `constrain` that are no attributes."""

    lower: Any
    upper: Any
    tolerance: Any
    lower_tolerance: Any
    upper_tolerance: Any

    @property
    def tolerances(self) -> dict[str, Any]:
        return by_keyword(*self[2:])


def add_row(
    builder: Builder, owner: Owner, row: Any, limits: Limits, given: Stated, name: str
) -> None:
    place = _place(name, builder.row_count)
    checked = {attribute: [attribute.checked(value, place)] for attribute, value in given.items()}
    may_fail = given and any(attribute.needs_tolerance for attribute in given)
    with builder.all_rows_or_none() if may_fail else _UNGUARDED:
        _add_row(builder, owner, row, limits, name, place)
        if given:
            builder.give(checked, lambda _: place)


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
    add_terms(builder, terms, (lower, upper), limits.tolerances, name, place, moved)


def add_terms(
    builder: Builder,
    terms: Terms,
    sides: Sequence[Any],
    tolerances: dict[str, Any],
    name: str,
    place: str,
    moved: float = 0.0,
) -> None:
    rests, of_bound = names_apart(sides, place)
    lower, upper = _sides(rests, terms, place)
    if terms.fuzzy_constant and is_side(lower[0]) and is_side(upper[0]) and lower != upper:
        # Moved to two different sides, it would be drawn as two figures.
        of_bound.append(Product(terms.fuzzy_constant, {}, 1.0))
        lower, upper = _sides(rests, terms._replace(constant=0.0, fuzzy_constant=None), place)
    fuzzy = terms.fuzzy
    if samples := samples_of(sides[0]) | samples_of(sides[1]):
        fuzzy = fuzzy._replace(samples=fuzzy.samples | samples)
    own = FuzzyRow(fuzzy, lower[1], upper[1], of_bound or ())
    builder.add_row(place, name, terms[:2], (lower[0], upper[0]), tolerances, moved, own)


def _sides(given: Sequence[Any], terms: Terms, place: str) -> tuple[Any, Any]:
    return side_of(given[0], terms, f"{place}: lower"), side_of(given[1], terms, f"{place}: upper")


def _constant_on_left(row: Comparison | Expression, constant: float) -> float:
    """In `x <= y + 5` the 5 is the bound as written. In `x + 5 <= 9` it is not."""
    if constant and isinstance(row, Comparison) and isinstance(row._right, Expression):
        return row._left._flatten().constant if row._right._flatten().constant else 0.0
    return constant


def add_rows(
    builder: Builder, owner: Owner, rows: Any, limits: Limits, given: Stated, name: str
) -> None:
    family, items = Family.of_members(rows)
    place, fields = f"rows {shown(name)}" if name else "rows", limits._asdict().items()
    limits = Limits(*(family.matched(value, f"{place}: {field}") for field, value in fields))
    names = family.names(name) if name else [""] * family.count
    first = builder.row_count

    def place_of(i: int) -> str:
        return _place(names[i], first + i)

    checked = {
        each: values_for(family, each, value, f"{place}: {each.name}", place_of).tolist()
        for each, value in given.items()
    }
    with builder.all_rows_or_none():
        if not (
            hasattr(items, "linear")
            and _add_at_once(builder, owner, items.linear, items.signs, limits, names)
        ):
            _add_one_by_one(builder, owner, items, limits, names)
        builder.give(checked, place_of)
    builder.notices += family.notices
    builder.name_index("row", name, family.index_names)


def _add_one_by_one(
    builder: Builder, owner: Owner, items: Any, limits: Limits, names: list[str]
) -> None:
    each = [v.tolist() if isinstance(v, np.ndarray) else [v] * len(names) for v in limits]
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
    if compared == any(side is not None for side in stated):
        return False
    if compared:
        if (signs != signs[0]).any():
            return False
        stated = [None if signs[0] == "<=" else 0.0, None if signs[0] == ">=" else 0.0]
    elif linear.constants.any():
        return False
    arrays = {k: v for k, v in limits.tolerances.items() if isinstance(v, np.ndarray)}
    numbers = [np.asarray(v) for v in (*stated, *arrays.values()) if v is not None]
    if any(array.dtype.kind not in "iuf" for array in numbers):
        return False
    given = side_tolerances(limits.tolerances | dict.fromkeys(arrays, 1), "rows")
    table = np.zeros((6, len(linear)))
    for k, side in enumerate(("lower", "upper")):
        table[k] = (-np.inf, np.inf)[k] if stated[k] is None else stated[k] - linear.constants
        if stated[k] is None and limits[3 + k] is not None:
            return False
        if side in given:
            amounts = arrays.get(f"{side}_tolerance", arrays.get("tolerance", 1))
            table[2 + k] = given[side].of_each(table[k]) * amounts
            table[4 + k] = given[side].as_percent * np.isfinite(table[k])
    sizes = np.abs(np.concatenate([linear.values, *table[2:]]))
    finite = np.where(np.isinf(table[:2]) & (table[:2] * [[-1], [1]] > 0), 0, table[:2])
    sound = (
        (sizes < INFINITE).all() and (np.abs(finite) < INFINITE).all() and (table[2:] >= 0).all()
    )
    ours = not len(linear.columns) or (
        linear.owner and owner.has(linear.owner, int(linear.columns.max()))
    )
    return bool(sound and ours and (table[0] <= table[1]).all()) and builder.add_rows(
        names, (linear.sizes, linear.columns, linear.values), table
    )
