"""Stating fuzzy numbers."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import flexlp
from flexlp import Fuzzy
from flexlp._core.wire.problem import read_problem, write_problem
from flexlp.v1 import problem_pb2
from support import ROOT, command

DOCUMENT = {
    "version": 2,
    "variables": {"x": {}, "y": {}},
    "objectives": [{"sense": "min", "terms": {"x": [19, 20, 21], "y": 30}}],
    "constraints": [
        {
            "name": "a",
            "terms": {"x": [4, 5, 6, 9], "y": [-1, 0, 1]},
            "lower": [190, 200, 230],
            "tolerance": 20.5,
        },
        {"name": "b", "terms": {"y": 2}, "upper": 7},
    ],
}
CORNERS = [[[4, -1], [0, 2]], [[5, 0], [0, 2]], [[6, 0], [0, 2]], [[9, 1], [0, 2]]]


def by_expressions():
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.minimize(Fuzzy.about(20, "5%") * x + 30 * y)
    p.constrain(
        x * Fuzzy(4, 5, 6, 9) - Fuzzy(-1, 0, 1) * y >= Fuzzy(190, 200, 230),
        tolerance="10%",
        name="a",
    )
    p.constrain(2 * y <= 7, name="b")
    return p


@pytest.mark.parametrize(
    "kind",
    [
        np.array,
        scipy.sparse.csc_array,
        lambda c: pd.DataFrame(c, ["a", "b"], ["x", "y"]).iloc[:, :: int(np.sign(c[0][0] - 5.5))],
    ],
)
def test_every_way_states_the_same_problem(kind, tmp_path):
    labelled = isinstance(kind(CORNERS[0]), pd.DataFrame)
    cost = [Fuzzy(19, 20, 21), 30]
    arrays = flexlp.Problem.from_arrays(
        sense="min",
        c=pd.Series(cost, ["x", "y"]) if labelled else cost,
        A=Fuzzy(*map(kind, CORNERS)),
        lower=Fuzzy([190, -np.inf], [200, -np.inf], [230, -np.inf]),
        upper=[np.inf, 7],
        lower_tolerance=20.5,
        variable_names=["x", "y"],
        constraint_names=["a", "b"],
    )
    assert arrays.to_dict() == by_expressions().to_dict() == DOCUMENT
    arrays.save(tmp_path / "m.yaml")
    assert flexlp.load(tmp_path / "m.yaml") == flexlp.Problem.from_dict(DOCUMENT) == arrays


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/fuzzy-numbers").glob("[!e]*.json")), ids=lambda p: p.stem
)
def test_files_and_messages_round_trip(path):
    problem, message = flexlp.load(path), problem_pb2.Problem()
    write_problem(problem._data, message)
    assert read_problem(message).same_as(problem._data)
    assert flexlp.Problem.from_dict(problem.to_dict()) == problem


def test_arithmetic():
    f, p = Fuzzy(1, 2, 4), flexlp.Problem()
    assert (3 - 2 * f, f + f, f / 2) == (Fuzzy(-5, -1, 1), Fuzzy(2, 4, 8), Fuzzy(0.5, 1, 2))
    x, y = p.variable("x"), p.variable("y")
    term = f * x
    p.maximize(term - term + f * (2 - y))
    p.constrain(np.array([1, 2]) * Fuzzy([1, 1], [2, 2], [3, 3]) @ [x, y] + f <= 10)
    document = p.to_dict()
    assert document["objectives"] == [
        {
            "sense": "max",
            "terms": {"x": [-3, 0, 3]},
            "products": [{"figure": [1, 2, 4], "terms": {"y": -1}, "constant": 2}],
        }
    ]
    assert document["constraints"] == [
        {"name": "c1", "terms": {"x": [1, 2, 3], "y": [2, 4, 6]}, "upper": [6, 8, 9]}
    ]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: Fuzzy(3, 2, 4), "rising order, got 3, 2, 4"),
        (lambda p: Fuzzy(1, np.nan, 4), "NaN"),
        (lambda p: Fuzzy(1), "2, 3 or 4 corners"),
        (lambda p: Fuzzy(pd.Series({"oak": 1, "ash": 5}), 2, 6), r"Fuzzy\['ash'\].*got 5, 2, 6"),
        (lambda p: Fuzzy(*(scipy.sparse.csr_array([[0, v]]) for v in (1, 0, 2))), r"Fuzzy\[0, 1\]"),
        (lambda p: Fuzzy([1, 2], [1, 2, 3], 5), "different shapes"),
        (lambda p: Fuzzy(1, 2, 3) * Fuzzy(1, 2, 3), "product of two fuzzy numbers"),
        (lambda p: Fuzzy(1, 2, 3) * (Fuzzy(1, 2, 3) * p["x"]), "product of two fuzzy numbers"),
        (lambda p: p.constrain(p["x"] <= 1, confidence=2, name="r"), "row 'r': confidence"),
        (lambda p: p.minimize(p["x"], ranking="mean"), "'fractile' or four weights"),
        (lambda p: p.spread_costs("5%", below=1), "either one spread"),
        (lambda p: flexlp.Problem.from_dict(DOCUMENT | {"version": 1}), "need version 2"),
        (
            lambda p: flexlp.Problem.from_dict(
                {"objectives": [{"sense": "max", "terms": {"x": [2, 1, 3]}}]}
            ),
            r"objectives\[0\].terms\['x'\]: the corners",
        ),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(mistake, message):
    p = by_expressions()
    with pytest.raises(flexlp.InvalidInputError, match=message):
        mistake(p)
    assert p.to_dict() == DOCUMENT


def test_an_existing_model_becomes_fuzzy(tmp_path):
    file = ROOT / "examples/workshop.json"
    p = flexlp.load(file)
    p.spread_costs("10%")
    p.spread_coefficients(rows="s*", above=0.5)
    p.spread_bounds(rows="oak", below="25%", above=1)
    p.set_ranking("fractile")
    flags = (
        "--spread-costs",
        "10%",
        "--spread-coefficients",
        "s*=+0.5",
        "--spread-bounds",
        "oak=-25%,+1",
    )
    assert not command("convert", file, tmp_path / "m.json", *flags, "--ranking", "fractile").stderr
    assert flexlp.load(tmp_path / "m.json") == p
    document = p.to_dict()
    assert document["objectives"][0]["terms"]["tables"] == [81, 90, 99]
    assert document["constraints"][0]["terms"]["chairs"] == [0.5, 0.5, 1]
    assert document["constraints"][1]["upper"] == [6, 8, 9]
    p.set_bounds("oak", upper=8)
    p.spread_costs(0)
    p.spread_coefficients(0)
    p.set_ranking("expected")
    assert p == flexlp.load(file)


def test_a_row_takes_and_gives_up_its_own_confidence():
    problem = flexlp.Problem.from_dict(DOCUMENT)
    problem.set_confidence(0.95, "a")
    assert [row.get("confidence") for row in problem.to_dict()["constraints"]] == [0.95, None]
    problem.set_confidence(None, "*")
    assert problem == flexlp.Problem.from_dict(DOCUMENT)
