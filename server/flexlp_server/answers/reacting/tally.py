"""Adding up the draws, in memory that does not grow with them."""

from __future__ import annotations

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp._core.results.ledger import past_limits
from flexlp._core.results.reacted import Histogram, Reacted
from flexlp_server.answers.reacting.limits import Drawn, Limits
from flexlp_server.thresholds import CARRIED_NOISE

_MARGINS = 10  # so that what a solve's check passed is not broken here
_BINS = 2**14


class Tally:
    def __init__(self, limits: Limits) -> None:
        self._limits, sides = limits, limits.sides
        self._counts = ~past_limits(limits.data)[limits.is_owner]
        self._reacts = _either((limits.cells.sizes[:sides] > 0)[None])[0]
        self._signs = [-1.0 if each.maximize else 1.0 for each in limits.data.objectives]
        self._spreads = [_Spread() for _ in self._signs]
        self._broken, self._misses = np.zeros((2, sides // 2 + 1)), np.zeros(sides // 2)
        self._later = np.zeros(len(limits.later))
        self.draws = self.without_plan = 0
        self._weight = self._planned = 0.0

    def add(self, drawn: Drawn, later: Floats, weights: Floats) -> None:
        limits, sides, lacks = self._limits, self._limits.sides, np.isnan(later[:, 0])
        later, planned = np.where(lacks[:, None], 0.0, later), weights * ~lacks
        misses, objectives = np.hsplit(limits.levels(drawn, later), [sides])
        rounding = _MARGINS * limits.margins[:sides]
        rounding = rounding + CARRIED_NOISE * limits.cells.absolute.dot_many(np.abs(later))[:, :sides]
        is_missed = misses > rounding
        is_beyond = _either(misses > limits.tolerances + rounding)
        for total, broken in zip(self._broken, (_either(is_missed), is_beyond), strict=True):
            broken[lacks] |= self._reacts
            total[:-1] += weights @ broken
            total[-1] += weights @ (broken[:, self._counts].any(axis=1) | lacks)
        misses = np.where(is_missed, misses, 0.0)
        self._misses += planned @ _either(misses)
        self._later += planned @ later
        if limits.costs.any():
            objectives[:, :1] += (_either(misses.clip(0, limits.tolerances)) @ limits.costs)[:, None]
        if (counted := planned > 0).any():
            for spread, sign, values in zip(self._spreads, self._signs, objectives.T, strict=True):
                spread.add(sign * values[counted], planned[counted])
        self.draws, self.without_plan = self.draws + len(lacks), self.without_plan + int(lacks.sum())
        self._weight, self._planned = self._weight + weights.sum(), self._planned + planned.sum()

    def reacted(self, plan: Floats, notices: list[str]) -> Reacted:
        values, planned = plan.copy(), self._planned or np.nan
        values[self._limits.later] = self._later / planned
        shares = (1 - self._broken / self._weight).round(15).clip(0, 1)
        count = self.draws - self.without_plan
        spreads = [each.histogram(count) for each in self._spreads] if self._planned else []
        return Reacted(self.draws, shares, self._misses / planned, values, spreads, notices)


def _either(of_sides: Floats | Bools) -> np.ndarray:
    """By owner, the greater of its two sides'."""
    return np.maximum(of_sides[:, ::2], of_sides[:, 1::2])


class _Spread:
    """A histogram whose bins double in width when a value falls outside them."""

    def __init__(self) -> None:
        self._counts = np.zeros(_BINS)
        self._first = self._low = self._width = self._sum = self._squares = 0.0
        """The bins and the moments are of the values less the first."""

    def add(self, values: Floats, weights: Floats) -> None:
        if not self._counts.any():
            self._first = float(values[0])
        offsets = values - self._first
        offsets[np.abs(offsets) <= CARRIED_NOISE * abs(self._first)] = 0.0
        self._sum += float(weights @ offsets)
        self._squares += float(weights @ offsets**2)
        self._cover(min(float(offsets.min()), 0.0), max(float(offsets.max()), 0.0))
        self._counts += np.bincount(self._bins(offsets), weights, _BINS)

    def _bins(self, offsets: Floats) -> np.ndarray:
        return ((offsets - self._low) / (self._width or 1.0)).astype(np.intp).clip(0, _BINS - 1)

    def _cover(self, least: float, most: float) -> None:
        if not self._width:  # all so far are the first
            self._low, self._width = least, (most - least) / _BINS
            self._counts = np.roll(self._counts, self._bins(np.zeros(1)))
        while least < self._low or most > self._low + _BINS * self._width:
            halves = [self._counts.reshape(-1, 2).sum(axis=1), np.zeros(_BINS // 2)]
            if least < self._low:
                halves.reverse()
                self._low -= _BINS * self._width
            elif most - least == _BINS * self._width:  # it is outside by rounding alone
                break
            self._counts, self._width = np.concatenate(halves), 2 * self._width

    def histogram(self, draws: int) -> Histogram:
        total = float(self._counts.sum())
        offset = self._sum / total
        variance = max(self._squares / total - offset**2, 0.0) * draws / max(draws - 1, 1)
        first, last = np.flatnonzero(self._counts)[[0, -1]].tolist()
        low, high = (self._first + self._low + at * self._width for at in (first, last + 1))
        counts = self._counts[first : last + 1] * (draws / total)
        return Histogram(self._first + offset, variance**0.5, low, high, counts)
