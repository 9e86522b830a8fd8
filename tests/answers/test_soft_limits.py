"""Soft bounds and capacities against the rows that define them, written out by hand."""

import json
import warnings

import numpy as np
import pytest

import flexlp
from flexlp._views.text.result import describe
from random_problems import random_problems
from support import command, near
from typed_numbers import Numbers, floats


def both_ways(problem, random):
    soft, rows, n = problem.to_dict(), problem.to_dict(), Numbers(random)
    for name, entry in soft["variables"].items():
        row = {"name": f"own {name}", "terms": {name: 1}}
        for side, sign in (("lower", -1), ("upper", 1)):
            bound = entry.get(side, 0 if side == "lower" else None)
            if bound is not None and (amount := floats(n.pick(0, 1, 1) * n.between(1, 2))):
                entry[f"{side}_tolerance"] = row[f"{side}_tolerance"] = amount
                row[side], rows["variables"][name][side] = bound, bound + sign * amount
        rows["constraints"] += [row] * (len(row) > 2)
    del soft["version"]
    return flexlp.Problem.from_dict(soft), flexlp.Problem.from_dict(rows)


@pytest.mark.parametrize("kind", ["improved", "additive", "integer", "fuzzy"])
def test_a_soft_bound_is_a_row_of_its_variable_alone(client, kind):
    random, stretched = np.random.default_rng(0), 0
    options = {"method": "additive"} if kind == "additive" else {}
    for problem in random_problems(920, 30, integer=kind == "integer"):
        if kind == "fuzzy" and problem.num_nonzeros:
            problem.spread_coefficients("10%", "*")
            options = {"measure": "necessity"}
        soft, rows = both_ways(problem, random)
        assert flexlp.Problem.from_dict(soft.to_dict()) == soft
        found, expected = (client.solve(p, explain=True, **options) for p in (soft, rows))
        assert found.status == expected.status
        text = json.dumps(found.to_dict())
        assert "bound of" not in text and "bound of" not in str(found.explanation)
        if found.has_plan:
            assert found.satisfaction == near(expected.satisfaction)
            assert found.objective == near(expected.objective)
            assert tuple(row.name for row in found.constraints) == problem.constraint_names
            own = {r.name[4:]: r.membership for r in expected.constraints if r.name[:3] == "own"}
            assert found.variable_memberships == near(own)
            stretched += min(own.values(), default=1) < 1
    assert stretched > 2


def field():
    p = flexlp.Problem()
    x = p.variables("grow", ["rye", "oat"], upper={"rye": 100, "oat": 50}, tolerance="10%")
    p.maximize(3 * x["rye"] + x["oat"])
    return p


def test_results_speak_of_the_variables(client):
    result = client.solve(field(), explain=True)
    assert result.variables == near({"grow[rye]": 105, "grow[oat]": 52.5})
    assert result.constraints == () and result.variable_prices == near(
        {"grow[rye]": 3, "grow[oat]": 1}
    )
    first = result.explanation.bottlenecks[0]
    assert (first.name, first.of_variable, first.gain) == ("grow[rye]", True, near(3 / 70))
    assert list(result.variable_table()["tolerance_used"]) == near([5, 2.5])
    assert ["grow[rye]", "0", "to", "100", "105", "5", "0.5"] in [
        x.split() for x in describe(result, False).splitlines()
    ]
    curve = client.curve(field())
    assert curve.at(1).objective == near(385) and len(curve.at(0.3).memberships) == 0
    assert curve.decide(aspiration=371, tolerance=0).satisfaction == near(0.4)
    batch = client.solve_many([field()] * 5, streams=1)
    assert [item.result.objective for item in batch] == near([367.5] * 5)


def test_a_conflict_names_the_bound(client):
    p = field()
    p.constrain(p["grow[rye]"] >= 120, name="order")
    conflict = client.solve(p, explain=True).explanation.conflict
    assert conflict.rows == (flexlp.Limit("order", "lower"),)
    assert conflict.bounds == (flexlp.Limit("grow[rye]", "upper"),)
    assert client.repair(p).changes[0].after == near(110)


def sites(flipped=False):
    p, size = flexlp.Problem(), {"A": 100, "B": 40}
    make, is_open = p.variables("make", size), p.variables("open", size, binary=True)
    p.maximize(3 * make["A"] + 3 * make["B"] - 10 * is_open["A"] - 500 * is_open["B"])
    for k in size:
        room = size[k] * is_open[k] - make[k]
        p.constrain(room >= 0 if flipped else -room <= 0, name=f"cap[{k}]")
    p.constrain(make["A"] + make["B"] <= 1000, name="market")
    return p


@pytest.mark.parametrize("flipped", [False, True])
def test_a_closed_site_stays_closed(client, flipped):
    p = sites(flipped)
    p.set_capacity_tolerance("10%", "cap[*]")
    p.set_tolerance("10%")
    result = client.solve(p, explain=True)
    assert result.variables == near({"make[A]": 105, "make[B]": 0, "open[A]": 1, "open[B]": 0})
    assert [(r.name, r.tolerance_used, r.price) for r in result.constraints][::2] == [
        ("cap[A]", near(5), near(3)),
        ("market", 0, 0),
    ]
    assert [point.objective for point in client.sweep(p, 2)] == near([290, 305, 320])
    assert p.to_dict()["version"] == 3 and flexlp.Problem.from_dict(p.to_dict()) == p
    assert not p.notices
    p.set_tolerance(4, "cap[B]")
    assert client.solve(p)["make[B]"] > 0


def test_a_percentage_names_the_call_for_what_it_left_crisp():
    p = sites()
    p.set_tolerance("10%")
    assert "set_capacity_tolerance" in p.notices[0] and "variables=" not in p.notices[0]
    p = flexlp.Problem()
    p.maximize(p.variable("x", upper=5))
    p.set_tolerance("10%")
    assert 'variables="*"' in p.notices[0]
    p.set_tolerance("10%", variables="*")
    assert not p.notices and p.to_dict()["variables"]["x"] == {"upper": 5, "upper_tolerance": 0.5}


def test_a_capacity_that_an_edit_spoilt_is_neither_saved_nor_solved(client):
    p = sites()
    p.set_capacity_tolerance("10%")
    p.set_bounds(p.variable_names[int(p._data.integer.argmax())], upper=5)
    for call in (flexlp.Problem.to_dict, client.solve):
        with pytest.raises(flexlp.InvalidInputError, match=r"cap\[A\].*is no switched capacity"):
            call(p)


def test_sheets_and_flags(tmp_path):
    def model():
        p = sites()
        p.variables("hire", 2, lower=1, upper=8)
        return p

    expected = model()
    expected.set_capacity_tolerance("10%")
    expected.set_tolerance(2, "hire")
    (tmp_path / "t.csv").write_text("name,tolerance,capacity tolerance\ncap[*],,10%\nhire[*],2,\n")
    p = model()
    p.read_tolerances(tmp_path / "t.csv")
    assert p == expected != model()
    model().save(tmp_path / "p.json")
    flags = ("--capacity-tolerance", "10%", "--bound-tolerance", "2")
    assert command("convert", "p.json", "out.yaml", *flags, cwd=tmp_path).returncode == 0
    assert flexlp.load(tmp_path / "out.yaml") == expected


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda p: p.variable("y", tolerance=5), "'y': has no bound to soften"),
        (lambda p: p.variable("y", binary=True, tolerance=1), "binary"),
        (lambda p: p.variable("y", upper_tolerance=1), "upper bound, since there is none"),
        (lambda p: p.variable("y", lower_tolerance="5%"), "percentage of 0"),
        (lambda p: p.variables("y", 2, upper=3, tolerance=[1, -1]), r"y\[1\]"),
        (lambda p: p.set_tolerance(1, variables="mak"), "no variable matches"),
        (lambda p: p.set_capacity_tolerance("5%", "market"), "'market': is no switched capacity"),
    ],
)
def test_slips_are_named_and_change_nothing(slip, message):
    p = sites()
    with pytest.raises(flexlp.InvalidInputError, match=message):
        slip(p)
    assert p.num_variables == 4 and not p._data.has_soft_limits


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("flipped", [False, True])
def test_the_crisp_model_at_a_theta_has_the_same_optimum(client, tmp_path, suffix, flipped):
    p = sites(flipped)
    p.maximize(
        3 * (p["make[A]"] + p["make[B]"])
        - 500 * p["open[B]"]
        + p.variable("x", upper=8, tolerance=4),
        replace=True,
    )
    p.set_capacity_tolerance("10%")
    with warnings.catch_warnings(action="ignore"):  # of names that the format respells
        p.save(tmp_path / f"p.{suffix}", theta=0.25)
    assert client.solve(flexlp.load(tmp_path / f"p.{suffix}")).objective == near(307.5 + 9)
    assert next(iter(client.sweep(p, thetas=[0.25]).collect().points)).objective == near(316.5)


def test_the_report_counts_them_and_gives_the_gain_beside_a_stated_goal(client, tmp_path):
    p = field()
    p.set_goal(aspiration=385, tolerance=35)
    result = client.solve(p, explain=True)
    assert result.tightest_objective == near(350)
    result.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "17.5 (5%) more than the best plan with no tolerance (350)" in page
    assert "Raise bound of grow[rye]" in page and '"name":"bound of grow[oat]"' in page
