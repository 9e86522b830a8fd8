"""The plans with the best score, for a score made of the rows' shortfalls and one more figure."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.solve import as_good_as
from flexlp_server.model.programs import Measured, with_level_columns, with_levels
from flexlp_server.search.merit import Merit, OnBound
from flexlp_server.search.region import Region
from flexlp_server.thresholds import MEMBERSHIP_MARGIN


class Score(Merit):
    """The merit of a method that goes by weights, and so need not reach λ*."""

    name, is_satisfaction = "score", False

    def best(self, plans: Region, weights: Floats, on_bound: OnBound) -> Region:
        """Knowing a plan of the best score. `on_bound` is told what no plan's is above."""
        raise NotImplementedError

    def best_in_tier(self, plans: Region, number: int, on_bound: OnBound) -> Region:
        """The same for one tier, with no loss to the known plan's earlier ones."""
        return best_by(self, plans, on_bound)


def best_by(merit: Merit, plans: Region, on_bound: OnBound) -> Region:
    if isinstance(merit, Score):
        return merit.best(plans, plans.rows.weights[plans.rows.soft], on_bound)
    return plans.fairest(lambda level: on_bound(1 - level), plans.model.tiers)


def least_cost(
    plans: Region, costs: Floats, factors: Floats, limit: float, on_bound: OnBound
) -> Region:
    """Minimise `costs . (s, t)` over 0 <= t <= 1 and `s + factors * t <= limit`.

    Each row and goal that has a tolerance has a shortfall s = 1 - membership. Among the best
    plans, the one returned has the largest sum of memberships.
    """
    rows, shares = plans.rows, _shares(plans, 0.0 if limit else 1.0)
    t, count = len(shares.program.cost) - 1, len(factors)
    if rows.preferences:
        shares = with_levels(shares, rows.preferences.shapes.take(rows.soft))
    p, s, start = shares
    tied = np.flatnonzero(factors)
    links, columns = np.append(s.rows, tied), np.append(s.columns, np.full(len(tied), t))
    values = np.append(s.values, factors[tied])
    assert p.margin is not None
    program = replace(
        p,
        cost=s.transposed_dot(costs[:-1]),
        matrix=p.matrix.with_rows(Matrix.from_entries(links, columns, values, count, s.width)),
        row_lower=np.append(p.row_lower, np.full(count, -np.inf)),
        row_upper=np.append(p.row_upper, np.full(count, limit)),
        margin=np.append(p.margin, np.full(count, MEMBERSHIP_MARGIN)),
    )
    program.cost[t] = costs[-1]
    first = plans.solve(program, start, on_bound)
    ties = replace(as_good_as(program, first), cost=s.transposed_dot(plans.counts[rows.soft]))
    return plans.knowing(first).knowing(plans.solve(ties, first.x))


def _shares(plans: Region, t: float) -> Measured:
    """Its columns are x, each soft row's share of its tolerance, and t, which starts here."""
    rows, n, start = plans.rows, len(plans.lower), None
    count = int(np.count_nonzero(rows.soft))
    p, _ = with_level_columns(rows, plans.lower, plans.upper, rows.soft.cumsum() - 1, count + 1)
    if rows.preferences:
        p.upper[n:-1] = rows.preferences.allowed(1.0)[rows.soft]
    held = np.flatnonzero(plans.row_lower == plans.row_upper)
    assert p.margin is not None
    program = replace(
        p,
        matrix=p.matrix.with_rows(rows.matrix.take_rows(held)),
        row_lower=np.append(p.row_lower, plans.row_lower[held]),
        row_upper=np.append(p.row_upper, plans.row_upper[held]),
        margin=np.append(p.margin, rows.margin[held]),
        integer=plans.model.with_integers(count + 1),
        bounded=True,
    )
    if plans.known is not None:
        start = np.concatenate([plans.known, rows.shares(plans.known)[rows.soft], [t]])
    own = np.arange(count)
    return Measured(
        program, Matrix.from_entries(own, n + own, np.ones(count), count, n + count + 1), start
    )
