"""Notices about readings that seldom are what a problem's author expects."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.errors import listed
from flexlp._core.figures.reading import Reading
from flexlp_server.thresholds import DATA_NOISE

_TYPED_WEIGHTS = 1e-6  # how far from 1 thirds and sixths may sum, typed to seven digits


def reading_notices(reading: Reading) -> Iterator[str]:
    """They leave out the confidence, so that a sweep of it says each only once."""
    data = reading.data
    if bands := _bands(reading):
        yield (
            f"An equality with fuzzy numbers is read as a band, in {listed(bands)}: a plan may lie "
            "anywhere in it at no loss of satisfaction, and a higher confidence narrows it. "
            "Give the row crisp numbers if it must balance exactly."
        )
    if reading.has_budgets:
        yield from _budget_notices(reading)
    for k, objective in enumerate(data.objectives):
        total = 1.0 if isinstance(objective.ranking, str) else sum(objective.ranking)
        if abs(total - 1) > _TYPED_WEIGHTS:
            total = round(total, 12) + 0.0
            yield (
                f"The ranking weights of {data.objective_names.describe(k)} sum to {total:.7g} and "
                f"not to 1. They are used as given, so a crisp amount counts {total:.7g} times in "
                "its value, and its goal is on that scale too."
            )


def _budget_notices(reading: Reading) -> Iterator[str]:
    data, threats = reading.data, reading.threats
    if reading.budget is not None:
        for k, objective in enumerate(data.objectives):
            if objective.has_fuzzy_costs and not reading.is_budgeted(objective):
                yield (
                    f"The budget does not guard {data.objective_names.describe(k)}: give it the "
                    'ranking "fractile" if it should.'
                )
    if threats.uses.size and reading.measure in (Measure.EXPECTED_INTERVAL, Measure.POSSIBILITY):
        yield (
            f"A figure that goes wrong within the budget moves only as far as {reading.measure} "
            'reads it, which may be no worse than its likeliest value. The measure "necessity" at '
            "a confidence of 1 takes it to its worst."
        )


def _bands(reading: Reading) -> list[str]:
    """The equalities with a number whose reading H is below its reading L."""
    data = reading.data
    cells, products, sides = data.fuzzy_coefficients, data.fuzzy_products, data.fuzzy_upper
    rows = np.concatenate([cells.rows, products.rows, sides.keys])
    if not (equal := data.equalities[rows]).any():
        return []
    corners = np.hstack([cells.corners, products.corners, sides.corners])[:, equal]
    high, low = reading.in_rows(rows[equal], corners)
    wide = low - high > DATA_NOISE * (np.abs(corners[0]) + np.abs(corners[3]))
    return [data.row_names.all[i] for i in np.unique(rows[equal][wide]).tolist()]
