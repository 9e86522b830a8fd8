"""A request's problem, from its fuzzy numbers to a study of the ordinary problem and back."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from flexlp._core.data import ProblemData
from flexlp._core.enums import MAX_MIN, Cause, Measure, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.plan import Labels
from flexlp._core.reading import Reading
from flexlp._core.results import Point, Result
from flexlp_server.answers.explanation import seconds_to_explain
from flexlp_server.answers.report import WEIGHTED
from flexlp_server.answers.solve import Choices, begin, solve, with_score
from flexlp_server.fuzzy_numbers.confidence import Search
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.fuzzy_numbers.way_back import failed, restored, restored_point
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import NumericalFailure, OutOfTime
from flexlp_server.model.model import Model
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.study import Study
from flexlp_server.thresholds import NAMED_CONFIDENCE

_SMALL = 2000  # nonzeros, up to which a conflict is looked into without being asked
_SEARCH_SHARE = 0.8  # of the time left; the rest is for the method


@dataclass(frozen=True)
class Terms:
    """How the problem is to be taken. None is the default, where there are fuzzy numbers."""

    relax_integers: bool = False
    measure: Measure | None = None
    confidence: float | str | None = None


class Request:
    def __init__(
        self, data: ProblemData, terms: Terms, effort: Effort, warm: Warm | None = None
    ) -> None:
        self._warm = warm
        self._data, self._terms, self._effort = data, terms, effort
        self._measure = terms.measure or Measure.EXPECTED_INTERVAL
        self._reading: Reading | None = None
        self._searched = Status.OPTIMAL
        self._unfinished: Search | None = None

    def study(self, start: Callable[[Model, Effort], Study]) -> Study:
        """For a stream. A point that is sent cannot be taken back, so its confidence is final."""
        study = self._study(start, search_share=1.0)
        if self._unfinished:
            raise OutOfTime
        return study

    def _study(self, start: Callable[[Model, Effort], Study], search_share: float) -> Study:
        data, terms = self._data, self._terms
        if terms.confidence == MAX_MIN:
            self._effort.run.step = "confidence"
            search = self._unfinished or self._search()
            self._reading, self._searched = search.max_min(search_share)
            self._unfinished = search if self._searched is Status.TIME_LIMIT else None
        elif terms.measure or terms.confidence is not None or data.has_fuzzy_numbers:
            level = 0.5 if terms.confidence is None else float(terms.confidence)
            self._reading = Reading(data, self._measure, level)
        model = Model(ordinary(self._reading) if self._reading else data, terms.relax_integers)
        return begin(model, self._effort, self._warm) if self._warm else start(model, self._effort)

    def point(self, point: Point) -> Point:
        if self._searched is Status.NUMERICAL_FAILURE:
            return Point(theta=point.theta, status=self._searched, _labels=Labels.of(self._data))
        return restored_point(point, self._reading) if self._reading else point

    def result(self, result: Result) -> Result:
        if self._reading is None:
            return result
        result = restored(result, self._reading)
        if self._searched is Status.OPTIMAL or result.status is Status.TIME_LIMIT:
            return result
        if self._searched is Status.NUMERICAL_FAILURE:
            return failed(result)
        notice = "Time ran out in the search for the confidence, so a higher one may do."
        return replace(
            result, status=Status.TIME_LIMIT, cause=None, notices=(notice, *result.notices)
        )

    def solve(
        self,
        choices: Choices,
        look_into_conflict: bool = True,
        start: Callable[[Model, Effort], Study] = begin,
    ) -> Result:
        if self._terms.confidence == MAX_MIN and choices.method in WEIGHTED:
            raise InvalidInputError(
                f"options.confidence: max-min needs a method that reaches the greatest "
                f"satisfaction, which {choices.method} need not"
            )
        result = self._solved(choices, look_into_conflict, start)
        if self._unfinished:
            run = self._effort.run
            with suppress(OutOfTime):  # time was kept back for a method that did not need it
                run.remaining()
                again = self._solved(choices, look_into_conflict, start)
                if again.status not in (Status.TIME_LIMIT, Status.NUMERICAL_FAILURE):
                    return again
            return replace(result, solves=run.solves, seconds=run.seconds)
        return result

    def _solved(
        self, choices: Choices, look_into_conflict: bool, start: Callable[[Model, Effort], Study]
    ) -> Result:
        study, notices = self._study(start, 1.0 if self._unfinished else _SEARCH_SHARE), []
        n = len(self._data.integer)
        if (
            self._reading
            and choices.objective_range
            and any(c[n:].any() for c in study.model.costs)
        ):
            choices = replace(choices, objective_range=False)
            notices.append(
                "There is no objective range: what a fuzzy cost multiplies may take either sign."
            )
        result = with_score(self.result(solve(study, choices)), self._data, choices)
        wanted = look_into_conflict and (choices.explain or len(self._data.columns) <= _SMALL)
        if result.cause is Cause.ROWS_CONFLICT and self._data.has_fuzzy_numbers and wanted:
            result = self._with_end_of_conflict(result)
        return replace(result, notices=(*result.notices, *notices)) if notices else result

    def _search(self) -> Search:
        return Search(
            self._data, self._measure, self._terms.relax_integers, self._effort, self._warm
        )

    def _with_end_of_conflict(self, result: Result) -> Result:
        run, last = self._effort.run, None
        notice = "The confidence at which the rows stop conflicting could not be found."
        with (
            suppress(OutOfTime, NumericalFailure, InvalidInputError),
            run.limited_to(seconds_to_explain(run)),
        ):
            last = self._search().last_with_a_plan(result.confidence or 0.0)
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
        notices = (first, notice, *others)
        return replace(
            result, notices=notices, explanation=explanation, solves=run.solves, seconds=run.seconds
        )


def _rounded_down(confidence: float) -> float:
    """To five decimals, so that the figure shown does leave a plan."""
    return math.floor((confidence + NAMED_CONFIDENCE) * 100_000) / 100_000
