"""z(θ) at given thetas for integer variables, where it can jump.

A plan that is best at one θ stays best below it, as far down as the rows allow that plan. So the
sweep looks ahead, and solves from the top of each stretch downwards.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.results import Point, Result
from flexlp_server.answers.leftover import with_second_tries
from flexlp_server.answers.report import amended
from flexlp_server.answers.sweep import decision
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.proof.audit import Audit
from flexlp_server.search.region import Region
from flexlp_server.search.study import Study

_SOLVES_FOR_DECISION = 4
_LONGEST_STRETCH = 64


def integer_sweep(
    study: Study, thetas: Sequence[float], plans: bool
) -> Iterator[list[Point] | Result]:
    """The points, then the decision. A point that is cut short has its best plan and its gap."""

    def first_tries() -> Iterator[Point | Result]:
        yield from _points(study, thetas, plans)
        yield decision(study)

    def again(position: int) -> Point | Result:
        if position == len(thetas):
            return decision(study)
        return _point(study, thetas[position], _solved(study, thetas[position], 1.0), plans)

    for answer in with_second_tries(study.run, first_tries(), again):
        yield [answer] if isinstance(answer, Point) else amended(answer, study)


def _points(study: Study, thetas: Sequence[float], plans: bool) -> Iterator[Point]:
    """Solves share the time evenly."""
    done, length = 0, 1
    while done < len(thetas):
        stretch = thetas[done : done + length]
        points: dict[float, Point] = {}
        above: Region | Status | None = None
        solves = 0
        for theta in sorted(set(stretch), reverse=True):
            if not (point := _settled(study, theta, above, plans)):
                left = len(thetas) - done - len(points) + _SOLVES_FOR_DECISION
                above, solves = _solved(study, theta, 1 / left), solves + 1
                point = _point(study, theta, above, plans)
            points[theta] = point
        yield from (points[theta] for theta in stretch)
        done += len(stretch)
        length = min(2 * length, _LONGEST_STRETCH) if solves < len(stretch) else 2


def _solved(study: Study, theta: float, time_share: float) -> Region | Status:
    try:
        return study.best_at(theta, time_share)
    except Infeasible:
        return Status.INFEASIBLE
    except Unbounded:
        return Status.UNBOUNDED
    except NumericalFailure:
        return Status.NUMERICAL_FAILURE


def _settled(
    study: Study, theta: float, above: Region | Status | None, plans: bool
) -> Point | None:
    """The point, if the answer at a greater θ decides it."""
    if above is Status.INFEASIBLE:
        return _point(study, theta, above, plans)
    if not isinstance(above, Region) or study.effort.was_cut_short(above.gap):
        return None
    model, x = study.model, study.start_at(theta)
    if x is None or model.z(0, x) > above.reached[0]:
        return None
    point = _point(study, theta, replace(above, known=x), plans)
    return None if point.status is Status.NUMERICAL_FAILURE else point


def _point(study: Study, theta: float, best: Region | Status, plans: bool) -> Point:
    model = study.model
    if isinstance(best, Status):
        return Point(theta=theta, status=best, _labels=model.labels)
    with suppress(NumericalFailure):
        plan = Audit(model).plan(best.plan, theta)
        return Point(
            theta=theta,
            status=Status.TIME_LIMIT if study.effort.was_cut_short(best.gap) else Status.OPTIMAL,
            objective=model.stated(0, model.z(0, best.plan)),
            gap=best.gap or 0.0,
            _labels=model.labels,
            _plan=plan if plans else None,
        )
    return _point(study, theta, Status.NUMERICAL_FAILURE, plans)
