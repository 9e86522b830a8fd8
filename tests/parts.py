"""Priorities, floors and shapes the slow way: crisp LPs at given levels, or trying every plan."""

import itertools

import numpy as np

import flexlp
from random_problems import random_problem
from support import arrays_of
from textbook import NoOptimum, minimise


def random_shape(random):
    count, parts = random.integers(1, 3), random.choice([10, 10, 3])
    shares, lost = (np.sort(random.choice(parts - 1, count, replace=False) + 1) for _ in "12")
    return (np.column_stack([shares, parts - lost]) / parts).tolist()


def with_preferences(random, kinds=("priority", "floor", "shape"), **options):
    document = random_problem(random, **options).to_dict() | {"version": 3}
    for part in document["constraints"] + document["objectives"]:
        widths = [part.get(f"{side}tolerance") for side in ("", "lower_", "upper_")]
        if any(widths) or ("sense" in part and not {"aspiration", "tolerance"} & set(part)):
            given = {
                "priority": (0.6, int(random.integers(1, 4))),
                "floor": (0.25, int(random.integers(1, 11)) / 10),
                "shape": (0.5, random_shape(random)),
            }
            part |= {key: given[key][1] for key in kinds if random.random() < given[key][0]}
    return flexlp.Problem.from_dict(document)


class Parts:
    """A problem's rows, and then the goals that a result states."""

    def __init__(self, problem, result=None):
        a, document = arrays_of(problem), problem.to_dict()
        self.objectives = a["objectives"]
        goals = list(zip(self.objectives, result.objectives, strict=True)) if result else []
        self.signs = [-1 if o["sense"] == "max" else 1 for o in self.objectives]
        signs, none = np.array(self.signs[: len(goals)]), np.zeros(len(goals))
        self.costs = [sign * o["c"] for sign, o in zip(self.signs, self.objectives, strict=True)]
        self.A = np.vstack([a["A"], *self.costs[: len(goals)]])
        aims = signs * [found.aspiration - o.get("constant", 0) for o, found in goals]
        self.lower, self.upper = np.append(a["lower"], none - np.inf), np.append(a["upper"], aims)
        self.below = np.append(a["lower_tolerance"], none)
        self.above = np.append(a["upper_tolerance"], [found.tolerance or 0 for _, found in goals])
        self.bounds = list(zip(a["variable_lower"], a["variable_upper"], strict=True))
        self.soft = self.below + self.above > 0
        entries = document["constraints"] + [o for o, _ in goals]
        self.weights = np.array([e.get("weight", 1) for e in entries], float)
        self.floors = np.array([e.get("floor", 0) for e in entries], float)
        self.points = [np.array([(0, 1), *e.get("shape", []), (1, 0)], float).T for e in entries]
        ranks = np.array([e.get("priority", np.inf) for e in entries], float)
        self.tiers = [self.soft & (ranks == rank) for rank in np.unique(ranks[self.soft])]
        self.order = np.argsort([o.get("priority", np.inf) for o in self.objectives], kind="stable")

    def shares(self, levels):
        levels = np.minimum(levels, 1 - self.floors)
        pairs = zip(levels, self.points, strict=True)
        return np.array([np.interp(level, 1 - m, u) for level, (u, m) in pairs])

    def sides(self, shares):
        limits = np.append(self.upper + shares * self.above, shares * self.below - self.lower)
        return np.vstack([self.A, -self.A]), limits

    def least(self, cost, levels, rows=(), limits=()):
        own, ends = self.sides(self.shares(levels))
        return minimise(cost, [*own, *rows], np.append(ends + 1e-9, limits), self.bounds)

    def has_plan(self, levels):
        try:
            return self.least(np.zeros(len(self.bounds)), levels) == 0
        except NoOptimum:
            return False

    def require_least_levels(self, memberships):
        """Each tier's level must leave no plan once it is lowered. Returns every part's."""
        levels = np.ones(len(self.A))
        for tier in self.tiers:
            levels[tier] = level = 1 - memberships[tier].min()
            assert level < 2e-6 or not self.has_plan(levels - 2e-6 * tier)
        return levels

    def memberships(self, x):
        """None unless it is within every tolerance and keeps every floor."""
        misses = np.array([self.A @ x - self.upper, self.lower - self.A @ x])
        widths = np.array([self.above, self.below])
        shares = (misses / np.where(widths > 0, widths, np.inf).clip(max=1e300)).max(axis=0)
        found = np.array([np.interp(s, *p) for s, p in zip(shares, self.points, strict=True)])
        allowed = (misses <= widths + 1e-6).all() and (
            found >= self.floors * self.soft - 1e-6
        ).all()
        return found if allowed else None

    def whole_plans(self):
        ranges = (range(int(low), int(high) + 1) for low, high in self.bounds)
        plans = ((x, self.memberships(x)) for x in map(np.array, itertools.product(*ranges)))
        return [(x, memberships) for x, memberships in plans if memberships is not None]

    def greatest_sum(self, weights, levels):
        """Of the memberships: the best over every choice of one straight piece for each part."""
        n, count, best = len(self.bounds), len(self.A), -np.inf
        own, limits = self.sides(np.zeros(count))
        rows = np.hstack([own, -np.vstack([np.diag(self.above), np.diag(self.below)])])
        most = self.shares(levels)
        for pieces in itertools.product(*(itertools.pairwise(p.T) for p in self.points)):
            (u, a), (v, b) = np.array(pieces).reshape(-1, 2, 2).transpose(1, 2, 0)
            slopes = (a - b) / (v - u)
            if (u <= most).all():
                bounds = [*self.bounds, *zip(u, np.minimum(v, most), strict=True)]
                try:
                    cost = np.append(np.zeros(n), weights * slopes)
                    lost = minimise(cost, rows, limits + 1e-9, bounds)
                    best = max(best, weights @ (a + slopes * u) - lost)
                except NoOptimum:
                    pass
        return best
