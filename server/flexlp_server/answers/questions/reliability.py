"""The least cautious plan that holds in a given share of random draws.

Caution runs from 0 to 1. It is the confidence or, where that is given, the budget. Where the
quantile cannot be used it goes on below 0, as the expected interval, to enter a flat top. Plans are
compared on one set of draws, and the chosen one's reliability is stated from another.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Cause, Measure, Status
from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.figures.monte_carlo import simulate
from flexlp._core.figures.uses import Figures
from flexlp._core.refusals import Call
from flexlp._core.results.result import Progress, Result
from flexlp._core.results.simulation import Simulation, share_range
from flexlp_server.answers.options import NOTHING_KEPT, Kept, Options
from flexlp_server.answers.questions.confidence_search import with_end_of_conflict
from flexlp_server.answers.questions.exceptions import with_exceptions_told
from flexlp_server.answers.questions.question import Asked, Question
from flexlp_server.answers.trial.statement import amended, without_plan
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.lp.program import OutOfTime

_SEARCH_SEED, _FRESH_SEED = 20_001, 20_002  # not ones that a user would check the answer with
_FEWEST_DRAWS, _MOST_DRAWS, _NUMBERS_DRAWN = 10_000, 100_000, 20_000_000
_HURRIED_DRAWS, _OVERTIME = 1000, 1.0  # fresh draws go on to so many, or for so many seconds
_SIGMAS = 3  # of margin in the search, so that fresh draws seldom fall short of the share
_HALVINGS = 12
_UNPROVED = "This plan is reliable enough, but time ran out, so a better one may be too."


class _Tried(NamedTuple):
    caution: float
    result: Result
    simulation: Simulation | None

    @property
    def share(self) -> float:
        return self.simulation.within_tolerance if self.simulation else -1.0

    @property
    def assured(self) -> float:
        """The share, less a margin for the luck of the draws. A table's lines need none."""
        found = self.simulation
        if not found or found._is_of_lines or not found.within_tolerance_error:
            return self.share
        return float(share_range(self.share, found.draws, _SIGMAS)[0])


class ReliablePlan(Question[Result]):
    call = Call.SOLVE

    def __init__(self, asked: Asked) -> None:
        super().__init__(asked)
        data, options, self._target = self._data, self._options, self._options.reliability or 0.0
        # A confidence that was given, for a row too, keeps its meaning as a necessity.
        is_free = options.measure is None and options.confidence is None
        if is_free and options.reads_quantile and data.confidences is None:
            options, is_free = replace(options, measure=Measure.QUANTILE), False
        self._may_cross_cores = is_free
        self._options = replace(
            options, measure=options.measure or Measure.NECESSITY, reliability=None
        )
        figures = Figures.of(data)
        in_rows = figures.uses.rows[figures.uses.rows < 2 * len(data.lower)]
        self._full_budget = int(np.bincount(in_rows).max(initial=0))
        affordable = _NUMBERS_DRAWN // max(figures.uses.size, 1)
        self._draws = min(max(affordable, _FEWEST_DRAWS), _MOST_DRAWS)
        self._keeper, self._simulation_seconds = self._trials(), 0.0
        self._tried: list[_Tried] = []
        self._handed: _Tried | None = None
        """The plan that an earlier worker had found reliable."""
        self._is_late = False
        """Time has cut some of the work short."""

    def answer(self) -> Iterator[Result]:
        self._handed = self._taken_over()
        try:
            self._search()
        except OutOfTime:
            self._is_late = True
        yield self._outcome()

    def _outcome(self) -> Result:
        if self._is_late and (handed := self._handed) and self._leading is handed:
            result = self._with_reliability(handed.result)
            if (result.reliability or 0.0) + (result.reliability_error or 0.0) >= self._target:
                return self._noted(replace(result, notices=()))
            self._tried.insert(0, handed._replace(result=result))
        chosen = self._reliable or max(self._tried, key=lambda t: (t.share, -t.caution))
        if chosen.share < self._target:
            return self._without_a_plan(chosen)
        return self._noted(self._with_reliability(self._completed(chosen).result))

    def _noted(self, result: Result) -> Result:
        notices = []
        if self._is_late:
            result, notices = replace(result, status=Status.TIME_LIMIT), [_UNPROVED]
        elif self._has_met(Status.NUMERICAL_FAILURE):
            notices.append("Some settings could not be solved, so a less cautious one may do too.")
        if not self._full_budget:
            notices.append("No row has a fuzzy figure, so every plan holds in every draw.")
        if (result.reliability or 0.0) < self._target:
            notices.append(
                "The plan held in enough of the search's draws, but only in "
                f"{_about(result)} of fresh ones."
            )
        return amended(result, self._run, *notices)

    def progress(self) -> tuple[Progress, Kept]:
        """Only a plan that is reliable enough is shown, or handed over."""
        trial, leading = self._keeper.current, self._leading
        gap = max(trial.search.open_gaps, default=None) if trial else None
        now = Progress("reliability", self._run.seconds, gap)
        if not leading or leading is self._handed:  # which the caller has, and we have not checked
            return now, NOTHING_KEPT
        notice = "This plan is reliable enough, but a better one may be too."
        best = replace(leading.result, status=Status.TIME_LIMIT, notices=(notice,))
        return replace(now, best=best), Kept([best.values], caution=leading.caution)

    def _taken_over(self) -> _Tried | None:
        plans, _, caution = self._options.resumed
        if not plans:
            return None
        with suppress(InvalidInputError):
            options = replace(
                self._options_at(caution or 0.0),
                resumed=Kept(plans[-1:]),
                start=None,
                reproducible=False,
            )
            if found := Trial(self._data, options, self._choices, self._effort).so_far():
                if caution is None:  # then no setting can be said to give it
                    found = replace(found, measure=None, confidence=None, budget=None)
                return _Tried(caution or 0.0, found, None)
        return None

    @property
    def _reliable(self) -> _Tried | None:
        """The least cautious so far."""
        passed = [tried for tried in self._tried if tried.assured >= self._target]
        return min(passed, key=lambda tried: tried.caution, default=None)

    @property
    def _leading(self) -> _Tried | None:
        """That, unless the plan that was handed over is better."""
        own, handed, goals = self._reliable, self._handed, self._data.objectives
        if not (own and handed):
            return own or handed
        if not goals:
            return own if own.caution <= handed.caution else handed
        gain = (own.result.objective or 0.0) - (handed.result.objective or 0.0)
        return own if (gain if goals[0].maximize else -gain) >= 0 else handed

    def _has_met(self, status: Status) -> bool:
        return any(tried.result.status is status for tried in self._tried)

    def _search(self) -> None:
        if self._narrowed(0.0, 1.0) == 0 and self._may_cross_cores and self._full_budget:
            self._narrowed(-1.0, 0.0)

    def _narrowed(self, low: float, high: float) -> float:
        """Halving, where a setting that leaves no plan counts as too cautious."""
        close_enough = math.sqrt(self._target * (1 - self._target) / self._draws)
        for step in range(_HALVINGS + 2):
            caution = (high, low)[step] if step < 2 else (low + high) / 2
            try:
                tried = self._attempt(caution, _HALVINGS + 2 - step)
            except InvalidInputError:
                if not step:
                    raise
                low = caution  # so hopeful a reading is not convex
                continue
            if not self._is_borrowed(tried.result):
                self._tried.append(tried)
            if tried.result.has_plan and not tried.simulation:
                raise OutOfTime
            is_too_bold = tried.result.has_plan or tried.result.status is Status.UNBOUNDED
            if is_too_bold and tried.assured < self._target:
                low = caution
            else:
                high = caution
            if low == high or (step and 0 <= tried.assured - self._target < close_enough):
                break
            self._run.remaining()
        return high

    def _options_at(self, caution: float) -> Options:
        if caution < 0:
            return replace(self._options, measure=Measure.EXPECTED_INTERVAL, confidence=1 + caution)
        if self._options.confidence is None:
            return replace(self._options, confidence=caution)
        # What a row needs grows only as the root of its figures, so small budgets get finer steps.
        return replace(self._options, budget=self._full_budget * caution**2)

    def _attempt(self, caution: float, turns: int, is_last: bool = False) -> _Tried:
        """Time is kept back for its simulation, and for the fresh one."""
        run, choices, simulation = self._run, self._choices, None
        if not is_last:
            choices = replace(choices, explain=False, objective_range=False)
        trial = self._keeper.begin(caution, self._data, self._options_at(caution), choices)
        with run.limited_to(run.left - 2 * self._simulation_seconds):
            result = self._keeper.solve(trial, turns)
            if is_last:
                result = with_end_of_conflict(trial, with_exceptions_told(trial, result))
        is_cut_short = result.status is Status.TIME_LIMIT
        self._is_late |= is_cut_short
        # An LP that is cut short has some plan, but not the one that its setting gives.
        if result.has_plan and (self._has_integers or not is_cut_short):
            with suppress(OutOfTime), run.limited_to(run.left - self._simulation_seconds):
                simulation = self._simulation_of(result) or self._simulated(result)
        return _Tried(caution, result, simulation)

    def _simulation_of(self, result: Result) -> Simulation | None:
        """If this plan has been met before."""
        known = (tried for tried in self._tried if tried.simulation)
        return next((t.simulation for t in known if (t.result.values == result.values).all()), None)

    def _is_borrowed(self, result: Result) -> bool:
        """Whether its plan is only that of another setting, for want of time to find its own."""
        if result.status is not Status.TIME_LIMIT or not result.has_plan:
            return False
        is_handed = self._handed and (self._handed.result.values == result.values).all()
        return bool(is_handed or self._simulation_of(result))

    def _simulated(self, result: Result) -> Simulation:
        run, rows_alone = self._run, replace(self._data, objectives=())
        began = run.seconds
        simulation = simulate(
            rows_alone, result.values, self._draws, _SEARCH_SEED, lambda _: run.remaining() > 0
        )
        self._simulation_seconds = max(self._simulation_seconds, run.seconds - began)
        return simulation

    def _completed(self, tried: _Tried) -> _Tried:
        """With what else was asked for, and with the time that is left for its proof."""
        asks_more = self._choices.explain or self._choices.objective_range
        asks_more |= self._options.exceptions is not None
        if not asks_more and tried.result.status is Status.OPTIMAL:
            return tried
        again = self._attempt(tried.caution, 1, is_last=True)
        return again if again.assured >= min(self._target, tried.assured) else tried

    def _with_reliability(self, result: Result) -> Result:
        """Where time is up it rests on fewer draws, and its error says so."""
        run, rows_alone = self._run, replace(self._data, objectives=())
        deadline = run.seconds + max(run.left, 0.0) + _OVERTIME

        def keep_going(done: int) -> bool:
            with suppress(OutOfTime):
                return run.remaining() > 0
            return done < _HURRIED_DRAWS and run.seconds < deadline

        fresh = simulate(rows_alone, result.values, self._draws, _FRESH_SEED, keep_going)
        return replace(
            result,
            reliability=fresh.within_tolerance,
            reliability_error=fresh.within_tolerance_error,
        )

    def _without_a_plan(self, best: _Tried) -> Result:
        """`best` is the most reliable trial, or else the least cautious."""
        run, asked = self._run, f"A reliability of {_percent(self._target)}"
        if not (best.simulation or self._is_late):
            return amended(self._completed(best).result, run)
        result, notices = best.result, []
        if best.simulation:
            result = self._with_reliability(result)
            notices = [self._the_most(result, best.simulation)]
        if self._is_late:
            status, first = Status.TIME_LIMIT, f"{asked} was not reached before time ran out."
        elif self._has_met(Status.NUMERICAL_FAILURE):
            status, first = Status.NUMERICAL_FAILURE, f"{asked} was not reached: solves failed."
        else:
            status, first = Status.INFEASIBLE, f"{asked} is out of reach at the settings tried."
        cause = Cause.RELIABILITY_OUT_OF_REACH if status is Status.INFEASIBLE else None
        return amended(replace(without_plan(result, status, first, *notices), cause=cause), run)

    def _the_most(self, result: Result, simulation: Simulation) -> str:
        setting = f"{result.measure} {result.confidence:.4g}"
        setting += "" if result.budget is None else f" with a budget of {result.budget:.4g}"
        rows = sorted(simulation.constraints, key=lambda row: row.within_tolerance)
        broken = [
            row.name
            for row in rows
            if row.within_tolerance < 1 and row.name not in simulation._past
        ]
        if self._has_met(Status.INFEASIBLE):
            remedy = "More caution leaves no plan."
        elif result.measure not in (Measure.NECESSITY, Measure.QUANTILE) or result.confidence != 1:
            remedy = 'The measure "necessity" at a confidence of 1 allows more caution.'
        else:
            remedy = "A budget, or a row's own confidence, limits the caution."
        return (
            f"The most that was reached is {_about(result)}, at {setting}. "
            f"The rows that break most often are {listed(broken)}. {remedy}"
        )


def _percent(share: float) -> str:
    return f"{100 * share:.5g}%"


def _about(result: Result) -> str:
    """Its reliability, rounded down to the first digit of the error."""
    scale = 10.0 ** -math.floor(math.log10(result.reliability_error or 1e-4))
    return _percent(math.floor((result.reliability or 0.0) * scale) / scale)
