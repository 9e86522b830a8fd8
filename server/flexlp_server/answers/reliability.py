"""The least cautious plan that holds in a given share of random draws.

Caution runs from 0 to 1. It is the confidence or, where that is given, the budget. Where the
quantile cannot be used it goes on below 0, as the expected interval, to enter a flat top. Plans are
compared on one set of draws, and the chosen one's reliability is stated from another.
"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import MAX_MIN, Cause, Measure, Status
from flexlp._core.errors import InvalidInputError, listed
from flexlp._core.figures.monte_carlo import simulate
from flexlp._core.figures.uses import Figures
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import Progress, Result
from flexlp._core.results.simulation import Simulation, share_range
from flexlp_server.answers.options import Choices, Kept, Options
from flexlp_server.answers.request import Request
from flexlp_server.answers.statement import amended
from flexlp_server.fuzzy_numbers.way_back import without_plan
from flexlp_server.lp.program import OutOfTime
from flexlp_server.lp.run import Run
from flexlp_server.search.continuous.warm import Warm

_SEARCH_SEED, _FRESH_SEED = 20_001, 20_002  # not ones that a user would check the answer with
_FEWEST_DRAWS, _MOST_DRAWS, _NUMBERS_DRAWN = 10_000, 100_000, 20_000_000
_SIGMAS = 3  # of margin in the search, so that fresh draws seldom fall short of the share
_HALVINGS = 12
_UNPROVED = "This plan is reliable enough, but time ran out, so a better one may be too."


class _Trial(NamedTuple):
    caution: float
    result: Result
    simulation: Simulation | None

    @property
    def share(self) -> float:
        return self.simulation.within_tolerance if self.simulation else -1.0

    @property
    def assured(self) -> float:
        """The share, less a margin for the luck of the draws."""
        if not (self.simulation and self.simulation.within_tolerance_error):
            return self.share
        return float(share_range(self.share, self.simulation.draws, _SIGMAS)[0])


class ReliabilitySearch:
    def __init__(self, data: ProblemData, options: Options, choices: Choices, run: Run) -> None:
        if options.confidence == MAX_MIN or None not in (options.confidence, options.budget):
            raise InvalidInputError(
                "options.reliability: it chooses the confidence, or the budget at a confidence "
                "that is a number, so leave one of them out"
            )
        self._data, self._choices, self._run = data, choices, run
        self._target = options.reliability or 0.0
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
        self._is_whole = bool(data.integer.any()) and not options.relax_integers
        self._warm, self._simulation_seconds = Warm(), 0.0
        self._request: Request | None = None
        self._trials: list[_Trial] = []
        self._is_late = False
        """Time has cut some of the work short."""

    def solve(self) -> Result:
        try:
            self._search()
        except OutOfTime:
            self._is_late = True
        if self._is_late and self._options.resumed.plans and not self._reliable:
            with self._run.limited_to(0.0):  # which leaves the plan that was handed over
                self._trials.append(self._tried(0.0, hurries=False))
        chosen = self._reliable or max(self._trials, key=lambda t: (t.share, -t.caution))
        if chosen.share < self._target:
            return self._without_a_plan(chosen)
        result, notices = self._with_reliability(self._completed(chosen).result), []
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
        """For another thread. Only a plan that is reliable enough is shown, or handed over."""
        request, reliable = self._request, self._reliable
        gap = request.progress()[0].gap if request and self._is_whole else None
        now = Progress("reliability", self._run.seconds, gap)
        if not reliable:
            return now, Kept()
        notice = "This plan is reliable enough, but a better one may be too."
        best = replace(reliable.result, status=Status.TIME_LIMIT, notices=(notice,))
        return replace(now, best=best), Kept([best.values])

    @property
    def _reliable(self) -> _Trial | None:
        """The least cautious so far."""
        passed = [trial for trial in self._trials if trial.assured >= self._target]
        return min(passed, key=lambda trial: trial.caution, default=None)

    def _has_met(self, status: Status) -> bool:
        return any(trial.result.status is status for trial in self._trials)

    def _search(self) -> None:
        if self._narrowed(0.0, 1.0) == 0 and self._may_cross_cores and self._full_budget:
            self._narrowed(-1.0, 0.0)

    def _narrowed(self, low: float, high: float) -> float:
        """Halving, where a setting that leaves no plan counts as too cautious."""
        close_enough = math.sqrt(self._target * (1 - self._target) / self._draws)
        for step in range(_HALVINGS + 2):
            caution = (high, low)[step] if step < 2 else (low + high) / 2
            try:
                trial = self._tried(caution, 1 / (_HALVINGS + 2 - step) if self._is_whole else 1.0)
            except InvalidInputError:
                if not step:
                    raise
                low = caution  # so hopeful a reading is not convex
                continue
            self._trials.append(trial)
            if trial.result.has_plan and not trial.simulation:
                raise OutOfTime
            is_too_bold = trial.result.has_plan or trial.result.status is Status.UNBOUNDED
            if is_too_bold and trial.assured < self._target:
                low = caution
            else:
                high = caution
            if low == high or (step and 0 <= trial.assured - self._target < close_enough):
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

    def _tried(
        self, caution: float, share: float = 1.0, *, is_last: bool = False, hurries: bool = True
    ) -> _Trial:
        """In this share of the time that is left. Some is kept back for two simulations."""
        run, options, choices = self._run, self._options_at(caution), self._choices
        if reliable := self._reliable:
            options = replace(options, resumed=Kept([reliable.result.values]))
        if not is_last:
            choices = replace(choices, explain=False, objective_range=False)
        self._request = Request(self._data, options, choices, run, self._warm.if_promising())
        with run.limited_to(share * (run.time_limit - run.seconds - 2 * self._simulation_seconds)):
            result = self._request.solve(look_into_conflict=is_last)
        self._warm.learn(result.has_plan)
        self._is_late |= result.status is Status.TIME_LIMIT
        simulation, began = None, run.seconds
        if result.has_plan:
            with suppress(OutOfTime):
                simulation = self._simulated(result, _SEARCH_SEED, hurries)
            self._simulation_seconds = max(self._simulation_seconds, run.seconds - began)
        return _Trial(caution, result, simulation)

    def _simulated(self, result: Result, seed: int, hurries: bool) -> Simulation:
        def keep_going() -> None:
            if hurries or self._run.cancelled:
                self._run.remaining()

        rows_alone = replace(self._data, objectives=())
        return simulate(rows_alone, result.values, self._draws, seed, keep_going)

    def _completed(self, trial: _Trial) -> _Trial:
        """With what else was asked for, and with the time that is left for its proof."""
        asks_more = self._choices.explain or self._choices.objective_range
        if not asks_more and trial.result.status is Status.OPTIMAL:
            return trial
        again = self._tried(trial.caution, is_last=True)
        return again if again.assured >= min(self._target, trial.assured) else trial

    def _with_reliability(self, result: Result) -> Result:
        fresh = self._simulated(result, _FRESH_SEED, hurries=False)
        return replace(
            result,
            reliability=fresh.within_tolerance,
            reliability_error=fresh.within_tolerance_error,
        )

    def _without_a_plan(self, best: _Trial) -> Result:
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
        broken = [row.name for row in rows if row.within_tolerance < 1]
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
