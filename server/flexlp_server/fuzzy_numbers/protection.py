"""Budgets as rows and columns, by the duality of Bertsimas and Sim (2004).

The worst that G of a limit's figures can do is the least of G z + sum(p), over z >= 0 and p >= 0
with z + p_k at least the harm of figure k. The columns z and p come after all others.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import Floats, Ints, Names, ProblemData, compress
from flexlp._core.problem.preferences import Preferences
from flexlp_server.model.model import HELPER


class Protection:
    def __init__(self, reading: Reading) -> None:
        self._data, threats = reading.data, reading.threats
        uses = threats.uses
        least, most = uses.term_ranges(self._data.variable_lower, self._data.variable_upper)
        harmful = np.array(
            [
                (threats.rises > 0) & (uses.totals(most) + uses.constants > 0),
                (threats.falls > 0) & (uses.totals(least) + uses.constants < 0),
            ]
        )
        self._harmful = harmful[:, kept := harmful[0] | harmful[1]]
        """Whether each figure can harm by rising, and below that by falling."""
        self._threats = threats = threats.take(kept)
        self.limits, self._firsts, self._owners, self._counts = np.unique(
            threats.uses.rows, return_index=True, return_inverse=True, return_counts=True
        )
        self._budgets = np.minimum(threats.budgets[self._firsts], self._counts)

    @property
    def rows(self) -> Ints:
        """Those of the user that it adds to."""
        return self.limits[self.limits < 2 * len(self._data.lower)] // 2

    def values(self, x: Floats) -> Floats:
        """Of its columns, at their best for this plan: z is the least harm that counts."""
        harms = self._threats.harms(x)
        last = self._firsts + np.ceil(self._budgets).astype(int) - 1
        z = harms[self._threats.worst_first(harms)[last]]
        return np.append(z, np.maximum(harms - z[self._owners], 0.0))

    def added_to(self, crisp: ProblemData, lower_rows: Ints) -> ProblemData:
        """`lower_rows` says which row of `crisp` has the lower side of each of the user's."""
        threats, own = self._threats, len(self._data.lower)
        m, n, first_p = len(crisp.lower), len(crisp.integer), len(self.limits)
        limits = np.append(self.limits, threats.uses.rows)
        added, in_rows, is_upper = len(limits), limits < 2 * own, limits % 2 == 1
        costs = np.append(self._budgets, np.ones(threats.uses.size)) * np.where(is_upper, 1, -1)
        guarded = limits[in_rows] // 2
        guarded = np.where(is_upper[in_rows], guarded, lower_rows[guarded])
        way, figure = np.nonzero(self._harmful)
        harms, count = threats.uses.at(figure), len(figure)
        factors = np.where(way, -threats.falls[figure], threats.rises[figure])
        parts = [
            (crisp.entry_rows, crisp.columns, crisp.coefficients),
            (guarded, n + np.flatnonzero(in_rows), costs[in_rows]),
            (m + np.arange(count), n + self._owners[figure], np.ones(count)),
            (m + np.arange(count), n + first_p + figure, np.ones(count)),
            (m + harms.owners, harms.columns, -factors[harms.owners] * harms.coefficients),
        ]
        rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
        starts, columns, values = compress(rows, columns, values, m + count)

        def longer(values: Floats, more: int, value: float) -> Floats:
            return np.append(values, np.full(more, value))

        return replace(
            crisp,
            variable_names=with_helpers(crisp.variable_names, added),
            variable_lower=longer(crisp.variable_lower, added, 0.0),
            variable_upper=longer(crisp.variable_upper, added, np.inf),
            integer=np.append(crisp.integer, np.zeros(added, bool)),
            objectives=tuple(
                replace(o, coefficients=np.append(o.coefficients, costs * (limits // 2 == own + k)))
                for k, o in enumerate(crisp.objectives)
            ),
            row_names=with_helpers(crisp.row_names, count),
            row_starts=starts,
            columns=columns,
            coefficients=values,
            lower=np.append(crisp.lower, factors * harms.constants),
            upper=longer(crisp.upper, count, np.inf),
            lower_tolerance=longer(crisp.lower_tolerance, count, 0.0),
            upper_tolerance=longer(crisp.upper_tolerance, count, 0.0),
            weights=longer(crisp.weights, count, 1.0),
            preferences=crisp.preferences
            and crisp.preferences.followed_by(Preferences.none(count)),
        )


def with_helpers(names: Names, count: int, twins: Sequence[int] = ()) -> Names:
    """A twin has its row's name, so that explanations speak of that row."""
    if not twins and not count:
        return names
    given = [*names.all, *(names.all[i] for i in twins), *[HELPER] * count]
    return Names(names.kind, len(given), given)
