"""What a row or a goal may have beside its tolerance, and the membership that follows from it.

A share is the part of its tolerance that a plan uses. A level is 1 - membership. They are the same
number unless a shape bends one into the other, and that is done here alone.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from flexlp._core.lazy import lazy

_Floats = NDArray[np.float64]
_Ints = NDArray[np.integer[Any]]

Shape = tuple[tuple[float, float], ...]
"""Points (share, membership), without (0, 1) and (1, 0)."""
STRAIGHT: Shape = ()
_SAME_SLOPE = 1e-9  # of a slope: points that were typed on one line


class Preference(NamedTuple):
    """Of one row or goal."""

    priority: int = 0
    """0 is none, which comes last."""
    floor: float = 0.0
    shape: Shape = STRAIGHT


NO_PREFERENCE = Preference()


class _Knots(NamedTuple):
    """Every shape's points with both ends, one shape after another."""

    shares: _Floats
    levels: _Floats
    owners: _Ints
    starts: _Ints
    """Where each shape's begin, and then their count."""


@dataclass(frozen=True, eq=False)
class Shapes:
    """One for each of several parts. Beyond 0 and 1, a shape goes on as it ends."""

    kinds: tuple[Shape, ...]
    """Each once, and the first is straight."""
    numbers: _Ints
    """Each part's, among those."""

    @staticmethod
    def of(shapes: Iterable[Shape]) -> Shapes:
        kinds = {STRAIGHT: 0}
        numbers = [kinds.setdefault(shape, len(kinds)) for shape in shapes]
        return Shapes(tuple(kinds), np.array(numbers, np.int64))

    @lazy
    def are_straight(self) -> bool:
        return not self.numbers.any()

    def levels(self, shares: Any) -> _Floats:
        return self._along(self._knots.shares, self._knots.levels, shares)

    def shares(self, levels: Any) -> _Floats:
        return self._along(self._knots.levels, self._knots.shares, levels)

    @lazy
    def bends(self) -> _Floats:
        """The levels at which any of the parts has a point, with 0 and 1."""
        used = np.isin(self._knots.owners, np.append(self.numbers, 0))
        return np.unique(self._knots.levels[used])

    def pieces(self, parts: _Ints) -> tuple[_Ints, _Floats, _Floats, _Floats]:
        """Every straight piece of these parts, in order.

        For each: its position in `parts`, its first and last share, and its level per share.
        """
        knots, kinds = self._knots, self.numbers[parts]
        counts = np.diff(knots.starts)[kinds] - 1
        at = np.arange(counts.sum()) + (knots.starts[kinds] - counts.cumsum() + counts).repeat(
            counts
        )
        owners = np.arange(len(parts)).repeat(counts)
        return owners, knots.shares[at], knots.shares[at + 1], self._slopes[at]

    @lazy
    def steepness(self) -> _Floats:
        """The most that each part's membership falls per share."""
        return np.maximum.reduceat(self._slopes, self._knots.starts[:-1])[self.numbers]

    @lazy
    def are_concave(self) -> bool:
        """Whether every membership falls ever faster."""
        owners, *_, slopes = self.pieces(np.unique(self.numbers, return_index=True)[1])
        return not eases(owners, slopes).any()

    def take(self, parts: Any) -> Shapes:
        return Shapes(self.kinds, self.numbers[parts])

    def followed_by(self, other: Shapes) -> Shapes:
        both = Shapes.of([*self.kinds, *other.kinds])
        numbers = np.append(self.numbers, len(self.kinds) + other.numbers)
        return both.take(numbers)

    @lazy
    def _knots(self) -> _Knots:
        return _knots_of(self.kinds)

    @lazy
    def _slopes(self) -> _Floats:
        """Of the piece after each knot, and 0 after a shape's last."""
        shares, levels, owners, _ = self._knots
        return np.append(np.diff(levels) / np.diff(shares) * (np.diff(owners) == 0), 0.0)

    def _along(self, given: _Floats, wanted: _Floats, values: Any) -> _Floats:
        *_, owners, starts = self._knots
        # Complex numbers sort by their real part first, so one search serves all shapes exactly.
        at = np.searchsorted(
            owners + 1j * given, self.numbers + 1j * np.clip(values, 0, 1), "right"
        )
        at = np.minimum(at, starts[self.numbers + 1] - 1)
        part = (values - given[at - 1]) / (given[at] - given[at - 1])
        found: _Floats = wanted[at - 1] + part * (wanted[at] - wanted[at - 1])
        return np.where(values == given[at], wanted[at], found)


def _knots_of(kinds: tuple[Shape, ...]) -> _Knots:
    points = np.array([point for shape in kinds for point in ((0, 1), *shape, (1, 0))], float)
    counts = np.array([len(shape) + 2 for shape in kinds])
    owners = np.arange(len(kinds)).repeat(counts)
    return _Knots(points[:, 0], 1 - points[:, 1], owners, np.append(0, counts.cumsum()))


def eases(owners: _Ints, slopes: _Floats) -> NDArray[np.bool_]:
    """Of `Shapes.pieces` but the last: whether its part's next one falls more slowly."""
    return (owners[1:] == owners[:-1]) & (slopes[1:] < slopes[:-1] * (1 - _SAME_SLOPE))  # type: ignore[no-any-return]


@lru_cache(maxsize=64)
def _alone(shape: Shape) -> Shapes:
    return Shapes.of([shape])


def share_at(shape: Shape, level: float) -> float:
    return float(_alone(shape).shares(level)[0]) if shape else level


def level_at(shape: Shape, share: float) -> float:
    return float(_alone(shape).levels(share)[0]) if shape else share


def steepness_of(shape: Shape) -> float:
    return float(_alone(shape).steepness[0])


@dataclass(frozen=True, eq=False)
class Preferences:
    """Of several parts, as arrays."""

    priorities: _Ints
    floors: _Floats
    shapes: Shapes

    @staticmethod
    def of(each: Iterable[Preference]) -> Preferences:
        given = list(each)
        return Preferences(
            np.array([p.priority for p in given], np.int64),
            np.array([p.floor for p in given], float),
            Shapes.of(p.shape for p in given),
        )

    @staticmethod
    def none(count: int) -> Preferences:
        zeros = np.zeros(count, np.int64)
        return Preferences(zeros, np.zeros(count), Shapes((STRAIGHT,), zeros))

    def each(self) -> list[Preference]:
        shapes = (self.shapes.kinds[k] for k in self.shapes.numbers.tolist())
        return list(map(Preference, self.priorities.tolist(), self.floors.tolist(), shapes))

    def or_none(self) -> Preferences | None:
        """None if they say nothing."""
        says = self.priorities.any() or self.floors.any() or not self.shapes.are_straight
        return self if says else None

    def take(self, parts: Any) -> Preferences:
        return Preferences(self.priorities[parts], self.floors[parts], self.shapes.take(parts))

    def followed_by(self, other: Preferences) -> Preferences:
        return Preferences(
            np.append(self.priorities, other.priorities),
            np.append(self.floors, other.floors),
            self.shapes.followed_by(other.shapes),
        )

    def only(self, kept: NDArray[np.bool_]) -> Preferences:
        """With none on the other parts."""
        shapes = replace(self.shapes, numbers=self.shapes.numbers * kept)
        return Preferences(self.priorities * kept, self.floors * kept, shapes)

    def without_floors(self) -> Preferences:
        return replace(self, floors=0 * self.floors)

    def allowed(self, theta: Any) -> _Floats:
        """The share that each part may use at level `theta`."""
        return self.shapes.shares(np.minimum(theta, 1 - self.floors))

    @lazy
    def bends(self) -> _Floats:
        """Levels from 0 to 1. Between two neighbours, all that is allowed is linear."""
        return np.union1d(self.shapes.bends, 1 - self.floors)

    def tiers(self, counted: NDArray[np.bool_]) -> list[NDArray[np.bool_]]:
        """The counted parts of each priority, first tier first."""
        given = sorted(set(self.priorities[counted].tolist()), key=rank)
        return [counted & (self.priorities == priority) for priority in given]


def rank(priority: int) -> tuple[bool, int]:
    """Sorts the first tier first."""
    return not priority, priority


def levels_of(shares: _Floats, preferences: Preferences | None) -> _Floats:
    return shares if preferences is None else preferences.shapes.levels(shares)
