"""Fuzzy numbers in bulk. The crisp arrays beside them hold their expected values."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Corners = tuple[float, float, float, float]
Ranking = str | Corners
EXPECTED, FRACTILE = "expected", "fractile"


def expected(corners: Any) -> Any:
    """Of corners along the first axis. For a crisp number it is that number, exactly."""
    return ((corners[0] + corners[3]) + (corners[1] + corners[2])) / 4


def as_written(corners: Iterable[float]) -> tuple[float, ...]:
    """A triangle needs only three."""
    a, b, c, d = corners
    return (a, b, d) if b == c else (a, b, c, d)


def cell_keys(rows: Any, columns: Any) -> NDArray[np.int64]:
    keys: NDArray[np.int64] = np.asarray(rows, np.int64) << 32 | np.asarray(columns, np.int64)
    return keys


class Trapezoids(NamedTuple):
    keys: NDArray[np.int64]
    """In rising order: each number's variable, its row, or for a coefficient its `cell_keys`."""
    corners: NDArray[np.float64]
    """Four rows, with a column for each number."""

    @staticmethod
    def of(numbers: Mapping[int, Corners]) -> Trapezoids:
        keys = sorted(numbers)
        corners = np.array([numbers[key] for key in keys], float).reshape(-1, 4).T
        return Trapezoids(np.array(keys, np.int64), corners).with_spread()

    @property
    def size(self) -> int:
        return len(self.keys)

    @property
    def rows(self) -> NDArray[np.int64]:
        return self.keys >> 32

    @property
    def columns(self) -> NDArray[np.int64]:
        return self.keys & 0xFFFFFFFF

    def take(self, chosen: Any) -> Trapezoids:
        return Trapezoids(self.keys[chosen], self.corners[:, chosen])

    def with_spread(self) -> Trapezoids:
        """Without the numbers that are crisp after all."""
        spread = self.corners[0] < self.corners[3]
        return self if spread.all() else self.take(spread)

    def updated(self, newer: Trapezoids) -> Trapezoids:
        kept = self.take(~np.isin(self.keys, newer.keys))
        keys = np.concatenate([kept.keys, newer.keys])
        both = Trapezoids(keys, np.hstack([kept.corners, newer.corners]))
        return both.take(keys.argsort(kind="stable")).with_spread()

    def added_to(self, crisp: NDArray[np.float64], fuzzy: Trapezoids) -> Trapezoids:
        """Plus what is at their keys: a number of `fuzzy`, or else `crisp`, which has one each."""
        corners = np.tile(crisp, (4, 1))
        _, own, theirs = np.intersect1d(self.keys, fuzzy.keys, True, return_indices=True)
        corners[:, own] = fuzzy.corners[:, theirs]
        return Trapezoids(self.keys, corners + self.corners)

    def over(self, crisp: NDArray[np.float64]) -> NDArray[np.float64]:
        """The corners of every number of a vector, whether it is fuzzy or not."""
        corners = np.tile(crisp, (4, 1))
        corners[:, self.keys] = self.corners
        return corners

    def by_key(self) -> dict[int, list[float]]:
        return dict(zip(self.keys.tolist(), self.corners.T.tolist(), strict=True))


NONE = Trapezoids(np.zeros(0, np.int64), np.zeros((4, 0)))
