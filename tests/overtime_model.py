"""Small random plans, and a model of them in which each limit's overtime is a variable."""

from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

import flexlp
from typed_numbers import Numbers, floats

N, M = 4, 4


class Case:
    """The reference's columns are x, each limit's share of its tolerance, theta, and the moves."""

    def __init__(self, *seed, plain=False):
        draw = self.draw = Numbers(np.random.default_rng(seed), "decimals")
        self.is_fuzzy, self.is_frozen, has_integers, is_priced = (
            draw.chance(share * (not plain)) for share in (0.3, 0.3, 0.3, 0.7)
        )
        self.integer = np.array([has_integers and draw.chance(0.6) for _ in range(N)])
        known = np.array(draw.plan(self.integer), object)
        a = draw.array(-1, 5, (M, N))
        a[:, -1] += a[:, -1] == 0  # so that no row is settled
        kinds = np.array([draw.pick("<", "<", ">", "<>", "=") if not plain else "<" for _ in a])
        doubt = abs(a) / 10 * (self.is_fuzzy & (kinds != "="))[:, None]
        slacks = np.array([draw.between(1, 4) if plain else draw.slack() for _ in a], object)
        slacks = (slacks + (kinds == "<>")) * (kinds != "=")
        upper = np.where(kinds == ">", np.inf, floats((a + doubt) @ known + slacks))
        lower = np.where(kinds == "<", -np.inf, floats((a - doubt) @ known - slacks))
        self.known, self.c = floats(known), floats(draw.array(1, 9, (N,)))
        self.a, self.doubt = (
            np.vstack([floats(a), np.eye(N)]),
            np.vstack([floats(doubt), 0 * np.eye(N)]),
        )
        self.upper = np.append(upper, floats(known + draw.array(1, 4, (N,))))
        self.lower = np.append(lower, [-np.inf] * N)
        is_soft = [draw.chance(0.8) or not i for i in range(M)] + [False, True, False, False]
        self.tolerances = floats(draw.array(1, 4, (M + N,))) * is_soft
        self.costs = floats(draw.array(0, 2, (M + N,))) * is_soft * is_priced
        self.spent = 0.7 * 2.5 * self.is_frozen

    def problem(self):
        p = flexlp.Problem()
        soft = {"tolerance": self.tolerances[M:], "tolerance_cost": self.costs[M:]}
        x = p.variables("x", N, upper=self.upper[M:], integer=self.integer, **soft)
        p.maximize(self.c @ x)
        for i in range(M):
            sides = {"lower": self.lower[i], "upper": self.upper[i]}
            soft = {"tolerance": self.tolerances[i], "tolerance_cost": self.costs[i]}
            p.constrain(self.a[i] @ x, **sides, **soft)
        if self.is_fuzzy:
            p.spread_coefficients("10%")
        if self.is_frozen:  # the reference has no such row
            p.constrain(x[0] <= self.known[0] - 0.7, tolerance=1, tolerance_cost=2.5)
            p.freeze({"x[0]": self.known[0]})
        return p

    @property
    def reading(self):
        return {"measure": "necessity", "confidence": 1} if self.is_fuzzy else {}

    def shares(self, x):
        over, under = (self.a + self.doubt) @ x - self.upper, self.lower - (self.a - self.doubt) @ x
        misses = np.maximum(over, under).clip(0)
        assert (misses <= self.tolerances + 1e-6).all()
        return misses / np.where(self.tolerances > 0, self.tolerances, np.inf)

    def value(self, x):
        return self.c @ x - self.costs * self.tolerances @ self.shares(x) - self.spent

    def line(self, x=0.0, shares=0.0, theta=0.0, moves=0.0):
        parts = zip((x, shares, theta, moves), (N, M + N, 1, N), strict=True)
        return np.concatenate([np.broadcast_to(part, size) for part, size in parts])

    @property
    def gain(self):
        return self.line(self.c, -self.costs * self.tolerances)

    def least(self, cost, theta=1.0, allowed=1.0, more=(), whole_at=None):
        rows = list(more)
        for i, unit in enumerate(np.eye(M + N)):
            room = unit * self.tolerances
            rows.append((self.line(self.a[i] + self.doubt[i], -room), -np.inf, self.upper[i]))
            rows.append((self.line(self.a[i] - self.doubt[i], room), self.lower[i], np.inf))
            rows.append((self.line(0, unit, -1), -np.inf, 0))
        low, high = self.line(), self.line(np.inf, allowed, theta, np.inf)
        if whole_at is not None:
            low[:N][self.integer] = high[:N][self.integer] = whole_at[self.integer]
        if self.is_frozen:
            low[0] = high[0] = self.known[0]
        found = milp(
            cost,
            integrality=self.line(self.integer),
            bounds=Bounds(low, high),
            constraints=LinearConstraint(*map(np.array, zip(*rows, strict=True))),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        return found.fun if found.status == 0 else np.inf

    def choices(self, exceptions):
        soft = np.flatnonzero(self.tolerances)
        count = len(soft) if exceptions is None else min(exceptions, len(soft))
        return [np.isin(np.arange(M + N), chosen) for chosen in combinations(soft, count)]

    def z(self, theta, exceptions=None, **given):
        each = (self.least(-self.gain, theta, on, **given) for on in self.choices(exceptions))
        return -min(each) - self.spent

    def max_min(self, exceptions=None):
        """The least theta, by Werners' goal."""
        worst, best = self.z(0, exceptions), self.z(1, exceptions)
        goal = (self.gain + self.line(theta=best - worst), best + self.spent - 1e-9, np.inf)
        each = self.choices(exceptions)
        return min(self.least(self.line(theta=1), 1, on, [goal]) for on in each)

    def distance(self, earlier, value, levels, total, exceptions=None):
        rows = [(self.gain, value + self.spent - 1e-9, np.inf), (self.line(0, 1), 0, total + 1e-9)]
        for unit, was in zip(np.eye(N), earlier, strict=True):
            if not np.isnan(was):
                rows.append((self.line(unit, moves=unit), was, np.inf))
                rows.append((self.line(unit, moves=-unit), -np.inf, was))
        each = self.choices(exceptions)
        return min(self.least(self.line(moves=1), 1, on * levels, rows) for on in each)
