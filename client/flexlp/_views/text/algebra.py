"""A problem as one would write it on paper, cut short when it is large."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from flexlp._core.problem.data import ObjectiveData, ProblemData
from flexlp._core.problem.preferences import Shape
from flexlp._core.problem.products import NO_PRODUCTS, Product, Products
from flexlp._core.problem.row_attributes import said_of_goal, said_of_rows
from flexlp._core.problem.trapezoids import Trapezoids, as_written
from flexlp._core.problem.variable_attributes import said_of_variables
from flexlp._views.text.tables import SCREEN, SHOWN, figure, limits, printable, width_of

_TERMS = 8
_POINTS = 3
Entry = tuple[str, list[str], str]
"""A name; the pieces of a formula, between which a line may break; and a remark."""


def algebra(data: ProblemData) -> str:
    lines = []
    for title, entries in sections(data):
        lines.append(title)
        for name, pieces, remark in entries:
            lines.append(" ")
            for piece in filter(None, [name and f"{name}:", *pieces, remark and f" ({remark})"]):
                if lines[-1].strip() and width_of(f"{lines[-1]} {piece}") > SCREEN:
                    lines.append("     ")
                lines[-1] += f" {piece}"
    return "\n".join(lines)


def sections(data: ProblemData) -> list[tuple[str, list[Entry]]]:
    found = [
        ("maximize" if objective.maximize else "minimize", [_objective(data, objective, name)])
        for objective, name in zip(data.objectives, data.objective_names.all, strict=True)
    ]
    rows = [_row(data, i, said) for i, said in enumerate(said_of_rows(data, SHOWN))]
    found.append(("subject to", rows + _more(len(data.lower) - SHOWN, "rows")))
    special = np.flatnonzero(
        (data.variable_lower != 0)
        | np.isfinite(data.variable_upper)
        | data.integer
        | data.soft_bounds
        | data.is_frozen
        | (data.later is not None and data.later)
    ).tolist()
    said = said_of_variables(data)
    variables = [_variable(data, j, said.get(j, {})) for j in special[:SHOWN]]
    variables += _more(len(special) - SHOWN, "variables with bounds or whole values")
    if len(special) < len(data.integer):
        variables.append(("", [f"every {'other ' * bool(special)}variable >= 0"], ""))
    found.append(("where", variables + _figures(data)))
    return [(title, entries) for title, entries in found if entries]


def _figures(data: ProblemData) -> list[Entry]:
    """The corners of each name."""
    of_rows, *of_objectives = data.all_products
    products = NO_PRODUCTS.followed_by(*of_objectives, of_rows)
    firsts = np.unique(products.firsts[products.is_named]).tolist()
    sources = {n: f"from {len(t.values):,} lines" for t in data.tables or () for n in t.names}
    shown = products.names[firsts[:SHOWN]], products.corners.T[firsts[:SHOWN]].tolist()
    entries: list[Entry] = [
        ("", [printable(name), f"= {_corners(corners)}"], sources.get(name, ""))
        for name, corners in zip(*shown, strict=True)
    ]
    return entries + _more(len(firsts) - SHOWN, "named figures")


def _more(count: int, what: str) -> list[Entry]:
    return [("", [f"... and {count:,} more {what}"], "")] * (count > 0)


def _objective(data: ProblemData, objective: ObjectiveData, name: str) -> Entry:
    fuzzy = objective.fuzzy_coefficients
    columns = np.union1d(np.flatnonzero(objective.coefficients), fuzzy.keys)
    numbers = (_number(objective.coefficients[j], fuzzy, j) for j in columns)
    pieces = _with_products(data, _terms(data, columns.tolist(), numbers), objective.fuzzy_products)
    if objective.fuzzy_constant:
        pieces.append(f"+ {_corners(objective.fuzzy_constant)}")
    elif objective.constant:
        pieces.append(_signed(figure(objective.constant)))
    return printable(name), pieces, _remark(**said_of_goal(objective))


def _row(data: ProblemData, i: int, said: dict[str, Any]) -> Entry:
    entries, fuzzy = slice(data.row_starts[i], data.row_starts[i + 1]), data.fuzzy_coefficients
    values = dict(zip(data.columns[entries].tolist(), data.coefficients[entries], strict=True))
    columns = sorted({*values, *fuzzy.columns[fuzzy.rows == i].tolist()})
    numbers = (_number(values.get(j, 0.0), fuzzy, i << 32 | j) for j in columns)
    products = data.fuzzy_products.take(data.fuzzy_products.rows == i)
    in_bound = products.is_named & (products.lengths == 0)
    pieces = _with_products(data, _terms(data, columns, numbers), products.take(~in_bound))
    bound = products.take(in_bound)
    bound = bound._replace(constants=-bound.constants)
    lower = _side(data, _number(data.lower[i], data.fuzzy_lower, i), bound)
    upper = _side(data, _number(data.upper[i], data.fuzzy_upper, i), bound)
    if data.equalities[i]:
        pieces.append(f"= {upper}")
    elif math.isinf(data.upper[i]):
        pieces.append(f">= {lower}")
    else:
        pieces = [f"{lower} <="] * math.isfinite(data.lower[i]) + [*pieces, f"<= {upper}"]
    remarks = [_remark(**said), "settled" * bool(data.settled_rows[i])]
    return printable(data.row_names.all[i]), pieces, ", ".join(filter(None, remarks))


def _side(data: ProblemData, number: str, named: Products) -> str:
    return " ".join(_with_products(data, [number], named))


def _variable(data: ProblemData, j: int, said: dict[str, float]) -> Entry:
    name = printable(data.variable_names.all[j])
    bounds = limits(data.variable_lower[j], data.variable_upper[j])
    kinds = ["integer" * bool(data.integer[j]), "later" * bool(said.pop("later", False))]
    remark = ", ".join(filter(None, [*kinds, _remark(**said).replace("frozen", "frozen at")]))
    return "", [name, "from " * (" to " in bounds) + bounds], remark


def _terms(data: ProblemData, columns: Sequence[int], numbers: Iterable[str]) -> list[str]:
    pieces = [
        _times(number, printable(data.variable_names.all[j]))
        for j, number in zip(columns[:_TERMS], numbers, strict=False)
    ]
    if len(columns) > _TERMS:
        pieces.append(f"+ ... ({len(columns) - _TERMS:,} more terms)")
    return [pieces[0].removeprefix("+ "), *pieces[1:]] if pieces else ["0"]


def _with_products(data: ProblemData, pieces: list[str], products: Products) -> list[str]:
    if not products.size:
        return pieces
    pieces = [] if pieces == ["0"] else pieces
    for _, product in products.take(np.arange(products.size) < _TERMS).each():
        first, *others = _product(data, product)
        pieces += [first if pieces else first.removeprefix("+ "), *others]
    if products.size > _TERMS:
        pieces.append(f"+ ... ({products.size - _TERMS:,} more products)")
    return pieces


def _product(data: ProblemData, product: Product) -> list[str]:
    corners, terms, constant, name = product
    label = printable(name) if name else _corners(corners)
    if not terms or (name and len(terms) == 1 and not constant):
        number = figure(next(iter(terms.values()), constant))
        words = [label, *(printable(data.variable_names.all[j]) for j in terms)]
        return [_times(number, " ".join(words))]
    bracket = _terms(data, list(terms), map(figure, terms.values()))
    bracket += [_signed(figure(constant))] * bool(constant)
    bracket[0] = f"+ {label} ({bracket[0]}"
    bracket[-1] += ")"
    return bracket


def _times(number: str, what: str) -> str:
    return _signed({"1": "", "-1": "-"}.get(number, f"{number} ") + what, number)


def _signed(text: str, number: str = "") -> str:
    return f"- {text[1:]}" if (number or text).startswith("-") else f"+ {text}"


def _number(value: float, fuzzy: Trapezoids, key: int) -> str:
    at = np.flatnonzero(fuzzy.keys == key)
    return _corners(fuzzy.corners[:, at[0]].tolist()) if len(at) else figure(value)


def _corners(corners: Sequence[float]) -> str:
    return f"({', '.join(map(figure, as_written(corners)))})"


def _remark(**parts: float | str | Shape | None) -> str:
    return ", ".join(
        f"{name.replace('_', ' ')} {_shape(value) if isinstance(value, tuple) else figure(value)}"
        for name, value in parts.items()
        if value is not None
    )


def _shape(shape: Shape) -> str:
    if len(shape) > _POINTS:
        return f"of {len(shape):,} points"
    return " ".join(f"{figure(share)}:{figure(membership)}" for share, membership in shape)
