"""A method's plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flexlp._core.refusals import Call
from flexlp._core.results.result import Result
from flexlp_server.answers.questions.confidence_search import with_end_of_conflict
from flexlp_server.answers.questions.question import Question
from flexlp_server.lp.program import NumericalFailure, OutOfTime

_NO_CONFIDENCE = "Time ran out in the search for the confidence, so another may be right."


class OnePlan(Question[Result]):
    call = Call.SOLVE

    def answer(self) -> Iterator[Result]:
        try:
            trial = self._begin()
        except NumericalFailure:
            yield self._nearest_trial.failure(NumericalFailure())
        except OutOfTime:
            result = self._nearest_trial.cut_short()
            yield replace(result, notices=(_NO_CONFIDENCE, *result.notices))
        else:
            yield with_end_of_conflict(trial, trial.solve())
