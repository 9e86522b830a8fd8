"""The front of two objectives: its points, checked and in the user's terms, and how it ended."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.problem.preferences import NO_PREFERENCE
from flexlp._core.refusals import Call
from flexlp._core.results.result import FrontPoint, ObjectiveResult, Point, Result
from flexlp_server.answers.options import DECISION
from flexlp_server.answers.questions.question import Asked, Ending, PointQuestion
from flexlp_server.answers.questions.runs import in_runs
from flexlp_server.answers.trial.statement import NO_OPTIMUM, Statement
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime
from flexlp_server.model.rows import Rows
from flexlp_server.proof.audit import Audit
from flexlp_server.search.begin import begin
from flexlp_server.search.continuous.front import breakpoints
from flexlp_server.search.front import Plane, Spot
from flexlp_server.search.record import Record
from flexlp_server.search.region import Region
from flexlp_server.search.search import FloorsConflict, Search

_SAMPLED = (
    "These are the best plans under {} even limits on {}. The front may have other points between "
    "them, which more steps would find."
)
_NO_FLOORS = "The floors of goals play no part in a front."


class FrontAsked(NamedTuple):
    theta: float
    steps: int
    plans: bool
    after: float | None


class Front(PointQuestion):
    call = Call.FRONT

    def __init__(self, asked: Asked, wanted: FrontAsked) -> None:
        super().__init__(asked)
        goals, self._wanted = self._data.objectives, wanted
        self._notices += [_NO_FLOORS] * any(o.preference.floor for o in goals)
        no_goal: dict[str, Any] = dict.fromkeys(("aspiration", "tolerance", "tolerance_percent"))
        objectives = tuple(replace(o, preference=NO_PREFERENCE, **no_goal) for o in goals)
        self._data = replace(self._data, objectives=objectives)

    def answer(self) -> Iterator[list[Point] | Ending]:
        trial = self._begin()
        end = yield from _runs(trial.search, self._wanted, trial.restored_point)
        yield Ending(trial.restored(end, *self._notices), end.status)


def _runs(
    search: Search, asked: FrontAsked, restore: Callable[[Point], Point]
) -> Generator[list[Point], None, Result]:
    """Of points. It returns the end, which has no plan."""
    model, run = search.model, search.run
    plane, reason, run.step = Plane(model, asked.after), None, "front"
    points = _points(search, plane, asked, restore)
    try:
        yield from ([point] for point in points) if model.has_integers else in_runs(points, run)
    except NO_OPTIMUM as failure:
        reason = copy(failure)  # without its traceback, which would hold the solver in memory
    with closing(search):
        end = _end(search, asked.theta, reason)
    notices = [_SAMPLED.format(asked.steps + 1, model.data.objective_names.describe(1))]
    return replace(end, notices=(*end.notices, *notices * bool(plane.may_skip)))


def _points(
    search: Search, plane: Plane, asked: FrontAsked, restore: Callable[[Point], Point]
) -> Iterator[Point]:
    """After a failed check, a more careful search goes on from the last point."""
    while True:
        try:
            with closing(search):
                for spot in _spots(search, plane, asked):
                    point = restore(_point(search, spot, asked.theta))
                    if not point.has_plan:
                        raise NumericalFailure
                    plane.note_sent(spot)
                    yield point if asked.plans else replace(point, _plan=None)
            return
        except NumericalFailure as failure:
            search = search.after(failure)


def _spots(search: Search, plane: Plane, asked: FrontAsked) -> Iterator[Spot]:
    plans = _keeping_floors(search.plans_at(asked.theta))
    if not search.model.has_integers:
        return breakpoints(plans, plane)
    from flexlp_server.search.integer.front import spaced  # a worker starts sooner

    return spaced(plans, plane, asked.steps)


def _keeping_floors(plans: Region) -> Region:
    own = plans.model.floored_rows.limits(plans.level)
    given = (plans.row_lower, plans.row_upper)
    lower, upper = (np.append(new, old[len(new) :]) for new, old in zip(own, given, strict=True))
    return replace(plans, row_lower=lower, row_upper=upper)


def _point(search: Search, spot: Spot, theta: float) -> FrontPoint:
    model = search.model
    first, second = (model.stated(k, z) for k, z in enumerate(spot.z.tolist()))
    return FrontPoint(
        theta=theta,
        status=Status.OPTIMAL if spot.is_proved else Status.TIME_LIMIT,
        objective=first,
        objectives=(first, second),
        gap=spot.gap,
        _data=model.data,
        _plan=Audit(model, floors=True).plan(spot.x, theta),
    )


def _end(search: Search, theta: float, reason: Exception | None) -> Result:
    if reason is None:
        loose = f"Integer solves could stop within a gap of {search.effort.gap:.3g}, as allowed."
        return _ended(search, Status.OPTIMAL, *[loose] * bool(search.gap))
    if isinstance(reason, OutOfTime):
        rest = "It stops short of the best plan for the second objective."
        if search.model.has_integers:
            rest = "The points marked time_limit are the best found, and may be beaten."
        notice = f"The time limit of {search.run.time_limit:g} s did not last for the whole front."
        return _ended(search, Status.TIME_LIMIT, f"{notice} {rest}")
    if isinstance(reason, Infeasible):
        none = f"The rows allow no plan at theta = {theta:.6g}."
        try:
            least = _least_theta(search)
        except (OutOfTime, NumericalFailure):
            return _ended(search, Status.INFEASIBLE, none)
        except NO_OPTIMUM as failure:
            reason = copy(failure)
        else:
            notice = f"{none} The least theta that allows one is {least:.10g}."
            return _ended(search, Status.INFEASIBLE, notice, theta_min=least)
    failed = Statement(search, DECISION.method).failure(reason)
    return _ended(search, failed.status, failed.notices[0], cause=failed.cause)


def _least_theta(search: Search) -> float:
    """At which the rows allow a plan that keeps their floors."""

    model = search.model

    def least(rows: Rows) -> float:
        record = Record(model.with_rows(rows), search.record.merit)
        with closing(begin(record, search.effort)) as fresh:
            return fresh.tightest().level

    try:
        return least(model.floored_rows)
    except Infeasible:
        if not model.has_floors:
            raise
    least(model.rows)  # which raises if the rows themselves are to blame
    raise FloorsConflict


def _ended(search: Search, status: Status, *notices: str, **fields: Any) -> Result:
    model, run = search.model, search.run
    relaxed = ["Integer variables were treated as continuous, as asked."] * model.relaxed
    return Result(
        status=status,
        method=DECISION.method,
        objectives=tuple(map(ObjectiveResult, model.data.objective_names.all)),
        notices=(*notices, *relaxed),
        engine=run.last_engine,
        solves=run.solves,
        seconds=run.seconds,
        _data=model.data,
        **fields,
    )
