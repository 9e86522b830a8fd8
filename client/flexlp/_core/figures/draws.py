"""Sums of figures under random draws, a block at a time, so that memory does not grow with them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from flexlp._core.figures.uses import Figures
from flexlp._core.problem.data import Floats

BLOCK = 2**14  # numbers, so that the working arrays stay in the processor's cache


class Draws:
    """For each limit of these figures, the sum of bracket times (figure - its first corner).

    A trapezoid is taken as a density. A uniform u gives its quantile as the sum of how far u gets
    up the rising side, along the core and down the falling side.
    """

    def __init__(self, figures: Figures, brackets: Floats) -> None:
        a, b, c, d = figures.uses.corners
        self._numbers, self._firsts, self._brackets = figures.numbers, a, brackets
        self.limits, self._starts = np.unique(figures.uses.rows, return_index=True)
        stretch = ((d - a) + (c - b)) / 2
        self._rising, self._falling = (b - a) / (2 * stretch), (d - c) / (2 * stretch)
        self._up = brackets * np.sqrt(2 * stretch * (b - a))
        self._down = brackets * np.sqrt(2 * stretch * (d - c))
        self._along = brackets * stretch if (b < c).any() else None
        self._offsets = self._summed(brackets * (d - c - (b < c).any() * stretch * self._rising))
        core = (c - b) / stretch
        means = (
            self._rising * (b - a) * 2 / 3
            + core * ((b + c) / 2 - a)
            + self._falling * (c - a + (d - c) / 3)
        )
        self.means = self._summed(brackets * means)
        self.lowest = self._summed(np.minimum(brackets, 0) * (d - a))
        self.highest = self._summed(np.maximum(brackets, 0) * (d - a))
        self.spreads = np.sqrt(self._summed((brackets * (d - a)) ** 2))

    def _summed(self, values: Floats) -> Floats:
        if len(self._starts) == len(self._numbers):
            return values
        return np.add.reduceat(values, self._starts, axis=-1)

    def at(self, values: Floats) -> Floats:
        """For each line of these values of all the figures."""
        return self._summed((values[:, self._numbers] - self._firsts) * self._brackets)

    def blocks(
        self, figures: int, draws: int, random: np.random.Generator, size: int = 0
    ) -> Iterator[Floats]:
        """A line for each draw. Even unused figures are drawn, so all plans meet the same ones."""
        uses, core_ends = len(self._numbers), 1 - self._falling
        size = size or max(BLOCK // max(figures, uses), 1)
        in_order = np.array_equal(self._numbers, np.arange(figures))
        uniform, working = np.empty((size, figures)), np.empty((3, size, uses))
        for done in range(0, draws, size):
            u = random.random(out=uniform[: draws - done])
            taken, total, part = working[:, : len(u)]
            u = u if in_order else u.take(self._numbers, axis=1, out=taken, mode="clip")
            np.sqrt(np.minimum(u, self._rising, out=total), out=total)
            total *= self._up
            if self._along is not None:
                np.minimum(np.maximum(u, self._rising, out=part), core_ends, out=part)
                total += np.multiply(part, self._along, out=part)
            np.minimum(np.subtract(1.0, u, out=part), self._falling, out=part)
            total -= np.multiply(np.sqrt(part, out=part), self._down, out=part)
            yield self._summed(total) + self._offsets
