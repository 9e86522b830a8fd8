"""A request's problem, from its fuzzy numbers to a search of the ordinary problem and back."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import MAX_MIN, Cause, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.soft_limits import with_soft_limits_as_rows
from flexlp._core.results.result import Point, Progress, Result
from flexlp_server.answers.explanation import seconds_to_explain
from flexlp_server.answers.front import FrontAsked, front, without_goals
from flexlp_server.answers.measures import with_measures
from flexlp_server.answers.no_objective import with_an_objective, with_own_objectives
from flexlp_server.answers.options import DECISION, Choices, Kept, Options
from flexlp_server.answers.soft_limits import in_own_limits, point_in_own_limits
from flexlp_server.answers.solve import at_the_time_limit, solve
from flexlp_server.answers.starts import kept_of, resume_from, start_from
from flexlp_server.answers.statement import Statement, amended
from flexlp_server.fuzzy_numbers.confidence import ConfidenceSearch
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.fuzzy_numbers.way_back import restored, restored_point
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.model.model import Model, tiers_of
from flexlp_server.search.begin import begin
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.record import Record
from flexlp_server.search.search import FloorsConflict, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import NAMED_CONFIDENCE

_MANY_POINTS = 30
_UNFINISHED = "This is the best plan so far. It has been checked, but not proved best."


class Ending(NamedTuple):
    """Of a sweep or a curve. `status` is that of its points as a whole."""

    decision: Result
    status: Status = Status.OPTIMAL
    ends_without_floors: Sequence[float] = ()
    """Of a curve whose rows have floors: z(θ_min) and z(1), as automatic goals take them."""


class Request:
    """To ask again goes on from the record of the last time."""

    def __init__(
        self,
        data: ProblemData,
        options: Options,
        choices: Choices,
        run: Run,
        warm: Warm | None = None,
    ) -> None:
        self._given, self._data = data, with_an_objective(with_soft_limits_as_rows(data))
        self._options, self._choices, self._run = options, choices, run
        self._effort, self._warm = (
            Effort(run, options.engine, crashes=options.crashes, gap=options.gap),
            warm,
        )
        self._confidences: ConfidenceSearch | None = None
        self._reading: Reading | None = None
        self._search: Search | None = None
        self._notices: list[str] = []
        self._is_stream = False

    def solve(self, look_into_conflict: bool = True) -> Result:
        choices, notices = self._choices, []
        if self._options.confidence == MAX_MIN and not choices.definition.merit.is_satisfaction:
            raise InvalidInputError(
                f"options.confidence: max-min needs a method that reaches the greatest "
                f"satisfaction, which {choices.method} need not"
            )
        if not choices.definition.takes_priorities:
            self._refuse_tiers(
                f"method: {choices.method}", "choose improved, two-phase or additive"
            )
        try:
            search = self._search or self._begin()
        except (OutOfTime, NumericalFailure) as failure:
            return self._without_a_confidence(type(failure)())
        helpers = slice(len(self._data.integer), None)
        if choices.objective_range and any(cost[helpers].any() for cost in search.model.costs):
            choices = replace(choices, objective_range=False)
            notices.append(
                "There is no objective range: a budget guards the objective, or what a fuzzy cost "
                "multiplies may take either sign."
            )
        result = self._restored(solve(search, choices), self._reading, *notices)
        wanted = look_into_conflict and (choices.explain or search.model.is_small)
        if result.cause is Cause.ROWS_CONFLICT and self._data.has_fuzzy_numbers and wanted:
            return self._with_end_of_conflict(result)
        return result

    def progress(self) -> tuple[Progress, Kept]:
        """For another thread."""
        run, search, reading = self._run, self._search, self._reading
        step = "confidence" if self._confidences and not search else run.step or "first plan"
        if not search and self._confidences and (trial := self._confidences.best_trial):
            reading, search = trial
        if not search or (self._is_stream and not search.model.has_integers):  # points tell it
            return Progress(step, run.seconds), Kept()
        standing, gaps, best = Standing(search.record), search.open_gaps, None
        with suppress(NumericalFailure):
            report = Statement(search, self._choices.method)
            best = self._restored(
                report.so_far(Status.TIME_LIMIT, _UNFINISHED, standing, gaps), reading
            )
        best = best if best and best.has_plan else None
        kept = kept_of(standing, len(self._data.integer), self._is_stream)
        return Progress(step, run.seconds, max(gaps, default=None), best), kept

    def sweep(self, thetas: Sequence[float], plans: bool) -> Iterator[list[Point] | Ending]:
        self._effort = replace(self._effort, many_steps=len(thetas) >= _MANY_POINTS)
        if isinstance(search := self._begin_stream(), Result):
            points = [Point(theta=t, status=search.status, _data=search._data) for t in thetas]
            yield from filter(None, [points])
            yield Ending(search)
            return
        with closing(search):
            for points in search.sweep(thetas, plans):
                yield list(map(self._restored_point, points))
            yield self._ending(search)

    def curve(
        self, max_error: float, plans: bool, after: float | None
    ) -> Iterator[list[Point] | Ending]:
        self._effort = replace(self._effort, many_steps=True)
        if isinstance(search := self._begin_stream(), Result):
            yield Ending(search, search.status)
            return
        if search.model.has_integers:
            raise InvalidInputError(
                "variables.integer: with integer variables z(theta) can jump and has no exact "
                "curve; sweep a grid, or set relax_integers"
            )
        model, status, ends = search.model, Status.OPTIMAL, list[float]()
        try:
            if model.floored is not model:
                optima = (search.optimum(0, tight=tight) for tight in (True, False))
                ends = [model.stated(0, optimum.reached[0]) for optimum in optima]
            for point in map(self._restored_point, search.curve(max_error, plans, after)):
                if point.status is not Status.OPTIMAL:
                    raise NumericalFailure
                yield [point]
        except FloorsConflict:
            status = Status.INFEASIBLE
        except (Infeasible, Unbounded, NumericalFailure) as reason:
            result = self._restored(
                Statement(search, DECISION.method).failure(reason), self._reading
            )
            yield Ending(result, result.status)
            return
        yield Ending(self._ending(search).decision, status, ends)

    def front(self, asked: FrontAsked) -> Iterator[list[Point] | Ending]:
        data, notices = without_goals(self._given, self._options)
        self._data = with_soft_limits_as_rows(data)
        self._effort, self._is_stream = replace(self._effort, many_steps=True), True
        end = yield from front(self._begin(), asked, self._restored_point)
        yield Ending(self._restored(end, self._reading, *notices), end.status)

    def _begin_stream(self) -> Search | Result:
        """A point that is sent cannot be taken back, so its confidence must be final."""
        if (count := len(self._given.objectives)) != 1:
            raise InvalidInputError(
                f"objectives: a sweep or curve takes one objective, got {count}"
            )
        self._refuse_tiers("priority: a sweep or curve", "it holds every row to one level")
        try:
            self._is_stream = True
            return self._begin()
        except NumericalFailure:
            return self._without_a_confidence(NumericalFailure())

    def _ending(self, search: Search) -> Ending:
        decision = solve(search, DECISION)
        if decision.status is Status.TIME_LIMIT and not search.model.has_integers:
            raise OutOfTime
        return Ending(self._restored(decision, self._reading))

    def _begin(self) -> Search:
        data, options = self._data, self._options
        if options.satisfaction_gap and data.integer.any() and not options.relax_integers:
            self._refuse_tiers("options.satisfaction_gap: it", "give gap or time_limit")
        if options.confidence == MAX_MIN:
            self._refuse_tiers("options.confidence: max-min", "give a number")
            self._confidences = self._confidence_search()
            self._reading = self._confidences.max_min()
        elif self._reads_figures or data.has_crossed_sides:  # a reading gives each side a row
            self._reading = options.reading(data)
        self._search = self._search_of(self._reading, self._warm, options.satisfaction_gap)
        return self._search

    @property
    def _reads_figures(self) -> bool:
        return self._options.reads_fuzzy_numbers or self._data.has_fuzzy_numbers

    def _refuse_tiers(self, what: str, remedy: str) -> None:
        if tiers_of(self._data):
            raise InvalidInputError(f"{what} does not go with priorities; {remedy}")

    def _search_of(
        self, reading: Reading | None, warm: Warm | None, close_enough: float = 0.0
    ) -> Search:
        model = Model(ordinary(reading) if reading else self._data, self._options.relax_integers)
        record = Record(model, self._choices.definition.merit)
        search = begin(record, self._effort, warm, close_enough)
        resume_from(record, self._options.resumed, reading)
        if self._options.start is not None:
            self._notices = list(filter(None, [start_from(search, self._options.start, reading)]))
        return search

    def _confidence_search(self) -> ConfidenceSearch:
        # Not this request's own method: a circle of references would keep the solvers alive.
        warm, same = (
            self._warm or Warm(),
            Request(self._data, self._options, self._choices, self._run),
        )
        return ConfidenceSearch(
            self._options.reading(self._data), lambda reading: same._search_of(reading, warm)
        )

    def _without_a_confidence(self, reason: Exception) -> Result:
        assert self._confidences and self._confidences.best_trial
        (reading, search), method = self._confidences.best_trial, self._choices.method
        if not isinstance(reason, OutOfTime):
            return self._restored(Statement(search, method).failure(reason), reading)
        result = self._restored(at_the_time_limit(search, method), reading)
        notice = "Time ran out in the search for the confidence, so another may be right."
        return replace(result, notices=(notice, *result.notices))

    def _restored(self, result: Result, reading: Reading | None, *notices: str) -> Result:
        if reading:
            result = restored(result, reading)
            result = result if self._reads_figures else _without_reading(result)
        result = with_measures(result, self._choices.definition.merit)
        result = with_own_objectives(in_own_limits(result, self._given), self._given)
        return (
            amended(result, self._run, *notices, *self._notices)
            if notices or self._notices
            else result
        )

    def _restored_point(self, point: Point) -> Point:
        point = restored_point(point, self._reading) if self._reading else point
        return point_in_own_limits(point, self._given)

    def _with_end_of_conflict(self, result: Result) -> Result:
        run, last = self._run, None
        notice = "The confidence at which the rows stop conflicting could not be found."
        with (
            suppress(OutOfTime, NumericalFailure, InvalidInputError),
            run.limited_to(seconds_to_explain(run)),
        ):
            last = self._confidence_search().last_with_a_plan(result.confidence or 0.0)
            notice = (
                "They conflict at every confidence."
                if last is None
                else f"They stop conflicting at a confidence of {_rounded_down(last):g} or less."
            )
        explanation = result.explanation
        if explanation and explanation.conflict:
            explanation = replace(
                explanation, conflict=replace(explanation.conflict, confidence=last)
            )
        first, *others = result.notices
        return amended(
            replace(result, notices=(first, notice, *others)), run, explanation=explanation
        )


def _without_reading(result: Result) -> Result:
    """For a problem that had no figure to read."""
    return replace(
        result,
        measure=None,
        confidence=None,
        objectives=tuple(replace(o, corners=None) for o in result.objectives),
        _plan=result._plan and replace(result._plan, confidences=np.zeros(0)),
    )


def _rounded_down(confidence: float) -> float:
    """To five decimals, so that the figure shown does leave a plan."""
    return math.floor((confidence + NAMED_CONFIDENCE) * 100_000) / 100_000
