"""Continuous variables and one objective, with preferences.

Between two bends of the rows the model is a plain one, so z(θ) is walked a piece at a time.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from flexlp._core.enums import Status
from flexlp._core.results.result import Point
from flexlp_server.lp.program import Infeasible, NumericalFailure
from flexlp_server.model.model import Model
from flexlp_server.proof.audit import Audit
from flexlp_server.search.continuous.curve import curve
from flexlp_server.search.continuous.program_search import ProgramSearch
from flexlp_server.search.continuous.sweep import Sweeper
from flexlp_server.search.continuous.thinning import thinned
from flexlp_server.search.continuous.walk import Walk
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.record import Record
from flexlp_server.search.search import FloorsConflict
from flexlp_server.thresholds import SAME_LEVEL, SAME_THETA


class PieceSearch(ProgramSearch):
    @property
    def tightest_z(self) -> float | None:
        return self.model.z(0, self.payoff[-1].x) if self.payoff else None

    def sweep(self, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
        model, warm = self.model, Warm()
        bends = model.floored_rows.bends
        for piece, run in groupby(thetas, lambda t: bends[1:-1].searchsorted(t, "right")):
            first, last = bends[piece : piece + 2].tolist()
            given, done = list(run), 0
            sweeper = Sweeper(self._walk(first, last, warm), plans)
            for points in sweeper.runs([(theta - first) / (last - first) for theta in given]):
                own = zip(points, given[done:], strict=False)
                yield [_on_the_whole(model, point, theta, last - first) for point, theta in own]
                done += len(points)

    def curve(self, max_error: float, plans: bool, after: float | None) -> Iterator[Point]:
        """Half of the error is for the pieces, and half for leaving out the bends between them."""
        points = self._points(max_error / 2, plans, after)
        return thinned(points, self.model.floored_rows, max_error / 2) if max_error else points

    def _points(self, max_error: float, plans: bool, after: float | None) -> Iterator[Point]:
        """Every bend is one, since z(θ) is convex only within a piece."""
        model, warm = self.model, Warm()
        for first, last in pairwise(
            self._bends_from(self._least_level() if after is None else after)
        ):
            width = last - first
            resumed = None if after is None or after < first else (after - first) / width
            for point in curve(self._walk(first, last, warm), max_error, plans, resumed):
                if point.theta < 1 or last == 1:
                    theta = last if point.theta == 1 else first + width * point.theta
                    yield _on_the_whole(model, point, theta, width)

    def _bends_from(self, theta: float) -> list[float]:
        bends = self.model.floored_rows.bends
        return bends[bends[1:-1].searchsorted(theta + SAME_THETA, "right") :].tolist()  # type: ignore[no-any-return]

    def _least_level(self) -> float:
        """At which the rows allow a plan that keeps their floors."""
        level = self.tightest().level
        if self.model.floored_rows is not self.model.rows:
            try:
                level = self.region(self.model.floored_rows, 1.0).fairest().level
            except Infeasible:
                raise FloorsConflict from None
        return level + SAME_LEVEL

    def _walk(self, first: float, last: float, warm: Warm) -> Walk:
        piece = self.model.with_rows(self.model.floored_rows.stretched(first, last))
        return Walk(Record(piece, self.record.merit), self.effort, warm)


def _on_the_whole(model: Model, point: Point, theta: float, width: float) -> Point:
    """A point of a piece of this width, as the point at `theta`."""
    try:
        plan = point._plan and Audit(model, floors=True).plan(point.values, theta)
    except NumericalFailure:
        return Point(theta=theta, status=Status.NUMERICAL_FAILURE, _data=model.data)
    return replace(point, theta=theta, slope=point.slope and point.slope / width, _plan=plan)
