"""A soft bound is a soft row of its variable alone. The bound moves to the end of its tolerance."""

from __future__ import annotations

import numpy as np

from flexlp_server.reductions.extend import Extension
from flexlp_server.reductions.link import Link, Reduced, Setting


class SoftBounds(Link):
    @staticmethod
    def applies(before: Reduced, setting: Setting) -> bool:
        return before.data.bound_tolerances is not None

    def reduced(self) -> Reduced:
        data, more = self.before.data, Extension(self.before)
        soft = np.flatnonzero(data.soft_bounds)
        below, above = data.variable_tolerances[:, soft]
        lower = np.where(below > 0, data.variable_lower[soft], -np.inf)
        upper = np.where(above > 0, data.variable_upper[soft], np.inf)
        rows = more.rows_of_bounds(soft, lower=lower, upper=upper, below=below, above=above)
        more.put(rows, soft, 1.0)
        least, most = data.widest_bounds
        return more.done(variable_lower=least, variable_upper=most, bound_tolerances=None)
