"""A set of plans. Every method narrows one, a step at a time, and returns a plan from it."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from flexlp._core.data import Bools, Floats, Ints
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.model.rows import Rows, with_level_columns
from flexlp_server.proof.duality import Duals
from flexlp_server.search.merit import OnBound
from flexlp_server.search.record import Record
from flexlp_server.thresholds import EXACT_CELLS, SAME_THETA, WIDE


def widest(*gaps: float | None) -> float | None:
    return max((gap for gap in gaps if gap is not None), default=None)


class Floor(NamedTuple):
    """The solution of a program that minimised θ, and the row that each of its rows came from."""

    solution: Solution
    source: Ints

    def duals(self, model: Model) -> Duals:
        count = len(model.rows.lower)
        duals = np.bincount(self.source, self.solution.duals, count + len(model.costs)).astype(
            float
        )
        return Duals(duals[:count], -duals[count:])


@dataclass
class Region:
    """The plans within these hard limits on the variables and on `rows`.

    A step keeps its optimum by holding still the columns and rows with nonzero duals, which is
    exact and adds no row. Each plan that a step finds goes into the record.
    """

    record: Record
    effort: Effort
    rows: Rows
    """The problem's rows, then any goals."""
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    level: float
    """No plan here uses more than this share of any tolerance."""
    known: Floats | None = None
    """One of the plans, once one has been found."""
    reached: dict[int, float] = field(default_factory=dict)
    """The value of each objective that has been optimised, and that all these plans share."""
    gap: float | None = None
    """The widest gap of the integer solves behind these plans, if any stopped short."""
    floor: Floor | None = None
    """Why `level` can be no lower, where it was minimised."""

    @property
    def model(self) -> Model:
        return self.record.model

    @property
    def plan(self) -> Floats:
        assert self.known is not None
        return self.known

    def unsettled(self) -> Bools:
        """The fuzzy rows whose membership may still differ between plans."""
        rows = self.rows
        may_fall_short = (self.row_lower < rows.lower) | (self.row_upper > rows.upper)
        return rows.fuzzy & may_fall_short & (self.row_lower < self.row_upper)

    def is_fully_satisfied(self) -> bool:
        """Whether the known plan meets every unsettled row, so that none can do better."""
        return not np.count_nonzero(
            self.unsettled() & (self.rows.shortfalls(self.plan) > SAME_THETA)
        )

    def solve(
        self, program: Program, start: Floats | None, on_bound: OnBound | None = None
    ) -> Solution:
        """A program whose first columns are these plans'. `on_bound` learns what it cannot beat."""
        solution = solve_program(program, self.effort, start)
        self.record.offer(solution.x[: len(self.lower)], self.level)
        if on_bound:
            on_bound(solution.objective)
        return solution

    def any_plan(self) -> Region:
        """The same plans, knowing the one that a solver meets first when it has no objective."""
        program = self.program(np.zeros(len(self.lower)))
        program.feasible, program.bounded = self.known is not None, True
        return self.knowing(self.solve(program, None))

    def best(self, k: int, on_bound: OnBound | None = None) -> Region:
        """The plans with the best value of objective k."""
        if k in self.reached:
            return self
        solution = self.solve(self.program(self.model.costs[k]), self.known, on_bound)
        return self.face(solution.x, solution).at_optimum(k, solution.x)

    def at_optimum(self, k: int, x: Floats) -> Region:
        """Knowing `x` to be best for objective k."""
        narrowed = copy(self)
        narrowed.known, narrowed.reached = x, {**self.reached, k: self.model.z(k, x)}
        return narrowed

    def worst_value(self, k: int) -> float:
        if k in self.reached:
            return self.reached[k]
        program = self.program(-self.model.costs[k])
        program.bounded = True  # by the goal
        return self.model.z(k, self.solve(program, self.known).x)

    def fairest(self, groups: Ints | None = None, on_bound: OnBound | None = None) -> Region:
        """The plans that make the worst shortfall of the unsettled rows least.

        `groups` numbers sets of rows that do not affect each other; each gets its own least.
        It is for later rounds, and so leaves `level` as it is.
        """
        first_round = groups is None
        soft, n = self.unsettled(), len(self.lower)
        groups = np.zeros(len(soft), np.int64) if groups is None else groups
        count = int(groups.max(initial=0)) + 1
        program, source = with_level_columns(
            self._softened(soft), self.lower, self.upper, groups, count
        )
        program.cost[n:], program.bounded = 1.0, True
        program.integer, program.margin = self.model.with_integers(count), self.rows.margin[source]

        def levels(x: Floats) -> Floats:
            worst = np.zeros(count)
            np.maximum.at(worst, groups[soft], self.rows.shortfalls(x)[soft])
            return worst

        start = None if self.known is None else np.concatenate([self.known, levels(self.known)])
        solution = self.solve(program, start, on_bound)
        x = solution.x[:n]
        least = self._levels(solution.x[n:], levels(x))
        least = np.where(least > SAME_THETA, least, 0.0)
        settled = self.rows.shortfalls(x)[~soft].max(initial=0.0)
        lower, upper = self.rows.limits(least[groups])
        bounded = replace(
            self,
            row_lower=np.where(soft, np.maximum(self.row_lower, lower), self.row_lower),
            row_upper=np.where(soft, np.minimum(self.row_upper, upper), self.row_upper),
            level=float(max(least.max(), settled)) if first_round else self.level,
            floor=Floor(solution, source) if first_round else self.floor,
        )
        return bounded.face(x, solution, source)

    def most_satisfying(
        self, weights: Floats | None = None, on_bound: OnBound | None = None
    ) -> Region:
        """The same plans, knowing one with the largest weighted sum of memberships."""
        if self.known is not None and (self._is_one_plan() or self.is_fully_satisfied()):
            return self
        soft = self.unsettled() if weights is None else self.unsettled() & (weights > 0)
        return self.knowing(self.least_shortfall(soft, weights, 0.0, on_bound))

    def least_shortfall(
        self, soft: Bools, weights: Floats | None, down_to: float, on_bound: OnBound | None = None
    ) -> Solution:
        """Minimise the sum of shortfalls beyond `down_to`, with a column for each side's excess."""
        rows, (lower, upper) = self.rows, self.rows.limits(down_to)
        core_lower = np.where(
            soft & (rows.lower_tolerance > 0),
            np.clip(lower, self.row_lower, self.row_upper),
            self.row_lower,
        )
        core_upper = np.where(
            soft & (rows.upper_tolerance > 0),
            np.clip(upper, self.row_lower, self.row_upper),
            self.row_upper,
        )
        above, below = (
            (core_upper < self.row_upper).nonzero()[0],
            (core_lower > self.row_lower).nonzero()[0],
        )
        owners = np.concatenate([above, below])
        tolerances = np.concatenate([rows.upper_tolerance[above], rows.lower_tolerance[below]])
        room = np.concatenate(
            [self.row_upper[above] - core_upper[above], core_lower[below] - self.row_lower[below]]
        )
        signs = np.concatenate([-np.ones(len(above)), np.ones(len(below))])
        count = len(owners)
        program = Program(
            cost=np.concatenate(
                [
                    np.zeros(len(self.lower)),
                    (1.0 if weights is None else weights[owners]) / tolerances,
                ]
            ),
            lower=np.concatenate([self.lower, np.zeros(count)]),
            upper=np.concatenate([self.upper, room]),
            matrix=rows.matrix.with_columns(count, owners, np.arange(count), signs),
            row_lower=core_lower,
            row_upper=core_upper,
            integer=self.model.with_integers(count),
            margin=rows.margin,
            bounded=True,
        )
        start = None
        if self.known is not None:
            activities = rows.matrix.dot(self.known)
            excess = [activities[above] - core_upper[above], core_lower[below] - activities[below]]
            start = np.concatenate([self.known, np.maximum(np.concatenate(excess), 0.0)])
        return self.solve(program, start, on_bound)

    def face(self, x: Floats, solution: Solution, source: Ints | None = None) -> Region:
        """The plans as good as `x`, by the duals of a program whose rows came from `source`."""
        columns, rows = solution.binding()
        if source is not None:
            rows = np.bincount(source[rows], minlength=len(self.row_lower)) > 0
        narrowed = self.holding(x, columns[: len(x)], rows)
        narrowed.gap = widest(self.gap, solution.gap)
        return narrowed

    def holding(self, x: Floats, columns: Bools, rows: Bools) -> Region:
        """The plans that agree with `x` in these columns and these rows' activities."""
        activities = self.rows.matrix.dot(x)
        return replace(
            self,
            lower=np.where(columns, x, self.lower),
            upper=np.where(columns, x, self.upper),
            row_lower=np.where(rows, activities, self.row_lower),
            row_upper=np.where(rows, activities, self.row_upper),
            known=x,
        )

    def _levels(self, solved: Floats, used: Floats) -> Floats:
        """Of a program's least levels and those that its plan uses, the ones to go on with."""
        return solved

    def _is_one_plan(self) -> bool:
        """Whether the held rows decide the free columns, for a model so small that it pays."""
        matrix, free = self.rows.matrix, self.lower < self.upper
        if matrix.height * matrix.width > EXACT_CELLS:
            return False
        held = self.row_lower == self.row_upper
        if not 0 < (count := np.count_nonzero(free)) <= np.count_nonzero(held):
            return not count
        strengths = np.linalg.svd(matrix.dense()[held][:, free], compute_uv=False)
        return bool(strengths[-1] * WIDE > strengths[0])

    def knowing(self, solution: Solution) -> Region:
        x = solution.x[: len(self.lower)]
        return replace(self, known=x, gap=widest(self.gap, solution.gap))

    def _softened(self, soft: Bools) -> Rows:
        """The rows with only these left soft, and every other side at its hard limit."""
        rows = self.rows
        below, above = soft & (rows.lower_tolerance > 0), soft & (rows.upper_tolerance > 0)
        return Rows(
            rows.matrix,
            np.where(below, rows.lower, self.row_lower),
            np.where(above, rows.upper, self.row_upper),
            rows.lower_tolerance * below,
            rows.upper_tolerance * above,
            rows.weights,
        )

    def program(self, cost: Floats) -> Program:
        rows = (self.rows.matrix, self.row_lower, self.row_upper)
        return Program(
            cost, self.lower, self.upper, *rows, integer=self.model.integer, margin=self.rows.margin
        )
