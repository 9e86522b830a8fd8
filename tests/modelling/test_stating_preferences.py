"""Stating priorities, floors and shapes, and problems with no objective."""

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import InvalidInputError, Problem
from support import near

BENT, S = [(0.5, 0.9)], [(0.3, 0.9), (0.5, 0.2)]


def said(p):
    """What each part has, as its file would say."""
    document = p.to_dict()
    parts = zip(
        p.objective_names + p.constraint_names,
        document["objectives"] + document["constraints"],
        strict=True,
    )
    found = {}
    for name, part in parts:
        own = {key: part[key] for key in ("priority", "floor") if key in part}
        own |= {"shape": list(map(tuple, part["shape"]))} if "shape" in part else {}
        found |= {name: own} if own else {}
    return found


def shop():
    p = Problem()
    x = p.variables("x", ["a", "b"])
    p.maximize(x["a"] + x["b"], name="output")
    p.constrain(x, upper=100, tolerance=20, name="cap")
    p.constrain(x["a"] >= 1, name="crisp")
    return p


@pytest.mark.parametrize(
    ("row", "goal", "hours"),
    [
        ({"shape": BENT}, {}, 100 + 20 * 9 / 14),
        ({"shape": S}, {}, 100 + 20 * 13 / 30),
        ({}, {"shape": BENT}, 120 - 20 * 9 / 14),
        ({"floor": 0.8}, {}, 104),
        ({}, {"floor": 0.8}, 116),
        ({"priority": 1}, {}, 100),
        ({"priority": 2, "floor": 0.25}, {"priority": 1}, 115),
    ],
)
def test_keywords_reach_the_answer(client, row, goal, hours):
    p = Problem()
    p.maximize(x := p.variable("x"), **goal)
    p.constrain(x <= 100, tolerance=20, **row)
    assert client.solve(p)[x] == near(hours)


def test_a_problem_with_no_objective(client, tmp_path):
    p = Problem()
    x = p.variable("x")
    p.constrain(x <= 10, tolerance=4)
    p.constrain(x >= 12, tolerance=4)
    p.save(tmp_path / "goals.yaml")
    bounds = {"lower": [-np.inf, 12], "upper": [10, np.inf]}
    soft = {"lower_tolerance": 4, "upper_tolerance": 4}
    assert p == Problem.from_arrays(
        sense=None, c=None, A=[[1], [1]], **bounds, **soft, variable_names=["x"]
    )
    assert p == flexlp.load(tmp_path / "goals.yaml") and p.to_dict()["version"] == 3
    assert p == Problem.from_dict({k: v for k, v in p.to_dict().items() if k != "objectives"})
    for option in ({"sense": "max"}, {"aspiration": 1}):
        with pytest.raises(InvalidInputError, match="has no objective"):
            flexlp.load(tmp_path / "goals.yaml", **option)
    result = client.solve(p)
    assert [result[x], result.satisfaction] == near([11, 0.75])


@pytest.mark.parametrize("index", [["a", "b"], pd.Index(["a", "b"])], ids=["dict", "series"])
@pytest.mark.parametrize(
    ("given", "a", "b"),
    [
        ({"priority": 2, "shape": S}, {"priority": 2, "shape": S}, {"priority": 2, "shape": S}),
        ({"shape": np.array(S)}, {"shape": S}, {"shape": S}),
        ({"shape": "0.5:0.9"}, {"shape": BENT}, {"shape": BENT}),
        ({"shape": [BENT, S]}, {"shape": BENT}, {"shape": S}),
        ({"shape": np.array([BENT, [(0.5, 0.5)]])}, {"shape": BENT}, None),
        ({"shape": [None, "0.5:0.9"]}, None, {"shape": BENT}),
        ({"shape": {"b": S, "a": None}}, None, {"shape": S}),
        ({"shape": pd.Series({"b": np.nan, "a": S})}, {"shape": S}, None),
        ({"priority": pd.Series({"b": 1, "a": None})}, None, {"priority": 1}),
        ({"priority": pd.Series({"b": 1, "a": None}, dtype="Int64")}, None, {"priority": 1}),
        ({"floor": np.array([0.25, 0.5])}, {"floor": 0.25}, {"floor": 0.5}),
    ],
)
def test_a_family_takes_one_for_all_or_one_each(index, given, a, b):
    p = Problem()
    x = p.variables("x", index)
    p.constrain(x["a"] >= 0)
    p.constrain(x, upper=5, tolerance=1, name="r", **given)
    expected = {name: own for name, own in {"r[a]": a, "r[b]": b}.items() if own}
    assert said(p) == expected
    plural = {"priority": "priorities", "floor": "floors", "shape": "shapes"}
    table = pd.DataFrame(np.eye(2), index=["a", "b"])
    arrays = {plural[key]: value for key, value in given.items()}
    q = Problem.from_arrays(sense=None, c=None, A=table, upper=5, upper_tolerance=1, **arrays)
    assert {f"r[{name}]": own for name, own in said(q).items()} == expected


def test_names_and_patterns_afterwards():
    p = shop()
    p.set_floor(0.5)
    p.set_shape(BENT, "cap[b]")
    p.set_priority(2, "cap")
    p.set_priority(1, "out*")
    p.set_floor(0.25, objective="output")
    assert not p.notices and said(p) == {
        "output": {"priority": 1, "floor": 0.25},
        "cap[a]": {"priority": 2, "floor": 0.5},
        "cap[b]": {"priority": 2, "floor": 0.5, "shape": BENT},
    }
    p.set_floor(0.5, "c*")
    assert p.notices == ("For want of a tolerance, no floor was set on 'crisp'.",)
    for remove in (p.set_priority, p.set_floor, p.set_shape):
        remove(None, "*", objective="*")
    assert p == shop() and p.to_dict()["version"] == 1


def test_other_edits_carry_them_along():
    p = shop()
    p.set_shape(S, "cap[b]", objective="output")
    before, q = said(p), p.copy()
    y = q.variable("y")
    q.constrain(y <= 1)
    q.set_bounds("cap[b]", upper=90)
    q.set_tolerance("5%", "cap")
    q.set_goal(aspiration=200, tolerance=10)
    q.spread_bounds("1%")
    q.spread_coefficients("1%")
    q.spread_costs("1%")
    q.constrain(y >= 1, tolerance=1, shape=BENT, name="late")
    assert said(q) == before | {"late": {"shape": BENT}} and said(p) == before
    assert q == Problem.from_dict(q.to_dict()) and q != p


def one(p, **given):
    p.constrain(p["x[a]"] <= 5, **{"name": "new", "tolerance": 1} | given)


def two(p, **given):
    p.constrain([p["x[a]"] <= 5, p["x[b]"] <= 5], **{"name": "new", "tolerance": 1} | given)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda p: one(p, floor=1.5), "row 'new': floor: must be a membership from 0 to 1"),
        (lambda p: one(p, floor=np.nan), "row 'new': floor: must be a membership"),
        (lambda p: one(p, priority=0), "row 'new': priority: must be a whole number"),
        (lambda p: one(p, shape=[(0.5, 0.4), (0.6, 0.7)]), "row 'new': shape: must fall strictly"),
        (lambda p: one(p, shape="0.5:0.4 0.6:0.7"), "row 'new': shape: must fall strictly"),
        (lambda p: one(p, shape="0.5 0.9"), "row 'new': shape: must be points share:membership"),
        (lambda p: one(p, shape="logistc"), "no curve is named 'logistc'; did you mean 'logistic'"),
        (lambda p: one(p, shape="exponential(1; 2)"), "row 'new': shape: exponential takes rate"),
        (lambda p: one(p, floor=0.5, tolerance=None), "row 'new': has a floor but no tolerance"),
        (lambda p: two(p, shape=S, tolerance=[1, 0]), "row 'new[1]': has a shape but no tolerance"),
        (lambda p: two(p, floor=[0.5, 2]), "row 'new[1]': floor: must be a membership"),
        (lambda p: two(p, shape=(0.5, 0.9)), "rows 'new': shape: must be a list of points"),
        (lambda p: two(p, priority={0: 1}), "rows 'new': priority: has no value for 1"),
        (lambda p: p.minimize([1, 0], name="w", floor=2), "objective 'w': floor: must be"),
        (lambda p: p.minimize([1, 0], name="w", aspiration=1, shape=S), "'w': has a shape but no"),
        (lambda p: p.set_floor(0.5, "crisp"), "row 'crisp': has a floor but no tolerance"),
        (lambda p: p.set_shape(S, "cr*"), "row 'cr*': none has a tolerance for a shape"),
        (lambda p: p.set_floor(0.5, "crsp"), "no row matches 'crsp'; did you mean 'crisp'?"),
        (lambda p: p.set_floor(0.5, "x[a]"), "'x[a]' is a variable, and only rows and goals have"),
        (lambda p: p.set_floor(0.5, "crisp", objective="output"), "row 'crisp': has a floor"),
        (lambda p: p.set_tolerance(0), "row 'cap[b]': has a floor but no tolerance"),
        (lambda p: p.set_bounds("cap[b]", upper=np.inf), "row 'cap[b]': has a floor but no"),
        (lambda p: p.set_goal(aspiration=5), "objective 'output': has a floor but no tolerance"),
    ],
)
def test_bad_input_names_the_part_and_changes_nothing(slip, message):
    p = shop()
    p.set_floor(0.75, "cap[b]", objective="output")
    before = p.copy()
    with pytest.raises(InvalidInputError) as caught:
        slip(p)
    assert message in str(caught.value) and p == before
    one(p)
    assert said(p) == said(before)


def test_the_algebra_shows_them():
    p = shop()
    p.set_priority(1, "output")
    p.set_floor(0.8, "cap[a]")
    p.set_shape(S, "cap[a]")
    p.set_shape(points := flexlp.logistic_shape(), "cap[b]")
    assert "x[b]  (priority 1)" in str(p) and f"shape of {len(points)} points)" in str(p)
    assert "<= 100  (tolerance 20, floor 0.8, shape 0.3:0.9 0.5:0.2)" in str(p)
