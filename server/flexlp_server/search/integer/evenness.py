"""Leximin for integer plans, where no dual says which rows can rise no further.

The sum of the k worst levels is the least of k t + Σ max(level - t, 0) over t, so it can be
minimised for k = 1, 2 and so on (Ogryczak and Śliwiński, 2006). Where the levels are few, t is
fixed at each in turn, which leaves a far stronger relaxation.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp_server.lp.solve import no_worse_than
from flexlp_server.model.levels import Levels
from flexlp_server.model.programs import (
    Measured,
    with_excess_columns,
    with_excess_over,
    with_levels,
)
from flexlp_server.search.merit import OnBound
from flexlp_server.search.region import Region
from flexlp_server.thresholds import JUST_BELOW, PROVED_LEVEL, SAME_LEVEL


class Evening:
    """Of one tier. Each earlier one keeps the levels of the known plan, in any order."""

    def __init__(
        self, plans: Region, tier: Bools, earlier: Sequence[Bools], on_worst: OnBound
    ) -> None:
        """`on_worst` is told what the tier's worst level is no less than."""
        self._plans, self._tier, self._on_worst = plans, tier, on_worst
        self._earlier = [(each, 0.0) for each in earlier]

    def by_levels(self, levels: Levels) -> Region:
        """With the fewest parts at each of these levels in turn. One part may lie between them."""
        unsettled = 1.0
        while True:
            own = self._sorted()
            if (level := own[own <= unsettled + JUST_BELOW / 2].max(initial=0.0)) <= JUST_BELOW:
                return self._plans
            self._lower(level, unsettled := levels.below(level))
            if (worst := self._sorted()[0]) > unsettled + JUST_BELOW and self._plans.gap is None:
                self._on_worst(float(worst))

    def by_ranks(self, settled: int) -> Region:
        """After the `settled` worst, which are known to be least."""
        own = self._sorted()
        while settled < len(own) and own[settled] > SAME_LEVEL:
            last = own[settled - 1] if settled else np.inf
            # One solve shows that a whole run of ties must stay, or shortens it.
            count = max(int(np.count_nonzero(own >= last - PROVED_LEVEL)), settled + 1)
            self._lower(last, None, count, None if settled else self._on_worst)
            own = self._sorted()
            if count == settled + 1 or own[count - 1] >= last - PROVED_LEVEL:
                settled = count
        return self._plans

    def _sorted(self) -> Floats:
        return np.sort(self._plans.rows.shortfalls(self._plans.plan)[self._tier])[::-1]

    def _lower(
        self, settled: float, over: float | None, count: int = 0, on_bound: OnBound | None = None
    ) -> None:
        """Minimise the excess `over` a level, or else the sum of the `count` worst levels.

        The levels from `settled` up get no worse.
        """
        plans, rows = self._plans, self._plans.rows
        levels, kept = rows.shortfalls(plans.plan), [*self._earlier, (self._tier, settled)]
        ceilings, counted = np.ones(len(levels)), np.any([tier for tier, _ in kept], axis=0)
        for tier, _ in kept:
            ceilings[tier] = levels[tier].max(initial=0.0)
        within = plans.within(ceilings).program(plans.lower)
        measured = with_excess_columns(rows, within, counted, 0.0, plans.plan)
        if rows.preferences:
            measured = with_levels(measured, rows.preferences.shapes)
        for tier, down_to in kept:
            own = np.unique(np.append(levels[tier], 0.0))
            knots = own[:-1][np.diff(own) > SAME_LEVEL]  # the highest is the ceiling
            for level in knots[knots >= down_to - SAME_LEVEL]:
                program, figures, start = with_excess_over(measured, tier, level)
                assert start is not None
                measured = Measured(no_worse_than(program, start), figures, start)
        first = self._sorted()[count - 1] if over is None else over
        program, _, start = with_excess_over(measured, self._tier, first, count)
        solution = plans.solve(program, start, on_bound)
        self._plans = plans.knowing(solution)
