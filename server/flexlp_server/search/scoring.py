"""The plans with the best score, for a score made of the rows' shortfalls and one more figure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, Program, Solution
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.rows import with_level_columns
from flexlp_server.search.max_min import max_min
from flexlp_server.search.region import Region, widest
from flexlp_server.search.study import Study
from flexlp_server.thresholds import MEMBERSHIP_MARGIN


class Scoring:
    """Each row and goal that has a tolerance has a shortfall s = 1 - membership."""

    def __init__(self, study: Study) -> None:
        self._study, self._plans = study, study.plans_within_goals()
        rows = self._plans.rows
        self.weights = rows.weights[rows.fuzzy]

    def best(
        self, costs: Floats, cost: float, factors: Floats, limit: float, most: float
    ) -> Region:
        """Minimise `costs . s + cost * t` over 0 <= t <= `most` and `s + factors * t <= limit`.

        Among those plans, the one returned has the largest sum of memberships.
        """
        plans, n, count = self._plans, len(self._plans.lower), len(costs)
        program = self._program(factors, limit, most)
        program.cost[n:] = [*costs, cost]
        if plans.known is None and plans.model.integer is None:
            # These plans can be a set too thin for a solver to find without being shown one.
            plans.known = max_min(self._study).leading.plan
        start = None
        if plans.known is not None:
            shortfalls = plans.rows.shortfalls(plans.known)[plans.rows.fuzzy]
            start = np.concatenate([plans.known, shortfalls, [0.0 if limit else most]])
        try:
            first = solve_program(program, plans.effort, start)
        except Infeasible:
            raise self._study.blame() from None
        self._study.keep(replace(plans, known=first.x[:n]))
        ties = replace(_as_good_as(program, first), cost=np.repeat([0.0, 1, 0], [n, count, 1]))
        second = solve_program(ties, plans.effort, first.x)
        return replace(plans, known=second.x[:n], gap=widest(first.gap, second.gap))

    def _program(self, factors: Floats, limit: float, most: float) -> Program:
        """Its columns are x, s and t."""
        plans, rows, count = self._plans, self._plans.rows, len(factors)
        n, links = len(plans.lower), np.arange(count)
        p, _ = with_level_columns(
            rows, plans.lower, plans.upper, rows.fuzzy.cumsum() - 1, count + 1
        )
        p.upper[-1], p.bounded = most, True
        held = np.flatnonzero(plans.row_lower == plans.row_upper)
        tied = np.flatnonzero(factors)
        linking = Matrix.from_entries(
            np.concatenate([links, tied]),
            np.concatenate([n + links, np.full(len(tied), n + count)]),
            np.concatenate([np.ones(count), factors[tied]]),
            count,
            n + count + 1,
        )
        assert p.margin is not None
        return replace(
            p,
            matrix=p.matrix.with_rows(rows.matrix.take_rows(held)).with_rows(linking),
            row_lower=np.concatenate([p.row_lower, plans.row_lower[held], np.full(count, -np.inf)]),
            row_upper=np.concatenate([p.row_upper, plans.row_upper[held], np.full(count, limit)]),
            margin=np.concatenate([p.margin, rows.margin[held], np.full(count, MEMBERSHIP_MARGIN)]),
            integer=plans.integer_with(count + 1),
        )


def _as_good_as(p: Program, best: Solution) -> Program:
    """A continuous program holds what has a dual. An integer one bounds its objective."""
    assert p.margin is not None
    if p.integer is not None:
        return replace(
            p,
            matrix=p.matrix.with_rows(Matrix.from_dense(p.cost[None])),
            row_lower=np.append(p.row_lower, -np.inf),
            row_upper=np.append(p.row_upper, p.cost @ best.x),
            margin=np.append(p.margin, MEMBERSHIP_MARGIN),
        )
    (columns, rows), activities = best.binding(), p.matrix.dot(best.x)
    return replace(
        p,
        lower=np.where(columns, best.x, p.lower),
        upper=np.where(columns, best.x, p.upper),
        row_lower=np.where(rows, activities, p.row_lower),
        row_upper=np.where(rows, activities, p.row_upper),
    )
