"""A table of scenarios as Python holds one: a DataFrame, an array or a dict of lists."""

from __future__ import annotations

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.figures.tables import Table
from flexlp._core.problem.data import INFINITE, Floats
from flexlp._modelling.families.matching import Axis, is_labelled, label_text
from flexlp._modelling.figures.corners import require_distinct
from flexlp._modelling.figures.samples import cell_value, cells_of

PROBABILITY = "probability"


class History:
    """A column is checked only when it is read, since a backtest may need only some of them."""

    def __init__(self, given: Any, probabilities: Any, place: str) -> None:
        self._place, self.is_one = place, False
        self.has_labels = isinstance(given, Mapping) or (is_labelled(given) and given.ndim == 2)
        if self.has_labels:
            columns = list(given.items())
        elif (cells := cells_of(given, place)).ndim == 2:
            columns = list(enumerate(cells.T))
        else:
            label, self.is_one = getattr(given, "name", None), True
            columns = [(label, given if is_labelled(given) else cells)]
            self.has_labels = label is not None
        if isinstance(probabilities, str) or (probabilities is None and not self.is_one):
            title = probabilities or PROBABILITY
            at = next((k for k, (label, _) in enumerate(columns) if label == title), None)
            if at is None and probabilities is not None:
                raise InvalidInputError(f"{place}: probabilities: no column is {shown(title)}")
            probabilities = None if at is None else columns.pop(at)[1]
        if not columns:
            raise InvalidInputError(f"{place}: the table has no columns")
        self.labels, self._columns = map(list, zip(*columns, strict=True))
        self._index = next((own.index for own in self._columns if is_labelled(own)), None)
        self._probabilities = probabilities

    def table(self, names: Mapping[int, str]) -> Table:
        """Of the columns at these positions, under these names."""
        require_distinct(list(names.values()))
        titles = [f"column {shown(label_text(self.labels[k]))}" for k in names]
        if self.is_one and not self.has_labels:
            titles = ["values"]
        columns = [self._read(self._columns[k], t) for k, t in zip(names, titles, strict=True)]
        for title, column in zip(titles, columns, strict=True):
            if len(column) != len(columns[0]):
                raise InvalidInputError(
                    f"{self._place}: {title}: has {len(column)} lines, "
                    f"and {titles[0]} has {len(columns[0])}"
                )
        given = self._probabilities
        given = None if given is None else self._read(given, "probabilities")
        return Table(tuple(names.values()), np.column_stack(columns), given).checked(self._place)

    def named(self, family: str | None) -> Table:
        """All the columns. Those with neither a label nor a `family` are named by their values."""
        if family is None and not self.has_labels:
            values = self.table({k: str(k) for k in range(len(self.labels))}).values
            family = f"table_{zlib.crc32(values.tobytes()):08x}"
        names: Sequence[str] = list(map(label_text, self.labels))
        if family is not None:
            names = [family] if self.is_one else [f"{family}[{label}]" for label in names]
        if not all(names):
            raise InvalidInputError(f"{self._place}: a column has no label; give one, or a name")
        return self.table(dict(enumerate(names)))

    def _read(self, column: Any, title: str) -> Floats:
        place, index = f"{self._place}: {title}", self._index
        if is_labelled(column) and index is not None and not column.index.equals(index):
            column = column.iloc[Axis([("the table", index)]).order(column.index, place)]
        if (cells := cells_of(column, place)).ndim != 1:
            raise InvalidInputError(f"{place}: must be one column, got shape {cells.shape}")
        plain = cells if cells.dtype.kind in "iuf" else [cell_value(cell, place) for cell in cells]
        values = np.array(plain, float)
        for k in np.flatnonzero(~(np.abs(values) < INFINITE))[:1].tolist():
            if plain[k] is None:
                cause = f"{shown(label_text(cells[k]))} is not a number"
                cause += "; move dates and labels to the index" * (index is not None and not k)
            elif np.isnan(values[k]):
                cause = "is empty; fill it in, or leave out the whole line"
            else:
                cause = f"must be below {INFINITE:g} in size, got {values[k]:g}"
            raise InvalidInputError(f"{place}, line {k + 1}: {cause}")
        return values
