"""The edits of a what-if: bounds, costs or a named figure, moved by or to a value."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._core.figures.scenarios import with_tables
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import Floats, Ints, ProblemData
from flexlp._core.problem.products import Products
from flexlp._core.problem.provenance import Origins
from flexlp._core.problem.trapezoids import Trapezoids, expected
from flexlp._modelling.builder import Builder
from flexlp._modelling.editing import set_bounds
from flexlp._modelling.selection import rows_unless_variables, select


class Move(NamedTuple):
    """Each number becomes `factor` times itself, plus `shift`."""

    factor: float
    shift: float

    def of(self, numbers: Floats) -> Floats:
        return self.factor * numbers + self.shift

    def of_corners(self, corners: Floats) -> Floats:
        return np.sort(self.of(corners), axis=0)


Edit = Callable[[Move], Builder]


def of_bounds(builder: Builder, pattern: str, way: str) -> Edit:
    """`way` is by, to, or % for a move by percentages."""
    # Tolerances keep their amounts by definition, so no notice need say that they were percentages.
    data, unstated = builder.data(), Origins()
    origins = data.origins._replace(
        row_percents=unstated.row_percents, bound_percents=unstated.bound_percents
    )
    builder = builder.copy(replace(data, origins=origins))
    rows = rows_unless_variables(data, pattern)
    if rows is None:
        return _of_variable_bounds(builder, select(data.variable_names, pattern), way)
    return _of_rows(builder, pattern, rows, way)


def of_costs(builder: Builder, pattern: str, way: str) -> Edit:
    """Those of the first objective."""
    data = builder.data()
    if not data.objectives:
        raise InvalidInputError("the problem has no objective")
    at, (first, *others) = select(data.variable_names, pattern), data.objectives
    products = first.fuzzy_products
    terms = np.isin(products.columns, at)
    if way == "%" and not terms.any():
        _require_nonzero(first.fuzzy_coefficients.over(first.coefficients)[:, at])

    def edit(move: Move) -> Builder:
        costs, fuzzy = _moved(first.coefficients, first.fuzzy_coefficients, at, move)
        scaled = products._replace(
            coefficients=products.coefficients * np.where(terms, move.factor, 1.0)
        )
        moved = replace(
            first, coefficients=costs, fuzzy_coefficients=fuzzy, fuzzy_products=_nonempty(scaled)
        )
        return _edited(builder, objectives=(moved, *others))

    return edit


def of_figure(builder: Builder, name: str, way: str) -> Edit:
    """All its corners move, wherever it appears, and so does its column of a table."""
    data = builder.data()
    known = {each for products in data.all_products for each in products.names if each}
    if name not in known:
        raise UnknownNameError(f"no figure is named {shown(name)}{suggestion(name, known)}")

    def moved(products: Products, move: Move) -> Products:
        corners, chosen = products.corners, products.names == name
        return products._replace(corners=np.where(chosen, move.of_corners(corners), corners))

    def with_moved(table: Table, move: Move) -> Table:
        chosen = [own == name for own in table.names]
        return replace(table, values=np.where(chosen, move.of(table.values), table.values))

    def edit(move: Move) -> Builder:
        goals = (replace(o, fuzzy_products=moved(o.fuzzy_products, move)) for o in data.objectives)
        in_rows = moved(data.fuzzy_products, move)
        edited = replace(data, objectives=tuple(goals), fuzzy_products=in_rows)
        draft = builder.copy()
        draft.replace_data(with_tables(edited, (with_moved(t, move) for t in data.tables or ())))
        return draft

    return edit


def _of_rows(builder: Builder, pattern: str, rows: Ints, way: str) -> Edit:
    data = builder.data()
    sides = np.array([data.lower[rows], data.upper[rows]])
    finite, products = np.isfinite(sides), data.fuzzy_products
    # As in `set_bounds`, these constants are part of their row's bound.
    constants = np.isin(products.rows, rows) & (products.constants != 0)
    constants &= (products.lengths == 0) | products.separable(*data.widest_bounds)
    _require_movable(sides, finite, way, lambda k: data.row_names.describe(int(rows[k])))
    if way == "%" and not constants.any():
        corners = (data.fuzzy_lower.over(data.lower), data.fuzzy_upper.over(data.upper))
        _require_nonzero(
            np.hstack([c[:, rows[has]] for c, has in zip(corners, finite, strict=True)])
        )

    def set_to(move: Move) -> Builder:
        draft = builder
        for has in np.unique(finite.T, axis=0):
            if has.any():
                alike = rows[(has == finite.T).all(axis=1)]
                given = [move.shift if each else None for each in has]
                draft, notices = set_bounds.row_sides(draft, pattern, alike, given, {})
                draft.notices += tuple(notices)
        return draft

    def move_by(move: Move) -> Builder:
        changes: dict[str, Any] = {}
        for side, has in zip(("lower", "upper"), finite, strict=True):
            key = f"fuzzy_{side}"
            moved = _moved(getattr(data, side), getattr(data, key), rows[has], move)
            changes[side], changes[key] = moved
        if constants.any():
            scaled = products.constants * np.where(constants, move.factor, 1.0)
            changes["fuzzy_products"] = _nonempty(products._replace(constants=scaled))
        return _edited(builder, **changes)

    return set_to if way == "to" else move_by


def _of_variable_bounds(builder: Builder, at: Ints, way: str) -> Edit:
    data: ProblemData = builder.data()
    sides = np.array([data.variable_lower[at], data.variable_upper[at]])
    moving = np.isfinite(sides)
    moving[0] &= sides[0] != 0  # a sign, and not a limit
    _require_movable(sides, moving, way, lambda k: data.variable_names.describe(int(at[k])))
    if way == "%":
        _require_nonzero(sides[moving])

    def edit(move: Move) -> Builder:
        moved = sides.copy()
        moved[moving] = move.of(sides[moving])
        return set_bounds.variable_bounds(builder, at, list(moved), {})

    return edit


def _require_movable(sides: Floats, moving: Any, way: str, name: Callable[[int], str]) -> None:
    if not moving.any():
        raise InvalidInputError(f"{name(0)} has no bound to move; give it one with set_bounds")
    if way == "to" and (ranged := moving.all(axis=0) & (sides[0] != sides[1])).any():
        raise InvalidInputError(
            f"{name(int(ranged.argmax()))} has two different bounds; move them with by, not to"
        )


def _require_nonzero(numbers: Floats) -> None:
    if not numbers.any():
        raise InvalidInputError("they are all 0, which no percentage moves; give amounts")


def _moved(crisp: Floats, fuzzy: Trapezoids, at: Ints, move: Move) -> tuple[Floats, Trapezoids]:
    values = crisp.copy()
    values[at] = move.of(crisp[at])
    if not fuzzy.size:
        return values, fuzzy
    chosen = fuzzy.take(np.isin(fuzzy.keys, at))
    chosen = chosen._replace(corners=move.of_corners(chosen.corners))
    values[chosen.keys] = expected(chosen.corners)
    return values, fuzzy.updated(chosen)


def _nonempty(products: Products) -> Products:
    if not products.size:
        return products
    return Products.of((i, p) for i, p in products.each() if p.constant or any(p.terms.values()))


def _edited(builder: Builder, **changes: Any) -> Builder:
    draft = builder.copy()
    draft.change(**changes)
    return draft
