"""The corners of a fuzzy number, as quantiles of past values."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem import validation
from flexlp._core.problem.data import Floats
from flexlp._core.problem.provenance import Sample
from flexlp._core.problem.tolerance import DECIMAL
from flexlp._modelling.algebra.expressions import is_number
from flexlp._modelling.algebra.grids import unmasked
from flexlp._modelling.families.matching import is_labelled, label_text

QUANTILES = (0.05, 0.5, 0.95)
FEWEST_VALUES = 3
_PLACE = "Fuzzy.from_samples"


def sample_corners(history: Any, quantiles: Any) -> tuple[Any, list[Sample]]:
    """A list of corners: numbers, or for a table arrays or Series. A dict gives a dict of lists.

    With it comes a sample for each column.
    """
    shares = _shares(quantiles)
    if isinstance(history, Mapping):
        table, samples = _by_column(history.items(), shares)
        return dict(zip(history, table.T.tolist(), strict=True)), samples
    if is_labelled(history) and history.ndim == 2:
        table, samples = _by_column(history.items(), shares)
        return [sys.modules["pandas"].Series(corner, history.columns) for corner in table], samples
    label = getattr(history, "name", None)
    place = _PLACE if label is None else _column(label)
    cells = cells_of(history, place)
    if cells.ndim == 2:
        table, samples = _by_column(enumerate(cells.T), shares)
        return list(table), samples
    values = _values(cells, place, in_table=False)
    return _quantiles(values, shares), [Sample("" if label is None else label_text(label), values)]


def _shares(quantiles: Any) -> list[float]:
    place = f"{_PLACE}: quantiles"
    given = [] if isinstance(quantiles, str) or not np.iterable(quantiles) else list(quantiles)
    shares = [validation.share(each, place, "each") for each in given]
    if len(shares) not in (2, 3, 4) or shares != sorted(shares):
        raise InvalidInputError(
            f"{place}: must be 2, 3 or 4 rising shares, such as {QUANTILES}, got {shown(quantiles)}"
        )
    return shares


def _column(label: Any) -> str:
    return f"{_PLACE}: column {shown(label_text(label))}"


def _by_column(columns: Iterable[tuple[Any, Any]], shares: list[float]) -> tuple[Any, list[Sample]]:
    """A line for each corner."""
    samples = [
        Sample(
            label_text(label), _values(cells_of(values, at := _column(label)), at, in_table=True)
        )
        for label, values in columns
    ]
    if not samples:
        raise InvalidInputError(f"{_PLACE}: the table has no columns")
    return np.transpose([_quantiles(sample.values, shares) for sample in samples]), samples


def cells_of(values: Any, place: str) -> Any:
    if isinstance(values, (str, bytes, Mapping)) or not np.iterable(values):
        raise InvalidInputError(
            f"{place}: must be a list or a table of values, got {shown(values)}"
        )
    if hasattr(values, "__array__"):
        return np.asarray(unmasked(values))
    return np.array(list(values), object)


def _values(cells: Any, place: str, *, in_table: bool) -> Floats:
    if cells.ndim != 1:
        raise InvalidInputError(f"{place}: must be one column of values, got shape {cells.shape}")
    if cells.dtype.kind in "iuf":
        every: Floats = cells.astype(float)
    else:
        every = np.array([_value(cell, place, in_table) for cell in cells], float)
    values = every[~np.isnan(every)]
    validation.number(float(max(values, key=abs, default=0.0)), f"{place}: each value")
    if len(values) < FEWEST_VALUES:
        raise InvalidInputError(
            f"{place}: needs at least {FEWEST_VALUES} values that are not empty, got {len(values)}"
        )
    return every


def _quantiles(values: Floats, shares: list[float]) -> list[float]:
    # Rounding in the interpolation must not leave a corner below the one before it.
    return list(map(float, np.maximum.accumulate(np.quantile(values[~np.isnan(values)], shares))))


def cell_value(cell: Any, place: str) -> float | None:
    """NaN if it is empty, and None if it is no number. Text may be one, as `csv` leaves it."""
    if isinstance(cell, str):
        cell = str(cell).strip()
        if not cell or DECIMAL.fullmatch(cell):
            return float(cell or "nan")
    elif cell is None or cell is getattr(sys.modules.get("pandas"), "NA", None):
        return math.nan
    elif is_number(cell) and not isinstance(cell, (bool, np.bool_, np.timedelta64)):
        return validation.real(cell, place)
    return None


def _value(cell: Any, place: str, in_table: bool) -> float:
    if (value := cell_value(cell, place)) is not None:
        return value
    cell = str(cell).strip() if isinstance(cell, str) else cell
    remedy = "correct or empty that cell" + in_table * (
        ", or leave the column out: in a DataFrame, move dates and labels to the index"
    )
    raise InvalidInputError(f"{place}: {shown(cell)} is not a number; {remedy}")
