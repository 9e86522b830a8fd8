"""A method's plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.refusals import Call
from flexlp._core.results.result import Result
from flexlp_server.answers.questions.confidence_search import with_end_of_conflict
from flexlp_server.answers.questions.exceptions import with_exceptions_told
from flexlp_server.answers.questions.hindsight import with_comparisons, with_fresh_draws
from flexlp_server.answers.questions.nearest import (
    FIRST_SOLVE_SHARE,
    nearest_trials,
    with_nearest_plan,
)
from flexlp_server.answers.questions.question import Question
from flexlp_server.answers.trial.trial import Trial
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
            yield self._solved(trial)

    def _solved(self, trial: Trial) -> Result:
        run, is_near = self._run, self._options.earlier is not None
        with run.limited_to(
            run.left * (FIRST_SOLVE_SHARE if is_near and self._has_integers else 1)
        ):
            result = trial.solve()
        if is_near and result.has_plan:
            for second in nearest_trials(trial, result):
                self._trial = second
                if (found := second.solve()).status in (Status.OPTIMAL, Status.TIME_LIMIT):
                    break
            result = with_nearest_plan(trial, result, second, found)
        result = with_fresh_draws(trial, with_comparisons(trial, result))
        return with_end_of_conflict(trial, with_exceptions_told(trial, result))
