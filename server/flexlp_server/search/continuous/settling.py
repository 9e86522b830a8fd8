"""Finding many rows whose membership is already decided, with few solves."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Ints
from flexlp_server.lp.program import NumericalFailure, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solve import solve_program
from flexlp_server.search.region import Region
from flexlp_server.thresholds import SAME_LEVEL, SOLVE_NOISE, TIE_RISE

_LONGEST_PAUSE = 16  # rounds between two looks that do not pay
_SMALL_MODEL = 8  # unsettled rows, up to which a solve each costs less than looking for shortcuts


class Settler:
    """Follows the rounds of one leximin, and spends extra solves only while they pay."""

    def __init__(self) -> None:
        self._random = np.random.default_rng(0)
        self._worst, self._open = np.inf, np.inf
        self._rounds_to_skip, self._pause = 0, 1

    def settle_for_free(self, plans: Region) -> Region:
        """The same plans, with more of their rows and columns known to be constant."""
        soft = plans.unsettled()
        count, worst = int(soft.sum()), plans.rows.shortfalls(plans.plan)[soft].max()
        if count >= self._open:
            raise NumericalFailure  # a round must settle something
        tied = worst > self._worst - SAME_LEVEL
        self._open, self._worst = count, worst
        if count <= _SMALL_MODEL:
            return plans
        if tied:
            plans = _without_ties(plans, worst)
        self._rounds_to_skip -= 1
        if self._rounds_to_skip < 0:
            plans = self._without_determined(plans)
            paid = np.count_nonzero(plans.unsettled()) < count - 1
            self._pause = 1 if paid else min(2 * self._pause, _LONGEST_PAUSE)
            self._rounds_to_skip = self._pause - 1
        return plans

    def _without_determined(self, plans: Region) -> Region:
        """Hold what the equalities alone decide.

        They allow a space of moves. A corner of it within a box of random sides is, with
        probability 1, a move that changes every row and column that any move can change.
        """
        free, held = plans.lower < plans.upper, np.flatnonzero(plans.row_lower == plans.row_upper)
        matrix, count = plans.rows.matrix.take_columns(free), int(np.count_nonzero(free))
        move = np.zeros(0)
        if count:
            zeros = np.zeros(matrix.height)
            whole = Program(np.zeros(count), np.zeros(count), np.zeros(count), matrix, zeros, zeros)
            matrix = Scaling(whole).apply(whole).matrix
            below, above, cost = self._random.uniform(1, 2, (3, count))
            moves = Program(
                cost - 1.5, -below, above, matrix.take_rows(held), zeros[held], zeros[held]
            )
            moves.feasible = moves.bounded = True
            move = solve_program(moves, plans.effort).x
        still = np.ones(len(free), bool)
        still[free] = np.abs(move) < SOLVE_NOISE
        move[still[free]] = 0.0
        constant = np.abs(matrix.dot(move)) <= SOLVE_NOISE * matrix.absolute.dot(np.abs(move))
        return plans.holding(plans.plan, still, constant & plans.rows.soft)

    @staticmethod
    def independent_groups(plans: Region) -> Ints:
        """A number for each row, the same for unsettled rows that are linked by free columns."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        matrix = plans.rows.matrix.take_columns(plans.lower < plans.upper)
        size, links = matrix.height + matrix.width, (matrix.rows, matrix.columns + matrix.height)
        graph = coo_array((np.ones(len(matrix.values), bool), links), (size, size))
        components = connected_components(graph, directed=False)[1][: matrix.height]
        soft, groups = plans.unsettled(), np.zeros(matrix.height, np.int64)
        groups[soft] = np.unique(components[soft], return_inverse=True)[1]
        return groups


def _without_ties(plans: Region, level: float) -> Region:
    """Hold the rows at `level` that cannot rise above it, though they have no dual to show it.

    Ask all of them to rise a little. Those that do are not stuck; when none does, all are.
    """
    stuck: Bools = plans.unsettled() & (plans.rows.shortfalls(plans.plan) > level - SAME_LEVEL)
    while np.count_nonzero(stuck) > 1:
        x = plans.least_shortfall(stuck, level - min(TIE_RISE, level)).plan
        rose = stuck & (plans.rows.shortfalls(x) < level - 2 * SAME_LEVEL)
        if not np.count_nonzero(rose):
            return plans.holding(plans.plan, np.zeros(len(x), bool), stuck)
        stuck &= ~rose
    return plans
