"""Continuous variables and one objective, by walking along z(θ)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp._core.results.result import Point
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Unbounded
from flexlp_server.lp.solver import Solver
from flexlp_server.proof.duality import Duals, Unproved, line_of
from flexlp_server.search.continuous.curve import curve
from flexlp_server.search.continuous.program_search import ProgramSearch
from flexlp_server.search.continuous.sensitivity import steepness
from flexlp_server.search.continuous.sweep import Sweeper
from flexlp_server.search.continuous.walk import Tangent, Walk
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.goal_bracket import Payoff
from flexlp_server.search.record import Record
from flexlp_server.search.region import Bottom, Region
from flexlp_server.search.search import GoalOutOfReach, MaxMin


class WalkSearch(ProgramSearch):
    def __init__(
        self, record: Record, effort: Effort, plain: bool = False, warm: Warm | None = None
    ) -> None:
        super().__init__(record, effort, plain)
        self._warm = warm
        self._crossing: Tangent | None = None

    @lazy
    def walk(self) -> Walk:
        return Walk(self.record, self.effort, self._warm)

    @property
    def _begun(self) -> Walk | None:
        return vars(self).get("walk")

    @property
    def theta_min(self) -> float | None:
        found = super().theta_min
        return self._begun.theta_min if found is None and self._begun else found

    @property
    def tightest_z(self) -> float | None:
        return self.walk.tightest().z if self._crossing or self.payoff else None

    @property
    def bottom(self) -> Bottom | None:
        return self._begun.bottom if self._begun and not self._tightest else super().bottom

    def best_value(self, k: int) -> float:
        return self.walk.loosest().z

    def plans_within_goals(self) -> Region:
        (goal,), automatic = self.goals(), self.model.needs_best
        if automatic and not (goal.tolerance or goal.slack or self.plain):
            return self._face(self.walk.loosest())  # a row z = z(1) would be fragile
        return super().plans_within_goals()

    def prove(self, x: Floats, theta: float) -> None:
        points = [self.walk.loosest()] if self.model.needs_best else []
        points += filter(None, [self.walk.tightest() if self.payoff else None, self._crossing])
        for point in {id(point): point for point in points}.values():
            scale = self.goals()[0].tolerance or self.model.z_terms(0, point.x)
            duals = Duals(self.walk.duals(point), np.ones(1))
            if not line_of(self.model, duals, point.x, point.theta).proves_z(scale):
                raise Unproved
        super().prove(x, theta)

    def duals_at(self, x: Floats, theta: float) -> Duals | None:
        if self._crossing:
            return Duals(self.walk.duals(self._crossing), np.ones(1))
        return super().duals_at(x, theta)

    def solver_at(self, x: Floats) -> tuple[Solver, Ints] | None:
        if not self._crossing or not self.record.merit.is_satisfaction or self.effort.exact:
            return None
        return self.walk.solver_at(self._crossing.theta), self.walk.source

    def sweep(self, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
        return Sweeper(self.walk, plans).runs(thetas)

    def curve(self, max_error: float, plans: bool, after: float | None) -> Iterator[Point]:
        return curve(self.walk, max_error, plans, after)

    def _payoff_table(self) -> list[Payoff]:
        return [Payoff(end.theta, 0, end.x) for end in (self.walk.loosest(), self.walk.tightest())]

    def _ends(self) -> list[Floats]:
        return []

    def _max_min_by_shortcut(self, goals: Sequence[Goal]) -> MaxMin | None:
        (goal,), walk = goals, self.walk
        try:
            point = self._crossing = walk.crossing(goal)
        except Unbounded:  # any goal can be met, but there is no curve to walk
            return None
        if point is None:
            raise GoalOutOfReach
        best, spare = self._face(point), goal.limit(point.theta) - point.z
        if point is not walk.tightest() or spare <= point.noise + goal.slack:
            return MaxMin(best, best)  # the goal binds, so every plan at λ* has the same z
        return MaxMin(self.region(self.model.rows_with(goals), point.theta, point.x), best)

    def _face(self, point: Tangent) -> Region:
        """All the plans that are optimal at the point's theta."""
        plans = self.plans_at(point.theta)
        plans.reached = {0: point.z}
        return plans.face(point.x, point.solution, self.walk.source)

    def _evidence(self) -> Iterable[Duals]:
        return self.walk.evidence(self._crossing) if self._crossing else super()._evidence()

    def _is_exact_at_theta_min(self, bottom: Bottom) -> bool:
        return bottom.solution.exact and (not self._crossing or self.walk.tightest().solution.exact)

    def _steepness(self) -> Floats | float:
        if not self._crossing or self.model.is_crisp:
            return 0.0
        return steepness(self.walk, self._crossing, self.goals()[0], bool(self.payoff))
