"""Leximin ranks rows, and a copied row is as good as its worst copy.

So its copies become hard, and draw on one column, the row's shortfall, which alone is soft.
"""

from __future__ import annotations

import numpy as np

from flexlp._core.enums import Method
from flexlp._core.results.plan import Plan
from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting
from flexlp_server.reductions.origin import NOBODY
from flexlp_server.reductions.revalue import plan_of


class SharedLevels(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return setting.method is Method.LEXIMIN and before.origin.scenarios is not None

    def reduced(self) -> Reduced:
        (data, origin, _), more = self.before, Extension(self.before)
        is_shared = data.soft_rows & (origin.row_scenarios != NOBODY)
        has_lower, has_upper = np.isfinite([data.lower, data.upper])
        rows, is_twinned = np.flatnonzero(is_shared), is_shared & has_lower & has_upper
        _, firsts, places = np.unique(origin.of_rows[rows], return_index=True, return_inverse=True)
        shortfalls = more.columns(len(firsts))
        soft = more.rows_like(
            rows[firsts], holds_sides=False, scenarios=NOBODY, upper=0.0, above=1.0
        )
        more.put(soft, shortfalls, 1.0)
        more.put(rows, shortfalls[places], -(data.upper_tolerance * has_upper)[rows])
        lower_sides = more.twins_of_lower_sides(is_twinned)[rows]
        more.put(lower_sides, shortfalls[places], (data.lower_tolerance * has_lower)[rows])
        return more.done(
            lower=np.where(is_twinned, -np.inf, data.lower),
            lower_tolerance=data.lower_tolerance * ~is_shared,
            upper_tolerance=data.upper_tolerance * ~is_shared,
        )

    def plan_back(self, plan: Plan, theta: float) -> Plan:
        return plan_of(self.before.data, plan.values)
