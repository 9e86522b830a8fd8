"""Stating a figure that is the same wherever it appears, and a row's own budget."""

import copy
import pickle
import random

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import flexlp
from flexlp import Fuzzy
from flexlp._views.tables import as_read
from support import near

RATE, DEMAND = Fuzzy(4, 5, 6, name="rate"), Fuzzy(80, 100, 120, name="demand")
OTHER_RATE = Fuzzy(4, 5, 7, name="rate")
WORST = {"measure": "necessity", "confidence": 1}
SHOPS = pd.Index(["Leeds", "York"])


def two_variables():
    p = flexlp.Problem()
    return p, p.variable("a"), p.variable("b")


def rows(problem):
    return problem.to_dict()["constraints"]


def test_a_difference_meets_one_rate(client):
    for rate, least in ((RATE, 75), (Fuzzy(4, 5, 6), 100)):
        p, a, b = two_variables()
        p.minimize(a)
        p.constrain(b == 50)
        p.constrain(rate * a - rate * b >= 100)
        assert client.solve(p, **WORST).objective == near(least)


@pytest.mark.parametrize("measure", ["necessity", "possibility", "expected-interval"])
def test_a_figure_that_is_used_once_gives_the_same_answer_with_a_name(client, measure):
    def solved(*names):
        p, a, b = two_variables()
        cost, need, fixed = (Fuzzy(2, 3, 7, name=name) for name in names)
        p.minimize(cost * a + 5 * b, ranking="fractile", aspiration=10, tolerance=200)
        p.constrain(a + b >= 11 * need, tolerance="10%")
        p.constrain(a + 3 == 2 * fixed, tolerance="50%")
        r = client.solve(p, measure=measure, confidence=0.3)
        sides = as_read(r)
        figures = [*r.memberships, *r.activities, *sides.lower, sides.upper[1]]
        return [r.satisfaction, r.objective, *figures], p.notices

    (named, notices), (unnamed, theirs) = solved("c", "n", "f"), solved(None, None, None)
    assert named == near(unnamed) and notices == theirs and len(notices) == 1


def test_a_named_bound_is_a_bound_like_any_other(client):
    p, a, b = two_variables()
    p.minimize(a)
    p.constrain(RATE * (a - b) >= DEMAND)
    p.constrain(b >= 50)
    assert client.solve(p, measure="possibility", confidence=0).objective == near(50 + 80 / 6)
    is_open = p.variable("open", binary=True)
    p.constrain([a - 100 * is_open <= DEMAND, b <= 100 * is_open])
    p.set_capacity_tolerance(5)
    assert p._data.capacities == (3,)


def test_one_demand_in_two_rows_is_drawn_once(client):
    for demand, share in ((DEMAND, 0.5), (Fuzzy(80, 100, 120), 0.25)):
        p, a, b = two_variables()
        p.minimize(a + b)
        p.constrain([a >= demand, b >= demand])
        assert p.simulate(client.solve(p), seed=1).holds == pytest.approx(share, abs=0.02)


def test_a_constant_between_two_sides_is_one_figure_also_in_a_file(client):
    p, moved = flexlp.Problem(), flexlp.Problem()
    noise = Fuzzy(-0.1, 0.7)
    p.minimize(x := p.variable("x", lower=2, upper=2))
    p.constrain(x + noise, lower=2.1, upper=2.5, tolerance="1%")
    moved.minimize(x := moved.variable("x", lower=2, upper=2))
    moved.constrain(x, lower=2.1 - noise, upper=2.5 - noise, tolerance="1%")
    assert p != moved and p == flexlp.Problem.from_dict(p.to_dict())
    assert p.simulate(client.solve(p), seed=1).holds == pytest.approx(0.5, abs=0.02)


def test_a_budget_counts_a_name_once(client):
    p, a, b = two_variables()
    p.maximize(a + b)
    p.constrain(a == b)
    p.constrain(RATE * a + RATE * b <= DEMAND + 200, name="r", budget=1)
    assert client.solve(p, **WORST).objective == near(50)
    p.set_budget(0, "r")
    assert client.solve(p, **WORST).objective == near(60)
    p.set_budget(None, "r")
    assert client.solve(p, **WORST).objective == near(280 / 6)


def test_arithmetic_keeps_the_figure():
    assert (RATE.name, (2 * RATE).name, (2 * RATE / 2).name) == ("rate", None, "rate")
    assert Fuzzy.about(5, 1, name="rate") == RATE != Fuzzy(4, 5, 6)
    assert len({RATE, RATE + 1 - 1, -RATE, Fuzzy(4, 5, 6), Fuzzy(4, 5, 6, name="other")}) == 4
    assert len({RATE - RATE, Fuzzy(0, 0)}) == 1
    assert (DEMAND - 2 * RATE + Fuzzy(0, 1)).corners == (68, 90, 91, 113)
    assert repr(1 - RATE / 2) == "-0.5*Fuzzy(4, 5, 6, name='rate') + 1"
    assert repr(RATE * two_variables()[1]) == "Fuzzy(4, 5, 6, name='rate')*a"
    p, a, b = two_variables()
    p.constrain(RATE * a - RATE * a + b <= RATE - RATE)
    assert rows(p) == [{"name": "c1", "terms": {"b": 1}, "upper": 0}]


@pytest.mark.parametrize("case", range(10))
def test_a_row_is_what_it_would_be_with_any_value_of_each_figure(seed, case):
    def row(figures, variables):
        dice = random.Random(10 * seed + case)

        def number(depth):
            if not depth:
                return dice.choice(figures)
            u, v, k = number(depth - 1), number(depth - 1), dice.choice([-2, 0.5, 3])
            return dice.choice([u + v, u - v, k * u, u / k, k - u, -u, u + u, (u * np.ones(2))[1]])

        def term():
            x, y = dice.choices(variables, k=2)
            return number(2) * dice.choice([x, x - y, 2 * x + 3]) + number(1)

        shared = term()
        return shared - term() + 2 * shared, number(2)

    p, a, b = two_variables()
    left, right = row([RATE, DEMAND], [a, b])
    p.constrain(left <= right)
    values = {"rate": 4.3, "demand": 111, "a": 7, "b": -13}

    def value(entry):
        return entry.get("constant", 0) + sum(
            c * values[v] for v, c in entry.get("terms", {}).items()
        )

    (saved,) = rows(p)
    found = value(saved) + sum(values[e["name"]] * value(e) for e in saved.get("products", ()))
    left, right = row([4.3, 111], [7, -13])
    assert found - saved["upper"] == near(left - right)


def test_many_numbers_are_named_by_their_labels():
    demand = Fuzzy.about(pd.Series([10, 20], SHOPS), 2, name="d")
    york = Fuzzy(18, 20, 22, name="d[York]")
    assert (demand.name, repr(demand)) == ("d", "Fuzzy(shape=(2,), name='d')")
    assert demand != Fuzzy.about(pd.Series([10, 20], SHOPS), 2)
    assert demand["York"] == demand[["York"]]["York"] == york
    factors = pd.Series({"York": 3, "Leeds": 1})
    assert (factors * demand - 1)["York"] == 3 * york - 1
    assert (demand + RATE * factors)["York"] == york + 3 * RATE
    assert (Fuzzy(factors, 5) - demand)["York"] == Fuzzy(3, 5) - york
    assert (Fuzzy(1, 2) + demand + factors)["York"] == york + Fuzzy(4, 5)
    assert demand - demand == Fuzzy([0, 0], 0)
    assert demand @ [1, 2] == demand["Leeds"] + 2 * york
    assert Fuzzy(np.ones((2, 2)), 3, name="m")[1, 0].name == "m[1,0]"
    assert Fuzzy(pd.DataFrame(1, SHOPS, ["oak"]), 3, name="m")["York", "oak"].name == "m[York,oak]"


def by_hand():
    p, a, b = two_variables()
    p.maximize((RATE + 1) * a + 2 * b)
    p.constrain(Fuzzy(1, 3, name="m[0,0]") * a + Fuzzy(2, 4, name="m[0,1]") * b <= DEMAND + 1)
    p.constrain(Fuzzy(5, 6, name="m[1,1]") * b <= 2 * DEMAND + Fuzzy(0, 1))
    return p


@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array, scipy.sparse.coo_matrix])
def test_arrays_state_the_same_problem(kind):
    matrix = Fuzzy(kind([[1, 2], [0, 5]]), kind([[3, 4], [0, 6]]), name="m")
    costs, upper = [RATE + 1, 2], [DEMAND + 1, 2 * DEMAND + Fuzzy(0, 1)]
    stated = flexlp.Problem.from_arrays(
        sense="max", c=costs, A=2 * matrix / 2, upper=upper, variable_names=["a", "b"]
    )
    assert stated == by_hand()
    for times in (flexlp.dot, lambda m, x: m @ x):
        p, a, b = two_variables()
        p.maximize(costs)
        p.constrain(times(matrix, [a, b]), upper=upper)
        assert p == by_hand()


def test_labels_are_matched_and_a_side_may_be_shared():
    demand = Fuzzy.about(pd.Series({"York": 20, "Leeds": 10}), 2, name="d")
    table = pd.DataFrame(np.eye(2), SHOPS, ["x[Leeds]", "x[York]"])
    ways = [
        lambda p, x: p.constrain(x * RATE == demand),
        lambda p, x: p.constrain(RATE * x - demand, lower=0, upper=0),
        lambda p, x: p.constrain(RATE * x, lower=demand, upper=demand),
    ]
    expected = flexlp.Problem.from_arrays(
        sense=None,
        c=None,
        A=RATE * table,
        lower=demand,
        upper=demand,
        constraint_names=["c1", "c2"],
    )
    assert "c2: rate x[York] = d[York]" in str(expected)
    for way in ways:
        p = flexlp.Problem()
        way(p, p.variables("x", SHOPS))
        assert p == expected
    p = flexlp.Problem()
    p.constrain(p.variables("x", SHOPS), lower=DEMAND - 5, upper=DEMAND + 5, tolerance="20%")
    assert [(r["lower"], r["lower_tolerance"], r["upper_tolerance"]) for r in rows(p)] == [
        (-5, 19, 21)
    ] * 2


def test_a_percentage_is_one_of_the_named_bound():
    p, a, _ = two_variables()
    p.constrain(a <= 1.5 * DEMAND + 50, tolerance="10%")
    assert rows(p)[0]["tolerance"] == 20
    p.set_tolerance("20%")
    assert rows(p)[0]["tolerance"] == 40 and not p.notices


def test_a_bound_is_replaced_with_its_names():
    def with_bound(bound):
        p, a, b = two_variables()
        p.constrain([RATE * b <= 1, RATE * a <= bound, RATE * b >= 0], name="r")
        return p

    p = with_bound(7)
    for bound in (DEMAND, Fuzzy(1, 2, name="demand") + Fuzzy(0, 1), Fuzzy(3, 4), DEMAND, 9):
        p.set_bounds("r[1]", upper=bound)
        assert p == with_bound(bound)
    assert p.notices == ("The new bound of row 'r[1]' takes the place of 'demand'.",)
    p = with_bound(RATE)
    p.set_bounds("r[1]", upper=3)
    assert "the bracket of 'rate' keeps its constant" in p.notices[0]


def test_a_spread_leaves_a_named_figure_alone():
    p = by_hand()
    p.spread_bounds(1)
    p.spread_coefficients(1)
    assert p == by_hand() and ["'demand'" in p.notices[0], "'m[0,0]'" in p.notices[1]] == [True] * 2
    p.spread_costs(1)
    assert "rate = (4, 5, 6)" in str(p) and "'rate'" in p.notices[2]


def test_a_name_is_free_again_once_nothing_uses_it():
    p = by_hand()
    twin = p.copy()
    p.maximize(OTHER_RATE * p["a"], replace=True)
    p.constrain(p["a"] <= OTHER_RATE)
    assert "rate = (4, 5, 7)" in str(p) and twin == by_hand()


def test_copies_and_algebra_keep_names_and_budgets():
    p, a, b = two_variables()
    p.maximize(RATE * (a - b) - 2 * DEMAND)
    p.constrain({"a": a, "b": b}, upper=2 * DEMAND + 5, budget=pd.Series({"b": 2, "a": None}))
    assert str(p)
    p.constrain(-3 * RATE * a >= -9)
    assert str(p).splitlines() == [
        "maximize",
        "  z: - 2 demand + rate (a - b)",
        "subject to",
        "  c1: a <= 5 + 2 demand",
        "  c2: b <= 5 + 2 demand  (budget 2)",
        "  c3: - 3 rate a >= -9",
        "where",
        "  every variable >= 0",
        "  demand = (80, 100, 120)",
        "  rate = (4, 5, 6)",
    ]
    for twin in (p.copy(), copy.deepcopy(p), pickle.loads(pickle.dumps(p))):
        assert twin == p
        twin.set_budget(3, "c2")
        assert twin != p
    assert pickle.loads(pickle.dumps(2 * RATE)) == 2 * RATE


def arrays(**given):
    return flexlp.Problem.from_arrays(**{"sense": "max", "c": [RATE], "A": [[1]]} | given)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.constrain(OTHER_RATE * p["a"] <= 1, name="r"), "row 'r': the figure 'rate'"),
        (lambda p: p.constrain([p["a"] <= RATE, p["a"] <= OTHER_RATE]), "'rate' is both"),
        (lambda p: p.copy().constrain(p["a"] <= OTHER_RATE), "'rate' is both"),
        (lambda p: p.minimize(OTHER_RATE * p["a"]), "'rate' is both"),
        (lambda p: p.set_bounds("c1", upper=OTHER_RATE), "'rate' is both"),
        (lambda p: p.constrain(RATE * p["a"] - OTHER_RATE * p["a"] <= 1), "'rate' is both"),
        (lambda p: (RATE - OTHER_RATE).corners, "'rate' is both"),
        (lambda p: arrays(upper=OTHER_RATE), "'rate' is both"),
        (lambda p: p.constrain(p["a"], lower=0, upper=DEMAND), "'demand'.* a row of its own"),
        (lambda p: p.set_bounds("c1", lower=0), "differ in 'demand'"),
        (lambda p: arrays(lower=RATE, upper=DEMAND), "row 'c1'.* differ in 'demand', 'rate'"),
        (lambda p: RATE * (RATE * p["a"]), "product of two fuzzy"),
        (lambda p: RATE * np.nan, "NaN"),
        (lambda p: Fuzzy(1, 2, name=""), "name: must be a non-empty string"),
        (lambda p: Fuzzy(pd.Series(1, ["a", "a"]), 2, name="d"), r"labels repeat.*'d\[a\]'"),
        (lambda p: Fuzzy(pd.Series(1, SHOPS), 2)["york"], "did you mean 'York'"),
        (lambda p: p.constrain(p["a"] <= 1, budget=-1, name="r"), "row 'r': budget: must not be"),
        (lambda p: p.constrain([p["a"]] * 2, upper=1, budget=[1, "2"]), "row 4: budget"),
        (lambda p: p.set_budget(np.nan, "c1"), "budget: must be a number"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(mistake, message):
    p = by_hand()
    with pytest.raises(flexlp.InvalidInputError, match=message):
        mistake(p)
    assert p == by_hand() and not p.notices
