"""What a method may ask of one model. Each thing is found once, and to the proof.

`begin` chooses the kind of search. A method knows nothing of that choice, nor of time running out.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Ends, Goal, rounding_of
from flexlp._core.results.result import Point
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Unbounded
from flexlp_server.lp.solver import Solver
from flexlp_server.model.rows import Rows
from flexlp_server.proof.duality import Duals, Unproved
from flexlp_server.search.goal_bracket import GoalBracket, Payoff
from flexlp_server.search.merit import Merit
from flexlp_server.search.record import Record
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import best_by
from flexlp_server.thresholds import MOST_EXACT_CELLS


class GoalOutOfReach(Exception):
    """The rows allow plans, but none within the tolerance of every goal."""


class FloorsConflict(GoalOutOfReach):
    """There are such plans, but none that keeps every floor."""


class CloseEnough(Exception):
    """The range of the merit is as narrow as was asked for."""


@dataclass
class MaxMin:
    plans: Region
    """All the plans that reach λ* = 1 - plans.level."""
    leading: Region
    """A part of them that holds the best for the first objective."""


class Search(ABC):
    """Raises Infeasible where the rows conflict, and Unbounded where a goal would be infinite."""

    gap: float | None = None
    """The widest that its integer solves have left."""
    open_gaps: Sequence[float] = ()
    """Of those that are still running."""

    def __init__(self, record: Record, effort: Effort, plain: bool = False) -> None:
        self.record, self.model, self.effort, self.run = record, record.model, effort, effort.run
        self.plain = plain
        """λ* is to be found by the textbook's program, with no shortcut."""
        self.known_goals: list[Goal] | None = None
        self.payoff: list[Payoff] = []
        self._max_min: MaxMin | None = None

    @property
    @abstractmethod
    def theta_min(self) -> float | None:
        """If it has been found."""

    @property
    def tightest_z(self) -> float | None:
        """z(θ_min) of a single objective, if it was found on the way."""
        return None

    @abstractmethod
    def tightest(self) -> Region:
        """The plans that the rows allow at θ_min."""

    @abstractmethod
    def optimum(self, k: int, *, tight: bool = False) -> Region:
        """The best plans for objective k at θ = 1, or at θ_min."""

    @abstractmethod
    def region(self, rows: Rows, level: float, known: Floats | None = None) -> Region:
        """The plans within the limits of `rows` at this level."""

    @abstractmethod
    def plans_within_goals(self) -> Region:
        """The plans that exceed no tolerance of a row or a goal, and keep every floor."""

    @abstractmethod
    def prove(self, x: Floats, theta: float) -> None:
        """Raises Unproved where it should be able to show that λ* is 1 - theta, and cannot."""

    def plans_at(self, theta: float) -> Region:
        """The plans that the rows allow at `theta`, whatever the goals and the floors."""
        return self.region(self.model.rows, theta)

    def best_at(self, theta: float, k: int = 0) -> Region:
        return self.plans_at(theta).best(k, partial(self.record.bound_z, k, theta))

    def best_value(self, k: int) -> float:
        """z(1) of objective k."""
        return self.optimum(k).reached[k]

    def sensitive_rows(self, plans: Region) -> Ints | None:
        """Those through which the margins could move the answer, worst first, if any can."""
        return None

    def duals_at(self, x: Floats, theta: float) -> Duals | None:
        """Of the first objective, if the proof that λ* is 1 - theta has them already."""
        return None

    def solver_at(self, x: Floats) -> tuple[Solver, Ints] | None:
        """One that is set to the first objective at λ* and near its optimum, and its rows' own."""
        return None

    def sweep(self, thetas: Sequence[float], plans: bool) -> Iterator[list[Point]]:
        """Runs of points, for one objective."""
        raise NotImplementedError

    def curve(self, max_error: float, plans: bool, after: float | None) -> Iterator[Point]:
        """The breakpoints of z(θ) beyond `after`, for one objective and no integers."""
        raise NotImplementedError

    def follow(self, hint: Floats) -> None:  # noqa: B027 (an LP needs none)
        """Look near these values, which are NaN where none is given."""

    def close(self) -> None:  # noqa: B027 (only integer solves run on)
        """End what is still running, once it has told the record what it found."""

    def goals(self) -> list[Goal]:
        if self.known_goals is None:
            self.run.step = "goal"
            self.known_goals = [self._goal(k) for k in range(len(self.model.objectives))]
            self.record.was_goal_reached = True
            if not self.gap:
                self.record.goals = self.known_goals
        return self.known_goals

    def max_min(self) -> MaxMin:
        """λ*, the greatest satisfaction, and the plans that reach it."""
        if self._max_min is None:
            goals, self.run.step = self.goals(), "satisfaction"
            if self.plain or not (found := self._max_min_by_shortcut(goals)):
                plans = self._greatest(Merit(), self.plans_within_goals())
                found = MaxMin(plans, plans)
            elif found.plans.gap is None:
                self.bound_merit(Merit(), goals, 1 - found.plans.level)
            self._max_min = found
        return self._max_min

    def best_score(self) -> Region:
        """Knowing a plan that is best by the method's own score."""
        plans, self.run.step = self._plans_to_score(), "score"
        return self._greatest(self.record.merit, plans)

    def bound_merit(self, merit: Merit, goals: Sequence[Goal], most: float) -> None:
        """Note a bound that holds under these goals, if it then holds under the true ones."""
        record = self.record
        if merit.name == record.merit.name and most < record.merit_bound:
            with record.lock:
                true = None if goals is record.goals else GoalBracket(record)
            if not true or (
                true.are_within(goals) and (merit.is_satisfaction or true.is_softness_proved)
            ):
                record.bound_merit(most)

    def carefully(self, plain: bool = False) -> Self:
        """A fresh start, for when a plan has failed its final check."""
        exact = self.model.fits_exact(MOST_EXACT_CELLS)
        return type(self)(self.record, replace(self.effort, careful=True, exact=exact), plain)

    def after(self, failure: NumericalFailure) -> Self:
        """A next try: with more care, and after a failed proof with no shortcut. Or it raises."""
        plain = isinstance(failure, Unproved) and not self.plain
        if self.effort.careful and not plain:
            raise failure
        self.run.unproved += plain
        self.record.forget_proofs()
        return self.carefully(plain)

    def _max_min_by_shortcut(self, goals: Sequence[Goal]) -> MaxMin | None:
        return None

    def _plans_to_score(self) -> Region:
        return self.plans_within_goals()

    def _best_by(self, merit: Merit, plans: Region) -> Region:
        return best_by(merit, plans, partial(self.bound_merit, merit, self.goals()))

    def _greatest(self, merit: Merit, plans: Region) -> Region:
        try:
            return self._best_by(merit, plans)
        except Infeasible:
            self.tightest()  # which raises if the rows themselves are to blame
            if self.model.has_floors:
                with suppress(Infeasible):
                    self.region(plans.rows.without_floors(), 1.0).any_plan()
                    raise FloorsConflict from None
            raise GoalOutOfReach from None

    def _goal(self, k: int) -> Goal:
        def ends() -> Ends:
            self.payoff = self.payoff or self._payoff_table()
            values = [self.model.z(k, row.x) for row in self.payoff]
            rounding = max(rounding_of(self.model.costs[k], row.x) for row in self.payoff)
            return Ends(min(values), max(values), rounding)

        def best() -> float:
            return self._leading(k).reached[k] if self.model.before(k) else self.best_value(k)

        return self.model.goal(k, best, ends)

    def _leading(self, k: int, tight: bool = False) -> Region:
        """The best plans for objective k, or if it has no limit, for earlier priorities and it."""
        earlier = self.model.before(k)
        try:
            return self.optimum(k, tight=tight)
        except Unbounded:
            if not earlier:
                raise
        plans = self.optimum(earlier[0], tight=tight)
        for j in (*earlier, k):
            plans = plans.best(j)
        return plans

    def _payoff_table(self) -> list[Payoff]:
        """With one objective this is z(1) and z(θ_min), and the goal is Werners'."""
        table = []
        for tight in (False,) if self.model.is_crisp else (False, True):
            for first in range(len(self.model.objectives)):
                region = self._leading(first, tight)
                for k in self.model.order:
                    region = region.best(k)
                table.append(Payoff(region.level if tight else 1.0, first, region.plan))
        return table
