"""Finding a confidence. More of it never leaves more plans, so each search is for one crossing."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial

from flexlp._core.enums import Cause, Measure
from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import ProblemData
from flexlp._core.problem.goal import Ends, rounding_of
from flexlp._core.results.result import Result
from flexlp_server.answers.options import Choices, Options
from flexlp_server.answers.trial.explanation import seconds_to_explain
from flexlp_server.answers.trial.statement import amended
from flexlp_server.answers.trial.trial import Trial
from flexlp_server.answers.trials import Trials
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.search.region import Region
from flexlp_server.search.search import GoalOutOfReach, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import NAMED_CONFIDENCE, SAME_CONFIDENCE, SAME_THETA

_CONVEX_FROM = (0.0, 0.5, 0.5 + NAMED_CONFIDENCE)  # by the measure, for a variable of either sign
_MOST_STEPS, _SECANT_STEPS = 200, 6  # every sixth step halves, in case the secant creeps
_ASIDE = 0.4  # of the interval: where to try after a failure


def _most_satisfying(search: Search) -> Region:
    plans = search.max_min().plans
    search.prove(plans.plan, plans.level)
    return plans


def _worth(trial: Trial) -> float:
    """The lesser of its confidence and of the satisfaction so far; below 0 without a plan."""
    standing = Standing(trial.search.record)
    return min(float(trial.options.confidence or 0), standing.satisfaction) if standing.best else -1


def with_end_of_conflict(trial: Trial, result: Result) -> Result:
    """Where fuzzy rows conflict, and it is asked for or cheap: the confidence that ends it."""
    model, effort, last = trial.search.model, trial.search.effort, None
    if result.cause is not Cause.ROWS_CONFLICT or not (
        result._data.has_fuzzy_numbers and result.measure
    ):
        return result
    if not (trial.choices.explain or model.is_small):
        return result
    trials = Trials(replace(effort, exact=False), model.has_integers)
    search = ConfidenceSearch(trials, result._data, trial.options, trial.choices)
    notice = "The confidence at which the rows stop conflicting could not be found."
    with (
        suppress(OutOfTime, NumericalFailure),
        effort.run.limited_to(seconds_to_explain(effort.run)),
    ):
        last = search.last_with_a_plan(result.confidence or 0.0)
        notice = (
            "They conflict at every confidence."
            if last is None
            else f"They stop conflicting at a confidence of {_rounded_down(last):g} or less."
        )
    if (explanation := result.explanation) and explanation.conflict:
        explanation = replace(explanation, conflict=replace(explanation.conflict, confidence=last))
    first, *others = result.notices
    result = replace(result, notices=(first, notice, *others), explanation=explanation)
    return amended(result, effort.run)


def _rounded_down(confidence: float) -> float:
    """To five decimals, so that the figure shown does leave a plan."""
    return math.floor((confidence + NAMED_CONFIDENCE) * 100_000) / 100_000


class ConfidenceSearch:
    def __init__(
        self, trials: Trials, data: ProblemData, options: Options, choices: Choices
    ) -> None:
        """The options' own confidence plays no part."""
        self._trials, self._data, self._options, self._choices = trials, data, options, choices
        self._shown: list[Trial] = []
        """The best of those that have ended, and the one that is running."""

    @property
    def best_trial(self) -> Trial | None:
        """What there is to show if it goes no further."""
        return max(self._shown, key=_worth, default=None)

    def max_min(self) -> tuple[ProblemData, Options]:
        """With the goals fixed, and the largest c at which a plan's satisfaction is at least c."""
        try:
            if any(objective.aspiration is None for objective in self._data.objectives):
                self._fix_goal()
            found = self._highest(partial(self._room, _most_satisfying))
        except (Infeasible, GoalOutOfReach, Unbounded):  # even at 0, as the method will find too
            found = 0.0
        return self._data, replace(self._options, confidence=found)

    def last_with_a_plan(self, below: float) -> float | None:
        """The highest confidence at which the rows do not conflict, as they do at `below`."""

        def room(confidence: float) -> float:
            self._proved(confidence, lambda search: search.plans_at(1.0).any_plan())
            return 1.0

        for low in (low for low in _CONVEX_FROM if low <= below):
            try:
                return self._highest(room, low, below, NAMED_CONFIDENCE)
            except InvalidInputError:
                continue
            except Infeasible:
                if not low:
                    return None
                break
        raise NumericalFailure

    def _proved(self, confidence: float, find: Callable[[Search], Region]) -> Region:
        options = replace(self._options, confidence=confidence, satisfaction_gap=0.0)
        trial = self._trials.begin(confidence, self._data, options, self._choices)
        self._shown, search = [*filter(None, [self.best_trial]), trial], trial.search
        while True:
            try:
                with closing(search):
                    return find(search)
            except NumericalFailure as failure:
                search = search.after(failure)

    def _room(self, find: Callable[[Search], Region], confidence: float) -> float:
        """By how much the satisfaction that `find` reaches is above the confidence."""
        return 1 - self._proved(confidence, find).level - confidence

    def _fix_goal(self) -> None:
        """From the best z at confidence 0 and θ = 1, to the best at the last c with θ = 1 - c."""
        loosest = self._proved(0.0, lambda search: search.optimum(0))
        model, best = loosest.model, loosest.reached[0]

        def ends() -> Ends:
            last = self._highest(partial(self._room, lambda search: search.tightest()))

            def best_there(search: Search) -> Region:
                tight = search.tightest()
                return replace(search.plans_at(max(1 - last, tight.level)), known=tight.plan).best(
                    0
                )

            strictest = self._proved(last, best_there)
            stated = strictest.model.stated(0, strictest.reached[0])  # its constant is its own
            worst = model.signs[0] * (stated - model.objectives[0].constant)
            return Ends(best, worst / model.units[0], rounding_of(model.costs[0], loosest.plan))

        goal = model.goal(0, lambda: best, ends)
        fixed = replace(
            self._data.objectives[0],
            aspiration=model.stated(0, goal.limit(0)),
            tolerance=goal.tolerance * model.units[0],
            tolerance_percent=None,
        )
        self._data = replace(self._data, objectives=(fixed,))

    def _highest(
        self,
        room: Callable[[float], float],
        low: float = 0.0,
        high: float = 1.0,
        within: float = SAME_CONFIDENCE,
    ) -> float:
        """The highest c with room(c) >= 0, where it falls and may jump. It raises without a plan.

        Secant steps (the Illinois rule) between two values, and else halving.
        """
        above, below, side = room(low), None, 0
        at = high
        for step in range(_MOST_STEPS):
            try:
                value = room(at)
            except (Infeasible, GoalOutOfReach):
                value = None
            except NumericalFailure:  # at the very edge of the plans
                if high - low > NAMED_CONFIDENCE and step:
                    at = low + _ASIDE * (high - low)
                    continue
                value = None
            if value is not None and value >= -SAME_THETA:
                low, above = at, value
                below, side = below and below / (2 if side > 0 else 1), 1
            else:
                high, below = at, value
                above, side = above / (2 if side < 0 and value else 1), -1
            if high - low <= within or (value is not None and abs(value) <= SAME_THETA):
                return low
            secant = below and above > 0 and step % _SECANT_STEPS
            at = low + (high - low) * (above / (above - below) if below and secant else 0.5)
            if low < 0.5 < high and self._options.measure is Measure.CREDIBILITY:
                at = 0.5  # where its readings jump
        raise NumericalFailure
