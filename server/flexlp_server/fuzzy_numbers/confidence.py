"""Finding a confidence. More of it never leaves more plans, so each search is for one crossing."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from flexlp._core.enums import Measure
from flexlp._core.errors import InvalidInputError
from flexlp._core.figures.reading import Reading
from flexlp._core.problem.goal import Ends, rounding_of
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.search.region import Region
from flexlp_server.search.search import GoalOutOfReach, Search
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import NAMED_CONFIDENCE, SAME_CONFIDENCE, SAME_THETA

_MOST_STEPS, _SECANT_STEPS = 200, 6  # every sixth step halves, in case the secant creeps
_ASIDE = 0.4  # of the interval: where to try after a failure


def _most_satisfying(search: Search) -> Region:
    plans = search.max_min().plans
    search.prove(plans.plan, plans.level)
    return plans


class Trial(NamedTuple):
    reading: Reading
    search: Search

    @property
    def worth(self) -> float:
        """The lesser of its confidence and of the satisfaction so far; below 0 without a plan."""
        standing = Standing(self.search.record)
        return min(self.reading.confidence, standing.satisfaction) if standing.best else -1.0


class ConfidenceSearch:
    def __init__(self, reading: Reading, begin: Callable[[Reading], Search]) -> None:
        """The reading's own confidence plays no part."""
        self._reading, self._begin = reading, begin
        self._trials: list[Trial] = []
        """The best of those that have ended, and the one that is running."""

    @property
    def best_trial(self) -> Trial | None:
        """What there is to show if it goes no further."""
        return max(self._trials, key=lambda trial: trial.worth, default=None)

    def max_min(self) -> Reading:
        """The largest c at which a plan has a satisfaction of at least c, with the goals fixed."""
        objectives = self._reading.data.objectives
        if len(objectives) > 1 and any(o.aspiration is None for o in objectives):
            raise InvalidInputError(
                "options.confidence: with several objectives, max-min needs each one's aspiration"
            )
        try:
            if objectives[0].aspiration is None:
                self._fix_goal()
            found = self._highest(partial(self._room, _most_satisfying))
        except (Infeasible, GoalOutOfReach, Unbounded):  # even at 0, as the method will find too
            found = 0.0
        return replace(self._reading, confidence=found)

    def last_with_a_plan(self, below: float) -> float | None:
        """The highest confidence at which the rows do not conflict, as they do at `below`."""

        def room(confidence: float) -> float:
            self._proved(confidence, lambda search: search.plans_at(1.0).any_plan())
            return 1.0

        try:
            return self._highest(room, below, NAMED_CONFIDENCE)
        except Infeasible:
            return None

    def _proved(self, confidence: float, find: Callable[[Search], Region]) -> Region:
        reading = replace(self._reading, confidence=confidence)
        search = self._begin(reading)
        self._trials = [*filter(None, [self.best_trial]), Trial(reading, search)]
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
        data = self._reading.data
        fixed = replace(
            data.objectives[0],
            aspiration=model.stated(0, goal.limit(0)),
            tolerance=goal.tolerance * model.units[0],
            tolerance_percent=None,
        )
        self._reading = replace(self._reading, data=replace(data, objectives=(fixed,)))

    def _highest(
        self, room: Callable[[float], float], high: float = 1.0, within: float = SAME_CONFIDENCE
    ) -> float:
        """The highest c with room(c) >= 0, where it falls and may jump. It raises without a plan.

        Secant steps (the Illinois rule) between two values, and else halving.
        """
        low, above, below, side = 0.0, room(0.0), None, 0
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
            if low < 0.5 < high and self._reading.measure is Measure.CREDIBILITY:
                at = 0.5  # where its readings jump
        raise NumericalFailure
