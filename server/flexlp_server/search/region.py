"""A set of plans. Every method narrows one, a step at a time, and returns a plan from it."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from flexlp._core.enums import Engine
from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.rank import has_independent_columns
from flexlp_server.lp.solve import as_good_as, no_worse_than, solve_program
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_excess_columns, with_level_columns, with_levels
from flexlp_server.model.rows import Rows
from flexlp_server.proof.duality import Duals
from flexlp_server.proof.tiers import Evidence
from flexlp_server.search.merit import OnBound
from flexlp_server.search.record import Record
from flexlp_server.thresholds import EXACT_CELLS, SAME_THETA


def widest(*gaps: float | None) -> float | None:
    return max((gap for gap in gaps if gap is not None), default=None)


class Bottom(NamedTuple):
    """The solution of a program that minimised θ, and the row that each of its rows came from."""

    solution: Solution
    source: Ints

    def duals(self, model: Model) -> Duals:
        count = len(model.rows.lower)
        duals = np.bincount(self.source, self.solution.duals, count + len(model.costs)).astype(
            float
        )
        return Duals(duals[:count], -duals[count:])

    def without_program(self) -> Bottom:
        """A solution holds its whole program until it has been asked what binds."""
        binding = self.solution.binding()
        return Bottom(replace(self.solution, binding=lambda: binding), self.source)

    def of_tier(self, model: Model) -> Evidence:
        (rows, goals), (columns, binding) = self.duals(model), self.solution.binding()
        duals = np.append(rows, -goals)
        held = np.bincount(self.source[binding], minlength=len(duals)) > 0
        return Evidence(duals, columns[: len(model.lower)], held)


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
    """No plan here has a membership below 1 - level."""
    known: Floats | None = None
    """One of the plans, once one has been found."""
    reached: dict[int, float] = field(default_factory=dict)
    """The value of each objective that has been optimised, and that all these plans share."""
    gap: float | None = None
    """The widest gap of the integer solves behind these plans, if any stopped short."""
    bottoms: tuple[Bottom, ...] = ()
    """Why `level`, or each tier's, can be no lower, where it was minimised."""
    tier: Bools | bool = True
    """The rows that later steps are to raise."""

    @property
    def model(self) -> Model:
        return self.record.model

    @property
    def plan(self) -> Floats:
        assert self.known is not None
        return self.known

    @property
    def counts(self) -> Floats:
        """For how much each row counts in a plain sum of memberships."""
        return self.model.origin.counts(len(self.rows.lower))

    def unsettled(self) -> Bools:
        """The fuzzy rows whose membership may still differ between plans."""
        rows = self.rows
        may_fall_short = (self.row_lower < rows.lower) | (self.row_upper > rows.upper)
        return rows.soft & self.tier & may_fall_short & (self.row_lower < self.row_upper)

    def within(self, levels: Floats) -> Self:
        """The plans in which no row is above its level."""
        lower, upper = self.rows.limits(levels)
        lower, upper = np.maximum(self.row_lower, lower), np.minimum(self.row_upper, upper)
        return replace(self, row_lower=lower, row_upper=upper)

    def is_fully_satisfied(self) -> bool:
        """Whether the known plan meets every unsettled row, so that none can do better."""
        return not np.count_nonzero(
            self.unsettled() & (self.rows.shortfalls(self.plan) > SAME_THETA)
        )

    def solve(
        self, program: Program, start: Floats | None, on_bound: OnBound | None = None
    ) -> Solution:
        """A program whose first columns are these plans'. `on_bound` learns what it cannot beat."""
        if program.integer is not None and self.effort.engine is Engine.GLOP:
            raise InvalidInputError(
                "options.engine: glop cannot add up memberships whose shapes are not concave; "
                "choose auto or highs, or the method improved"
            )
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
        is_tie_break = self.known is not None and len(self.model.costs) > 1 and not on_bound
        if is_tie_break and self._is_one_plan():
            return replace(self, lower=self.plan, upper=self.plan).at_optimum(k, self.plan)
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

    def fairest(self, on_bound: OnBound | None = None, tiers: Sequence[Bools] = ()) -> Region:
        """The plans that make the worst shortfall least: of all rows, or of each tier in turn."""
        plans, level, bottoms = self, 0.0, list[Bottom]()
        for tier in tiers or [self.rows.soft]:
            soft, groups, settled = plans.unsettled() & tier, np.zeros(len(tier), np.int64), 0.0
            if plans.known is not None and np.count_nonzero(tier & ~soft):
                settled = float(self.rows.shortfalls(plans.known)[tier & ~soft].max())
            plans, least, bottom = plans._lowered(soft, groups, settled, on_bound)
            level, on_bound = max(level, float(least[0])), None
            bottoms.append(bottom.without_program() if tiers else bottom)
        plans.level, plans.bottoms = level, tuple(bottoms)
        return plans

    def fairest_in_each(self, groups: Ints) -> Region:
        """A later round. `groups` numbers sets of unsettled rows that do not affect each other."""
        return self._lowered(self.unsettled(), groups, 0.0, None)[0]

    def _lowered(
        self, soft: Bools, groups: Ints, down_to: float, on_bound: OnBound | None
    ) -> tuple[Region, Floats, Bottom]:
        """With each group of these rows held to its least level.

        Between two bends the limits are linear. So solve as if the piece of the best plan so far
        went on below its end, until the least level lies on the piece that was solved.
        """
        n, count, bends = len(self.lower), int(groups.max(initial=0)) + 1, self.rows.bends
        x, pieces = self.known, np.full(count, len(bends) - 2)

        def levels(x: Floats) -> Floats:
            worst = np.full(count, down_to)
            np.maximum.at(worst, groups[soft], self.rows.shortfalls(x)[soft])
            return worst

        def tell(level: float) -> None:
            if on_bound and (level > bends[pieces[0]] or not pieces[0]):
                on_bound(level)

        while True:
            start, rows = None if x is None else np.concatenate([x, levels(x)]), self.rows
            if rows.preferences:
                if start is not None:
                    pieces = np.minimum(pieces, bends[1:].searchsorted(start[n:] - SAME_THETA))
                rows = rows.straight(bends[pieces][groups], bends[pieces + 1][groups])
            program, source = with_level_columns(
                self._softened(rows, soft), self.lower, self.upper, groups, count
            )
            program.cost[n:], program.lower[n:], program.bounded = 1.0, down_to, True
            program.integer, program.margin = self.model.with_integers(count), rows.margin[source]
            if program.integer is not None and start is not None:
                program.upper[n:] = start[n:]  # which makes the engine's cuts stronger
            solution = self.solve(program, start, tell)
            x, below = solution.x[:n], (pieces > 0) & (solution.x[n:] <= bends[pieces] + SAME_THETA)
            if not np.count_nonzero(below):
                break
            pieces = pieces - below
        least = self._levels(solution.x[n:], levels(x))
        least = np.where(least > SAME_THETA, least, 0.0)
        lower, upper = self.rows.limits(least[groups])
        held = copy(self)
        held.row_lower = np.where(soft, np.maximum(self.row_lower, lower), self.row_lower)
        held.row_upper = np.where(soft, np.minimum(self.row_upper, upper), self.row_upper)
        return held.face(x, solution, source), least, Bottom(solution, source)

    def most_satisfying(
        self,
        weights: Sequence[Floats] = (),
        on_bound: OnBound | None = None,
        shaped: bool = True,
        kept: int = 0,
    ) -> Region:
        """The same plans, knowing one with the largest sum of memberships, by each weights in turn.

        Unless `shaped`, it adds up the unused shares of the tolerances. The first `kept` sums
        only stay as large as the known plan's.
        """
        if self.known is not None and (self._is_one_plan() or self.is_fully_satisfied()):
            return self
        soft = self.unsettled() & (sum(weights) > 0 if weights else True)
        return self.least_shortfall(soft, 0.0, weights or [self.counts], on_bound, shaped, kept)

    def efficient(self) -> Region:
        """Knowing one in which no row could be better satisfied for free. It needs no integers."""
        given = self.rows.preferences
        return self.most_satisfying(shaped=not given or given.shapes.are_concave)

    def least_shortfall(
        self,
        soft: Bools,
        down_to: float,
        weights: Sequence[Floats] = (),
        on_bound: OnBound | None = None,
        shaped: bool = False,
        kept: int = 0,
    ) -> Region:
        """Knowing a plan with the least sum of these rows' shortfalls beyond `down_to`."""
        rows, plans, solution = self.rows, self, None
        measured = with_excess_columns(rows, self.program(self.lower), soft, down_to, self.known)
        if shaped and rows.preferences:
            measured = with_levels(measured, rows.preferences.shapes)
        program, shortfalls, start = measured
        for each in weights[:kept]:
            assert start is not None
            program = no_worse_than(replace(program, cost=shortfalls.transposed_dot(each)), start)
        for each in weights[kept:] or [np.ones(len(soft))]:
            if solution:
                program, start, on_bound = as_good_as(program, solution), solution.x, None
            program.cost = shortfalls.transposed_dot(each)
            plans = plans.knowing(solution := self.solve(program, start, on_bound))
        return plans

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
        """Whether the held rows decide the free columns, where it pays to look."""
        matrix, free = self.rows.matrix, self.lower < self.upper
        if len(self.model.costs) == 1 and matrix.height * matrix.width > EXACT_CELLS:
            return False
        held, count = (self.row_lower == self.row_upper).nonzero()[0], np.count_nonzero(free)
        if not 0 < count <= len(held):
            return not count
        return has_independent_columns(matrix.take_columns(free).take_rows(held))

    def knowing(self, solution: Solution) -> Region:
        x = solution.x[: len(self.lower)]
        return replace(self, known=x, gap=widest(self.gap, solution.gap))

    def _softened(self, rows: Rows, soft: Bools) -> Rows:
        """These rows with only some left soft, and every other side at its hard limit."""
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
