"""The parametric dual simplex: the optimum as one fixed column slides."""

from __future__ import annotations

from bisect import bisect_right, insort
from operator import itemgetter

from flexlp._core.problem.data import Floats
from flexlp_server.lp.checks import Checker
from flexlp_server.lp.pivots.basis import Basis, Vertex
from flexlp_server.lp.program import NumericalFailure, Solution

_MARK_EVERY, _MOST_MARKS = 6, 64  # pivots between the bases that are kept to come back to
_MOST_MARKED_NUMBERS = 2_000_000


class Slide:
    """It stands at one value of the column. After a NumericalFailure it is of no more use."""

    def __init__(self, checker: Checker, vertex: Vertex, column: int) -> None:
        self._checker, self._column, p = checker, column, checker.program
        self._unit = float(checker.scaling.columns[column])
        self.at = float(p.lower[column]) * self._unit
        self._basis = Basis(p, vertex, p.cost[None])
        self._marks: list[tuple[float, Vertex]] = []
        self._mark_every, self._marked_at = _MARK_EVERY, -_MARK_EVERY
        self._block: tuple[float, int, float] | None = None
        """Which way this basis was followed, and the place and the value at which it ends."""
        if column in vertex.basic:
            self._push_out()
        self._find_drift()

    @property
    def pivots(self) -> int:
        return self._basis.pivots

    @property
    def x(self) -> Floats:
        """Unchecked."""
        p = self._checker.program
        return self._basis.values[: len(p.cost)] * self._checker.scaling.columns

    def solution(self) -> Solution:
        """Checked as an engine's would be."""
        p, basis, n = self._checker.program, self._basis, len(self._checker.program.cost)
        p.lower[self._column] = p.upper[self._column] = self.at / self._unit
        for _ in range(2):
            if found := self._checker.solution(basis.values[:n], basis.rates[0, n:].copy()):
                self._mark()
                return found
            self._refresh()
        raise NumericalFailure

    def to(self, target: float, most_pivots: int) -> None:
        self._skip_towards(target)
        limit = self.pivots + most_pivots
        while (place := self._stride(target)) is not None:
            self._pivot(place, target, limit)

    def to_next_bend(self, target: float, least: float, most_pivots: int) -> None:
        """To the end of the first piece that ends more than `least` from here, or to `target`."""
        start, limit = self.at, self.pivots + most_pivots
        while (place := self._stride(target)) is not None and abs(self.at - start) <= least:
            self._pivot(place, target, limit)

    def _stride(self, target: float) -> int | None:
        """As far as this basis goes. Returns the place that blocks it, unless it has arrived."""
        basis, way = self._basis, 1.0 if target >= self.at else -1.0
        if not self._block or self._block[0] != way:
            place, length = basis.first_blocked(self._drift if way > 0 else -self._drift)
            self._block = way, place, self.at + way * length
        _, place, end = self._block
        arrives = way * (end - target) >= 0
        if step := (target if arrives else end) - self.at:
            basis.levels += step * self._drift
            self.at = target if arrives else end
            basis.fix(self._column, self.at / self._unit)
        return None if arrives else place

    def _pivot(self, place: int, target: float, limit: int) -> None:
        basis, drift, self._block = self._basis, self._drift, None
        if basis.pivots >= limit:  # which also ends any cycle
            raise NumericalFailure
        self._checker.effort.run.remaining()
        to_upper, row = bool(drift[place] > 0) == (target > self.at), basis.row(place)
        entering, _ = basis.first_priced_out(basis.rates[0], row if to_upper else -row)
        if entering < 0:
            raise NumericalFailure
        column = basis.column(entering)
        # The leaving variable is only nearly on its bound, and the entering one makes that up.
        step = (basis.levels[place] - (basis.most if to_upper else basis.least)[place]) / column[
            place
        ]
        speed = drift[place] / column[place]
        if step:
            basis.levels -= step * column
        drift -= speed * column
        drift[place] = speed
        basis.exchange(place, entering, row, column, to_upper, step)
        if basis.factor.is_full:
            self._refresh()

    def _push_out(self) -> None:
        """An engine may leave the column itself in a degenerate basis."""
        basis = self._basis
        row = basis.row(place := int((basis.basic == self._column).argmax()))
        for falls in (row, -row):
            if (entering := basis.first_priced_out(basis.rates[0], falls)[0]) >= 0:
                return basis.exchange(place, entering, row, basis.column(entering), False, 0.0)
        raise NumericalFailure

    def _find_drift(self) -> None:
        """How the levels move with the column."""
        self._drift, self._block = self._basis.column(self._column) / -self._unit, None

    def _refresh(self) -> None:
        self._basis.refresh()
        self._find_drift()

    def _mark(self) -> None:
        if self.pivots >= self._marked_at + self._mark_every:
            insort(self._marks, (self.at, vertex := self._basis.vertex), key=itemgetter(0))
            self._marked_at = self.pivots
            if len(self._marks) > min(_MOST_MARKS, _MOST_MARKED_NUMBERS // len(vertex.values)):
                self._marks, self._mark_every = self._marks[::2], 2 * self._mark_every

    def _skip_towards(self, target: float) -> None:
        """Over ground that it has covered, a new factorisation is quicker than the pivots."""
        here, there = (bisect_right(self._marks, at, key=itemgetter(0)) for at in (self.at, target))
        if abs(here - there) > 1:
            self.at, vertex = self._marks[max(there - 1, 0)]
            self._basis.fix(self._column, self.at / self._unit)
            self._basis.go_to(vertex)
            self._find_drift()
