"""Reading the arguments of `Problem.from_arrays`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from flexlp._core.data import Floats, Ints, Names, compress
from flexlp._core.errors import InvalidInputError
from flexlp._core.validation import require_length, text


def floats(values: Any, field: str) -> Floats:
    """A copy, so that the caller's later edits do not reach the problem."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        return np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InvalidInputError(f"{field}: must hold real numbers ({error})") from None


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


def names(kind: str, count: int, given: Sequence[str] | None, field: str) -> Names:
    if given is None:
        return Names(kind, count)
    require_length(field, len(given), count, kind)
    return Names(kind, count, [text(name, field) for name in given])
