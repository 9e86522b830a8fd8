"""Which rows hold λ* down: the duals of the program that minimises θ over rows and goals.

At a degenerate optimum a dual is only some rate between the gain from loosening a row and the
loss from tightening it. Those two are then found by moving the row a little each way.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Side
from flexlp._core.problem.family_names import family_of_each
from flexlp._core.problem.goal import Goal
from flexlp._core.results.explanation import Bottleneck, BottleneckFamily, Explanation
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime
from flexlp_server.lp.solver import Solver
from flexlp_server.model.model import HELPER, Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.model.rows import Rows
from flexlp_server.model.stages import Stage
from flexlp_server.thresholds import (
    RATE_LEAST_STEP,
    RATE_STEP,
    RATE_STRAIGHTNESS,
    RATE_STRAY_VALUE,
    RATE_THETA_MOST,
    RATE_THETA_STEP,
    SAME_LEVEL,
    SAME_RATE,
    SAME_SATISFACTION,
    THETA_ROUNDING,
    TIGHT,
)

_MOST_PROBED = 20


def bottlenecks(stage: Stage, stated: Rows, effort: Effort) -> Explanation:
    """`stated` tells which rows are soft, though the stage may hold them at a floor."""
    model, goals, theta = stage
    rates = _Rates(model, effort, goals)
    if abs(rates.theta - theta) > SAME_SATISFACTION:
        raise NumericalFailure
    family = family_of_each(model.data.row_names.all)
    found, probing = list[_Found](), rates.degenerate
    for rank, (row, side) in enumerate(rates.candidates()):
        gain = loss = abs(float(rates.duals[row]))
        exact = not rates.degenerate
        if probing and rank < _MOST_PROBED:
            try:
                with suppress(NumericalFailure):
                    gain, loss = rates.one_sided(row, side)
                    exact = True
            except OutOfTime:
                probing = False
        if loss:
            loss = math.inf if theta > 1 - SAME_LEVEL else loss  # no tolerance is left to give
            bottleneck = Bottleneck(model.data.row_names.all[row], side, gain, loss, exact)
            tolerance = float(getattr(model.rows, f"{side}_tolerance")[row])
            worth = abs(rates.duals[row]) * tolerance
            is_soft = bool(getattr(stated, f"{side}_tolerance")[row])
            found.append(_Found(bottleneck, family[row], is_soft, worth))
    found = sorted((each for each in found if each.row.name != HELPER), key=_Found.rank)
    return Explanation(tuple(each.row for each in found), families=_families(found))


class _Found(NamedTuple):
    row: Bottleneck
    family: str
    soft: bool
    worth: float
    """Of its whole tolerance, at its dual. Unlike one-sided gains, these add up."""

    def rank(self) -> tuple[bool, float]:
        return not self.row.exact, -float(f"{self.row.gain:.9g}")


def _families(found: Sequence[_Found]) -> tuple[BottleneckFamily, ...]:
    groups, total = defaultdict(list), sum(each.worth for each in found) or 1.0
    for each in found:
        groups[each.family, each.soft].append(each)
    families = [
        BottleneckFamily(
            name, soft, float(sum(m.worth for m in members) / total), tuple(m.row for m in members)
        )
        for (name, soft), members in groups.items()
    ]
    return tuple(sorted(families, key=lambda family: (not family.soft, -round(family.share, 9))))


class _Rates:
    def __init__(self, model: Model, effort: Effort, goals: Sequence[Goal]) -> None:
        self._rows, self._count = model.rows, model.rows.matrix.height
        p, self._source = with_level_columns(model.rows_with(goals), model.lower, model.upper)
        p.cost[-1], p.upper[-1], p.bounded = 1.0, np.inf, True
        p.margin = None  # a probe moves a row by less, and the others must not give way to it
        self._program, self._solver = p, Solver(p, effort)
        solution = self._solver.solve(feasible=True)
        x, self.theta = solution.x, solution.objective
        duals = np.where(solution.binding()[1], solution.duals, 0.0)
        self.duals = np.bincount(self._source, duals)[: self._count]
        activities, self._sizes = (
            p.matrix.dot(x),
            p.matrix.absolute.dot(np.abs(x)) + p.matrix.row_maxima(),
        )
        self._at_upper = p.row_upper - activities <= TIGHT * self._sizes
        self._at_lower = activities - p.row_lower <= TIGHT * self._sizes
        inside = np.minimum(x - p.lower, p.upper - x) > TIGHT * (
            np.abs(x) + RATE_STRAY_VALUE * np.abs(x).max()
        )
        # If everything basic is off its bounds, the duals are the only ones there are. A free
        # variable is off its bounds without being basic, and so spoils the count.
        unique = np.count_nonzero(inside) == np.count_nonzero(self._at_upper | self._at_lower)
        self.degenerate = not unique or bool((np.isinf(p.lower) & np.isinf(p.upper)).any())

    def candidates(self) -> list[tuple[int, Side]]:
        """Rows with a dual, the soft and the largest first; then tight inequalities without one."""
        order = np.lexsort((-np.abs(self.duals), ~self._rows.soft))
        order = order[self.duals[order] != 0]
        found = [(i, Side.UPPER if self.duals[i] < 0 else Side.LOWER) for i in order.tolist()]
        rows = self._rows
        tight = [
            (i, side)
            for side, at in ((Side.UPPER, self._at_upper), (Side.LOWER, self._at_lower))
            for i in self._source[at].tolist()
            if i < self._count
            and not self.duals[i]
            and (rows.soft[i] or rows.lower[i] < rows.upper[i])
        ]
        return found + sorted(tight, key=lambda pair: not rows.soft[pair[0]])[:_MOST_PROBED]

    def one_sided(self, row: int, side: Side) -> tuple[float, float]:
        outward, dual = 1.0 if side is Side.UPPER else -1.0, abs(float(self.duals[row]))
        gain = self._rate(row, outward, 1.0) if dual else 0.0
        loss = self._rate(row, outward, -1.0)
        return (dual, dual) if loss - gain <= SAME_RATE * dual else (gain, loss)

    def _rate(self, row: int, outward: float, direction: float) -> float:
        """The dual a short way off, once θ is seen to have moved at that rate all the way."""
        parts = np.flatnonzero(self._source == row).tolist()
        size, dual = self._sizes[parts].max() or 1.0, abs(self.duals[row])
        step = max(
            min(
                RATE_STEP * size,
                RATE_THETA_STEP * min(self.theta, RATE_THETA_MOST) / dual if dual else math.inf,
            ),
            RATE_LEAST_STEP * size,
        )
        try:
            for shortening in (1, 10, 100):
                move = outward * direction * step / shortening
                self._shift(parts, move)
                try:
                    probe = self._solver.solve(feasible=False)
                except Infeasible:
                    if shortening == 100:  # even loosening can break an equality's twin
                        return math.inf if direction < 0 else 0.0
                    continue
                slope = float((probe.duals * probe.binding()[1])[parts].sum())
                if (
                    abs(probe.objective - self.theta - slope * move)
                    <= RATE_STRAIGHTNESS * abs(slope * move) + THETA_ROUNDING
                ):
                    return max(-outward * slope, 0.0) + 0.0
            raise NumericalFailure
        finally:
            self._shift(parts, 0.0)

    def _shift(self, parts: list[int], move: float) -> None:
        """Both sides move, so that an equality stays one."""
        for i in parts:
            self._solver.set_row_bounds(
                i, self._program.row_lower[i] + move, self._program.row_upper[i] + move
            )
