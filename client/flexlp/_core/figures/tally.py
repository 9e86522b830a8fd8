"""Running totals over blocks of draws: how rows are broken, and where an objective falls."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.results.simulation import SimulatedObjective

_OF_TOLERANCE = 1e-6  # so that what the server's check passed is not broken here
_BINS = 2**14
_DIGITS = 12  # of a sum of probabilities, so that 0.1 and 0.6 make 0.7


class Breaks:
    """How often the rows are broken, and in a second line how often beyond their tolerance."""

    def __init__(
        self,
        counts: Bools,
        tolerances: Floats,
        misses: Floats,
        rounding: Floats,
        lowest: Floats,
        highest: Floats,
    ) -> None:
        """By limit: its miss before the draws, how much of a miss is none, and what draws can add.

        Only a row that `counts` bears on whether all hold at once.
        """
        room = np.array([-misses, tolerances * (1 + _OF_TOLERANCE) - misses]) + rounding
        self._always = _with_any(_by_row(lowest > room), counts)
        self._is_open = _with_any(_by_row((lowest <= room) & (highest > room)), counts)
        self.is_drawn: Bools = (lowest < highest) & (highest > room[0])
        """The limits whose miss the draws decide. A block starts with a column for each."""
        limits = np.flatnonzero(self.is_drawn)
        self._room, self._misses, self._counts = room[:, None, limits], misses[limits], counts
        fixed = np.where(~self.is_drawn & (lowest > room[0]), misses + lowest, 0.0)
        self._fixed_misses = np.maximum(fixed[::2], fixed[1::2])
        self._rows, firsts = np.unique(limits // 2, return_index=True)
        self._least = self._fixed_misses[self._rows]
        self._counted = slice(None) if counts.all() else counts[self._rows]
        lasts = np.append(firsts, len(limits))[1:] - 1
        self._sides = None if len(firsts) == len(limits) else (firsts, lasts)
        self._of_rows, self._of_any = np.zeros((2, len(firsts))), np.zeros(2)
        self._missed = np.zeros(len(firsts))

    def add(self, block: Floats, weights: Floats | None = None) -> None:
        """Each line counts once, or by its weight."""
        block = block[:, : len(self._misses)]
        broken, missed = block > self._room, block + self._misses
        missed *= broken[0]
        if sides := self._sides:
            broken = broken.take(sides[0], axis=2) | broken.take(sides[1], axis=2)
            missed = np.maximum(missed.take(sides[0], axis=1), missed.take(sides[1], axis=1))
        if self._least.any():
            missed = np.maximum(missed, self._least)
        of_any = broken[:, :, self._counted].any(axis=2)
        if weights is None:
            self._of_rows += broken.sum(axis=1) if len(block) > 1 else broken[:, 0]
            self._of_any += of_any.sum(axis=1)
            self._missed += np.einsum("ij->j", missed)
        else:
            self._of_rows += weights @ broken
            self._of_any += of_any @ weights
            self._missed += weights @ missed

    def shares(self, total: float) -> Floats:
        """In which each row is not broken, and last none of them."""
        counts = np.zeros(self._always.shape)
        counts[:, self._rows], counts[:, -1] = self._of_rows, self._of_any
        shares = (total - np.where(self._always, total, counts)) / total
        return shares if (counts == counts.round()).all() else shares.round(_DIGITS) + 0.0

    def mean_misses(self, total: float) -> Floats:
        means = self._fixed_misses.copy()
        means[self._rows] = self._missed / total
        return means + 0.0

    def is_sampled(self, unbounded: Bools) -> Bools:
        """Which shares could come out otherwise. `unbounded` rows may pass the stated reach."""
        own = np.array([unbounded, unbounded])
        is_certain = _with_any(self._always[:, :-1] & ~own, self._counts)
        return (self._is_open | _with_any(own, self._counts)) & ~is_certain


def _by_row(of_limits: Bools) -> Bools:
    return of_limits[:, ::2] | of_limits[:, 1::2]


def _with_any(of_rows: Bools, counts: Bools) -> Bools:
    return np.column_stack([of_rows, (of_rows & counts).any(axis=1)])


class Spread:
    """A histogram of values from `low` to `high`, and their moments about a likely `centre`."""

    def __init__(self, low: float, centre: float, high: float) -> None:
        self._low, self._centre, self._high = low, centre, high
        self._counts, self._sum, self._squares = np.zeros(_BINS), 0.0, 0.0

    def add(self, values: Floats) -> None:
        if self._low < self._high:
            bins = ((values - self._low) * (_BINS / (self._high - self._low))).astype(np.intp)
            np.add.at(self._counts, np.minimum(np.maximum(bins, 0), _BINS - 1), 1.0)
            offsets = values - self._centre
            self._sum += float(offsets.sum())
            self._squares += float(offsets @ offsets)

    def objective(self, name: str, sign: int, level: float, size: float) -> SimulatedObjective:
        """It is `sign` times the sum of `level` and a value. `size` is as in `Simulation`."""
        if not (draws := float(self._counts.sum())):
            value = sign * (level + self._centre) + 0.0
            return SimulatedObjective(name, value, 0.0, np.full(2, value), np.ones(1), size)
        offset = self._sum / draws
        variance = max(self._squares - draws * offset**2, 0.0) / max(draws - 1, 1)
        edges = sign * (level + np.linspace(self._low, self._high, _BINS + 1))
        mean = sign * (level + self._centre + offset)
        return SimulatedObjective(
            name, mean, variance**0.5, edges[::sign], self._counts[::sign], size
        )


def over_lines(name: str, values: Floats, weights: Floats, size: float) -> SimulatedObjective:
    """From its value on each line of a table. Bins of no width keep the quantiles exact."""
    values, weights = values[weights > 0] + 0.0, weights[weights > 0]
    mean = float(values[0] + np.average(values - values[0], weights=weights))
    variance = float(np.average((values - mean) ** 2, weights=weights))
    variance /= 1 - 1 / size if size > 1 else 1
    order, counts = values.argsort(), np.zeros(2 * len(values) - 1)
    counts[::2] = weights[order] / weights.max()
    return SimulatedObjective(name, mean, variance**0.5, values[order].repeat(2), counts, size)
