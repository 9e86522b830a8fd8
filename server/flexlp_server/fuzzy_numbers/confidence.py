"""Finding a confidence. More of it never leaves more plans, so each search is for one crossing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from flexlp._core.data import ProblemData
from flexlp._core.enums import Measure, Status
from flexlp._core.errors import InvalidInputError
from flexlp._core.goal import Ends, rounding_of
from flexlp._core.reading import Reading
from flexlp_server.answers.solve import begin
from flexlp_server.fuzzy_numbers.transformation import ordinary
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.model.model import Model
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region, widest
from flexlp_server.search.study import GoalOutOfReach, Study
from flexlp_server.thresholds import NAMED_CONFIDENCE, SAME_CONFIDENCE, SAME_THETA

_MOST_STEPS, _SECANT_STEPS = 200, 6  # every sixth step halves, in case the secant creeps
_ASIDE = 0.4  # of the interval: where to try after a failure


def _most_satisfying(study: Study) -> Region:
    plans = max_min(study).plans
    study.prove(plans.plan, plans.level)
    return plans


class Search:
    def __init__(
        self, data: ProblemData, measure: Measure, relax: bool, effort: Effort, warm: Warm | None
    ) -> None:
        self.data, self._measure, self._relax = data, measure, relax
        self._effort, self._warm = replace(effort, time_share=1.0), warm or Warm()
        self.found = 0.0
        """The highest confidence so far that is known to do."""
        self._rooms: dict[tuple[object, float], float | type[Exception]] = {}
        """What each search has found, so that one that time ran out on can go on."""

    def max_min(self, time_share: float) -> tuple[Reading, Status]:
        """The largest c at which some plan has a satisfaction of at least c, with the goals fixed.

        The status says whether the search was completed.
        """
        objectives, run, status = self.data.objectives, self._effort.run, Status.OPTIMAL
        if len(objectives) > 1 and any(o.aspiration is None for o in objectives):
            raise InvalidInputError(
                "options.confidence: with several objectives, max-min needs each one's aspiration"
            )
        try:
            with run.limited_to(time_share * run.remaining()):
                if objectives[0].aspiration is None:
                    self._fix_goal()
                self._highest(partial(self._room, _most_satisfying))
        except (Infeasible, GoalOutOfReach, Unbounded):  # even at 0, as the method will find too
            self.found = 0.0
        except (OutOfTime, NumericalFailure) as failure:
            status = (
                Status.TIME_LIMIT if isinstance(failure, OutOfTime) else Status.NUMERICAL_FAILURE
            )
        return Reading(self.data, self._measure, self.found), status

    def last_with_a_plan(self, below: float) -> float | None:
        """The highest confidence at which the rows do not conflict, as they do at `below`."""

        def room(confidence: float) -> float:
            self._proved(confidence, lambda study: study.plans_at(1.0).any_plan())
            return 1.0

        try:
            return self._highest(room, below, NAMED_CONFIDENCE)
        except Infeasible:
            return None

    def _study(self, confidence: float) -> Study:
        reading = Reading(self.data, self._measure, confidence)
        return begin(Model(ordinary(reading), self._relax), self._effort, self._warm)

    def _proved(self, confidence: float, find: Callable[[Study], Region]) -> Region:
        study, plans = self._study(confidence), None
        while plans is None:
            try:
                plans = find(study)
            except NumericalFailure as failure:
                study = study.after(failure)
        if study.effort.was_cut_short(widest(plans.gap, study.gap)):
            raise OutOfTime
        return plans

    def _room(self, find: Callable[[Study], Region], confidence: float) -> float:
        """By how much the satisfaction that `find` reaches is above the confidence."""
        if (key := (find, confidence)) not in self._rooms:
            try:
                self._rooms[key] = 1 - self._proved(confidence, find).level - confidence
            except (Infeasible, GoalOutOfReach) as verdict:
                self._rooms[key] = type(verdict)
        if isinstance(room := self._rooms[key], type):
            raise room
        return room

    def _fix_goal(self) -> None:
        """From the best z at confidence 0 and θ = 1, to the best at the last c with θ = 1 - c."""
        loosest = self._proved(0.0, lambda study: study.optimum(0))
        model, best = loosest.model, loosest.reached[0]

        def ends() -> Ends:
            last = self._highest(partial(self._room, Study.tightest))

            def best_there(study: Study) -> Region:
                tight = study.tightest()
                return replace(study.plans_at(max(1 - last, tight.level)), known=tight.plan).best(0)

            strictest, self.found = self._proved(last, best_there), 0.0
            stated = strictest.model.stated(0, strictest.reached[0])  # its constant is its own
            worst = model.signs[0] * (stated - model.objectives[0].constant)
            return Ends(best, worst / model.units[0], rounding_of(model.costs[0], loosest.plan))

        goal = model.goal(0, lambda: best, ends)
        fixed = replace(
            self.data.objectives[0],
            aspiration=model.stated(0, goal.limit(0)),
            tolerance=goal.tolerance * model.units[0],
            tolerance_percent=None,
        )
        self.data = replace(self.data, objectives=(fixed,))

    def _highest(
        self, room: Callable[[float], float], high: float = 1.0, within: float = SAME_CONFIDENCE
    ) -> float:
        """The highest c with room(c) >= 0, where it falls and may jump. It raises without a plan.

        Secant steps (the Illinois rule) between two values, and else halving.
        """
        low, above, below, side, self.found = 0.0, room(0.0), None, 0, 0.0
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
                low, above, self.found = at, value, at
                below, side = below and below / (2 if side > 0 else 1), 1
            else:
                high, below = at, value
                above, side = above / (2 if side < 0 and value else 1), -1
            if high - low <= within or (value is not None and abs(value) <= SAME_THETA):
                return low
            secant = below and above > 0 and step % _SECANT_STEPS
            at = low + (high - low) * (above / (above - below) if below and secant else 0.5)
            if low < 0.5 < high and self._measure is Measure.CREDIBILITY:
                at = 0.5  # where its readings jump
        raise NumericalFailure
