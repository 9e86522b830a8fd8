"""numpy arrays of expressions, and sums of many."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._modelling.expressions import Expression, is_number
from flexlp._modelling.labels import Axis, is_labelled

_COMPARISONS = (np.less_equal, np.greater_equal, np.equal)


class Grid(np.ndarray):
    """An array of expressions. Comparing it gives an array of rows, and not of truth values."""

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(each) if isinstance(each, Grid) else _operand(each) for each in inputs]
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        if ufunc in _COMPARISONS:
            options["dtype"] = object
        if ufunc is np.matmul and not isinstance(inputs[0], Grid) and np.ndim(plain[1]) == 1:
            return dot(*plain)
        return grid(getattr(ufunc, method)(*plain, **options))

    def ravel(self, order: Any = "C") -> Any:
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            raise InvalidInputError("scipy cannot multiply variables: write flexlp.dot(A, x)")
        return super().ravel(order)


def grid(items: Any) -> Any:
    return items.view(Grid) if isinstance(items, np.ndarray) and items.dtype == object else items


def _operand(value: Any) -> Any:
    return boxed(value) if isinstance(value, Expression) else value


def boxed(value: Any) -> Any:
    """As an array of no dimensions, which numpy takes for an item and does not defer to."""
    box = np.empty((), object)
    box[()] = value
    return box


def total(items: Iterable[Expression | float] | Mapping[Any, Expression | float]) -> Expression:
    """The sum, as an expression even if there is nothing to add. Of a dict, of its values."""
    if isinstance(items, Mapping):
        items = items.values()
    elif is_labelled(items) and hasattr(getattr(items, "array", None), "linear"):
        return cast(Expression, cast(Any, items).sum())
    elif is_labelled(items) or isinstance(items, np.ndarray):
        items = np.asarray(items).flat
    result = Expression()
    for item in items:
        if (
            not isinstance(item, Expression)
            and not is_number(item)
            and not hasattr(item, "_corners")
        ):
            raise InvalidInputError(f"sum: takes expressions and numbers, got {shown(item)}")
        result += item
    return result


def dot(matrix: Any, variables: Any) -> Any:
    """`matrix @ variables`, in time that grows with the nonzeros. `matrix` may be scipy.sparse."""
    labels = matrix.index if is_labelled(matrix) and matrix.ndim == 2 else None
    if is_labelled(matrix):
        variables = Axis([("the matrix", matrix.axes[-1])]).aligned(variables, "dot")
    items = list(variables.values() if isinstance(variables, Mapping) else variables)
    table = matrix.tocoo() if hasattr(matrix, "tocoo") else np.asarray(matrix)
    if table.ndim not in (1, 2) or table.shape[-1] != len(items):
        raise InvalidInputError(
            f"dot: a shape of {table.shape} does not fit {len(items)} variables"
        )
    if hasattr(table, "coords"):
        places, values = table.coords, table.data
    else:
        values = table[places := np.nonzero(table != 0)]
    sums = np.full(table.shape[0] if table.ndim == 2 else 1, None)
    sums[:] = [Expression() for _ in sums]
    rows = places[0] if table.ndim == 2 else 0 * places[0]
    for i, j, value in zip(rows.tolist(), places[-1].tolist(), values.tolist(), strict=True):
        sums[i] += value * items[j]
    if labels is not None:
        return sys.modules["pandas"].Series(sums, labels)
    return grid(sums) if table.ndim == 2 else sums[0]
