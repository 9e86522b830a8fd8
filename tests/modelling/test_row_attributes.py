"""A row's attributes are declared once, and reach every way of stating them from there."""

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy, InvalidInputError, Problem
from flexlp._core.problem.row_attributes import ROW_ATTRIBUTES
from flexlp._core.wire.problem import read_problem, write_problem
from flexlp.v1 import problem_pb2
from support import command, near

EXAMPLES = {"priority": 2, "shape": "0.5:0.9"}
NAMES = {"variable_names": ["x"], "constraint_names": ["a", "b"]}
LIMIT = Fuzzy(80, 100, 120)


def by_hand(**of_b):
    p = Problem()
    p.maximize(x := p.variable("x"))
    p.constrain(x <= 200, tolerance=10, name="a")
    p.constrain(x <= 100, tolerance=10, name="b", **of_b)
    return p


def by_arrays(**given):
    rows = {"A": [[1], [1]], "upper": [200, 100], "upper_tolerance": 10}
    return Problem.from_arrays(sense="max", c=[1], **NAMES, **rows | given)


@pytest.mark.parametrize("attribute", ROW_ATTRIBUTES, ids=lambda attribute: attribute.name)
def test_every_way_of_stating_one_agrees(attribute):
    name, value = attribute.name, EXAMPLES.get(attribute.name, 0.75)
    p, edited = by_hand(**{name: value}), by_hand()
    getattr(edited, f"set_{name}")(value, "b")
    assert p == edited and p != by_hand()
    assert p == by_arrays(**{attribute.in_arrays: [None if attribute.optional else 1, value]})
    assert p == Problem.from_dict(p.to_dict()) and p.to_dict()["version"] == attribute.version
    assert f"{name.replace('_', ' ')} {value})" in str(p)
    write_problem(p._data, message := problem_pb2.Problem())
    assert read_problem(message).same_as(p._data)
    assert p._data.is_first_version == (attribute.version == 1)
    for each in (p, edited):
        each.constrain(each["x"] >= 0)
    assert p.to_dict()["constraints"][2].keys() == {"name", "terms", "lower"}
    if attribute.in_sheets:
        edited.read_tolerances(pd.DataFrame({"name": ["b"], name: ["none"]}))
        assert name not in edited.to_dict()["constraints"][1]
        edited.read_tolerances(pd.DataFrame({"name": ["b"], name: [value]}))
        assert p == edited


def test_confidences_and_budgets_reach_the_answer(client, tmp_path):
    def best(**given):
        p = by_arrays(upper=[200, LIMIT], upper_tolerance=0, **given)
        return client.solve(p, measure="necessity", confidence=1).objective

    assert best() == near(80)
    assert best(confidences=pd.Series({"b": 0.25, "a": np.nan})) == near(95)
    assert best(budgets=np.array([np.nan, 0.5])) == near(90)
    by_arrays(upper=[200, LIMIT], upper_tolerance=0).save(tmp_path / "p.json")
    (sheet := tmp_path / "s.csv").write_text("Name;Confidence (%);Budget\n*;50;\nb;;0,5")
    command("convert", tmp_path / "p.json", tmp_path / "q.json", "--tolerances", sheet)
    saved = flexlp.load(tmp_path / "q.json")
    assert client.solve(saved, measure="necessity", confidence=1).objective == near(95)


def test_a_family_takes_them_with_gaps():
    p = Problem()
    x = p.variables("x", pd.Index(["a", "b"]))
    p.constrain(x <= 1, confidence=pd.Series({"b": 0.9, "a": None}), budget=2, weight=[1, 3])
    rows = p.to_dict()["constraints"]
    found = [[row.get(key) for key in ("confidence", "budget", "weight")] for row in rows]
    assert found == [[None, 2, None], [0.9, 2, 3]]


@pytest.mark.parametrize(
    "title", ["Budget (EUR)", "budget (%)", "confidence, 1 to 5", "our budget"]
)
def test_a_column_about_something_else_is_named_and_left_out(title):
    p = by_hand()
    p.read_tolerances(pd.DataFrame({"name": ["b"], "tolerance": [10], title: [4]}))
    assert p == by_hand() and f"{title!r} was left out" in p.notices[0]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"confidences": np.array([0.5, 95])}, "row 'b': confidence: it must be in [0, 1]"),
        ({"confidences": 95}, "confidences: it must be in [0, 1]"),
        ({"budgets": np.array([-1, np.nan])}, "row 'a': budget: must not be negative"),
        ({"budgets": [1, "2"]}, "row 'b': budget: must be a number"),
        ({"budgets": [1, 2, 3]}, "budgets: has shape (3,), expected (2,)"),
        ({"weights": [2, np.nan]}, "row 'b': weight: must be a number"),
        ({"priorities": np.array([1, 0])}, "row 'b': priority: must be a whole number"),
        ({"priorities": np.array([1.5, 2])}, "row 'a': priority: must be a whole number"),
    ],
)
def test_bad_arrays_name_the_place(given, message):
    with pytest.raises(InvalidInputError) as caught:
        by_arrays(**given)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("name,confidence\na,95%\nb,95", "line 3 (row 'b'): confidence: it must be in [0, 1]"),
        ("name,budget\nb,10%", "line 2 (row 'b'): budget: must be a number, got '10%'"),
        ("name,budget\nz,1", "line 2 (row 'z'): 'z' is an objective, and only rows have a budget"),
        ("name,confidence\nx,1", "'x' is a variable, and only rows have a confidence"),
        ("name,budgets\nb,1", "unknown column 'budgets'; did you mean 'budget'?"),
    ],
)
def test_bad_sheets_name_the_place_and_change_nothing(tmp_path, sheet, message):
    (tmp_path / "sheet.csv").write_text(sheet)
    p = by_hand()
    with pytest.raises(InvalidInputError) as caught:
        p.read_tolerances(tmp_path / "sheet.csv")
    assert message in str(caught.value) and p == by_hand()
