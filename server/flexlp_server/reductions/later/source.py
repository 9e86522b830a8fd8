"""The figures' values in each scenario: the lines of one table, or else seeded draws."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexlp._core.enums import Measure
from flexlp._core.figures.measures import readings
from flexlp._core.figures.tables import Table
from flexlp_server.reductions.later.recourse import Recourse
from flexlp_server.reductions.origin import Lines

_DRAWS = 200
FITTED, FRESH = 30_001, 30_002
"""Streams of one seed. Neither is the one that a simulation would test the plan on."""


class Source:
    """Where a problem's scenarios come from. It can count them before it makes any."""

    def __init__(self, recourse: Recourse, tables: Sequence[Table], draws: int | None) -> None:
        self._corners = recourse.corners
        figures = {name: k for k, name in enumerate(recourse.names.tolist())}
        self._is_loose = np.ones(len(recourse.names), bool)
        self._tables: list[tuple[Table, list[int], list[int]]] = []
        """Each with the columns that are used, and their figures."""
        for table in tables:
            columns = [j for j, name in enumerate(table.names) if name in figures]
            if columns or len(tables) == 1:
                self._tables.append((table, columns, [figures[table.names[j]] for j in columns]))
                self._is_loose[self._tables[-1][2]] = False
        self._is_drawn = len(self._tables) > 1 or bool(self._is_loose.any())
        self._listed = self._tables[0][0].weights if self._tables else np.ones(1)
        self.count = draws or _DRAWS if self._is_drawn else len(self._listed)

    def lines(self, seed: int, stream: int = FITTED) -> Lines:
        count, is_loose = self.count, self._is_loose
        values, random = np.empty((count, len(is_loose))), np.random.default_rng([seed, stream])
        for table, columns, figures in self._tables:
            own = table.values[:, columns]
            values[:, figures] = (
                random.choice(own, count, p=table.weights) if self._is_drawn else own
            )
        if not self._is_drawn:
            return Lines(values, self._listed)
        corners = np.tile(self._corners[:, is_loose], count)
        drawn = readings(Measure.QUANTILE, random.random(corners.shape[1]), corners)[0]
        values[:, is_loose] = drawn.reshape(count, -1)
        return Lines(values, np.full(count, 1 / count), are_drawn=True)
