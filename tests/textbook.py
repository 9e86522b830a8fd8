"""The methods as their papers state them, on dense LPs. Shares no code with the server."""

from fractions import Fraction
from operator import index

import highspy
import numpy as np

import exact
from support import arrays_of
from typed_numbers import as_typed

SLACK = 1e-9  # by which a pinned optimum is let go
OPTIONS = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
}


class NoOptimum(Exception):
    """Its argument is the status."""


def minimise(cost, rows, limits, bounds):
    # scipy's linprog spends several times as long around the same solver.
    highs, m, n = highspy.Highs(), len(limits), len(cost)
    for option, value in OPTIONS.items():
        assert highs.setOptionValue(option, value) == highspy.HighsStatus.kOk
    table, (lower, upper) = np.array(rows, float).reshape(m, n), np.array(bounds, float).T
    i, j = table.nonzero()
    entries = len(i), np.searchsorted(i, range(m)), j, table[i, j]

    def is_solved(c):
        highs.clearModel()
        highs.addCols(n, c, lower, upper, 0, [], [], [])
        highs.addRows(m, np.full(m, -np.inf), limits, *entries)
        assert (highs.getNumRow(), highs.getNumCol()) == (m, n)
        highs.run()
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal

    if not is_solved(cost):
        raise NoOptimum("unbounded" if is_solved(0 * cost) else "infeasible")
    return highs.getObjectiveValue()


def tie_order(objectives, first):
    """Of a line of the payoff table: that objective, then the rest by priority and as listed."""
    ranks = [o.get("priority", np.inf) for o in objectives]
    return sorted(range(len(ranks)), key=lambda k: (k != first, ranks[k]))


class Textbook:
    """Every side is `a . x <= b` with tolerance p, and belongs to one row or goal."""

    slack, minimise = SLACK, staticmethod(minimise)

    def numbers(self, arrays):
        return arrays

    def __init__(self, problem):
        self.arrays = arrays_of(problem)
        self._numbers = arrays = self.numbers(self.arrays)
        self.bounds = list(zip(arrays["variable_lower"], arrays["variable_upper"], strict=True))
        self.row_sides = [
            (sign * a, sign * arrays[key][i], arrays[f"{key}_tolerance"][i], i)
            for i, a in enumerate(arrays["A"])
            for key, sign in (("lower", -1), ("upper", 1))
            if abs(arrays[key][i]) < np.inf
        ]
        self.objectives = arrays["objectives"]
        self.signs = [-1 if o["sense"] == "max" else 1 for o in self.objectives]
        self.costs = [s * o["c"] for s, o in zip(self.signs, self.objectives, strict=True)]

    def z(self, k, cost):
        """Objective k as the user sees it, from its minimised form."""
        return self.signs[k] * cost + self.objectives[k].get("constant", 0)

    def best(self, cost, sides, theta, pins=()):
        rows = [a for a, *_ in sides] + [a for a, _ in pins]
        limits = [b + theta * p for _, b, p, _ in sides] + [b + self.slack for _, b in pins]
        return self.minimise(cost, rows, limits, self.bounds)

    def least_theta(self, sides):
        cost = np.append(0 * self.costs[0], 1)
        rows = [np.append(a, -p) for a, _, p, _ in sides]
        theta = self.minimise(cost, rows, [b for _, b, *_ in sides], [*self.bounds, (0, 1)])
        return theta and theta + self.slack / 100

    def in_order(self, order, sides, theta):
        pins = {}
        for k in order:
            pins[k] = (self.costs[k], self.best(self.costs[k], sides, theta, list(pins.values())))
        return pins

    def payoff(self, first, theta):
        """One with no limit by itself comes after those of earlier priorities."""
        order = tie_order(self.objectives, first)
        try:
            return self.in_order(order, self.row_sides, theta)
        except NoOptimum:
            ranks = [o.get("priority", np.inf) for o in self.objectives]
            order.sort(key=lambda k: ranks[k] >= ranks[first])
            return self.in_order(order, self.row_sides, theta)

    def curve(self, theta):
        try:
            return self.z(0, self.best(self.costs[0], self.row_sides, theta))
        except NoOptimum as status:
            return status.args[0]

    def goals(self):
        """Each objective's (aspiration without the constant, tolerance), minimised."""
        count, goals = len(self.costs), []
        for k, o in enumerate(self.objectives):
            if "aspiration" in o:
                goals.append(
                    (
                        self.signs[k] * (o["aspiration"] - o.get("constant", 0)),
                        o.get("tolerance", 0),
                    )
                )
            elif "tolerance" in o:
                goals.append((self.best(self.costs[k], self.row_sides, 1), o["tolerance"]))
            else:
                column = [
                    self.payoff(first, theta)[k][1]
                    for theta in (1, self.least_theta(self.row_sides))
                    for first in range(count)
                ]
                span = max(column) - min(column)
                goals.append((min(column), span) if span > 1e-6 else (max(column), 0))
        return goals

    def prepare(self):
        """Find the goals and λ*."""
        self.used_goals = self.goals()
        first = len(self.arrays["A"])
        self.sides = self.row_sides + [
            (self.costs[k], b + (0 if p else self.slack), p, first + k)
            for k, (b, p) in enumerate(self.used_goals)
        ]
        self.owners = sorted({owner for *_, p, owner in self.sides if p})
        weights = [*self._numbers["weights"], *(o.get("weight", 1) for o in self.objectives)]
        self.weights = np.array([weights[owner] for owner in self.owners])
        self.theta = self.least_theta(self.sides)

    def most(self, weights, floors, pins=()):
        """The largest weighted sum of memberships, each at least its floor."""
        padding = np.zeros(len(self.owners), int)
        rows = [np.append(a, p * np.equal(self.owners, owner)) for a, _, p, owner in self.sides]
        rows += [np.append(a, padding) for a, _ in pins]
        limits = [b + p for _, b, p, _ in self.sides] + [b + self.slack for _, b in pins]
        bounds = self.bounds + [(max(floor - self.slack, 0), 1) for floor in floors + padding]
        return -self.minimise(
            np.append(0 * self.costs[0], -(weights + padding)), rows, limits, bounds
        )

    def improved(self):
        pins = self.in_order(range(len(self.costs)), self.sides, self.theta)
        values = [self.z(k, cost) for k, (_, cost) in pins.items()]
        return values, self.most(1, 1 - self.theta, list(pins.values()))

    def leximin(self):
        """Raise the rest together, then ask of each one whether it could rise alone."""
        settled = {}
        while len(settled) < len(self.owners):
            held = [
                (a, b + (1 - settled[owner] + self.slack) * p, 0, owner)
                if owner in settled
                else (a, b, p, owner)
                for a, b, p, owner in self.sides
            ]
            level = 1 - self.least_theta(held)
            floors = np.array([settled.get(owner, level) for owner in self.owners])
            stuck = [
                owner
                for owner in self.owners
                if owner not in settled
                and self.most(np.equal(self.owners, owner), floors) < level + 1e-6
            ]
            assert stuck
            settled.update(dict.fromkeys(stuck, level))
        return sorted(settled.values())


def _fractions(value):
    if isinstance(value, dict):
        return {key: _fractions(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_fractions, value))
    if isinstance(value, np.ndarray):
        return np.frompyfunc(_fractions, 1, 1)(value)
    return as_typed(value) if type(value) in (int, float) and abs(value) < np.inf else value


class ExactTextbook(Textbook):
    """Slow, but it pins an optimum with no slack, which a later step could magnify."""

    slack, numbers = Fraction(0), staticmethod(_fractions)

    @staticmethod
    def minimise(cost, rows, limits, bounds):
        sides = list(zip(rows, limits, strict=True))
        for unit, (lower, upper) in zip(np.eye(len(cost), dtype=int), bounds, strict=True):
            sides += [(a, b) for a, b in ((-unit, -lower), (unit, upper)) if b < np.inf]
        signed = [j for j, (lower, _) in enumerate(bounds) if lower < 0]

        def split(a):  # into parts that are at least 0
            a = [value if isinstance(value, Fraction) else index(value) for value in a]
            return [*a, *(-a[j] for j in signed)]

        least = exact.minimum(split(cost), [(split(a), b) for a, b in sides])
        if abs(least) == np.inf:
            raise NoOptimum("infeasible" if least > 0 else "unbounded")
        return least

    def most(self, weights, floors, pins=()):
        if np.asarray(floors).dtype == float:  # a plan's own, with its rounding
            floors = np.array([Fraction(floor) - Fraction(1, 10**13) for floor in floors])
        return super().most(weights, floors, pins)
