"""One request's work on one model: what has been found so far, each thing found once."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from flexlp._core.data import Floats
from flexlp._core.goal import THETA_MIN_NOTICE, Ends, Goal, rounding_of
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure
from flexlp_server.model.model import Model
from flexlp_server.proof.audit import Audit
from flexlp_server.proof.duality import Duals, Unproved, is_least_theta, line_of
from flexlp_server.search.continuous.walk import Tangent, Walk
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.region import Floor, Region, widest
from flexlp_server.thresholds import LAST_DIGITS, MOST_EXACT_CELLS, SAME_LEVEL

_PLANS_KEPT = 32


class GoalOutOfReach(Exception):
    """The rows allow plans, but none within the tolerance of every goal."""


class Payoff(NamedTuple):
    """The best plan at `theta` when the objective `first` goes first."""

    theta: float
    first: int
    x: Floats


@dataclass
class MaxMin:
    plans: Region
    """All the plans that reach λ* = 1 - plans.level."""
    leading: Region
    """A part of them that holds the best for the first objective."""
    crossing: Tangent | None = None
    """Where z(θ) meets the goal, if it was walked."""


class Study:
    """Raises Infeasible where the rows conflict, and Unbounded where a goal would be infinite."""

    def __init__(
        self, model: Model, effort: Effort, warm: Warm | None = None, plain: bool = False
    ) -> None:
        self.model, self.effort, self.run = model, effort, effort.run
        self._warm, self.plain = warm, plain
        """λ* is to be found by the textbook's program, with no shortcut."""
        self.notices: list[str] = []
        self.known_goals: list[Goal] | None = None
        self.payoff: list[Payoff] = []
        self.max_min: MaxMin | None = None
        self.latest: Floats | None = None
        """The best plan so far, for when time runs out."""
        self.found = deque[Floats](maxlen=_PLANS_KEPT)
        """Integer plans, for later solves to start from."""
        self._walk: Walk | None = None
        self._tightest: Region | None = None
        self._optima: dict[tuple[bool, int], Region] = {}
        self.crisp = not np.count_nonzero(model.rows.fuzzy)

    @property
    def walk(self) -> Walk:
        if self._walk is None:
            self._walk = Walk(self.model, self.effort, self._warm)
        return self._walk

    @property
    def walked_plans(self) -> list[Floats]:
        return self._walk.plans if self._walk else []

    @property
    def theta_min(self) -> float | None:
        """θ_min, if it has been found."""
        if self._tightest:
            return self._tightest.level
        if self.crisp and self._optima:
            return 0.0
        return self._walk.theta_min if self._walk else None

    @property
    def gap(self) -> float | None:
        """The widest gap of the integer solves that θ_min and the goals rest on."""
        found = (*self._optima.values(), self._tightest)
        return widest(*(region.gap for region in found if region))

    @property
    def floor(self) -> Floor | None:
        """Why there is no plan below θ_min, if that took a solve."""
        found = self._tightest or self._walk
        return found.floor if found else None

    def carefully(self, plain: bool = False) -> Study:
        """A fresh start, for when a plan has failed its final check."""
        exact = self.model.fits_exact(MOST_EXACT_CELLS)
        return Study(self.model, replace(self.effort, careful=True, exact=exact), plain=plain)

    def after(self, failure: NumericalFailure) -> Study:
        """A next try: with more care, and after a failed proof with no shortcut. Or it raises."""
        if isinstance(failure, Unproved) and not self.plain:
            self.run.unproved += 1
            return self.carefully(plain=True)
        if self.effort.careful:
            raise failure
        return self.carefully()

    def prove(self, x: Floats, theta: float) -> None:
        """Raises Unproved unless duals show that λ* is 1 - theta, and that the goal is right."""
        model, goals, found = self.model, self.goals(), self.max_min
        if model.integer is not None:
            return
        assert found
        # The plain way's goal stands as stated even so, and its result is flagged as sensitive.
        if self.payoff and not self.plain and not self.proves_theta_min():
            raise Unproved
        if self._walk and model.objectives[0].aspiration is None:
            self._prove_z(self.walk.loosest())
            if self.payoff:
                self._prove_z(self.walk.tightest())
        if found.crossing:
            self._prove_z(found.crossing)
            evidence: Iterable[Duals] = self.walk.evidence(found.crossing)
        else:
            evidence = [floor.duals(model) for floor in (found.plans.floor, self.floor) if floor]
        if not is_least_theta(model, goals, x, theta, evidence):
            raise Unproved

    def proves_theta_min(self) -> bool:
        if not (floor := self.floor):
            return not self.theta_min
        x, duals = floor.solution.x[:-1], floor.duals(self.model)
        return is_least_theta(self.model, (), x, self.theta_min or 0.0, [duals])

    def _prove_z(self, point: Tangent) -> None:
        scale = self.goals()[0].tolerance or self.model.z_terms(0, point.x)
        duals = Duals(self.walk.duals(point), np.ones(1))
        if not line_of(self.model, duals, point.x, point.theta).proves_z(scale):
            raise Unproved

    def keep(self, region: Region) -> Region:
        self.latest = region.plan
        if self.model.integer is not None and not any(x is region.plan for x in self.found):
            self.found.append(region.plan)
        return region

    def start_at(self, theta: float, k: int = 0) -> Floats | None:
        """Of the integer plans found, the best for objective k that the rows allow at `theta`."""
        audit = Audit(self.model)
        for x in sorted(self.found, key=partial(self.model.z, k)):
            if self.model.rows.shortfalls(x).max(initial=0.0) <= theta + SAME_LEVEL:
                with suppress(NumericalFailure):
                    audit.plan(x, theta)
                    return x
        return None

    def reopen(self) -> None:
        """Forget what time ran out on, and let the next solve take all the time that is left."""
        self.effort = effort = replace(self.effort, time_share=1.0)

        def kept(region: Region | None) -> Region | None:
            proved = region and not effort.was_cut_short(region.gap)
            return replace(region, effort=effort) if region and proved else None

        if effort.was_cut_short(self.gap):
            self.known_goals, self.payoff, self.notices = None, [], []
        optima = {key: kept(region) for key, region in self._optima.items()}
        self._optima = {key: region for key, region in optima.items() if region}
        self._tightest = kept(self._tightest)
        if max_min := self.max_min:
            plans = None if self.known_goals is None else kept(max_min.plans)
            leading = plans if max_min.leading is max_min.plans else kept(max_min.leading)
            self.max_min = MaxMin(plans, leading) if plans and leading else None

    def proved_goals(self) -> list[Goal]:
        """The goals, with what time ran out on put at its bound, so that none flatters a plan."""
        goals = list(self.known_goals or ())
        if not self.effort.was_cut_short(self.gap):
            return goals
        for k, goal in enumerate(goals):
            given, loose = self.model.objectives[k], self._optima.get((False, k))
            if given.aspiration is not None or loose is None:
                continue
            best, tolerance = loose.bounds.get(k, goal.aspiration), goal.tolerance
            if given.tolerance is None and given.tolerance_percent is None:
                tight, worst = self._optima.get((True, k)), goal.limit(1)
                if tight and len(goals) == 1:
                    worst = tight.bounds.get(k, worst)
                tolerance = max(worst - best, 0.0)
            if self.crisp and len(goals) == 1 and not goal.tolerance:
                tolerance = abs(best)  # the membership is then about 1 - gap
            goals[k] = Goal(best, tolerance)
        return goals

    def plans_at(self, theta: float) -> Region:
        """The plans that the rows allow at `theta`, whatever the goals."""
        model = self.model
        rows = model.rows
        if model.integer is not None:  # an integer step needs the objectives as rows
            rows = model.rows_with([Goal(np.inf, 0.0)] * len(model.objectives))
        return Region.at_level(model, self.effort, rows, theta)

    def tightest(self) -> Region:
        """The plans that the rows allow at θ_min."""
        if self._tightest is None:
            everything = self.plans_at(1.0)
            known = [*(region.plan for region in self._optima.values()), *self.found]
            shortfalls = self.model.rows.shortfalls
            everything.known = min(known, key=lambda x: shortfalls(x).max(initial=0), default=None)
            latest, self._tightest = self.latest, self.keep(everything.fairest())
            self.latest = self.latest if latest is None else latest  # this one ignores z
        return self._tightest

    def optimum(self, k: int, *, tight: bool = False) -> Region:
        """The best plans for objective k at θ = 1, or at θ_min."""
        tight = tight and not self.crisp
        if (tight, k) not in self._optima:
            plans = self.tightest() if tight else self.plans_at(0.0 if self.crisp else 1.0)
            if (start := self.start_at(plans.level, k)) is not None:
                plans = replace(plans, known=start)
            self._optima[tight, k] = self.keep(plans.best(k))
        return self._optima[tight, k]

    def best_at(self, theta: float, time_share: float | None = None) -> Region:
        """The best plans at `theta`. A proved end of z(θ) is kept, since the goal needs it too."""
        theta = 0.0 if self.crisp else theta
        tight = theta == 0 and not self.crisp
        if theta in (0, 1) and (tight, 0) in self._optima:
            return self._optima[tight, 0]
        plans = replace(self.plans_at(theta), known=self.start_at(theta))
        effort = replace(self.effort, time_share=time_share or self.effort.time_share)
        best = self.keep(replace(replace(plans, effort=effort).best(0), effort=self.effort))
        if theta in (0, 1) and not effort.was_cut_short(best.gap):
            self._optima[tight, 0] = best
            if tight:
                self._tightest = replace(plans, known=best.plan)
        return best

    def best_value(self, k: int) -> float:
        """z(1) of objective k."""
        return self.walk.loosest().z if self.model.has_curve else self.optimum(k).reached[k]

    def goals(self) -> list[Goal]:
        if self.known_goals is None:
            self.run.step = "goal"
            self.known_goals = [self._goal(k) for k in range(len(self.model.objectives))]
            if self.payoff and self.theta_min:
                self.notices.append(THETA_MIN_NOTICE.format(self.theta_min))
        return self.known_goals

    def plans_within_goals(self) -> Region:
        """The plans that exceed no tolerance of a row or a goal."""
        goals, model = self.goals(), self.model
        only_the_best = not (goals[0].tolerance or goals[0].slack)
        if (
            model.has_curve
            and model.objectives[0].aspiration is None
            and only_the_best
            and not self.plain
        ):
            return self.walk.face(self.walk.loosest())  # a row z = z(1) would be fragile
        region = Region.at_level(model, self.effort, model.rows_with(goals), 1.0)
        candidates = [
            x
            for x in (*(found.plan for found in self._optima.values()), *self.found)
            if all(
                model.z(k, x) <= goal.limit(1) + LAST_DIGITS * model.z_terms(k, x)
                for k, goal in enumerate(goals)
            )
        ]
        if candidates:
            region.known = min(candidates, key=lambda x: region.rows.shortfalls(x).max())
        return region

    def blame(self) -> Exception:
        """Why no plan is within the goals: the rows themselves, or only the goals."""
        try:
            self.tightest()
        except Infeasible as conflict:
            return conflict
        return GoalOutOfReach()

    def _goal(self, k: int) -> Goal:
        def ends() -> Ends:
            plans = [row.x for row in self._payoff_table()]
            values = [self.model.z(k, x) for x in plans]
            rounding = max(rounding_of(self.model.costs[k], x) for x in plans)
            return Ends(min(values), max(values), rounding)

        return self.model.goal(k, partial(self.best_value, k), ends)

    def _payoff_table(self) -> list[Payoff]:
        """With one objective this is z(1) and z(θ_min), and the goal is Werners'."""
        if self.payoff:
            return self.payoff
        if self.model.has_curve:
            ends = (self.walk.loosest(), self.walk.tightest())
            self.payoff = [Payoff(end.theta, 0, end.x) for end in ends]
            return self.payoff
        table, count = [], len(self.model.objectives)
        for tight in (False,) if self.crisp else (False, True):
            for first in range(count):
                region = self.optimum(first, tight=tight)
                for k in range(count):
                    region = region.best(k)
                self._optima[tight, first] = region
                table.append(Payoff(self.tightest().level if tight else 1.0, first, region.plan))
        self.payoff = table
        return table
