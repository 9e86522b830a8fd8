"""z(θ) at given thetas (Verdegay 1982, Chanas 1983)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.results.plan import Plan
from flexlp._core.results.result import Point
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.proof.audit import Audit
from flexlp_server.search.continuous.far_end import FarEnd
from flexlp_server.search.continuous.walk import Tangent, Walk
from flexlp_server.thresholds import MOST_EXACT_CELLS, SAME_THETA, SLOPE_PROBES

_MOST_NUMBERS, _MOST_POINTS = 120_000, 64  # in one run of points
_LONG = 1.0  # seconds still to go, from which a second core pays
_MOST_HELD = 4_000_000  # numbers in the points that wait for their turn
_LONGEST_WAIT = 0.02  # seconds; a message costs as much as a quick solve


class Sweeper:
    def __init__(self, walk: Walk, plans: bool) -> None:
        self._walk, self._plans, self._audit = walk, plans, Audit(walk.model)

    def runs(self, thetas: Sequence[float]) -> Iterator[list[Point]]:
        """Points wait for a solve only if it should be quick."""
        model, run = self._walk.model, self._walk.effort.run
        numbers = len(model.lower) + 3 * len(model.rows.lower)
        longest, known = min(_MOST_NUMBERS // numbers, _MOST_POINTS), list[Point]()
        due = solve_seconds = 0.0
        far_end: FarEnd | None = None
        try:
            for position, theta in enumerate(thetas):
                run.remaining()
                point = far_end.take(position) if far_end else None
                is_due = point is None and run.seconds + solve_seconds >= due
                if known and (is_due or len(known) >= longest):
                    yield known
                    known, due = [], run.seconds + _LONGEST_WAIT
                if point is None:
                    started, point = run.seconds, self.point(theta)
                    solve_seconds = run.seconds - started
                    is_long = position and solve_seconds * (len(thetas) - position) > _LONG
                    if is_long and run.cores > 1 and not far_end and (twin := self._walk.twin()):
                        far_end = FarEnd(
                            Sweeper(twin, self._plans).point, thetas, _MOST_HELD // numbers, run
                        )
                        far_end.start()
                known.append(point)
        except OutOfTime:
            yield from filter(None, [known])
            raise
        finally:
            if far_end:
                far_end.stop()
        yield from filter(None, [known])

    def point(self, theta: float) -> Point:
        try:
            try:
                return self._point(theta)
            except NumericalFailure:
                return self._point_with_care(theta)
        except Infeasible:
            status = Status.INFEASIBLE
        except Unbounded:
            status = Status.INFEASIBLE if self._is_below_theta_min(theta) else Status.UNBOUNDED
        except NumericalFailure:
            status = Status.NUMERICAL_FAILURE
        return Point(theta=theta, status=status, _data=self._walk.model.data)

    def checked(self, tangent: Tangent, theta: float, slope: float) -> Point:
        return self._optimal(theta, self._audit.plan(tangent.x, tangent.theta), slope)

    def _is_below_theta_min(self, theta: float) -> bool:
        return theta < (self._walk.theta_min or 0.0) - SAME_THETA

    def _point_with_care(self, theta: float) -> Point:
        walk = self._walk
        if walk.effort.careful:
            raise NumericalFailure
        effort = replace(walk.effort, careful=True, exact=walk.model.fits_exact(MOST_EXACT_CELLS))
        return Sweeper(Walk(walk.record, effort, None), self._plans)._point(theta)

    def _point(self, theta: float) -> Point:
        walk = self._walk
        theta_min = walk.tightest().theta
        if self._is_below_theta_min(theta):
            raise Infeasible
        tangent = walk.step_to(theta)
        if (
            theta_min < 1
            and (theta >= 1 or theta <= theta_min + SAME_THETA)
            and not walk.model.is_crisp
        ):
            return self.checked(tangent, theta, self._inner_slope(tangent, theta_min))
        return self.checked(tangent, theta, tangent.slope)

    def _inner_slope(self, end: Tangent, theta_min: float) -> float:
        """At an end of the curve the duals may give the slope of a piece outside it."""
        for step in SLOPE_PROBES:
            inward = (1 - theta_min) * (-step if end.theta >= 1 else step)
            probe = self._walk.step_to(end.theta + inward)
            if probe.passes_through(end):
                break
        return probe.slope

    def _optimal(self, theta: float, plan: Plan, slope: float) -> Point:
        model = self._walk.model
        return Point(
            theta=theta,
            status=Status.OPTIMAL,
            objective=model.stated(0, model.z(0, plan.values)),
            slope=model.signs[0] * model.units[0] * slope + 0.0,
            _data=model.data,
            _plan=plan if self._plans else None,
        )
