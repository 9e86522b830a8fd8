"""Prices against finite differences of z, which scipy works out from the problem file."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import flexlp
from flexlp._core.wire.results import read_result, write_result
from flexlp._views.text.result import describe
from flexlp.v1 import result_pb2
from random_problems import random_problems
from support import case, near

STEP = 1e-4


def best_z(document, result, loosened=None, step=0.0, way=0):
    """The gain-signed first objective at the result's θ, with any integers and other goals held.

    A `way` of 1 or -1 moves both sides of what is loosened up or down.
    """
    names, theta = list(document["variables"]), result.theta
    matrix, sides = [], []

    def terms(entry):
        return np.array([entry["terms"].get(name, 0) for name in names], float)

    def moved(entry, name, side, sign, default=None):
        if (bound := entry.get(side, default)) is None:
            return None
        tolerance = entry.get(f"{side}_tolerance", entry.get("tolerance", 0))
        move = (way or sign) * step * (name == loosened)
        return bound + sign * (theta * tolerance + 1e-11) + move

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
    ways = {row.name: row.price_direction for row in result.constraints}
    ways |= result.variable_price_directions
    here = best_z(document, result)
    for name, price in prices.items():
        gain = (best_z(document, result, name, STEP) - here) / STEP
        loss = (here - best_z(document, result, name, -STEP)) / STEP
        assert max(gain - 1e-3, 0) <= price <= loss + 1e-3, (name, document)
        assert abs(ways[name]) == (price > 0)
        if price:  # and moving the limit the other way costs at least as much
            assert price <= (here - best_z(document, result, name, -STEP, ways[name])) / STEP + 1e-3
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
    assert list(stacked.price_directions) == list(alone.price_directions)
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
    assert ["room", "2e-25", "raising"] in map(str.split, describe(result, False).splitlines())


def market(cost, count=1):
    p = flexlp.Problem()
    power, reserve = p.variables("power", count, upper=100), p.variable("reserve", lower=5, upper=5)
    p.minimize(cost * power.sum() - cost * reserve)
    p.constrain(power == 50, name="balance")
    return p


@pytest.mark.parametrize(("cost", "way", "word"), [(20, -1, "lowering"), (-20, 1, "raising")])
def test_an_equality_and_a_fixed_variable_say_which_way_helps(client, cost, way, word):
    result = client.solve(market(cost))
    row, document = result.constraints[0], result.to_dict()
    assert (row.price, row.price_direction) == (near(20), way)
    assert document["constraints"][0]["price_direction"] == way
    assert document["variable_price_directions"] == {"power[0]": 0, "reserve": -way}
    assert result.variable_prices["reserve"] == near(20)
    assert result.constraint_table().price_direction["balance[0]"] == way
    assert list(result.variable_table().price_direction) == [0, -way]
    assert list(result.to_pandas().price_direction.dropna()) == [0, -way, way]
    assert ["balance[0]", "20", word] in map(str.split, describe(result, False).splitlines())
    assert f">{word}</td></tr></tbody></table></div>" in result._repr_html_()
    assert list(client.solve(market(cost, 200)).price_directions) == [way] * 200


@pytest.mark.parametrize(("sign", "side"), [(1, "upper"), (-1, "lower")])
def test_a_bottleneck_that_is_an_equality_says_which_way_helps(client, sign, side):
    p = flexlp.Problem()
    x = p.variable("x")
    p.maximize(sign * x, aspiration=sign * 50 + 10, tolerance=20)
    p.constrain(x == 50, name="balance")
    (found,) = client.solve(p, explain=True).explanation.bottlenecks
    assert (found.side, found.gain) == (side, near(0.05))


def test_an_equality_with_fuzzy_numbers_moves_as_a_whole(client):
    """x + 3y <= b + 2θ and x + y >= b - 2θ leave y <= 2θ whatever b is, and x gains as b does."""
    for cost in (0, 0.1, -0.1):
        p = flexlp.Problem()
        x, y = p.variable("x"), p.variable("y")
        p.maximize(y + cost * x, aspiration=4 + 20 * cost, tolerance=4)
        p.constrain(x + flexlp.Fuzzy(1, 2, 3) * y == 20, tolerance=2)
        (row,) = client.solve(p, measure="necessity", confidence=1).constraints
        assert (row.price, row.price_direction) == (near(abs(cost)), np.sign(cost))


def test_no_direction_is_made_up_for_an_older_server(client):
    result, message = client.solve(market(20)), result_pb2.Result()
    write_result(result, message)
    assert list(message.plan.prices) == near([20])
    message.plan.ClearField("price_directions")
    message.plan.ClearField("variable_price_directions")
    old = read_result(message, result._data)
    assert (old.constraints[0].price, old.constraints[0].price_direction) == (near(20), None)
    assert old.price_directions is None and old.variable_price_directions is None
    assert "gained by" not in describe(old, True) + old._repr_html_()


def test_a_frame_of_rows_has_their_prices_and_a_row_keeps_its_four_fields(client):
    p = flexlp.Problem()
    x = p.variable("x")
    p.maximize(3 * x)
    p.constrain(x <= flexlp.Fuzzy(3, 4, 5))
    rows = client.solve(p).constraints
    for each in (rows, pickle.loads(pickle.dumps(rows))):
        frame = pd.DataFrame(each)
        assert list(frame)[:4] == ["name", "activity", "membership", "tolerance_used"]
        assert dict(frame.iloc[0, 4:]) == near(
            {"confidence": 0.5, "price": 3, "price_direction": 1}
        )
    assert isinstance(rows, tuple)
    assert [len(dataclasses.astuple(row)) for row in (*rows, *pd.Series(rows))] == [4, 4]
    assert len(pd.DataFrame(client.curve(case("safi-5.3")).points[0].constraints).columns) == 4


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
