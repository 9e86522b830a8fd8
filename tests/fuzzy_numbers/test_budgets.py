"""Budgets, against Bertsimas and Sim's portfolio and a listing of every way to go wrong."""

from itertools import permutations, product
from math import ceil

import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy
from measures import reading
from models import netlib
from support import near, needs_shared
from test_one_figure import WORST, Listed, agreed_result


def portfolio():
    i = np.arange(1, 151)
    returns, spreads = 1.15 + 0.05 * i / 150, 0.05 / 450 * np.sqrt(2 * i * 150 * 151)
    p = flexlp.Problem()
    p.constrain(p.variables("share", 150).sum() == 1)
    p.maximize(Fuzzy(returns - spreads, returns, returns + spreads), ranking="fractile")
    return p


def knapsack(integer=False, **limits):
    """Each item weighs 10 and may weigh 10 + its number."""
    p = flexlp.Problem()
    x = p.variables("x", 4, upper=1, integer=integer)
    p.maximize(flexlp.dot([8, 9, 10, 11], x))
    weights = (Fuzzy(9, 10, 11 + j) * x[j] for j in range(4))
    p.constrain(flexlp.sum(weights) <= 36, name="weight", **limits)
    return p


def test_the_portfolio_of_bertsimas_and_sim(client, engine):
    found = [client.solve(portfolio(), budget=g, engine=engine, **WORST) for g in (0, 5, 150)]
    assert [round(r.objective, 4) for r in found] == [1.2, 1.1709, 1.1267]
    assert [r.budget for r in found] == [0, 5, 150]
    assert found[2].objective == near(client.solve(portfolio(), **WORST).objective)


class Distinct(Listed):
    """No two figures add up to one coefficient, or to the bound, which would make them one."""

    def __init__(self, random):
        def is_distinct(parts):
            lone = [e.nonzero()[0][0] for f, e in parts if np.count_nonzero(e) == 1 and f[0] < f[3]]
            return len({*lone, 3}) == len(lone) + 1

        super().__init__(random)
        while not all(map(is_distinct, [self.cost, *(row[0] for row in self.rows)])):
            super().__init__(random)


class Budgeted(Distinct):
    def __init__(self, random):
        super().__init__(random)
        self.budget = float(random.choice([0, 0.4, 1, 1.5, 2, 9]))

    def ways(self, parts, measure, c):
        """The sum in every way that the figures can go wrong within the budget."""
        middles = [(f[1] + f[2]) / 2 for f, _ in parts]
        moves = []
        for (f, e), middle in zip(parts, middles, strict=True):
            high, low = reading(f, measure, c)
            moves.append([max(high - middle, 0) * e, min(low - middle, 0) * e])
        likeliest = sum(middle * e for middle, (_, e) in zip(middles, parts, strict=True))
        shares = np.clip(self.budget - np.arange(min(ceil(self.budget), len(parts))), 0, 1)
        return [
            likeliest + sum(share * move for share, move in zip(shares, chosen, strict=True))
            for wrong in permutations(moves, len(shares))
            for chosen in product(*([*each, 0] for each in wrong))
        ]

    def cases(self, parts, measure, c):
        if self.ranking == "expected" and parts[0][0] is self.cost[0][0]:
            return super().cases(parts, measure, c)
        return [np.unique(self.ways(parts, measure, c), axis=0)]

    def sides(self, row, measure, c):
        parts, lower, upper, _ = row
        c = c / 2 if lower is upper and measure == "expected-interval" else c
        for sign, side in ((-1, lower), (1, upper)):
            if side is not None:
                gap = [(f, sign * e) for f, e in [*parts, (side, -np.eye(4)[3])]]
                yield self.cases(gap, measure, c)


@pytest.mark.parametrize("measure", list(flexlp.Measure))
def test_answers_agree_with_a_listing_of_the_ways_to_go_wrong(client, seed, measure):
    random, compared = np.random.default_rng(seed), 0
    while compared < 4:
        listed, c = Budgeted(random), float(random.choice([0, 0.3, 0.8, 1]))
        problem, terms = (
            listed.problem(),
            {"measure": measure, "confidence": c, "budget": listed.budget},
        )
        if (result := agreed_result(client, listed, problem, **terms)) is None:
            continue
        compared += 1
        assert result.satisfaction == near(client.curve(problem, **terms).decide().satisfaction)
        started = client.solve(problem, start=result, **terms)
        assert started.notices == result.notices


def test_whole_random_plans_agree_with_a_listing(client, seed):
    random, compared = np.random.default_rng(seed), 0
    while compared < 3:
        listed, reads = Budgeted(random), ("necessity", 0.6)
        plans = np.array(list(product(*(range(a, b + 1) for a, b in listed.bounds), [1]))).T
        for row in listed.rows:
            for (ways,) in listed.sides(row, *reads):
                plans = plans[:, (ways @ plans).max(axis=0) <= row[3] + 1e-9]
        terms = {"measure": "necessity", "confidence": 0.6, "budget": listed.budget}
        (point,) = client.sweep(listed.problem(integer=True), thetas=[1], **terms)
        assert point.has_plan == bool(plans.size)
        if plans.size and listed.ranking == "fractile":
            compared += 1
            (ways,) = listed.cases([(f, listed.sign * e) for f, e in listed.cost], *reads)
            assert listed.sign * point.objective == near((ways @ plans).max(axis=0).min())


def test_a_front_keeps_the_budget(client):
    p = knapsack()
    p.minimize(Fuzzy(0, 4, 5) * p["x[0]"] + Fuzzy(2, 3, 4) * p["x[1]"], ranking="fractile")
    first, *_, last = client.front(p, budget=1, **WORST).points
    assert first.objectives[0] == near(client.solve(knapsack(), budget=1, **WORST).objective)
    a, b = first.values[:2]
    assert [first.objectives[1], last.objectives[1]] == near([4 * a + 3 * b + max(a, b), 0])


@pytest.mark.parametrize("budget", [0, 0.5, 1, 2, 2.5, 4])
def test_whole_plans_agree_with_a_listing(client, budget):
    def weight(x):
        extra = sorted(np.arange(1, 5) * x, reverse=True)
        return 10 * sum(x) + np.clip(budget - np.arange(4), 0, 1) @ extra

    plans = [np.array(x) for x in product([0, 1], repeat=4)]
    result = client.solve(knapsack(True), budget=budget, **WORST)
    assert result.objective == near(max(x @ [8, 9, 10, 11] for x in plans if weight(x) <= 36))
    assert result.constraint("weight").activity == near(weight(result.values))


def test_a_bound_that_goes_wrong_is_not_counted_as_use(client):
    p = flexlp.Problem()
    x = p.variable("x")
    p.minimize(x)
    p.constrain(x >= Fuzzy(80, 100, 140), name="demand")
    result = client.solve(p, budget=0.5, **WORST)
    assert [result.objective, result.constraint("demand").activity] == near([120, 120])


@pytest.mark.parametrize(
    ("budget", "least"), [(0.5, 215), (1, 230), (1.5, 235), (2, 240), (3, 240)]
)
def test_named_figures_in_one_bound_count_one_by_one(client, budget, least):
    p = flexlp.Problem()
    p.minimize(x := p.variable("x"))
    p.constrain(x >= Fuzzy(90, 100, 130, name="north") + Fuzzy(90, 100, 110, name="south"))
    result = client.solve(p, budget=budget, **WORST)
    assert [result.objective, *result.activities, result.constraints[0].confidence] == near(
        [least, least, 1]
    )


@needs_shared
def test_rows_that_only_just_conflict_without_tolerances_do_not_stall_the_solver(client):
    p = flexlp.Problem.from_arrays(**netlib("netlib/bnl1.mps.gz", "inequalities"))
    p.spread_coefficients("2%")
    found = [client.solve(p, budget=2, engine=engine, **WORST) for engine in ("auto", "glop")]
    assert [result.objective for result in found] == near([1991.3071] * 2)


def test_one_figure_times_a_sum_goes_wrong_once(client):
    p = flexlp.Problem()
    a, b = p.variable("a", upper=10), p.variable("b", upper=10)
    p.maximize(a + b)
    p.constrain(Fuzzy(4, 5, 6) * (a + b) <= 60)
    items = client.solve_many([p] * 3, budget=1, **WORST)
    assert [item.result.objective for item in items] == near([10] * 3)


def test_a_rows_own_budget_goes_before_the_calls(client):
    expected = client.solve(knapsack(), budget=1.5, **WORST).objective
    found = [client.solve(knapsack(budget=1.5), budget=g, **WORST) for g in (None, 0, 4)]
    assert [result.objective for result in found] == near([expected] * 3)


@pytest.mark.parametrize("method", list(flexlp.Method))
def test_methods_and_preferences_see_the_listed_row(client, method):
    """With a budget of 1, the row is the worst of four crisp ones."""
    liked = {"tolerance": 6, "floor": 0.2, "shape": [(0.5, 0.8)]}
    p, listed = knapsack(**liked), flexlp.Problem()
    x, extra = listed.variables("x", 4, upper=1), listed.variable("extra")
    listed.maximize(flexlp.dot([8, 9, 10, 11], x))
    listed.constrain(10 * x.sum() + extra <= 36, name="weight", **liked)
    listed.constrain(extra >= (j + 1) * x[j] for j in range(4))
    found, expected = (
        client.solve(p, method, budget=1, explain=True, **WORST),
        client.solve(listed, method),
    )
    assert [found.satisfaction, found.objective] == near(
        [expected.satisfaction, expected.objective]
    )
    assert {b.name for b in found.explanation.bottlenecks} <= {"weight"}


def test_conflicts_repairs_and_confidences_keep_the_budget(client):
    p = knapsack()
    p.constrain(flexlp.sum(p[f"x[{j}]"] for j in range(4)) >= 3.5, name="load")
    terms = {"measure": "necessity", "budget": 1}
    conflict = client.solve(p, confidence=1, explain=True, **terms).explanation.conflict
    assert {limit.name for limit in conflict.rows} == {"weight", "load"}
    worst = 1.5 / (1 / 3 + 1 / 4)  # x = 1, 1, t / 3, t / 4
    assert conflict.confidence == near(1 / worst, 1e-5)
    (change,) = client.repair(p, "weight", confidence=1, **terms).changes
    assert change.amount == near(worst - 1)
    assert client.solve(p, confidence="max-min", **terms).confidence <= 1 / worst + 1e-6
    swept = client.sweep_confidence(p, levels=[0.38, 0.39], **terms)
    assert [(r.status, r.budget) for r in swept] == [("optimal", 1), ("infeasible", 1)]


def test_notices_say_what_a_budget_leaves_unguarded(client):
    p = portfolio()
    assert "no worse than its likeliest" in client.solve(p, budget=5).notices[0]
    ranged = client.solve(p, budget=5, objective_range=True, **WORST)
    assert "no objective range: a budget" in ranged.notices[0]
    p.set_ranking("expected")
    assert "does not guard objective 'z'" in client.solve(p, budget=5, **WORST).notices[0]


@pytest.mark.parametrize("budget", [-1, float("inf"), float("nan"), "many"])
def test_a_bad_budget_is_refused_by_name(client, budget):
    with pytest.raises(flexlp.InvalidInputError, match="budget: "):
        client.solve(knapsack(), budget=budget)
