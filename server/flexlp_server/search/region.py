"""A set of plans. Every method narrows one, a step at a time, and returns a plan from it."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from flexlp._core.data import Bools, Floats, Ints
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import OutOfTime, Program, Solution
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.model.rows import Rows, with_level_columns
from flexlp_server.proof.duality import Duals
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

    A continuous step keeps its optimum by holding still the columns and rows with nonzero duals,
    which is exact and adds no row. An integer step has no duals, and bounds its objective instead.
    """

    model: Model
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
    bounds: dict[int, float] = field(default_factory=dict)
    """What each objective in `reached` was proved unable to beat, where that is not its value."""
    floor: Floor | None = None
    """Why `level` can be no lower, where it was minimised."""

    @staticmethod
    def at_level(
        model: Model, effort: Effort, rows: Rows, level: float, known: Floats | None = None
    ) -> Region:
        return Region(
            model, effort, rows, model.lower, model.upper, *rows.limits(level), level, known
        )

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

    def any_plan(self) -> Region:
        """The same plans, knowing the one that a solver meets first when it has no objective."""
        program = self._program(np.zeros(len(self.lower)))
        program.feasible, program.bounded = self.known is not None, True
        return self._knowing(solve_program(program, self.effort))

    def best(self, k: int) -> Region:
        """The plans with the best value of objective k."""
        if k in self.reached:
            return self
        program = self._program(self.model.costs[k])
        solution = solve_program(program, self.effort, self.known)
        narrowed = self.face(solution.x, solution)
        if solution.gap is not None:
            narrowed.bounds = {**self.bounds, k: solution.bound}
        return narrowed.at_optimum(k, solution.x)

    def at_optimum(self, k: int, x: Floats) -> Region:
        """Knowing `x` to be best for objective k. Integer plans that are worse drop out."""
        model, narrowed = self.model, copy(self)
        narrowed.reached = {**self.reached, k: model.z(k, x)}
        if model.integer is not None:
            narrowed.row_upper = self.row_upper.copy()
            narrowed.row_upper[model.rows.matrix.height + k] = narrowed.reached[k]
        return narrowed

    def worst_value(self, k: int) -> float:
        if k in self.reached:
            return self.reached[k]
        program = self._program(-self.model.costs[k])
        program.bounded = True  # by the goal
        solution = solve_program(program, self.effort, self.known)
        if self.effort.was_cut_short(solution.gap):
            raise OutOfTime
        return self.model.z(k, solution.x)

    def fairest(self, groups: Ints | None = None) -> Region:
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
        program.integer, program.margin = self.integer_with(count), self.rows.margin[source]

        def levels(x: Floats) -> Floats:
            worst = np.zeros(count)
            np.maximum.at(worst, groups[soft], self.rows.shortfalls(x)[soft])
            return worst

        start = None if self.known is None else np.concatenate([self.known, levels(self.known)])
        solution = solve_program(program, self.effort, start)
        x = solution.x[:n]
        least = solution.x[n:] if self.model.integer is None else levels(x)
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

    def most_satisfying(self, weights: Floats | None = None) -> Region:
        """The same plans, knowing one with the largest weighted sum of memberships."""
        if self.known is not None and (self._is_one_plan() or self.is_fully_satisfied()):
            return self
        soft = self.unsettled() if weights is None else self.unsettled() & (weights > 0)
        return self._knowing(self.least_shortfall(soft, weights))

    def least_shortfall(
        self, soft: Bools, weights: Floats | None, down_to: float = 0.0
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
            integer=self.integer_with(count),
            margin=rows.margin,
            bounded=True,
        )
        start = None
        if self.known is not None:
            activities = rows.matrix.dot(self.known)
            excess = [activities[above] - core_upper[above], core_lower[below] - activities[below]]
            start = np.concatenate([self.known, np.maximum(np.concatenate(excess), 0.0)])
        return solve_program(program, self.effort, start)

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

    def _knowing(self, solution: Solution) -> Region:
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

    def _program(self, cost: Floats) -> Program:
        rows = (self.rows.matrix, self.row_lower, self.row_upper)
        return Program(
            cost, self.lower, self.upper, *rows, integer=self.model.integer, margin=self.rows.margin
        )

    def integer_with(self, continuous: int) -> Bools | None:
        integer = self.model.integer
        return None if integer is None else np.concatenate([integer, np.zeros(continuous, bool)])
