"""A capacity a.x <= u y that is soft by p keeps its row, and gains the crisp a.x <= (u + p) y.

So a closed site stays closed. Any fuzzy numbers have been read by now, the same for both rows.
"""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.soft_limits import require_capacities
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting


class Capacities(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return bool(before.data.capacities)

    def reduced(self) -> Reduced:
        data, more = self.before.data, Extension(self.before)
        rows = np.array(data.capacities)
        origin = self.before.origin
        switches = require_capacities(origin.given, origin.of_rows[rows]).columns
        switches = origin.copies(switches, origin.row_scenarios[rows])
        twins = more.rows_like(rows, lower=data.lower[rows], upper=data.upper[rows])
        copied = np.isin(data.entry_rows, rows)
        places = twins[rows.searchsorted(data.entry_rows[copied])]
        more.put(places, data.columns[copied], data.coefficients[copied])
        more.put(twins, switches, (data.lower_tolerance - data.upper_tolerance)[rows])
        return more.done(capacities=())
