"""How far sides and costs can move, one at a time, before an optimal basis has to change."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.checks import Checker
from flexlp_server.lp.pivots.basis import Basis, Vertex
from flexlp_server.lp.thresholds import DUST

_BLOCK = 200_000  # numbers of the inverse that are held at once
_ANY = np.array([[-np.inf], [np.inf]])


class Ranging:
    """Each range is a least and a greatest move, in the unscaled program's units."""

    def __init__(self, checker: Checker, vertex: Vertex) -> None:
        self._p, self._scaling, self._run = checker.program, checker.scaling, checker.effort.run
        self._basis = Basis(self._p, vertex, self._p.cost[None])
        self.x: Floats = self._basis.values[: self._p.matrix.width] * self._scaling.columns

    def of_sides(self, owners: Ints, are_whole: Bools) -> tuple[Bools, Floats]:
        """For groups of rows that move together: whether it is their upper sides, and how far.

        Those are the sides that bind, or else the nearer ones. A group that is whole moves both.
        """
        p, basis, scales, count = self._p, self._basis, self._scaling.rows, len(are_whole)
        activities, rates = basis.values[p.matrix.width :], basis.rates[0, p.matrix.width :]
        rooms = np.array([activities - p.row_lower, p.row_upper - activities]).clip(0) / scales
        nearest, worth = np.full((2, count + 1), np.inf), np.zeros(count + 1)
        for side in (0, 1):
            np.minimum.at(nearest[side], owners, rooms[side])
        np.add.at(worth, owners, rates * scales)
        is_upper = np.where(nearest[0] == nearest[1], worth <= 0, nearest[1] < nearest[0])
        moves = (owners >= 0) & (np.isfinite(rooms[1 * is_upper[owners], np.arange(len(owners))]))
        moves |= (owners >= 0) & np.append(are_whole, False)[owners]
        places = np.full(len(owners), -1)
        slacks = np.flatnonzero(basis.basic >= p.matrix.width)
        places[basis.basic[slacks] - p.matrix.width] = slacks
        binding = np.unique(owners[moves & (places < 0)])
        below = np.where(is_upper[:count] | are_whole, -nearest[1, :count], -np.inf)
        above = np.where(is_upper[:count] & ~are_whole, np.inf, nearest[0, :count])
        found = np.array([below, above])
        for groups in self._blocks(binding, p.matrix.height):
            rows = np.flatnonzero(moves & np.isin(owners, groups))
            lines, rests = groups.searchsorted(owners[rows]), places[rows] < 0
            shifts = np.zeros((len(groups), p.matrix.height))
            shifts[lines[rests], rows[rests]] = scales[rows[rests]]
            speeds = basis.factor.solve_many(shifts)
            speeds[lines[~rests], places[rows[~rests]]] -= scales[rows[~rests]]
            found[:, groups] = _reach(speeds, basis.least - basis.levels, basis.most - basis.levels)
        # One side of a range stops where it meets the other.
        apart = np.where(are_whole, np.inf, nearest[0, :count] + nearest[1, :count])
        found[0] = np.where(is_upper[:count], np.maximum(found[0], -apart), found[0])
        found[1] = np.where(is_upper[:count], found[1], np.minimum(found[1], apart))
        return is_upper[:count], found

    def of_costs(self) -> Floats:
        basis, n = self._basis, self._p.matrix.width
        rates, ways = basis.rates[0], basis.ways
        is_free = np.isinf(basis.lower) & np.isinf(basis.upper) & (ways != 0)
        least = np.where((ways > 0) | is_free, -rates, -np.inf)
        most = np.where((ways < 0) | is_free, -rates, np.inf)
        found, resting = np.array([least[:n].clip(None, 0), most[:n].clip(0)]), np.flatnonzero(ways)
        columns = self._p.matrix.columns_and_slacks.take_rows(resting)
        for places in self._blocks(np.flatnonzero(basis.basic < n), len(ways)):
            units = np.zeros((len(places), len(basis.basic)))
            units[np.arange(len(places)), places] = -1.0
            speeds = columns.dot_many(basis.factor.solve_many(units, transposed=True))
            found[:, basis.basic[places]] = _reach(speeds, least[resting], most[resting])
        found[:, self._p.lower == self._p.upper] = _ANY
        return np.asarray(found / self._scaling.columns / self._scaling.cost)

    def _blocks(self, items: Ints, width: int) -> Iterator[Ints]:
        size = max(_BLOCK // width, 1)
        for start in range(0, len(items), size):
            self._run.remaining()
            yield items[start : start + size]


def _reach(speeds: Floats, least: Floats, most: Floats) -> Floats:
    """For each line of speeds: the steps, back and on, that keep every move within its limits."""
    lines, places = np.nonzero(np.abs(speeds) > DUST)
    own, found = speeds[lines, places], np.tile(_ANY, len(speeds))
    ends = np.array([np.minimum(least, 0)[places] / own, np.maximum(most, 0)[places] / own])
    np.maximum.at(found[0], lines, ends.min(axis=0))
    np.minimum.at(found[1], lines, ends.max(axis=0))
    return found
