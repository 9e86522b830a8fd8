"""Continuous variables and any number of objectives, by the textbook's programs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.effort import Effort
from flexlp_server.model.rows import Rows
from flexlp_server.model.stages import last_stage, without_goals
from flexlp_server.proof.duality import Duals, Unproved, duals_of_first, is_least_theta
from flexlp_server.proof.tiers import are_least_levels
from flexlp_server.search.continuous.sensitivity import blamed, skipped_piece
from flexlp_server.search.goal_bracket import Payoff
from flexlp_server.search.record import Record
from flexlp_server.search.region import Bottom, Region
from flexlp_server.search.search import Search
from flexlp_server.thresholds import LAST_DIGITS, SAME_LEVEL


class ProgramSearch(Search):
    def __init__(self, record: Record, effort: Effort, plain: bool = False) -> None:
        super().__init__(record, effort, plain)
        self._tightest: Region | None = None
        self._optima: dict[tuple[bool, int], Region] = {}

    @property
    def theta_min(self) -> float | None:
        if self._tightest:
            return self._tightest.level
        return 0.0 if self.model.is_crisp and self._optima else None

    @property
    def bottom(self) -> Bottom | None:
        """Why there is no plan below θ_min, if that took a solve."""
        return next(iter(self._tightest.bottoms), None) if self._tightest else None

    def region(self, rows: Rows, level: float, known: Floats | None = None) -> Region:
        model, limits = self.model, rows.limits(level)
        return Region(
            self.record, self.effort, rows, model.lower, model.upper, *limits, level, known
        )

    def tightest(self) -> Region:
        if self._tightest is None:
            plans, shortfalls = self.plans_at(1.0), self.model.rows.shortfalls
            known = (region.plan for region in self._optima.values())
            plans.known = min(known, key=lambda x: shortfalls(x).max(initial=0), default=None)
            self._tightest = plans.fairest(self.record.bound_theta_min)
        return self._tightest

    def optimum(self, k: int, *, tight: bool = False) -> Region:
        crisp = self.model.is_crisp
        if (key := (tight and not crisp, k)) not in self._optima:
            self._optima[key] = self.tightest().best(k) if key[0] else self.best_at(1.0 - crisp, k)
        return self._optima[key]

    def plans_within_goals(self) -> Region:
        goals, model = self.goals(), self.model
        region = self.region(model.rows_with(goals), 1.0)
        candidates = [
            x
            for x in self._ends()
            if all(
                model.z(k, x) <= goal.limit(1) + LAST_DIGITS * model.z_terms(k, x)
                for k, goal in enumerate(goals)
            )
            and (
                not model.has_floors
                or region.rows.keeps_floors(1 - region.rows.shortfalls(x), SAME_LEVEL)
            )
        ]
        region.known = min(candidates, key=lambda x: region.rows.shortfalls(x).max(), default=None)
        return region

    def prove(self, x: Floats, theta: float) -> None:
        # The plain way's goal stands as stated even so, and its result is flagged as sensitive.
        if self.payoff and not self.plain and not self._proves_theta_min():
            raise Unproved
        goals: Sequence[Goal]
        model, goals = self.model, self.goals()
        if model.tiers:
            evidence = [bottom.of_tier(model) for bottom in self.max_min().plans.bottoms]
            if self.record.merit.is_leximin:  # it holds the later tiers to more than a level
                del evidence[1:]
            is_proved = are_least_levels(model, goals, x, evidence)
        else:
            model, goals, theta = last_stage(model, goals, x, theta)
            is_proved = is_least_theta(model, goals, x, theta, self._evidence())
        if not is_proved:
            raise Unproved

    def duals_at(self, x: Floats, theta: float) -> Duals | None:
        model, goals, theta = last_stage(self.model, self.goals(), x, theta)
        return duals_of_first(model, goals, x, theta, self._evidence())

    def sensitive_rows(self, plans: Region) -> Ints | None:
        blame, theta_min = self._steepness(), self.theta_min
        if (bottom := self.bottom) and theta_min and not self._is_exact_at_theta_min(bottom):
            tight = [row for row in self.payoff if row.theta < 1]
            is_there = self.model.has_one_level and plans.level <= theta_min + SAME_LEVEL
            if not tight and 0 in plans.reached and is_there:
                tight = [Payoff(theta_min, 0, plans.plan)]
            for _, k, x in tight:
                there, goal = self.plans_at(theta_min), self.goals()[k]
                blame = blame + skipped_piece(there, bottom, self._proves_theta_min(), goal, k, x)
        return blamed(blame)

    def _ends(self) -> list[Floats]:
        return [row.x for row in self.payoff] or [found.plan for found in self._optima.values()]

    def _plans_to_score(self) -> Region:
        plans = self.plans_within_goals()
        if plans.known is None:  # they can be a set too thin for a solver to find by itself
            plans.known = self.max_min().leading.plan
        return plans

    def _evidence(self) -> Iterable[Duals]:
        bottoms = (*self.max_min().plans.bottoms, self.bottom)
        return [bottom.duals(self.model) for bottom in bottoms if bottom]

    def _proves_theta_min(self) -> bool:
        if not (bottom := self.bottom):
            return not self.theta_min
        x, duals = bottom.solution.x[:-1], bottom.duals(self.model)
        theta = self.theta_min or 0.0
        return is_least_theta(without_goals(self.model, theta), (), x, theta, [duals])

    def _is_exact_at_theta_min(self, bottom: Bottom) -> bool:
        return bottom.solution.exact

    def _steepness(self) -> Floats | float:
        return 0.0
