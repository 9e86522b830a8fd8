"""Which limits hold λ* down: the duals of the program that minimises θ over rows and goals.

At a degenerate optimum a dual is only some rate between the gain from loosening a limit and the
loss from tightening it. Those two are then found by moving it a little each way, with every row
that stems from it.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Side
from flexlp._core.problem.data import Floats
from flexlp._core.problem.family_names import family_of_each
from flexlp._core.problem.goal import Goal
from flexlp._core.results.explanation import (
    Bottleneck,
    BottleneckFamily,
    BoundBottleneck,
    Explanation,
)
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime
from flexlp_server.lp.solver import Solver
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.model.stages import Stage
from flexlp_server.reductions.origin import NOBODY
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
_SIDES = (Side.LOWER, Side.UPPER)


def bottlenecks(stage: Stage, x: Floats, effort: Effort) -> Explanation:
    model, goals, theta = stage
    origin, rates = model.origin, _Rates(model, x, effort, goals)
    if abs(rates.theta - theta) > SAME_SATISFACTION:
        raise NumericalFailure
    family = family_of_each(origin.given.row_names.all)
    if origin.given.bound_tolerances is not None:
        family = [*family, *family_of_each(origin.given.variable_names.all)]
    found, probing, worths = list[_Found](), rates.degenerate, rates.worths.copy()
    for rank, (side, limit) in enumerate(rates.candidates()):
        gain = loss = float(rates.duals[side, limit])
        exact = not rates.degenerate
        if probing and rank < _MOST_PROBED:
            try:
                with suppress(NumericalFailure):
                    gain, loss = rates.one_sided(side, limit)
                    exact = True
            except OutOfTime:
                probing = False
        if loss:
            loss = math.inf if theta > 1 - SAME_LEVEL else loss  # no tolerance is left to give
            kind = Bottleneck if limit < origin.first_bound else BoundBottleneck
            bottleneck = kind(origin.name(limit), _SIDES[side], gain, loss, exact)
            is_soft = bool(origin.tolerances[side, limit])  # even if the stage holds it at a floor
            found.append(_Found(bottleneck, family[limit], is_soft, worths[limit] * is_soft))
            worths[limit] *= not is_soft  # a limit counts once, for both its sides
    found.sort(key=_Found.rank)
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
        groups[each.family, each.soft, each.row.of_variable].append(each)
    families = [
        BottleneckFamily(
            name, soft, float(sum(m.worth for m in members) / total), tuple(m.row for m in members)
        )
        for (name, soft, _), members in groups.items()
    ]
    return tuple(sorted(families, key=lambda family: (not family.soft, -round(family.share, 9))))


def _held_by_rows(model: Model) -> Model:
    """Without the bounds that only repeat where a soft row ends, so that the row has their rate."""
    origin, free = model.origin, copy(model)
    is_soft = (origin.tolerances[:, origin.of_columns] > 0) & (origin.of_columns != NOBODY)
    free.lower, free.upper = np.where(is_soft, [[-np.inf], [np.inf]], [model.lower, model.upper])
    return free


class _Rates:
    """A side is 0 for the lower and 1 for the upper."""

    def __init__(self, model: Model, x: Floats, effort: Effort, goals: Sequence[Goal]) -> None:
        model = _held_by_rows(model).with_integers_at(x)
        self._origin = origin = model.origin
        p, source = with_level_columns(model.rows_with(goals), model.lower, model.upper)
        owners, self._limits = (
            np.append(each, [NOBODY] * len(goals))[source]
            for each in (origin.of_rows, origin.of_sides)
        )
        p.cost[-1], p.upper[-1], p.bounded = 1.0, np.inf, True
        p.margin = None  # a probe moves a row by less, and the others must not give way to it
        self._program, self._solver = p, Solver(p, effort)
        solution = self._solver.solve(feasible=True)
        x, self.theta = solution.x, solution.objective
        duals = np.where(solution.binding()[1], solution.duals, 0.0)
        both = np.array([origin.sums(self._limits, (sign * duals).clip(0)) for sign in (1, -1)])
        net = both - both[::-1]
        self.duals = np.where(origin.equalities, net * (net > TIGHT * both), both)
        """The size of each side's, by limit."""
        widths = np.abs(p.matrix.dot(p.cost))
        self.worths = origin.sums(owners, np.abs(duals) * widths)
        self._is_soft = origin.sums(owners, widths) > 0
        activities, self._sizes = (
            p.matrix.dot(x),
            p.matrix.absolute.dot(np.abs(x)) + p.matrix.row_maxima(),
        )
        gaps = np.array([activities - p.row_lower, p.row_upper - activities])
        self._tight = gaps <= TIGHT * self._sizes
        inside = np.minimum(x - p.lower, p.upper - x) > TIGHT * (
            np.abs(x) + RATE_STRAY_VALUE * np.abs(x).max()
        )
        # If everything basic is off its bounds, the duals are the only ones there are. A free
        # variable is off its bounds without being basic, and so spoils the count.
        unique = np.count_nonzero(inside) == np.count_nonzero(self._tight.any(axis=0))
        self.degenerate = not unique or bool((np.isinf(p.lower) & np.isinf(p.upper)).any())

    def candidates(self) -> list[tuple[int, int]]:
        """Sides with a dual, the soft and the largest first; then tight ones that could move."""
        origin, is_soft = self._origin, self._is_soft
        limits, sides = np.nonzero(self.duals.T)
        order = np.lexsort((-self.duals[sides, limits], ~is_soft[limits]))
        tight = np.array([origin.sums(self._limits, at) > 0 for at in self._tight])
        tight &= np.where(origin.equalities, is_soft & ~self.duals.any(axis=0), self.duals == 0)
        others = sorted(np.argwhere(tight).tolist(), key=lambda at: (not is_soft[at[1]], -at[0]))
        priced = zip(sides[order].tolist(), limits[order].tolist(), strict=True)
        return [*priced, *map(tuple, others[:_MOST_PROBED])]

    def one_sided(self, side: int, limit: int) -> tuple[float, float]:
        p, dual = self._program, float(self.duals[side, limit])
        has_side = np.isfinite(p.row_upper if side else p.row_lower)
        moves = (self._limits == limit) & (has_side | self._origin.equalities[limit])
        parts, outward = np.flatnonzero(moves).tolist(), 1.0 if side else -1.0
        gain = self._rate(parts, dual, outward, 1.0) if dual else 0.0
        loss = self._rate(parts, dual, outward, -1.0)
        return (dual, dual) if loss - gain <= SAME_RATE * dual else (gain, loss)

    def _rate(self, parts: list[int], dual: float, outward: float, direction: float) -> float:
        """The dual a short way off, once θ is seen to have moved at that rate all the way."""
        size = self._sizes[parts].max() or 1.0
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
