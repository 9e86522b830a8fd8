"""Budgets as rows and columns, by the duality of Bertsimas and Sim (2004).

The worst that G of a limit's figures can do is the least of G z + sum(p), over z >= 0 and p >= 0
with z + p_k at least the harm of figure k.
"""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting


class Budgets(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return before.reading is not None and before.reading.has_budgets

    def __init__(self, before: Reduced, setting: Setting) -> None:
        super().__init__(before, setting)
        assert before.reading
        data, threats = before.reading.data, before.reading.threats
        self._height, uses = len(data.lower), threats.uses
        least, most = uses.term_ranges(data.variable_lower, data.variable_upper)
        harmful = np.array(
            [
                (threats.rises > 0) & (uses.totals(most) + uses.constants > 0),
                (threats.falls > 0) & (uses.totals(least) + uses.constants < 0),
            ]
        )
        self._harmful = harmful[:, kept := harmful[0] | harmful[1]]
        """Whether each figure can harm by rising, and below that by falling."""
        self._threats = threats = threats.take(kept)
        self._limits, self._firsts, self._owners, counts = np.unique(
            threats.uses.rows, return_index=True, return_inverse=True, return_counts=True
        )
        self._budgets = np.minimum(threats.budgets[self._firsts], counts)

    def reduced(self) -> Reduced:
        threats, more, height = self._threats, Extension(self.before), self._height
        places, is_upper = np.divmod(np.append(self._limits, threats.uses.rows), 2)
        costs = np.append(self._budgets, np.ones(threats.uses.size)) * np.where(is_upper, 1, -1)
        objectives = range(height, height + len(self.before.data.objectives))
        added = more.columns(len(places), *(costs * (places == k) for k in objectives))
        in_rows = places < height
        guarded = self._rows_of_sides()[is_upper[in_rows], places[in_rows]]
        more.put(guarded, added[in_rows], costs[in_rows])
        way, figure = np.nonzero(self._harmful)
        harms = threats.uses.at(figure)
        factors = np.where(way, -threats.falls[figure], threats.rises[figure])
        rows = more.definitions(len(figure), lower=factors * harms.constants)
        more.put(rows, added[self._owners[figure]], 1.0)
        more.put(rows, added[len(self._limits) + figure], 1.0)
        more.put(rows[harms.owners], harms.columns, -factors[harms.owners] * harms.coefficients)
        return more.done()

    def _rows_of_sides(self) -> Ints:
        """Where each row's lower side now is, and below that its upper, which has stayed."""
        data, origin, _ = self.before
        rows = np.tile(np.arange(self._height), (2, 1))
        owners = origin.of_sides
        twins = np.flatnonzero(
            np.isfinite(data.lower) & (owners >= 0) & (owners < origin.first_bound)
        )
        rows[0, owners[twins]] = twins
        return rows

    def start(self, x: Floats, width: int) -> Floats:
        """Its columns share their rows, so they cannot be raised one by one."""
        harms = self._threats.harms(x)
        last = self._firsts + np.ceil(self._budgets).astype(int) - 1
        z = harms[self._threats.worst_first(harms)[last]]  # the least harm that counts
        return np.concatenate([x, z, np.maximum(harms - z[self._owners], 0.0)])
