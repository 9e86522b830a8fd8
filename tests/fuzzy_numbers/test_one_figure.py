"""One figure times a bracket, through a real server and against a listing of the corners."""

from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy
from measures import reading
from support import near
from textbook import NoOptimum, minimise
from typed_numbers import Numbers, floats

RATE = Fuzzy(4, 5, 6)
WORST = {"measure": "necessity", "confidence": 1}


def trade(row=lambda a, b: RATE * (a - b) >= 100, **limits):
    p = flexlp.Problem()
    a, b = p.variable("a"), p.variable("b", lower=50)
    p.minimize(a)
    p.constrain(row(a, b), name="income", **limits)
    return p


@pytest.mark.parametrize(
    ("row", "least"),
    [
        (lambda a, b: RATE * (a - b) >= 100, 75),
        (lambda a, b: (b - a) * RATE / 2 <= -50, 75),
        (lambda a, b: RATE * (a - 10) >= 100, 35),
        (lambda a, b: RATE * (a - b) >= -60, 40),
        (lambda a, b: RATE * (a - b - 5) >= b, 67.5),
        (lambda a, b: RATE * a - RATE * b >= 100, 100),
    ],
)
def test_one_use_is_one_figure(client, row, least):
    result = client.solve(trade(row), **WORST)
    assert [result.objective, result.constraint("income").confidence] == near([least, 1])


def test_a_row_of_one_product_is_solved_under_every_measure(client):
    results = client.sweep_confidence(trade(), measure="credibility", steps=4)
    assert [r.objective for r in results] == near([50 + 100 / v for v in (6, 5.5, 5, 4.5, 4)])
    band = client.solve(trade(lambda a, b: RATE * (a - b) == 100))
    assert band.objective == near(50 + 100 / 5.25)


def test_what_is_not_convex_is_refused_by_name(client):
    p = trade(lambda a, b: RATE * (a - b) >= b)
    with pytest.raises(flexlp.InvalidInputError, match=r"bracket with 'a', 'b'.* in row 'income'"):
        client.solve(p, measure="possibility")
    p.set_bounds(p["b"], upper=50)
    p.set_bounds(p["a"], lower=50)
    assert client.solve(p, measure="possibility", confidence=0).objective == near(50 + 50 / 6)
    p.minimize(RATE * (p["a"] - 70), ranking=(1, 0, 0, 0), name="cost", replace=True)
    with pytest.raises(flexlp.InvalidInputError, match=r"bracket with 'a'.* in objective 'cost'"):
        client.solve(p)


def test_a_sweep_is_refused_before_its_first_result(client):
    sweep = client.sweep_confidence(trade(lambda a, b: RATE * (a - b) >= b), levels=[1, 0])
    with pytest.raises(flexlp.InvalidInputError, match="bracket with 'a', 'b'"):
        next(sweep)


def test_a_curve_decides_with_one_figure_in_its_objective(client):
    p = trade(lambda a, b: a >= 80, tolerance=10)
    p.set_bounds(p["b"], upper=50)
    p.minimize(RATE * (p["a"] - p["b"]), ranking="fractile", replace=True)
    decided = client.curve(p, **WORST).decide(aspiration=120, tolerance=60)
    assert [decided.satisfaction, decided.objective] == near([0.5, 150])


def test_a_sum_stays_one_figure_when_a_bound_changes(client):
    p = trade(lambda a, b: RATE * (a + b) >= 100)
    twin = p.copy()
    twin.set_bounds(p["b"], lower=-50, upper=-50)
    items = client.solve_many([p, twin, p, twin], streams=1, **WORST)
    assert [item.result.objective for item in items] == near([0, 75, 0, 75])


def test_max_min_and_explanations_speak_of_the_users_rows(client):
    p = trade(lambda a, b: RATE * (a - b) >= b + 50)
    p.set_goal(aspiration=70, tolerance=5)  # a = 50 + 100 / (5 - c) = 75 - 5c
    result = client.solve(p, measure="necessity", confidence="max-min", explain=True)
    assert result.confidence == near(5 - 20**0.5) and len(result.values) == 2
    p.constrain(p["a"] <= 72, name="stock")
    conflict = client.solve(p, explain=True, **WORST).explanation.conflict
    assert {limit.name for limit in conflict.rows} == {"income", "stock"}
    assert conflict.confidence == near(5 - 100 / 22, 1e-5)


@pytest.mark.parametrize(
    "row",
    [
        lambda a, b: 0 * a >= Fuzzy(-6, 14, 20),
        lambda a, b: Fuzzy(-6, 14, 20) * a <= 0,
        lambda a, b: Fuzzy(1, 4, 9) * (a + b - 50) <= 1.9 * (a + b - 50),
    ],
)
def test_a_reading_of_zero_is_not_left_to_rounding(client, row):
    p = trade(row)
    p.set_bounds(p["a"], lower=1e12)
    assert client.solve(p, measure="possibility", confidence=0.3).objective == near(1e12)


class Listed:
    """A random problem whose sums are lists of (corners, bracket), over the vector (x, 1)."""

    def __init__(self, random):
        n = Numbers(random)

        def figure():
            return np.sort(n.array(-2, 7, 4) * n.pick(1, 1, -1))

        def part(unit):
            bracket = n.array(-3, 3, 4) * (random.random(4) < 0.7)
            return np.ones(4, object) if n.chance(0.3) else figure(), bracket * unit

        def parts(unit):
            return [part(unit) for _ in range(n.whole(1, 3))]

        def row(unit):
            own, lower, upper = parts(unit), figure() * 2 - n.between(0, 29), figure() * 2 + 32
            sides = [(lower, None), (None, lower + 30), (lower, upper), (lower + 15,) * 2]
            if is_planted:  # the plan meets the row exactly with every figure at its worst
                ends = np.sort([f[[0, 3]] * (e @ [*plan, 1]) for f, e in own]).sum(axis=0)
                lower, upper = np.outer(ends / Fraction(unit), np.ones(4, object))
                sides = [(lower, None), (None, upper), (lower, upper + 1)]
            first, second = n.pick(*sides)
            low, high = (None if side is None else floats(side * unit) for side in (first, second))
            return floats(own), low, low if first is second else high, floats(n.pick(0, 12) * unit)

        self.bounds = [n.pick((0, 6), (-5, 6), (-6, 0), (2, 4)) for _ in range(3)]
        plan = [n.pick(low, high, max(low, 0)) for low, high in self.bounds]
        self.cost, self.sign = floats(parts(n.magnitude(-1, 1))), n.pick(1, -1)
        self.ranking, is_planted = n.pick("expected", "fractile"), n.chance(0.3)
        self.rows = [row(n.magnitude(-1, 2)) for _ in range(2)]

    def problem(self, integer=False):
        p = flexlp.Problem()
        lower, upper = np.transpose(self.bounds)
        x = list(p.variables("x", 3, lower=lower, upper=upper, integer=integer))

        def total(parts):
            return flexlp.sum(Fuzzy(*f) * (flexlp.dot(e[:3], x) + e[3]) for f, e in parts)

        (p.minimize if self.sign > 0 else p.maximize)(total(self.cost), ranking=self.ranking)
        for parts, lower, upper, tolerance in self.rows:
            lower, upper = (None if side is None else Fuzzy(*side) for side in (lower, upper))
            p.constrain(total(parts), lower=lower, upper=upper, tolerance=tolerance)
        return p

    def cases(self, parts, measure, c):
        """The sum with each figure at either reading. If H >= L all count, and else the best."""
        every = product(*(set(reading(f, measure, c)) for f, _ in parts))
        sums = [sum(v * e for v, (_, e) in zip(vs, parts, strict=True)) for vs in every]
        high, low = reading(np.arange(4), measure, c)
        return [sums] if high >= low else [[one] for one in sums]

    def sides(self, row, measure, c):
        """For each side, the cases of a sum that must be at most 0."""
        parts, lower, upper, _ = row
        c = c / 2 if lower is upper and measure == "expected-interval" else c
        for sign, side in ((-1, lower), (1, upper)):
            if side is not None:
                gap = [(f, sign * e) for f, e in parts]
                limit = sign * reading(side, measure, c)[sign > 0] * np.eye(4)[3]
                yield [[one - limit for one in case] for case in self.cases(gap, measure, c)]

    def best(self, measure, c, theta):
        terms = (measure, c) if self.ranking == "fractile" else ("expected-interval", 0.5)
        costs = self.cases([(f, self.sign * e) for f, e in self.cost], *terms)
        sides = [
            [[one - theta * row[3] * np.eye(4)[3] for one in case] for case in cases]
            for row in self.rows
            for cases in self.sides(row, measure, c)
        ]
        found = []
        for cost, *chosen in product(costs, *sides):
            table = [[*e[:3], -1, e[3]] for e in cost]
            table = np.array(table + [[*e[:3], 0, e[3]] for case in chosen for e in case])
            with suppress(NoOptimum):
                bounds = [*self.bounds, (-np.inf, np.inf)]
                found.append(minimise(np.eye(4)[3], table[:, :4], -table[:, 4], bounds))
        return self.sign * min(found) if found else None

    def holds(self, row, measure, c, x):
        return all(
            min(max(e @ [*x, 1] for e in case) for case in cases) <= 1e-6
            for cases in self.sides(row, measure, c)
        )

    def corners(self, x):
        def values(ends):
            return [
                sum(f[k] * e @ [*x, 1] for k, (f, e) in zip(ks, self.cost, strict=True))
                for ks in product(ends, repeat=len(self.cost))
            ]

        return [min(values((0, 3))), min(values((1, 2))), max(values((1, 2))), max(values((0, 3)))]


def agreed_result(client, listed, problem, **terms):
    """The result, once it and a sweep agree with the listing. None if there is no plan."""
    measure, c = terms["measure"], terms["confidence"]
    sweep = client.sweep(problem, steps=2, **terms).collect()
    for point in sweep.points:
        best = listed.best(measure, c, point.theta)
        assert point.objective == (None if best is None else near(best)), problem.to_dict()
    if not sweep.points[-1].has_plan:
        return None
    result = client.solve(problem, **terms)
    assert result.satisfaction == near(sweep.decision.satisfaction)
    assert result.objective == near(listed.best(measure, c, min(result.theta + 1e-9, 1)), 1e-5)
    for row, found in zip(listed.rows, result.constraints, strict=True):
        level, x = found.confidence, result.values
        assert level < 1e-4 or listed.holds(row, measure, level - 1e-4, x)
        assert level > 1 - 1e-3 or not listed.holds(row, measure, level + 1e-3, x)
    return result


@pytest.mark.parametrize("measure", list(flexlp.Measure))
def test_answers_agree_with_a_listing_of_the_corners(client, seed, measure):
    random, compared = np.random.default_rng(seed), 0
    while compared < 5:
        listed, c = Listed(random), float(random.choice([0, 0.3, 0.5, 0.8, 1]))
        try:
            result = agreed_result(client, listed, listed.problem(), measure=measure, confidence=c)
        except flexlp.InvalidInputError as refusal:
            assert "may take either sign" in str(refusal) and measure != "necessity"
            continue
        if result is not None:
            compared += 1
            assert list(result.objectives[0].corners) == near(listed.corners(result.values))


@pytest.mark.parametrize(
    ("row", "terms", "is_band"),
    [
        (lambda a, b: RATE * a == 100, {}, True),
        (lambda a, b: a == RATE, {"measure": "possibility"}, True),
        (lambda a, b: RATE * (a - b) == 100, {}, True),
        (lambda a, b: RATE * a == 100, {"confidence": 1}, False),
        (lambda a, b: RATE * a == 100, {"measure": "possibility", "confidence": 1}, False),
        (lambda a, b: RATE * a == 100, WORST, False),
        (lambda a, b: RATE * a >= 100, {"measure": "possibility"}, False),
        (lambda a, b: a == 100, {"measure": "possibility"}, False),
    ],
)
def test_a_notice_names_an_equality_that_became_a_band(client, row, terms, is_band):
    notices = client.solve(trade(row), **terms).notices
    assert any("as a band, in 'income'" in notice for notice in notices) == is_band


@pytest.mark.parametrize(
    ("ranking", "total"),
    [((1, 1, 1, 1), 4), ((-1, 1, 0, 0), 0), ((1 / 3, 1 / 6, 1 / 6, 1 / 3), 1), ("fractile", 1)],
)
def test_a_notice_names_weights_that_do_not_sum_to_one(client, ranking, total):
    p = trade()
    p.set_ranking(ranking)
    result = client.solve(p, **WORST)
    said = [notice.partition(" and not")[0] for notice in result.notices if "weights" in notice]
    assert said == [f"The ranking weights of objective 'z' sum to {total}"] * (total != 1)
    assert result.objective == near(75 * total)


def test_many_products_agree_with_a_variable_for_each_bracket(client):
    def solved(with_variables):
        random, p = np.random.default_rng(0), flexlp.Problem()
        x, cost = p.variables("x", 60, upper=9), 0

        def term(name):
            i, j, k = random.choice(60, 3, replace=False)
            bracket = 2 * x[i] - x[j] + x[k] - int(random.integers(9))
            if with_variables:
                p.constrain((own := p.variable(name, lower=None)) == bracket)
            return Fuzzy(*np.sort(random.uniform(1, 5, 4))) * (own if with_variables else bracket)

        for i in range(60):
            p.constrain(term(f"a{i}") - term(f"b{i}") + x[i] <= 45, tolerance=5)
            cost += term(f"c{i}")
        p.maximize(cost, ranking="fractile")
        result = client.solve(p, measure="necessity", confidence=0.7)
        return [result.satisfaction, result.objective]

    assert solved(False) == near(solved(True)) and 0 < solved(False)[0] < 1
