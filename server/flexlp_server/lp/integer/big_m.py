"""Rows that an integer switches on and off by a coefficient far larger than their other terms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.fixing import row_margins
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program
from flexlp_server.lp.thresholds import BOUND_PADDING, M_UNTRUSTED, M_WORTH_TIGHTENING

_ROUNDS = 12  # of passing bounds from row to row


class BigM:
    """How far each of a program's integer entries outweighs the rest of its row."""

    def __init__(self, p: Program) -> None:
        assert p.integer is not None
        self._p, a = p, p.matrix
        self.sizes = _usual_sizes(p)
        others = ~(p.integer & (p.upper - p.lower <= 1))[a.columns]
        terms = np.abs(a.values) * self.sizes[a.columns]
        self._usual = _low_medians(a.rows[others], terms[others], a.height, np.inf)
        self._ratios = p.integer[a.columns] * np.abs(a.values) / self._usual[a.rows]

    def beyond(self, ratio: float) -> Bools:
        """For each entry."""
        return self._ratios > ratio

    def tightened(self, cutoff: float, reach: float = np.inf) -> Program:
        """With each M as small as the variables' range allows. No solution is added, and a best
        one is kept if it is below `cutoff` and within `reach` times the usual sizes."""
        p, a = self._p, self._p.matrix
        has_upper = np.isfinite(p.row_upper)
        big = self.beyond(M_WORTH_TIGHTENING) & (has_upper != np.isfinite(p.row_lower))[a.rows]
        if not big.any():
            return p
        lower, upper = _implied_bounds(p, cutoff)
        box = reach * self.sizes
        lower, upper = np.clip(-box, lower, upper), np.clip(box, lower, upper)
        switches = a.columns[big]
        lower[switches], upper[switches] = p.lower[switches], p.upper[switches]
        # As `<=` rows: the excess is the most by which a row can be broken.
        sign = np.where(has_upper, 1.0, -1.0)
        values, side = a.values * sign[a.rows], np.where(has_upper, p.row_upper, -p.row_lower)
        worst = np.where(values > 0, upper[a.columns], lower[a.columns])

        def by_row(terms: Floats, chosen: Bools | slice = slice(None)) -> Floats:
            return np.bincount(a.rows[chosen], terms[chosen], a.height).astype(float)

        excess = by_row(values * worst) - side + BOUND_PADDING * by_row(np.abs(values * worst))
        excess = np.exp2(np.ceil(np.log2(np.maximum(excess, self._usual))))  # adds no rounding
        cut = big & (np.abs(values) > excess[a.rows])
        smaller = np.where(cut, np.sign(values) * excess[a.rows], values)
        side = (side - by_row(values * worst, cut)) + by_row(smaller * worst, cut)
        changed = np.bincount(a.rows[cut], minlength=a.height) > 0
        return replace(
            p,
            matrix=a.with_values(smaller * sign[a.rows]),
            row_lower=np.where(changed & ~has_upper, -side, p.row_lower),
            row_upper=np.where(changed & has_upper, side, p.row_upper),
        )

    def relaxed(self) -> Program:
        """With every M that an engine cannot be trusted with taken as switched off."""
        p, a, big = self._p, self._p.matrix, self.beyond(M_UNTRUSTED)
        if not big.any():
            return p
        ends = a.values[big] * np.array([p.lower, p.upper])[:, a.columns[big]]
        return replace(
            p,
            matrix=Matrix.from_entries(
                a.rows[~big], a.columns[~big], a.values[~big], a.height, a.width
            ),
            row_lower=p.row_lower - np.bincount(a.rows[big], ends.max(axis=0), a.height),
            row_upper=p.row_upper - np.bincount(a.rows[big], ends.min(axis=0), a.height),
        )


def _low_medians(groups: Ints, values: Floats, count: int, otherwise: float) -> Floats:
    sizes, medians = np.bincount(groups, minlength=count), np.full(count, otherwise)
    middles = (sizes.cumsum() - sizes + (sizes - 1) // 2)[sizes > 0]
    medians[sizes > 0] = values[np.lexsort((values, groups))[middles]]
    return medians


def _usual_sizes(p: Program) -> Floats:
    """What each column's bounds and rows suggest of its size, with any M taken off their sides."""
    assert p.integer is not None
    a, columns = p.matrix, np.arange(p.matrix.width)
    whole = a.values * p.integer[a.columns]
    parts = (0 * whole, whole.clip(0), whole.clip(None, 0))
    shifts = [np.bincount(a.rows, part, a.height) for part in parts]
    sides = np.abs([s - shift for s in (p.row_lower, p.row_upper) for shift in shifts])
    none = np.zeros(a.height)
    sides[sides <= row_margins(a.row_maxima(), none, none)] = 0.0  # rounding, and no size
    hints = np.abs(np.concatenate([sides.min(axis=0)[a.rows] / a.values, p.lower, p.upper]))
    owners, known = np.concatenate([a.columns, columns, columns]), (hints > 0) & (hints < np.inf)
    overall = _low_medians(0 * owners[known], hints[known], 1, 1.0)[0]
    sizes = _low_medians(owners[known], hints[known], a.width, overall)
    return np.where(p.integer, np.maximum(sizes, 1.0), sizes)


def _implied_bounds(p: Program, cutoff: float) -> tuple[Floats, Floats]:
    """Bounds that some best solution keeps, if its objective is at most `cutoff`."""
    above, below = np.flatnonzero(p.row_upper < np.inf), np.flatnonzero(p.row_lower > -np.inf)
    turned = p.matrix.take_rows(below)
    a = p.matrix.take_rows(above).with_rows(turned.with_values(-turned.values))
    a = a.with_rows(Matrix.from_dense(p.cost[None]))
    sides = np.concatenate([p.row_upper[above], -p.row_lower[below], [cutoff - p.offset]])[a.rows]
    rising, lower, upper = a.values > 0, p.lower.copy(), p.upper.copy()

    def of_others(terms: Floats, sign: float) -> Floats:
        """For each entry, the sum of its row's other terms, erring towards `sign`."""
        endless = np.isinf(terms)
        terms = np.where(endless, 0.0, terms)
        total = np.bincount(a.rows, terms + sign * BOUND_PADDING * np.abs(terms), a.height)
        others_endless = np.bincount(a.rows, endless, a.height)[a.rows] > endless
        return np.where(others_endless, sign * np.inf, total[a.rows] - terms)

    for _ in range(_ROUNDS):
        ends = a.values * np.array([lower, upper])[:, a.columns]
        limits = (sides - of_others(ends.min(axis=0), -1.0)) / a.values
        np.minimum.at(upper, a.columns[rising], limits[rising])
        np.maximum.at(lower, a.columns[~rising], limits[~rising])
        # A column need not rise beyond where it has met every row that its rising helps.
        needs = (sides - of_others(ends.max(axis=0), 1.0)) / a.values
        enough = np.where(p.cost < 0, np.inf, lower)
        np.fmax.at(enough, a.columns[~rising], needs[~rising])
        enough = np.where(p.integer, np.ceil(enough), enough)  # type: ignore[arg-type]
        lower = np.minimum(lower, p.upper)
        upper = np.maximum(np.where(enough > -np.inf, np.minimum(upper, enough), upper), lower)
    return lower, upper
