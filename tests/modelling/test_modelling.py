"""Building problems by expressions, arrays and files."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import flexlp
from flexlp import InvalidInputError, Problem
from random_problems import random_problems
from support import EXPECTED, case


def rows_of(problem):
    return problem.to_dict()["constraints"]


@pytest.fixture
def p():
    problem = Problem()
    problem.maximize(problem.variable("x") + problem.variable("y"))
    return problem


def test_three_ways_build_one_problem():
    built = Problem()
    x1, x2 = built.variable("x1"), built.variable("x2")
    built.maximize(x1 + x2, aspiration=3, tolerance=1)
    built.constrain(x1 + 2 * x2 <= 10, tolerance=2)
    built.constrain(x2 - 3 <= 2 * x1, tolerance=3)
    built.constrain(12 >= x2 + x1 * 2, tolerance="25%")  # noqa: SIM300
    dense = np.array([[1, 2], [-2, 1], [2, 1]])
    repeated = scipy.sparse.coo_array(
        ([1, 1, 1, -2, 1, 2, 1], ([0, 0, 0, 1, 1, 2, 2], [1, 0, 1, 0, 1, 0, 1]))
    )
    for matrix in (dense, dense.tolist(), scipy.sparse.csc_matrix(dense), repeated):
        arrays = Problem.from_arrays(
            sense="max",
            c=[1, 1],
            A=matrix,
            upper=[10, 3, 12],
            upper_tolerance=[2, 3, 3],
            aspiration=3,
            tolerance=1,
        )
        assert built == arrays == case("safi-5.1")
    assert built != case("safi-5.1-automatic-goal")


def test_arithmetic(p):
    x, y = p["x"], p["y"]
    p.constrain(np.float64(2) * x - (y - 4) / 2 + Fraction(1, 2) * x == 7 - y, name="mixed")
    p.constrain(np.array([3, 4]) @ np.array([x, y]) + 1, lower=2, upper=5, upper_tolerance=1)
    p.constrain(-x + x + y >= np.int64(1))
    assert rows_of(p) == [
        {"name": "mixed", "terms": {"x": 2.5, "y": 0.5}, "lower": 5, "upper": 5},
        {"name": "c2", "terms": {"x": 3, "y": 4}, "lower": 1, "upper": 4, "upper_tolerance": 1},
        {"name": "c3", "terms": {"y": 1}, "lower": 1},
    ]
    assert repr(2 * x - y + 1 <= 3) == "2*x - 1*y + 1 <= 3"
    assert x in [y, x] and x not in [y]


def test_an_expression_is_not_changed_by_its_use(p):
    base = p["x"] + 1
    total = base
    total += p["y"]
    assert (repr(base), repr(total)) == ("x + 1", "x + y + 1")


def test_long_sums_and_shared_parts_neither_recurse_nor_explode():
    problem = Problem()
    variables = [problem.variable(f"v{j}") for j in range(100_000)]
    problem.minimize(sum(j * v for j, v in enumerate(variables)))
    doubled = variables[0]
    for _ in range(60):
        doubled = doubled + doubled
    problem.constrain(doubled <= 1)
    assert problem.to_dict()["objectives"][0]["terms"]["v99999"] == 99_999
    assert rows_of(problem)[0]["terms"] == {"v0": 2.0**60}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.variable("x"), "variable 'x': duplicate name"),
        (lambda p: p.variable("v", lower=2, upper=1), "'v': lower 2.0 is above upper 1.0"),
        (lambda p: p.variable("v", upper="9"), "'v': upper: must be a number"),
        (lambda p: p.variable("\ud800"), "not valid Unicode"),
        (
            lambda p: p.constrain(p["x"] <= 1, tolerance=-1, name="r"),
            "'r': tolerance: must not be negative",
        ),
        (lambda p: p.constrain(p["x"] <= np.nan), "row 1: upper: must be a number, got NaN"),
        (lambda p: p.constrain(np.inf * p["x"] <= 1), "coefficient of 'x'"),
        (lambda p: p.constrain(p["x"] <= 1, lower_tolerance=1), "no lower side"),
        (lambda p: p.constrain(p["x"] <= 1, tolerance=1, upper_tolerance=1), "not both"),
        (lambda p: p.constrain(1 <= p["x"] <= 3), "for a range"),
        (lambda p: p.constrain(p["x"] < 3), "strict"),
        (lambda p: p.constrain(p["x"] * p["y"] <= 3), "not linear"),
        (lambda p: p.constrain(p["x"]), "give a comparison"),
        (lambda p: p.constrain(Problem().variable("x") <= 1), "another problem"),
        (lambda p: p.minimize([1, 2, 3]), "length 3, expected 2"),
        (lambda p: p.minimize(p["x"], aspiration=0, tolerance="5%"), "needs a nonzero aspiration"),
        (lambda p: p["xx"], "did you mean 'x'"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(p, mistake, message):
    before = p.copy()
    with pytest.raises(InvalidInputError, match=message):
        mistake(p)
    assert p == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"upper": [1, 2]}, "upper: has length 2, expected 1"),
        ({"A": [[1, 2, 3]]}, r"A: has shape \(1, 3\)"),
        ({"A": [[1, np.nan]]}, "row 'c1'.*variable 'x2'.*NaN"),
        ({"c": ["a", "b"]}, "c: must hold real numbers"),
        ({"sense": "up"}, "'max' or 'min'"),
        ({"variable_names": ["a", "a"]}, "duplicate name"),
    ],
)
def test_bad_arrays(change, message):
    with pytest.raises(InvalidInputError, match=message):
        Problem.from_arrays(**{"sense": "max", "c": [1, 1], "A": [[1, 2]], "upper": 1, **change})


def test_arrays_are_copied_and_can_be_built_on():
    upper = np.array([4.0])
    problem = Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=upper, variable_upper=1e20)
    upper[0] = 99
    problem.constrain(problem["x1"] + problem.variable("w") <= 2, name="c1")
    assert problem.constraint_names == ("c1_", "c1")
    assert [row["upper"] for row in rows_of(problem)] == [4, 2]
    assert problem.to_dict()["variables"] == {"x1": {}, "w": {}}


def test_copies_are_independent():
    original = case("safi-5.1")
    scenario = original.copy()
    scenario.set_bounds("c1", upper=11)
    scenario.set_goal(aspiration=8, tolerance="25%")
    assert original == case("safi-5.1") == pickle.loads(pickle.dumps(original))
    assert rows_of(scenario)[0]["upper"] == 11
    assert scenario.to_dict()["objectives"][0]["tolerance"] == 2


def test_documents_round_trip(seed):
    for problem in [*map(case, EXPECTED), *random_problems(seed, 50, objectives=2)]:
        assert (
            Problem.from_dict(json.loads(json.dumps(problem.to_dict(), allow_nan=False))) == problem
        )


GOAL = '"objectives": [{"sense": "max", "terms": {"x": 1}}]'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("{\n\n" + GOAL + ",}", "line 3, column"),
        ("[]", "top level: must be a mapping"),
        ("{}", "'objectives' is missing"),
        ('{"version": 5, "future": 1}', "reads versions 1 to 4, got 5"),
        ('{GOAL, "constraint": []}', "unknown key 'constraint'; did you mean 'constraints'"),
        ('{GOAL, "variables": {"xx": {}}}', r"objectives\[0\].terms: 'x' is not listed.*'xx'"),
        ('{GOAL, "variables": {"x": {"integer": 1}}}', "must be true or false"),
        ('{GOAL, "constraints": [{"name": "r", "terms": {"x": 1}}]}', r"\(row 'r'\): needs lower"),
        (
            '{GOAL, "constraints": [{"terms": {"x": NaN}, "upper": 1}]}',
            r"constraints\[0\].terms\['x'\].*NaN",
        ),
        (
            '{GOAL, "constraints": [{"terms": {"x": true}, "upper": 1}]}',
            "must be a number, got True",
        ),
        (
            '{GOAL, "constraints": [{"terms": {"x": 1, "x": 2}, "upper": 1}]}',
            r"\[0\].terms: duplicate key 'x'",
        ),
        (
            '{GOAL, "constraints": [{"terms": {}, "upper": 1, "tolerence": 1}]}',
            "did you mean 'tolerance'",
        ),
    ],
)
def test_bad_files(tmp_path, text, message):
    path = tmp_path / "bad.json"
    path.write_text(text.replace("GOAL", GOAL))
    with pytest.raises(InvalidInputError, match=f"bad.json: .*{message}"):
        flexlp.load(path)
