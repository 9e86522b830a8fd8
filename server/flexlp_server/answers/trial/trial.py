"""A problem at one setting: reduced, searched, and stated in the user's terms."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

from flexlp._core.enums import Status
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import Point, Result
from flexlp_server.answers.options import NOTHING_KEPT, Choices, Kept, Options
from flexlp_server.answers.trial.measures import with_measures
from flexlp_server.answers.trial.solve import at_the_time_limit, solve
from flexlp_server.answers.trial.starts import kept_of, resume_from, start_from
from flexlp_server.answers.trial.statement import FAILURE_NOTICE, Statement, amended, without_plan
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.model.model import Model
from flexlp_server.reductions.chain import Chain
from flexlp_server.reductions.origin import NOBODY, Lines
from flexlp_server.search.begin import begin
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.record import Record
from flexlp_server.search.search import Search
from flexlp_server.search.standing import Standing

_UNFINISHED = "This is the best plan so far. It has been checked, but not proved best."
_NO_RANGE = (
    "There is no objective range: a budget, a tolerance cost or a worst share bears on the "
    "objective, what a fuzzy cost multiplies may take either sign, or theta is given."
)
_NOT_DRAWN = (
    "`draws` and `seed` play no part: only later variables whose figures are not all of one table "
    "need scenarios drawn."
)


def model_of(data: ProblemData, options: Options) -> Model:
    chain = Chain(data, options)
    return Model(chain.plain, options.relax_integers, chain.origin)


class Trial:
    def __init__(
        self,
        data: ProblemData,
        options: Options,
        choices: Choices,
        effort: Effort,
        warm: Warm | None = None,
    ) -> None:
        self.options, self.choices, self._chain = options, choices, (chain := Chain(data, options))
        self.data = data
        model = Model(chain.plain, options.relax_integers, chain.origin)
        record = Record(model, choices.definition.merit)
        self.search: Search = begin(record, effort, warm, options.satisfaction_gap)
        self._held_back = options.resumed if options.reproducible else NOTHING_KEPT
        """Plans that would steer the search, and so only stand in if it is cut short."""
        resume_from(record, NOTHING_KEPT if options.reproducible else options.resumed, chain)
        hint = options.start is not None and start_from(self.search, options.start, chain)
        self._notices = [hint] if hint and not options.near else []
        if (options.draws or options.seed) and not (self.lines and self.lines.are_drawn):
            self._notices.append(_NOT_DRAWN)

    @property
    def lines(self) -> Lines | None:
        scenarios = self._chain.origin.scenarios
        return scenarios.lines if scenarios else None

    def solve(self) -> Result:
        choices, notices, ours = self.choices, [], self._chain.origin.of_columns == NOBODY
        is_ours = (cost[ours].any() for cost in self.search.model.costs)
        if choices.objective_range and (self.options.theta is not None or any(is_ours)):
            choices, notices = replace(choices, objective_range=False), [_NO_RANGE]
        result = solve(self.search, choices, self._reduced, self.options)
        if result.status is Status.TIME_LIMIT and self._held_back.plans:
            return self.cut_short(*notices)
        return self.restored(result, *notices)

    def _reduced(self, data: ProblemData) -> Model:
        """With its tolerances, even where this trial is at one theta."""
        return model_of(data, replace(self.options, theta=None))

    def cut_short(self, *notices: str) -> Result:
        held_back, self._held_back = self._held_back, NOTHING_KEPT
        resume_from(self.search.record, held_back, self._chain)
        return self.restored(at_the_time_limit(self.search, self.choices.method), *notices)

    def failure(self, reason: Exception) -> Result:
        return self.restored(Statement(self.search, self.choices.method).failure(reason))

    def so_far(self) -> Result | None:
        """The best plan. Safe from another thread."""
        search = self.search
        if self._held_back.plans:  # the caller has one that may well be better
            return None
        with suppress(NumericalFailure):
            best = Statement(search, self.choices.method).so_far(
                Status.TIME_LIMIT, _UNFINISHED, Standing(search.record), search.open_gaps
            )
            if (best := self.restored(best)).has_plan:
                return best
        return None

    def kept(self, everything: bool = False) -> Kept:
        if self._held_back.plans:
            return self._held_back
        return kept_of(Standing(self.search.record), self._chain.origin.own_columns, everything)

    def restored(self, result: Result, *notices: str) -> Result:
        try:
            result = self._chain.result_back(result)
        except NumericalFailure:
            failed = without_plan(result, Status.NUMERICAL_FAILURE, FAILURE_NOTICE)
            result = self._chain.result_back(failed)
        result = with_measures(result, self.choices.definition.merit)
        notices = (*notices, *self._notices)
        return amended(result, self.search.run, *notices) if notices else result

    def restored_point(self, point: Point) -> Point:
        try:
            return self._chain.point_back(point)
        except NumericalFailure:
            data = self._chain.given
            return Point(theta=point.theta, status=Status.NUMERICAL_FAILURE, _data=data)
