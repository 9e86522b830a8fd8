"""Where a problem's numbers came from. Only notices go by this, and no answer does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlp._core.figures.tables import Table

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Sample:
    """The past values behind one fuzzy number, with NaN for an empty cell."""

    label: str
    values: _Floats
    table: Table | None = None
    """If they are its column of that label. The problem takes it into its own `tables`."""


Samples = frozenset[Sample]
NO_SAMPLES: Samples = frozenset()


class Doubt(NamedTuple):
    """About samples: they have only so many `values`, or else they move together."""

    columns: tuple[str, ...]
    values: int | None = None
    correlation: float | None = None


class Origins(NamedTuple):
    row_percents: _Floats = np.zeros((2, 0))
    """What the lower tolerances, and below them the upper ones, were given as; 0 for an amount.
    Rows beyond its end have none."""
    bound_percents: _Floats = np.zeros((2, 0))
    """The same for the variables."""
    samples: Samples = NO_SAMPLES
    """Behind the rows' figures. An objective has its own."""
    doubts: tuple[Doubt, ...] = ()
    """As a file stated them, since it does not hold the samples."""
    index_names: tuple[tuple[str, str, tuple[str, ...]], ...] = ()
    """For tables: a family's kind and name, and what the parts of its index were called."""


def widened(percents: _Floats, count: int) -> _Floats:
    """A copy for so many rows or variables."""
    return np.hstack([percents, np.zeros((2, count - percents.shape[1]))])
