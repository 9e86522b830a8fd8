"""Problems built round a known plan: no answer may deny that plan, or be worse than it.

`make planted` runs many more than the tests do.
"""

import sys
from collections import Counter
from fractions import Fraction

import highspy
import numpy as np

import flexlp
from support import Server, arrays_of
from typed_numbers import Numbers, floats

ROUNDING = 1e-6  # of the terms of z


class Planted:
    """At `theta`, the plan meets most rows exactly."""

    def __init__(self, random, theta=None):
        self.numbers = n = Numbers(random)
        self.theta, share = theta, n.pick(0, 0.4, 0.4, 0.7, 1)
        self.integer = [n.chance(share) for _ in range(n.whole(2, n.pick(3, 5, 9)))]
        sizes = [n.pick(1, 1, 1, 137) if whole else n.magnitude(-1) for whole in self.integer]
        values = [value * size for value, size in zip(n.plan(self.integer), sizes, strict=True)]
        self.plan = {f"x{j}": value for j, value in enumerate(values)}
        self.variables = dict(
            zip(self.plan, map(self._bounds, values, sizes, self.integer), strict=True)
        )
        self.rows = [self._row() for _ in range(n.whole(1, len(values) + 3))]
        self.costs = self.terms(-3)

    def terms(self, least=-5):
        n, unit = self.numbers, self.numbers.magnitude()
        names = [name for name in self.plan if n.chance(0.75)] or ["x0"]
        return {name: n.between(least, 9) * unit * n.magnitude(-1, 1) for name in names}

    def value(self, terms):
        return sum(factor * self.plan[name] for name, factor in terms.items())

    def _bounds(self, value, size, whole):
        n = self.numbers
        upper = value + size * n.pick(0, 3, 20)
        if whole and n.chance(0.2):
            upper = float(Fraction(upper) / 100) * 100  # as a percentage leaves it
        return {"lower": n.pick(0, 0, 0, -2 * size), "upper": upper, "integer": whole}

    def _row(self):
        n, terms = self.numbers, self.terms()
        at, unit = self.value(terms), max(map(abs, terms.values())) or 1
        lower, upper = at - unit * n.slack(), at + unit * n.slack()
        equal = {"lower": at, "upper": at}
        sides = n.pick(equal, equal, {"lower": lower}, {"upper": upper}, equal | {"upper": upper})
        if self.theta is None or n.chance(0.3):
            return {"terms": terms, **sides}
        tolerance = unit * n.between(1, 4)
        move = self.theta * tolerance * (-1 if "upper" in sides else 1)
        if len(sides) == 2:  # the plan lies below both
            move = -move
        return {"terms": terms, "tolerance": tolerance} | {k: b + move for k, b in sides.items()}

    def problem(self, *objectives, rows=None):
        objectives = [{"sense": "min", "terms": self.costs} | each for each in objectives or [{}]]
        parts = {"variables": self.variables, "constraints": rows or self.rows}
        return flexlp.Problem.from_dict(floats({"version": 3, "objectives": objectives} | parts))

    def require_no_worse(self, answer, than=None):
        assert answer.status == "optimal", answer.status
        sizes = (abs(c) * (abs(self.plan[x]) + abs(answer[x])) for x, c in self.costs.items())
        limit = float(self.value(self.costs) if than is None else than)
        assert answer.objective <= limit + ROUNDING * (1e-3 + sum(sizes)), (answer.objective, limit)


def by_highs(arrays):
    """Its best z, unless it has none or its plan leans on its tolerances."""
    highs, a = highspy.Highs(), arrays
    highs.silent()
    cost, (i, j) = a["objectives"][0]["c"], a["A"].nonzero()
    highs.addCols(len(cost), cost, a["variable_lower"], a["variable_upper"], 0, [], [], [])
    starts = np.searchsorted(i, range(len(a["A"])))
    highs.addRows(len(starts), a["lower"], a["upper"], len(i), starts, j, a["A"][i, j])
    highs.changeColsIntegrality(len(cost), np.arange(len(cost)), a["integer"].astype(np.uint8))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    x = np.clip(highs.getSolution().col_value, a["variable_lower"], a["variable_upper"])
    x = np.where(a["integer"], x.round(), x)
    misses = np.maximum(a["A"] @ x - a["upper"], a["lower"] - a["A"] @ x)
    return cost @ x if (misses <= 1e-13 * (np.abs(a["A"]) @ np.abs(x))).all() else None


def crisp(client, random):
    planted = Planted(random)
    result = client.solve(problem := planted.problem())
    planted.require_no_worse(result)
    planted.require_no_worse(result, by_highs(arrays_of(problem)))


def _soft(random):
    return Planted(random, Fraction(int(random.choice([0, 3, 5, 10, 10])), 10))


def automatic_goal(client, random):
    planted = _soft(random)
    result = client.solve(planted.problem())
    assert result.status == "optimal", result.status
    assert result.theta_min <= planted.theta + ROUNDING


def stated_goal(client, random):
    """The plan reaches it only just, and keeps its floors only just."""
    planted = _soft(random)
    n, theta = planted.numbers, planted.theta
    tolerance = n.pick(0, 1, 1) * n.between(1, 9) * (max(map(abs, planted.costs.values())) or 1)
    goal = {"aspiration": planted.value(planted.costs) - theta * tolerance, "tolerance": tolerance}
    floor = {"floor": 1 - theta} if theta < 1 and n.chance(0.4) else {}
    rows = [row | floor if "tolerance" in row else row for row in planted.rows]
    method = n.pick("improved", "improved", "zimmermann", "two-phase", "additive")
    result = client.solve(planted.problem(goal, rows=rows), method)
    assert result.status == "optimal", (result.status, method)
    assert method == "additive" or result.satisfaction >= 1 - theta - ROUNDING


def sweep(client, random):
    planted = _soft(random)
    problem = planted.problem()
    found = client.sweep(problem, thetas=[float(planted.theta), 1]).collect()
    for point in found.points:
        planted.require_no_worse(point)
    assert found.decision.status == "optimal", found.decision.status


def front(client, random):
    planted = _soft(random)
    problem = planted.problem({}, {"terms": planted.terms()})
    found = client.front(problem, float(planted.theta), steps=2)
    assert found.status == "optimal", found.status
    planted.require_no_worse(found.points[0])


def repair(client, random):
    """The planted rows need none. Once some are moved, the repaired problem has a plan."""
    planted = _soft(random) if random.random() < 0.5 else Planted(random)
    n = planted.numbers
    found = client.repair(planted.problem())
    assert (found.status, len(found.changes)) == ("optimal", 0), (found.status, found.changes)
    moves = [n.pick(0, 1) * n.between(-9, 9) * 100 for _ in planted.rows]
    rows = [
        row | {side: row[side] + move for side in ("lower", "upper") if side in row}
        for row, move in zip(planted.rows, moves, strict=True)
    ]
    found = client.repair(planted.problem(rows=rows))
    assert found.status == "optimal", found.status
    assert (status := client.solve(found.problem).status) == "optimal", f"repaired: {status}"


CHECKS = (crisp, automatic_goal, crisp, stated_goal, sweep, crisp, front, repair)


def check(client, seed, run):
    CHECKS[run % len(CHECKS)](client, np.random.default_rng([seed, run]))


def main(runs, seed=0):
    wrong = Counter()
    with Server() as server, flexlp.Client(server.address) as client:
        for run in range(runs):
            try:
                check(client, seed, run)
            except AssertionError as fault:
                wrong[name := CHECKS[run % len(CHECKS)].__name__] += 1
                print(f"run {run}: {name}: {fault}", flush=True)
    print(f"{runs} problems, {wrong.total()} wrong")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
