"""Prices against finite differences of z, which scipy works out from the problem file."""

import numpy as np
import pytest
from scipy.optimize import linprog

import flexlp
from flexlp._views.text.result import describe
from random_problems import random_problems
from support import case, near

STEP = 1e-4


def best_z(document, result, loosened=None, step=0.0):
    """The gain-signed first objective at the result's θ, with any integers and other goals held."""
    names, theta = list(document["variables"]), result.theta
    matrix, sides = [], []

    def terms(entry):
        return np.array([entry["terms"].get(name, 0) for name in names], float)

    def moved(entry, name, side, sign, default=None):
        if (bound := entry.get(side, default)) is None:
            return None
        tolerance = entry.get(f"{side}_tolerance", entry.get("tolerance", 0))
        return bound + sign * (theta * tolerance + step * (name == loosened) + 1e-11)

    for row in document["constraints"]:
        for side, sign in (("lower", -1), ("upper", 1)):
            if (bound := moved(row, row["name"], side, sign)) is not None:
                matrix.append(sign * terms(row))
                sides.append(sign * bound)
    signs = [-1 if o["sense"] == "max" else 1 for o in document["objectives"]]
    for given, goal, sign in list(
        zip(document["objectives"], result.objectives, signs, strict=True)
    )[1:]:
        matrix.append(sign * terms(given))
        sides.append(
            sign * (goal.aspiration - given.get("constant", 0)) + theta * goal.tolerance + 1e-9
        )
    bounds = [
        (result[name],) * 2
        if entry.get("integer")
        else (moved(entry, name, "lower", -1, 0), moved(entry, name, "upper", 1))
        for name, entry in document["variables"].items()
    ]
    found = linprog(
        signs[0] * terms(document["objectives"][0]), matrix or None, sides or None, bounds=bounds
    )
    return -found.fun if found.success else -np.inf


def count_agreeing(problem, result):
    """A price lies between the gain from loosening and the loss from tightening."""
    document, exact = problem.to_dict(), 0
    prices = {row.name: row.price for row in result.constraints} | result.variable_prices
    here = best_z(document, result)
    for name, price in prices.items():
        gain = (best_z(document, result, name, STEP) - here) / STEP
        loss = (here - best_z(document, result, name, -STEP)) / STEP
        assert max(gain - 1e-3, 0) <= price <= loss + 1e-3, (name, document)
        exact += price > 0 and price == near(gain, 1e-3)
    return exact


@pytest.mark.parametrize(
    ("objectives", "method"), [(1, "improved"), (2, "improved"), (1, "additive")]
)
def test_prices_agree_with_finite_differences(client, objectives, method):
    exact = 0
    for k, problem in enumerate(random_problems(900, 30, objectives=objectives)):
        result = client.solve(problem, method, explain=True, engine=["glop", "highs"][k % 2])
        if result.status != "optimal":
            assert result.prices is None and result.variable_prices is None
        elif result.prices is not None:
            exact += count_agreeing(problem, result)
        else:
            assert client.solve(problem).status == "unbounded"
    assert exact > 10


def test_they_need_no_explanation_and_a_batch_has_the_same(client):
    problems = [p for p in random_problems(901, 60) if client.solve(p).status == "optimal"]
    assert all(item.result.prices is not None for item in client.solve_many(problems, streams=1))
    problem = case("safi-6.4")
    alone, stacked = client.solve(problem), next(client.solve_many([problem] * 8, streams=1)).result
    assert alone.prices.any() and list(stacked.prices) == near(list(alone.prices))
    assert stacked.variable_prices == near(alone.variable_prices)
    assert client.solve(problem, "additive").prices is None


def plants():
    p = flexlp.Problem()
    make, is_open = p.variables("make", ["A", "B"]), p.variables("open", ["A", "B"], binary=True)
    p.maximize(
        3 * make["A"] + 2 * make["B"] - 50 * is_open["A"] - 500 * is_open["B"],
        aspiration=280,
        tolerance=60,
    )
    p.constrain({k: make[k] <= 200 * is_open[k] for k in make}, name="cap")
    p.constrain({k: make[k] <= 100 for k in make}, tolerance=20, name="hours")
    return p


def test_with_integers_they_hold_with_those_fixed_and_say_so(client):
    result = client.solve(plants(), explain=True)
    assert result.satisfaction == near(0.75) and result.constraint("hours[A]").price == near(3)
    assert count_agreeing(plants(), result) >= 1
    assert any("integer variables fixed" in notice for notice in result.notices)
    family = result.explanation.families[0]
    assert (family.name, family.soft, family.share) == ("hours", True, near(1))
    assert family.members[0].gain == near(3 / 120)


def test_they_are_in_every_table(client):
    p = flexlp.Problem()
    x, y = p.variable("x", upper=4), p.variable("y")
    p.minimize(-5e-25 * x - 2e-25 * y)
    p.constrain(x + y <= 10, name="room")
    result = client.solve(p)
    assert result.constraint_table()["price"]["room"] * 1e25 == near(2)
    assert list(result.variable_table()["price"] * 1e25) == near([3, 0])
    assert list(result.to_pandas()["price"].dropna() * 1e25) == near([3, 0, 2])
    document = result.to_dict()
    assert document["constraints"][0]["price"] == result.prices[0]
    assert document["variable_prices"] == result.variable_prices
    assert ["room", "2e-25"] in [line.split() for line in describe(result, False).splitlines()]


def test_a_row_with_fuzzy_numbers_has_the_price_of_whichever_side_binds(client):
    p = flexlp.Problem()
    x = p.variable("x")
    p.minimize(6 * x)
    p.constrain(flexlp.Fuzzy(2, 3, 4) * x, lower=4, upper=100, name="band")
    result = client.solve(p, measure="necessity", confidence=1)
    assert list(result.prices) == near([3]) and result.variable_prices == {"x": 0}


def test_names_as_pulp_writes_them_are_a_family_too(client, tmp_path):
    p = flexlp.Problem()
    x = [p.variable(f"make_{k}", upper=10, tolerance=1) for k in range(5)]
    p.maximize(flexlp.sum(x))
    result = client.solve(p, explain=True)
    assert [(f.name, len(f.members)) for f in result.explanation.families] == [("make", 5)]
    assert "bound of make*, 5 rows" in describe(result, False)
    result.report(tmp_path / "r.html")
    assert '["make_3","make",' in (tmp_path / "r.html").read_text()


def test_soft_families_come_first_with_their_shares(client):
    p, days = flexlp.Problem(), range(30)
    milk, cheese, spare = p.variables("use", days), p.variables("cheese", days), p.variable("spare")
    p.maximize(flexlp.sum(cheese.values()) + spare)
    p.constrain({d: 0.1 * cheese[d] == 0.1 * milk[d] for d in days}, name="balance")
    p.constrain({d: milk[d] <= 10 for d in days}, tolerance=1, name="milk")
    p.constrain(spare <= 5, tolerance=10, name="vat")
    result = client.solve(p, explain=True)
    assert [(f.name, f.soft, f.share, len(f.members)) for f in result.explanation.families] == [
        ("milk", True, near(0.75), 30),
        ("vat", True, near(0.25), 1),
        ("balance", False, 0, 30),
    ]
    text = describe(result, False)
    assert text.index("milk[*], 30 rows") < text.index("vat") < text.index("balance[*], 30 rows")
    assert "balance[0]" not in text.partition("tolerance used")[0]
