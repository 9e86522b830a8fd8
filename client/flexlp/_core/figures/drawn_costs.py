"""What a plan pays for tolerances under random draws, which decide how much of them it uses."""

from __future__ import annotations

import numpy as np

from flexlp._core.figures.draws import Draws
from flexlp._core.problem.data import Floats, Ints, ProblemData


class DrawnCosts:
    """A row pays for its side that is missed by more, and never for more than its tolerance."""

    def __init__(self, data: ProblemData, x: Floats, misses: Floats, tolerances: Floats) -> None:
        """By limit: its miss with every figure at its first corner, and its tolerance."""
        costs, m = data.limit_tolerance_costs, len(data.lower)
        self._of_bounds = float(costs[m:] @ data.bound_memberships(x)[1])
        rows = np.flatnonzero(costs[:m])
        self.limits: Ints = np.column_stack([2 * rows, 2 * rows + 1]).ravel()
        self._costs = costs[rows]
        self._misses, self._tolerances = misses[self.limits], tolerances[self.limits]

    def of(self, sums: Draws, block: Floats) -> Floats:
        """For each line of a block of these sums."""
        misses, is_drawn = np.tile(self._misses, (len(block), 1)), np.isin(self.limits, sums.limits)
        misses[:, is_drawn] += block[:, np.searchsorted(sums.limits, self.limits[is_drawn])]
        used = misses.clip(0, self._tolerances)
        return np.asarray(self._of_bounds + np.maximum(used[:, ::2], used[:, 1::2]) @ self._costs)
