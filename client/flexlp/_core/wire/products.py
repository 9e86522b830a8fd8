"""Products of a fuzzy number and an expression, to and from their message."""

from __future__ import annotations

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Names, compress
from flexlp._core.problem.products import Products
from flexlp._core.problem.trapezoids import cell_keys
from flexlp._core.problem.validation import (
    checked_products,
    collected,
    require_indices,
    require_length,
    require_one_figure_per_name,
)
from flexlp._core.wire.packed import DOUBLE, INDEX, Unpacker, pack
from flexlp.v1 import problem_pb2 as pb

_P = pb.FuzzyProducts


def write_products(products: Products, message: pb.FuzzyProducts, *, in_rows: bool) -> None:
    if products.size:
        message.MergeFromString(
            pack(
                (_P.ROWS_FIELD_NUMBER, products.rows if in_rows else products.rows[:0], INDEX),
                (_P.CORNERS_FIELD_NUMBER, products.corners.T, DOUBLE),
                (_P.TERM_STARTS_FIELD_NUMBER, products.starts, INDEX),
                (_P.COLUMNS_FIELD_NUMBER, products.columns, INDEX),
                (_P.COEFFICIENTS_FIELD_NUMBER, products.coefficients, DOUBLE),
                (_P.CONSTANTS_FIELD_NUMBER, products.constants, DOUBLE),
            )
        )
        if products.is_named.any():
            message.names.extend(products.names.tolist())


def read_products(
    message: pb.FuzzyProducts, field: str, variables: Names, row_names: Names | None = None
) -> Products:
    """Validated, and in the order of their rows. An objective's have no `row_names`."""
    arrays = Unpacker(message)
    rows, starts, columns = (
        arrays.array(name, INDEX).astype(np.int64) for name in ("rows", "term_starts", "columns")
    )
    corners, values, constants = map(arrays.array, ("corners", "coefficients", "constants"))
    starts = starts if len(starts) else np.zeros(1, np.int64)
    count, lengths = len(starts) - 1, np.diff(starts)
    if starts[0] or starts[-1] != len(columns) or (lengths < 0).any():
        cause = f"must run from 0 to the number of terms, {len(columns)}, and never fall"
        raise InvalidInputError(f"{field}.term_starts: {cause}")
    if len(corners) != 4 * count:
        cause = f"has {len(corners)} corners for {count} products, expected four each"
        raise InvalidInputError(f"{field}: {cause}")
    constants = constants if len(constants) else np.zeros(count)
    require_length(f"{field}.constants", len(constants), count, "product")
    require_length(f"{field}.coefficients", len(values), len(columns), "entry of columns")
    require_indices(f"{field}.columns", columns, variables)
    if row_names is not None:
        require_length(f"{field}.rows", len(rows), count, "product")
        require_indices(f"{field}.rows", rows, row_names)
    elif len(rows):
        raise InvalidInputError(f"{field}.rows: must be empty in an objective")
    else:
        rows = np.zeros(count, np.int64)
    names = np.array(message.names[:] or [""] * count, object)
    require_length(f"{field}.names", len(names), count, "product")
    given = Products(rows, corners.reshape(-1, 4).T, lengths, columns, values, constants, names)
    keys = np.sort(cell_keys(given.owners, columns))
    for key in keys[1:][keys[1:] == keys[:-1]][:1].tolist():
        cause = f"{variables.describe(key & 0xFFFFFFFF)} appears twice"
        raise InvalidInputError(f"{field} (product {key >> 32}): {cause}")
    require_one_figure_per_name([checked_products(given, field)], f"{field}.names")
    ends, kept, values = compress(given.owners, columns, values, count)
    lengths, columns = np.diff(ends).astype(np.int64), kept.astype(np.int64)
    given = given._replace(lengths=lengths, columns=columns, coefficients=values)
    uses, counts = np.unique(cell_keys(rows, given.firsts), return_counts=True)
    if len(uses) == count:
        return given.at(rows.argsort(kind="stable"))
    repeating = given.of_rows(uses[counts > 1] >> 32)
    return given.with_rows({i: collected(own, field) for i, own in repeating.items()})
