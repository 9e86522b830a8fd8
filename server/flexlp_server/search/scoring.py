"""The plans with the best score, for a score made of the rows' shortfalls and one more figure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.lp.solve import as_good_as
from flexlp_server.model.rows import with_level_columns
from flexlp_server.search.merit import Merit, OnBound
from flexlp_server.search.region import Region
from flexlp_server.thresholds import MEMBERSHIP_MARGIN


class Score(Merit):
    """The merit of a method that goes by weights, and so need not reach λ*."""

    name, is_satisfaction = "score", False

    def best(self, plans: Region, weights: Floats, on_bound: OnBound) -> Region:
        """Knowing a plan of the best score. `on_bound` is told what no plan's is above."""
        raise NotImplementedError


def best_by(merit: Merit, plans: Region, on_bound: OnBound) -> Region:
    if isinstance(merit, Score):
        return merit.best(plans, plans.rows.weights[plans.rows.fuzzy], on_bound)
    return plans.fairest(on_bound=lambda level: on_bound(1 - level))


def least_cost(
    plans: Region, costs: Floats, factors: Floats, limit: float, on_bound: OnBound
) -> Region:
    """Minimise `costs . (s, t)` over 0 <= t <= 1 and `s + factors * t <= limit`.

    Each row and goal that has a tolerance has a shortfall s = 1 - membership. Among the best
    plans, the one returned has the largest sum of memberships.
    """
    n, program, start = len(plans.lower), _program(plans, factors, limit), None
    program.cost[n:] = costs
    if plans.known is not None:
        shortfalls = plans.rows.shortfalls(plans.known)[plans.rows.fuzzy]
        start = np.concatenate([plans.known, shortfalls, [0.0 if limit else 1.0]])
    first = plans.solve(program, start, on_bound)
    ties = replace(as_good_as(program, first), cost=np.repeat([0.0, 1, 0], [n, len(factors), 1]))
    return plans.knowing(first).knowing(plans.solve(ties, first.x))


def _program(plans: Region, factors: Floats, limit: float) -> Program:
    """Its columns are x, s and t."""
    rows, count = plans.rows, len(factors)
    n, links = len(plans.lower), np.arange(count)
    p, _ = with_level_columns(rows, plans.lower, plans.upper, rows.fuzzy.cumsum() - 1, count + 1)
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
        integer=plans.model.with_integers(count + 1),
        bounded=True,
    )
