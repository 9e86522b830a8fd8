"""Reading the arguments of `Problem.from_arrays`."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import (
    Floats,
    Ints,
    Names,
    ObjectiveData,
    ProblemData,
    compress,
    with_coefficients,
    with_costs,
    with_sides,
)
from flexlp._core.problem.products import Product, Products
from flexlp._core.problem.row_attributes import ROW_ATTRIBUTES, WEIGHT, require_tolerances
from flexlp._core.problem.trapezoids import Trapezoids, cell_keys
from flexlp._core.problem.validation import (
    checked_trapezoids,
    collected,
    describe_cell,
    require_length,
    require_one_figure_per_name,
    text,
    validate,
)
from flexlp._modelling.builder import with_samples
from flexlp._modelling.families.family import Family
from flexlp._modelling.families.matching import Axis, is_labelled, label_text
from flexlp._modelling.figures.columns import with_columns
from flexlp._modelling.figures.corners import floats
from flexlp._modelling.figures.fuzzy import Fuzzy, gathered, members_of, named_entries, samples_of
from flexlp._modelling.figures.named import Parts
from flexlp._modelling.figures.named_in_sides import SIDES, shared_figures
from flexlp._modelling.stated_attributes import stated_in, values_for

_PER_VARIABLE = ("c", "variable_lower", "variable_upper", "integer")
_PER_ROW = ("lower", "upper", "lower_tolerance", "upper_tolerance")
_MAY_BE_FUZZY = ("A", "c", "lower", "upper")


def problem(objective: ObjectiveData | None, stated: dict[str, Any]) -> ProblemData:
    """`stated` holds the arguments of `from_arrays` by name."""
    attributes = stated_in({each.name: stated[each.in_arrays] for each in ROW_ATTRIBUTES})
    fuzzy = {f: n for f in _MAY_BE_FUZZY if isinstance(n := gathered(stated[f]), Fuzzy)}
    stated |= {field: number.expected for field, number in fuzzy.items()}
    table, names = stated["A"], (stated["variable_names"], stated["constraint_names"])
    per_variable = {field: stated[field] for field in _PER_VARIABLE}
    per_row = {field: stated[field] for field in (*_PER_ROW, *(a.in_arrays for a in attributes))}
    frame = is_labelled(table) and len(table.axes) == 2
    variables = _axis([("A's columns", table.columns)] if frame else [], per_variable, names[0])
    rows = _axis([("A's rows", table.index)] if frame else [], per_row, names[1])

    def in_order(table: Any) -> Any:
        if not frame:
            return table
        return table.iloc[rows.order(table.index, "A"), variables.order(table.columns, "A")]

    given = {field: variables.aligned(value, field) for field, value in per_variable.items()}
    given |= {field: rows.aligned(value, field) for field, value in per_row.items()}
    if objective is None and len(size := np.shape(table)) != 2:
        raise InvalidInputError("A: must be a matrix, since there is no c to count the variables")
    cost = np.zeros(size[1]) if objective is None else floats(given["c"], "c")
    if cost.ndim != 1 or not len(cost):
        raise InvalidInputError(f"c: must be a non-empty vector, got shape {cost.shape}")
    starts, columns, coefficients = matrix(in_order(table), len(cost))
    n, m = len(cost), len(starts) - 1

    def read(field: str, default: float) -> Floats:
        count, each = (m, "row") if field in per_row else (n, "variable")
        return vector(given[field], field, count, each, default)

    variable_names = variables.names if names[0] is None else names[0]
    row_names = rows.names if names[1] is None else names[1]
    data = validate(
        ProblemData(
            variable_names=_names("variable", n, variable_names, "variable_names"),
            variable_lower=read("variable_lower", -np.inf),
            variable_upper=read("variable_upper", np.inf),
            integer=read("integer", 0) != 0,
            objectives=() if objective is None else (replace(objective, coefficients=cost),),
            row_starts=starts,
            columns=columns,
            coefficients=coefficients,
            lower=read("lower", -np.inf),
            upper=read("upper", np.inf),
            lower_tolerance=read("lower_tolerance", 0),
            upper_tolerance=read("upper_tolerance", 0),
            weights=np.ones(m),
            row_names=_names("row", m, row_names, "constraint_names"),
        )
    )

    def arranged(field: str, corner: Any) -> Floats:
        axis, count, each = (variables, n, "variable") if field == "c" else (rows, m, "row")
        return vector(axis.aligned(corner, field), field, count, each, 0)

    named: dict[str, dict[int, Parts]] = {field: {} for field in _MAY_BE_FUZZY}
    for field, number in fuzzy.items():
        if field == "A":
            numbers = _cells([matrix(in_order(corner), n) for corner in number.corners])
            data = with_coefficients(
                data, checked_trapezoids(numbers, "A", partial(describe_cell, data))
            )
            places, members = members_of(number)
            if members:
                keys, (found, *_) = _cells([matrix(in_order(places), n)])
                cells = zip(keys.tolist(), found.astype(int).tolist(), strict=True)
                named["A"] = {key: members[k - 1]._parts for key, k in cells}
            continue
        owners = data.variable_names if field == "c" else data.row_names
        values = np.array([arranged(field, corner) for corner in number.corners])
        keys = np.flatnonzero(values[0] < values[3])
        numbers = checked_trapezoids(Trapezoids(keys, values[:, keys]), field, owners.describe)
        named[field] = named_entries(number, partial(arranged, field))
        if field == "c":
            costs = with_costs(replace(data.objectives[0], samples=samples_of(number)), numbers)
            data = replace(data, objectives=(with_named_costs(costs, named["c"], "c"),))
        else:
            data = with_sides(data, field, numbers)
    data = with_samples(data, *(samples_of(fuzzy[field]) for field in fuzzy if field != "c"))
    if any(named.values()):
        data = _with_named_rows(data, named)
        require_one_figure_per_name(data.all_products, "from_arrays")
        samples = data.origins.samples.union(*(o.samples for o in data.objectives))
        data = with_columns(data, samples, place="from_arrays")
    for attribute in attributes:
        field, owners = attribute.in_arrays, data.row_names
        value: Any = read(field, 1) if attribute is WEIGHT else given[field]  # a mask will do
        family = Family(keys=owners.all) if isinstance(value, Mapping) else Family(shape=(m,))
        value = value.to_numpy() if is_labelled(value) else value  # already in the rows' order
        data = attribute.put(data, values_for(family, attribute, value, field, owners.describe))
    require_tolerances(data)
    return data


def with_named_costs(
    objective: ObjectiveData, named: dict[int, Parts], place: str
) -> ObjectiveData:
    """With these in place of the costs of their variables."""
    if not named:
        return objective
    products = collected((p for j, parts in named.items() for p in parts.times(j)), place)
    objective = with_costs(objective, _rests(named))
    return replace(objective, fuzzy_products=Products.of((0, p) for p in products))


def _with_named_rows(data: ProblemData, named: dict[str, dict[int, Parts]]) -> ProblemData:
    """With these in place of the numbers at their cells of A, and at their sides."""
    uses: dict[int, list[Product]] = {}
    for key, parts in named["A"].items():
        uses.setdefault(key >> 32, []).extend(parts.times(key & 0xFFFFFFFF))
    for i in sorted({*named["lower"], *named["upper"]}):
        sides = [named[side].get(i) for side in SIDES if np.isfinite(getattr(data, side)[i])]
        uses.setdefault(i, []).extend(shared_figures(sides, data.row_names.describe(i)))
    data = with_coefficients(data, _rests(named["A"]))
    for side in SIDES:
        data = with_sides(data, side, _rests(named[side]))
    place_of = data.row_names.describe
    products = Products.of((i, p) for i in sorted(uses) for p in collected(uses[i], place_of(i)))
    return replace(data, fuzzy_products=products)


def _rests(named: dict[int, Parts]) -> Trapezoids:
    """What is left beside the names, crisp or not. The keys must be rising."""
    corners = np.array([parts.rest for parts in named.values()], float).reshape(-1, 4).T
    return Trapezoids(np.array(list(named), np.int64), corners)


def _cells(corners: list[tuple[Ints, Ints, Floats]]) -> Trapezoids:
    """From a matrix for each corner. They need not have their entries in the same cells."""
    own = [
        cell_keys(np.arange(len(s) - 1).repeat(np.diff(s)), columns) for s, columns, _ in corners
    ]
    keys = np.unique(np.concatenate(own))
    values = np.zeros((len(corners), len(keys)))
    for row, cells, (_, _, entries) in zip(values, own, corners, strict=True):
        row[np.searchsorted(keys, cells)] = entries
    return Trapezoids(keys, values)


def _axis(of_table: list[tuple[str, Any]], vectors: dict[str, Any], names: Any) -> Axis:
    """Names that are the labels in another order set the order; new names only rename."""
    sources = of_table + [(field, v.index) for field, v in vectors.items() if is_labelled(v)]
    if sources and names is not None:
        places = {label_text(label): i for i, label in enumerate(sources[0][1])}
        labels = list(sources[0][1])
        if any(
            name in places and name != label_text(at)
            for name, at in zip(names, labels, strict=False)
        ):
            ordered = [labels[places[name]] if name in places else name for name in names]
            sources.insert(0, ("the names", sys.modules["pandas"].Index(ordered)))
    return Axis(sources)


def vector(values: Any, field: str, count: int, each: str, default: float) -> Floats:
    """One value per row or variable, from an array, a scalar for all, or None."""
    result = floats(default if values is None else values, field)
    if result.ndim == 0:
        return np.full(count, result)
    if result.ndim > 1:
        raise InvalidInputError(f"{field}: must have one dimension, got shape {result.shape}")
    require_length(field, len(result), count, each)
    return result


def matrix(values: Any, column_count: int) -> tuple[Ints, Ints, Floats]:
    """A dense or scipy.sparse matrix as row starts, columns and coefficients."""
    sparse = hasattr(values, "tocoo")
    table: Any = values.tocoo() if sparse else floats([] if values is None else values, "A")
    if table.shape == (0,):
        table = np.zeros((0, column_count))
    if len(table.shape) != 2 or table.shape[1] != column_count:
        raise InvalidInputError(
            f"A: has shape {table.shape}, expected {column_count} columns (one per entry of c)"
        )
    if sparse:
        return compress(table.row, table.col, floats(table.data, "A"), table.shape[0])
    rows, columns = np.nonzero(table)
    return compress(rows, columns, table[rows, columns], table.shape[0])


def _names(kind: str, count: int, given: Sequence[str] | None, field: str) -> Names:
    if given is None:
        return Names(kind, count)
    require_length(field, len(given), count, kind)
    return Names(kind, count, [text(name, field) for name in given])
