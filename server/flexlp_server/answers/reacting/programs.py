"""The later variables' program, of which each draw is a variant.

Its columns are the later variables, a miss for each soft side that has any of them, and what each
priced limit is paid for. Its first rows are those sides.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.preferences import rank
from flexlp._core.problem.whole_numbers import whole_if_near
from flexlp_server.answers.reacting.limits import Drawn, Limits
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.lp.thresholds import ROW_MARGIN
from flexlp_server.lp.variants.pattern import Pattern


class Programs:
    def __init__(self, limits: Limits, relax_integers: bool) -> None:
        self._limits, data, cells = limits, limits.data, limits.cells
        self._is_exact = np.zeros(limits.sides, bool)
        """The upper side of a hard equality, which stands for both."""
        self._is_exact[1 : 2 * len(data.lower) : 2] = data.equalities & ~data.soft_rows
        is_kept = (cells.sizes[: limits.sides] > 0) & ~np.roll(self._is_exact, -1)
        self._sides = sides = np.flatnonzero(is_kept)
        self.soft = sides[limits.tolerances[sides] > 0]
        """The sides that have a miss."""
        self._misses = cells.width + np.arange(len(self.soft))
        self._is_priced = limits.costs[self.soft // 2] > 0
        self._priced, self._payers = np.unique(self.soft[self._is_priced] // 2, return_inverse=True)
        self._program = self._rows_and_columns(relax_integers)

        moved = cells.rows[limits.moving]
        self._in_rows, self._in_costs = np.isin(moved, sides), moved >= limits.sides
        self._drawn = np.flatnonzero(limits.is_drawn[sides])
        self._drawn_exact = self._drawn[self._is_exact[sides[self._drawn]]]
        self.best = self._best()

    def _rows_and_columns(self, relax_integers: bool) -> Program:
        limits, sides, soft, misses = self._limits, self._sides, self.soft, self._misses
        data, added = limits.data, len(soft) + len(self._priced)
        is_whole = data.integer & (not relax_integers)
        lower, upper = (whole_if_near(each, is_whole)[limits.later] for each in data.widest_bounds)
        integer = np.append(is_whole[limits.later], np.zeros(added, bool))
        matrix = limits.cells.take_rows(sides)
        matrix = matrix.with_columns(
            added, sides.searchsorted(soft), np.arange(len(soft)), -np.ones(len(soft))
        )
        p = Program(
            cost=np.zeros(matrix.width),
            lower=np.append(lower, np.zeros(added)),
            upper=np.concatenate([upper, limits.tolerances[soft], np.inf + self._priced]),
            matrix=matrix,
            row_lower=np.where(self._is_exact[sides], -limits.usual[sides], -np.inf),
            row_upper=-limits.usual[sides],
            integer=integer if integer.any() else None,
            margin=limits.margins[sides],
        )
        paid = matrix.width - len(self._priced) + self._payers
        p = _with_caps(p, misses[self._is_priced], paid, np.ones(len(paid)))
        waits = limits.switches[soft] >= 0
        switched = soft[waits]
        return _with_caps(p, misses[waits], limits.switches[switched], limits.tolerances[switched])

    def _best(self) -> Pattern:
        """The objectives in their order, and then the least use of the tolerances."""
        limits, cells, p = self._limits, self._limits.cells, self._program
        objectives = limits.data.objectives
        costs = np.zeros((len(objectives) + 1, p.matrix.width))
        costs[:-1, : cells.width] = cells.take_rows(np.arange(limits.sides, cells.height)).dense()
        costs[0, p.matrix.width - len(self._priced) :] = limits.costs[self._priced]
        costs[-1, self._misses] = 1 / limits.tolerances[self.soft]
        order = sorted(
            range(len(objectives)), key=lambda k: rank(objectives[k].preference.priority)
        )
        pattern = Pattern(p, costs[[*order, -1]], np.zeros(0, int))
        _, _, of_upper, _, of_costs, _ = pattern.places
        moved = limits.moving[self._in_costs]
        lines = np.argsort(order)[cells.rows[moved] - limits.sides]
        more = [of_costs[lines, cells.columns[moved]], of_upper[self._misses]]
        return replace(pattern, moving=np.concatenate([self._moving_rows(pattern), *more]))

    def of_best(self, drawn: Drawn, allowed: Floats) -> Floats:
        """The variants. `allowed` is for the soft sides, and may have a line for each draw."""
        allowed = np.broadcast_to(allowed, (len(drawn.levels), len(self.soft)))
        return np.hstack([self.of_least(drawn), drawn.entries[:, self._in_costs], allowed])

    def least(self, first: float, last: float) -> Pattern:
        """How far from one level towards another a plan needs to go, with no bend between them.

        The answer is the largest of its further columns. Each part has its own, to stay apart.
        """
        p, parts = self._program, self.best.parts
        owners, count, nothing = np.zeros(p.matrix.width, int), len(parts), np.zeros(0, int)
        for k, (columns, _, _) in enumerate(parts):
            owners[columns] = p.matrix.width + k
        wider = replace(
            p,
            cost=np.append(p.cost, np.ones(count)),
            lower=np.append(p.lower, np.zeros(count)),
            upper=np.append(p.upper, np.ones(count)),
            matrix=p.matrix.with_columns(count, nothing, nothing, np.zeros(0)),
            integer=None if p.integer is None else np.append(p.integer, np.zeros(count, bool)),
        )
        start, end = (self._limits.allowed(level)[self.soft] for level in (first, last))
        wider = _with_caps(wider, self._misses, owners[self._misses], end - start, start)
        pattern = Pattern(wider, wider.cost[None], nothing)
        return replace(pattern, moving=self._moving_rows(pattern))

    def of_least(self, drawn: Drawn) -> Floats:
        sides = self._sides[np.append(self._drawn_exact, self._drawn)]
        return np.hstack([-drawn.levels[:, sides], drawn.entries[:, self._in_rows]])

    def _moving_rows(self, pattern: Pattern) -> Ints:
        _, of_lower, _, of_upper, _, of_entries = pattern.places
        cells, moved = self._limits.cells, self._limits.moving[self._in_rows]
        starts = pattern.program.matrix.starts[self._sides.searchsorted(cells.rows[moved])]
        entries = of_entries[starts + moved - cells.starts[cells.rows[moved]]]
        return np.concatenate([of_lower[self._drawn_exact], of_upper[self._drawn], entries])


def _with_caps(
    p: Program, misses: Ints, columns: Ints, rates: Floats, starts: Floats | float = 0.0
) -> Program:
    """With a row for each of these misses: it is at most its start, and so much of its column."""
    assert p.margin is not None
    count = len(misses)
    rows, values = np.tile(np.arange(count), 2), np.append(np.ones(count), -rates)
    kept = values != 0
    entries = rows[kept], np.append(misses, columns)[kept], values[kept]
    return replace(
        p,
        matrix=p.matrix.with_rows(Matrix.from_entries(*entries, count, p.matrix.width)),
        row_lower=np.append(p.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(p.row_upper, np.zeros(count) + starts),
        margin=np.append(p.margin, np.full(count, ROW_MARGIN)),
    )
