"""z(θ) on a grid or as its exact curve, and then the fuzzy decision.

A point that is sent cannot be taken back, so the confidence is settled first.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing

from flexlp._core.enums import Status
from flexlp._core.refusals import Call
from flexlp._core.results.result import Point, Result
from flexlp_server.answers.questions.question import Asked, Ending, PointQuestion
from flexlp_server.answers.questions.runs import in_runs
from flexlp_server.answers.trial.statement import amended
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.search.search import FloorsConflict

_MANY_POINTS = 30


class _TradeOff(PointQuestion):
    def _decision(self, trial: Trial) -> Result:
        decision = trial.solve()
        if decision.status is Status.TIME_LIMIT and not self._has_integers:
            raise OutOfTime
        return amended(decision, self._run, *self._notices)


def _proved(point: Point) -> Point:
    if point.status is not Status.OPTIMAL:
        raise NumericalFailure
    return point


class Sweep(_TradeOff):
    call = Call.SWEEP

    def __init__(self, asked: Asked, thetas: Sequence[float], plans: bool) -> None:
        super().__init__(asked, many_steps=len(thetas) >= _MANY_POINTS)
        self._thetas, self._plans = thetas, plans

    def answer(self) -> Iterator[list[Point] | Ending]:
        try:
            trial = self._begin()
        except NumericalFailure:
            failed = self._nearest_trial.failure(NumericalFailure())
            if self._thetas:
                yield [Point(theta=t, status=failed.status, _data=self._data) for t in self._thetas]
            yield Ending(failed)
            return
        with closing(trial.search):
            for points in trial.search.sweep(self._thetas, self._plans):
                yield list(map(trial.restored_point, points))
            yield Ending(self._decision(trial))


class Curve(_TradeOff):
    call = Call.CURVE

    def __init__(self, asked: Asked, max_error: float, plans: bool, after: float | None) -> None:
        super().__init__(asked)
        self._wanted = max_error, plans, after

    def answer(self) -> Iterator[list[Point] | Ending]:
        status, ends = Status.OPTIMAL, list[float]()
        try:
            search = (trial := self._begin()).search
            if (model := search.model).floored_rows is not model.rows:
                optima = (search.optimum(0, tight=tight) for tight in (True, False))
                ends = [model.stated(0, optimum.reached[0]) for optimum in optima]
            points = map(trial.restored_point, search.curve(*self._wanted))
            yield from in_runs(map(_proved, points), self._run)
        except FloorsConflict:
            status = Status.INFEASIBLE
        except (Infeasible, Unbounded, NumericalFailure) as reason:
            failed = (self._trial or self._nearest_trial).failure(reason)
            yield Ending(failed, failed.status)
            return
        yield Ending(self._decision(trial), status, ends)
