"""Slips in modelling are refused, or get a notice."""

import csv

import numpy as np
import pandas as pd
import pytest

import flexlp
from support import FAULTS, ROOT, command, near

BAKERY = ROOT / "examples/bakery.lp"


@pytest.fixture
def p():
    problem = flexlp.Problem()
    problem.maximize(problem.variable("x", upper=9) + problem.variable("y", upper=9))
    return problem


def tolerances(problem):
    return {row["name"]: row.get("tolerance", 0) for row in problem.to_dict()["constraints"]}


@pytest.mark.parametrize(
    "chain",
    [
        lambda x, y: x == y == 3,
        lambda x, y: x == y <= 3,
        lambda x, y: x == x <= 3,
        lambda x, y: [a == b >= 1 for a, b in [(x, y)]],
    ],
)
def test_a_chain_is_refused(p, chain):
    for _ in range(50):  # Python rewrites code that runs often
        with pytest.raises(flexlp.InvalidInputError, match="chain"):
            chain(p["x"], p["y"])


def test_variables_can_still_be_looked_up(p):
    x, y = p["x"], p["y"]
    assert [x, y].index(y) == 1 and x not in [y] and (1 if x == y else 2) == 2


def test_from_arrays_goes_by_labels(client):
    a = pd.DataFrame([[1, 0], [0, 1]], ["oak", "ash"], ["tables", "chairs"])
    given = {"c": pd.Series({"chairs": 1, "tables": 100}), "upper": pd.Series({"ash": 1, "oak": 5})}
    problem = flexlp.Problem.from_arrays(sense="max", A=a, **given)
    assert problem.constraint_names == ("oak", "ash")
    assert client.solve(problem).variables == {"tables": 5, "chairs": 1}
    for names, values in ((["chairs", "tables"], [1, 5]), (["t", "c"], [5, 1])):
        named = flexlp.Problem.from_arrays(sense="max", A=a, variable_names=names, **given)
        assert client.solve(named).variables == dict(zip(names, values, strict=True))
    problem.maximize(given["c"], replace=True)
    assert client.solve(problem).objective == 501


@pytest.mark.parametrize(
    ("c", "message"),
    [
        (pd.Series({"a": 1, "B": 2}), "c: .* A's columns: lacks 'b'; has besides 'B'"),
        (pd.Series([1, 2]), r"lacks 'a', 'b'; has besides 0, 1. .*to_numpy"),
        (pd.Series([1, 2, 3], ["a", "b", "b"]), "repeats 'b'"),
    ],
)
def test_labels_that_do_not_match(c, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        flexlp.Problem.from_arrays(sense="max", c=c, A=pd.DataFrame({"a": [1], "b": [1]}), upper=1)


def test_an_exact_name_beats_a_pattern_in_any_order(tmp_path):
    sheet, out = tmp_path / "t.csv", tmp_path / "out.json"
    sheet.write_text("name,tolerance\nlabour_packing,0\nlabour_*,40%\n")
    problems = [
        flexlp.load(BAKERY, tolerances=given)
        for given in (sheet, {"labour_packing": 0, "labour_*": "40%"})
    ]
    (tmp_path / "all.csv").write_text("name,tolerance\nlabour_*,40%\n")
    for later in (("--tolerance", "labour_*=40%"), ("--tolerances", tmp_path / "all.csv")):
        assert not command("convert", BAKERY, out, "--tolerance", "labour_packing=0", *later).stderr
        problems.append(flexlp.load(out))
    for amounts in map(tolerances, problems):
        assert amounts["labour_packing"] == 0 < amounts["labour_baking"]


def test_two_amounts_for_one_name(tmp_path):
    flags = ("--tolerance", "flour_kg=3", "--tolerance", "flour_kg=4")
    done = command("convert", BAKERY, tmp_path / "out.json", *flags)
    assert "Different tolerances were given for 'flour_kg'" in done.stderr
    assert tolerances(flexlp.load(tmp_path / "out.json"))["flour_kg"] == 4


def test_a_cell_that_is_run_again(client, p):
    p.maximize(2 * p["x"])
    assert "has 2 objectives" in client.solve(p).notices[0]
    p.remove_objective()
    assert client.solve(p).objective == 18 and not p.notices
    for _ in range(2):
        p.maximize(3 * p["x"], replace=True)
    p.minimize(p["y"], name="waste")
    p.minimize(p["y"] + 1, name="waste", replace=True)
    assert [o.value for o in client.solve(p).objectives] == [27, 1] and not p.notices
    p.remove_objective("waste")
    assert p.objective_names == ("z",)


def test_weights_that_are_ignored(client, p):
    p.constrain(p["x"] <= 4, tolerance=1, weight=3)
    assert client.solve(p).notices[0].startswith("improved ignores weights")
    assert not client.solve(p, "additive").notices


def test_a_percentage_of_a_bound_that_moved(p):
    p.constrain(p["x"] <= p["y"] + 5, tolerance="5%")
    p.constrain(500 + p["y"] <= 1600, name="later")
    assert not p.notices
    p.constrain(500 + p["x"] == 1600, tolerance="5%", name="stock")
    assert "'stock': of 1100 and not of 1600, which gives 55" in p.notices[0]
    p.set_tolerance(80, "stock")
    assert not p.notices
    p.set_tolerance("5%", "later")
    assert "'later'" in p.copy().notices[0]


def test_no_pattern_softens_pyomos_constant(client, tmp_path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = pyo.Var()
    model.cost, model.need = pyo.Objective(expr=model.x + 1000), pyo.Constraint(expr=model.x == 10)
    model.write(str(tmp_path / "m.mps"), io_options={"symbolic_solver_labels": True})
    problem = flexlp.load(tmp_path / "m.mps", tolerances={"c_e_*": "10%"})
    assert client.solve(problem).objective == near(1009.5)


def test_a_softened_big_m_row(p):
    (notice,) = flexlp.load(FAULTS / "big-m-1e7.lp", tolerance="10%").notices
    assert "'a01', 'a02', 'a12' is sized by a big M" in notice
    assert not flexlp.load(FAULTS / "big-m-1e7.lp", tolerances={"ready*": 1, "a01": 1}).notices
    p.constrain(p["x"] + 400 * p.variable("open", binary=True) <= 5000, tolerance="10%")
    assert not p.notices


def test_a_mask_is_a_number(p):
    x = p["x"]
    assert repr(np.True_ * x + x * np.False_ + p["y"] * np.True_ + np.True_) == "x + y + 1"


def test_csv_is_not_written_under_another_formats_name(client, p, tmp_path):
    done = command("solve", BAKERY, "--csv", tmp_path / "out.xlsx")
    assert done.returncode == 2 and "would be CSV and not .xlsx" in done.stderr
    with pytest.raises(flexlp.InvalidInputError, match="would be CSV"):
        client.solve(p).to_csv(tmp_path / "out.XLSX")
    assert not list(tmp_path.iterdir())


def test_csv_spells_out_control_characters(client, p, tmp_path):
    p.constrain(p["x"] <= 4, tolerance=1, name="a\x1b[2J\x9b\rb")
    for answer in (client.solve(p), client.sweep(p).collect()):
        answer.to_csv(tmp_path / "out.csv")
        with open(tmp_path / "out.csv", newline="") as file:
            cells = [cell for line in csv.reader(file) for cell in line]
        assert all(map(str.isprintable, cells)) and r"a\x1b[2J\x9b\rb" in "".join(cells)
