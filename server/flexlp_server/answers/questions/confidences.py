"""A method's result at each of several confidences: the price of caution."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.refusals import Call
from flexlp._core.results.result import Progress, Result
from flexlp_server.answers.options import Kept
from flexlp_server.answers.questions.confidence_search import with_end_of_conflict
from flexlp_server.answers.questions.exceptions import with_exceptions_told
from flexlp_server.answers.questions.hindsight import with_comparisons
from flexlp_server.answers.questions.question import Asked, Question
from flexlp_server.lp.program import OutOfTime
from flexlp_server.reductions.chain import Chain


class ConfidenceSweep(Question[Result]):
    """Integer levels share the time in rounds.

    One that is not proved in its turn goes on in the next round, and the later ones wait for it.
    """

    call = Call.CONFIDENCE_SWEEP

    def __init__(self, asked: Asked, levels: Sequence[float]) -> None:
        super().__init__(asked)
        self._levels, self._keeper, self._is_explained = levels, self._trials(), False
        self._results: dict[int, Result] = {}

    def progress(self) -> tuple[Progress, Kept]:
        return self._progress_of(self._keeper.current), self._keeper.kept()

    def answer(self) -> Iterator[Result]:
        data, levels, sent = self._data, self._levels, 0
        if data.has_products or (data.widest_bounds[0] < 0).any():
            Chain(data, replace(self._options, confidence=min(levels)))  # refuse now, if at all
        for position, turns in self._turns():
            self._solve(position, turns)
            while self._is_final(sent):
                yield self._sent(sent)
                sent += 1
        for position in range(sent, len(levels)):
            if not self._is_final(position):
                self._solve(position, 1)  # with no time, from the other levels' plans
            yield self._sent(position)

    def _turns(self) -> Iterator[tuple[int, int]]:
        """A level's position, and how many turns are left in its round."""
        waiting = list(range(len(self._levels)))[::-1]
        while waiting:
            unproved = list[int]()
            while waiting and self._run.left > 0:
                yield (position := waiting.pop()), len(waiting) + 1
                if position in self._results and not self._is_final(position):
                    unproved.append(position)
                    if len(unproved) == 1 and waiting:  # the most cautious plan serves every level
                        waiting.remove(cautious := max(waiting, key=self._levels.__getitem__))
                        waiting.append(cautious)
            waiting = sorted(unproved, reverse=True)

    def _is_final(self, position: int) -> bool:
        return position in self._results and self._results[position].status is not Status.TIME_LIMIT

    def _sent(self, position: int) -> Result:
        if self._is_final(position):
            self._keeper.forget(self._levels[position])
        return self._results.pop(position)

    def _solve(self, position: int, turns: int) -> None:
        run, level = self._run, self._levels[position]
        solves, seconds = run.solves, run.seconds
        options = replace(self._options, confidence=level)
        trial = self._keeper.begin(level, self._data, options, self._choices)
        result = self._keeper.solve(trial, turns)
        if result.status is Status.TIME_LIMIT and not self._has_integers:
            raise OutOfTime
        if result.status is not Status.TIME_LIMIT:
            result = with_exceptions_told(trial, with_comparisons(trial, result))
        if result.status is Status.INFEASIBLE and not self._is_explained:
            result, self._is_explained = with_end_of_conflict(trial, result), True
        if earlier := self._results.get(position):
            solves, seconds = solves - earlier.solves, seconds - earlier.seconds
            result = earlier if _is_no_news(result, earlier) else result
        spent = {"solves": run.solves - solves, "seconds": run.seconds - seconds}
        self._results[position] = replace(result, **spent)  # type: ignore[arg-type]


def _is_no_news(result: Result, earlier: Result) -> bool:
    """A later turn may be shorter, and prove less of the same plan."""
    unproved = result.status is Status.TIME_LIMIT and result.has_plan and earlier.has_plan
    return unproved and np.array_equal(result.values, earlier.values)
