"""Stating, saving and sending one figure times a bracket."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy
from flexlp._core.wire.problem import read_problem, write_problem
from flexlp.v1 import problem_pb2, service_pb2
from flexlp_server.service.admission.sizing import sizes_of

RATE = Fuzzy(4, 5, 6)
DOCUMENT = {
    "version": 3,
    "variables": {"a": {}, "b": {}},
    "objectives": [
        {
            "sense": "max",
            "terms": {"a": 0.1},
            "products": [{"figure": [1, 2, 3, 5], "terms": {"a": 1, "b": 1}}],
        }
    ],
    "constraints": [
        {"name": "stock", "terms": {"a": 1}, "upper": 90},
        {
            "name": "income",
            "terms": {"b": [1, 2, 3]},
            "products": [{"figure": [4, 5, 6], "terms": {"a": 2, "b": -2}, "constant": -20}],
            "lower": 100,
            "tolerance": 20,
        },
    ],
}


def stated():
    p = flexlp.Problem()
    a, b = p.variable("a"), p.variable("b")
    p.maximize(Fuzzy(1, 2, 3, 5) * (a + b) + 0.1 * a)
    p.constrain(a <= 90, name="stock")
    p.constrain(
        2 * (RATE * (a - b - 10)) + Fuzzy(1, 2, 3) * b >= 100, tolerance="10%", name="income"
    )
    return p


def message_of(problem):
    write_problem(problem._data, message := problem_pb2.Problem())
    return message


@pytest.mark.parametrize("name", ["m.json", "m.yaml", "m.json.gz"])
def test_a_product_survives_files_copies_and_messages(name, tmp_path):
    p = stated()
    p.save(tmp_path / name)
    for twin in (flexlp.load(tmp_path / name), copy.deepcopy(p), pickle.loads(pickle.dumps(p))):
        assert twin == p and twin.to_dict() == DOCUMENT
    assert read_problem(message_of(p)).same_as(p._data)
    other = copy.deepcopy(DOCUMENT)
    other["constraints"][1]["products"][0]["constant"] = -21
    assert flexlp.Problem.from_dict(other) != p


def test_a_product_is_shown_whole_and_has_its_expected_value():
    p = stated()
    assert "(1, 2, 3) b + (4, 5, 6) (2 a - 2 b - 20) >= 100" in str(p)
    term = RATE * (p["a"] - p["b"] - 10)
    assert repr(term) == "Fuzzy(4, 5, 6)*(a - 1*b - 10)"
    assert term._value({"a": 30, "b": 5}.get) == 75


def sums(times):
    p = flexlp.Problem()
    a, b, c = p.variable("a"), p.variable("b"), p.variable("c", lower=None, upper=0)
    p.minimize(times(RATE, a, 2 * b, 3) + a + Fuzzy(0, 1, 2))
    p.constrain(times(RATE, a, -c, 10) + Fuzzy(1, 2, 4) * a - b <= 200, tolerance="10%", name="r")
    p.constrain(b - times(Fuzzy(-1, 2, 3), a, b, 2) == Fuzzy(1, 2, 3), name="s")
    return p


def whole(figure, *parts):
    return figure * sum(parts)


def part_by_part(figure, *parts):
    return flexlp.sum(figure * part for part in parts)


def test_one_figure_is_not_many_but_fills_as_many_cells():
    one, several = sums(whole), sums(part_by_part)
    assert one != several and (one.to_dict()["version"], several.to_dict()["version"]) == (3, 2)
    assert one.num_nonzeros == several.num_nonzeros == 5
    one.set_bounds(one["b"], lower=-1)
    assert one.num_nonzeros == 7


def test_each_item_and_each_sign_is_a_use_of_its_own():
    p = flexlp.Problem()
    x = p.variables("x", pd.Index(["a", "b"]))
    term = RATE * x.sum() - RATE * (x["a"] - 1)
    p.minimize(term + term - term)
    p.constrain(RATE * (x - 5), lower=1)
    document = p.to_dict()
    brackets = [list(each["terms"].values()) for each in document["objectives"][0]["products"]]
    assert sorted(brackets) == [[-2], [-1, -1], [1], [2, 2]]
    assert [row["products"] for row in document["constraints"]] == [
        [{"figure": [4, 5, 6], "terms": {name: 1}, "constant": -5}] for name in p.variable_names
    ]


def test_a_figure_takes_a_spread():
    p = stated()
    p.spread_coefficients("10%", "income")
    assert p.to_dict()["constraints"][1]["products"][0]["figure"] == [4.5, 5, 5.5]


def with_product(**entry):
    row = {"products": [{"figure": [1, 2, 3], "terms": {"a": 1}} | entry], "upper": 1}
    return flexlp.Problem.from_dict(DOCUMENT | {"constraints": [row]})


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: RATE * (RATE * (p["a"] - 1)), "product of two fuzzy numbers"),
        (lambda p: p.constrain(RATE * (p["a"] - stated()["b"]) <= 1), "another problem"),
        (lambda p: p.constrain(RATE * (p["a"] - np.nan) <= 1), "NaN"),
        (lambda p: p.constrain([RATE * (p["a"] - v) <= 1 for v in (1, 5e19)]), "below 1e20"),
        (lambda p: flexlp.Problem.from_dict(DOCUMENT | {"version": 2}), "products need version 3"),
        (lambda p: with_product(figure=5), r"products\[0\].figure: must be a list of 2, 3 or 4"),
        (lambda p: with_product(terms={"a": [1, 2, 3]}), r"\[0\].terms: a product of two fuzzy"),
        (lambda p: with_product(terms={"c": 1}), "'c' is not listed under variables"),
        (lambda p: with_product(constants=1), "did you mean 'constant'"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(mistake, message):
    p = stated()
    with pytest.raises(flexlp.InvalidInputError, match=message):
        mistake(p)
    assert p.to_dict() == DOCUMENT


def with_fields(**fields):
    message = message_of(stated())
    for name, values in fields.items():
        getattr(message.constraints.fuzzy_products, name)[:] = values
    return message


def test_a_message_may_be_in_any_order():
    message = with_fields(
        rows=[1, 0],
        corners=[4, 5, 5, 6, 1, 2, 2, 3],
        term_starts=[0, 2, 4],
        columns=[1, 0, 0, 1],
        coefficients=[-2, 2, 0, 7],
        constants=[],
    )
    assert list(read_problem(message).fuzzy_products.each()) == [
        (0, ((1, 2, 2, 3), {1: 7}, 0, "")),
        (1, ((4, 5, 5, 6), {0: 2, 1: -2}, 0, "")),
    ]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"rows": [2]}, r"rows\[0\]: row index 2 is out of range"),
        ({"rows": []}, "rows: has length 0, expected 1"),
        ({"corners": [4, 5, 6]}, "3 corners for 1 products"),
        ({"corners": [4, 5, 3, 6]}, r"\(product 0\): the corners must be in rising order"),
        ({"corners": [4, 5, 5, np.nan]}, "NaN"),
        ({"term_starts": [0, 3]}, "term_starts: must run from 0 to the number of terms, 2"),
        ({"term_starts": []}, "term_starts: must run"),
        ({"columns": [0, -1]}, r"columns\[1\]: variable index -1"),
        ({"columns": [1, 1]}, "variable 'b' appears twice"),
        ({"coefficients": [1]}, "coefficients: has length 1, expected 2"),
        ({"coefficients": [1, np.nan]}, "NaN"),
        ({"constants": [1, 2]}, "constants: has length 2, expected 1"),
        ({"constants": [5e19]}, "below 1e20"),
    ],
)
def test_a_faulty_message_is_named(fields, message):
    with pytest.raises(flexlp.InvalidInputError, match=f"constraints.fuzzy_products.*{message}"):
        read_problem(with_fields(**fields))


def test_the_server_counts_products():
    request = service_pb2.SolveRequest(strict_problem=message_of(stated())).SerializeToString()
    limits = dict.fromkeys(("variables", "rows", "nonzeros", "objectives", "solve_seconds"), 6)
    sizes = sizes_of(memoryview(request), limits, "request")
    assert (sizes.products, sizes.nonzeros) == (2, 6)
    with pytest.raises(flexlp.TooLargeError, match="6 nonzeros"):
        sizes_of(memoryview(request), limits | {"nonzeros": 5}, "request")
