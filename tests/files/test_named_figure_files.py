"""Named figures, intervals and row budgets in problem files."""

from pathlib import Path

import pytest

import flexlp
from flexlp import Fuzzy

RATE, DEMAND = Fuzzy(4, 5, 6, name="rate"), Fuzzy(90, 100, 110, name="demand")


def stated():
    p = flexlp.Problem()
    sold, stock, bought = map(p.variable, ("sold", "stock", "bought"))
    p.minimize(sold + RATE * stock + Fuzzy(1, 3, name="2024"))
    p.constrain(stock >= DEMAND, tolerance=10, name="cover")
    p.constrain(sold <= DEMAND, name="market")
    income = Fuzzy(-0.2, -0.1) * stock + RATE * (sold - bought)
    p.constrain(income + Fuzzy(0, 1, name="1e3") * (bought + 2) >= 100, budget=1.5, name="income")
    return p


def with_row(version=3, **row):
    objective = {"sense": "max", "terms": {"x": 1}}
    rows = [{"terms": {"x": 1}, "upper": 9} | row]
    return {"version": version, "objectives": [objective], "constraints": rows}


def test_a_typed_file_means_what_python_does():
    assert flexlp.load(Path(__file__).with_name("named-figures.yaml")) == stated()
    assert flexlp.Problem.from_dict(with_row(upper=2 * DEMAND + 1)).to_dict()["constraints"] == [
        {
            "name": "c1",
            "terms": {"x": 1},
            "products": [{"name": "demand", "figure": [90, 100, 110], "constant": -2}],
            "upper": 1,
        }
    ]


@pytest.mark.parametrize("name", ["m.json", "m.yaml"])
def test_a_round_trip_is_exact(name, tmp_path):
    p = stated()
    p.constrain(p["sold"] / 3 + RATE / 7 + Fuzzy(0.1, 0.2, 0.4), lower=-0.3, upper=1e3 / 3)
    p.save(tmp_path / name)
    twin = flexlp.load(tmp_path / name)
    assert twin == p and twin.to_dict() == p.to_dict() and p.to_dict()["version"] == 3
    with pytest.raises(flexlp.InvalidInputError, match="'rate' is both"):
        twin.constrain(twin["sold"] <= Fuzzy(1, 2, name="rate"))


def test_an_interval_is_saved_as_version_2_reads_it():
    document = flexlp.Problem.from_dict(with_row(2, upper=[4, 6])).to_dict()
    assert (document["version"], document["constraints"][0]["upper"]) == (2, [4, 4, 6, 6])


@pytest.mark.parametrize("row", [{"budget": 0}, {"upper": {"name": "d", "figure": [1, 2]}}])
def test_only_version_3_holds_them(row, tmp_path):
    p = flexlp.Problem.from_dict(with_row(**row))
    assert p.to_dict()["version"] == 3
    for version in (1, 2):
        with pytest.raises(flexlp.InvalidInputError, match=r"named figures.* need version 3"):
            flexlp.Problem.from_dict(with_row(version, **row))
    for name in ("m.lp", "m.mps"):
        with pytest.raises(flexlp.InvalidInputError, match=r"cannot hold.*names.*budgets"):
            p.save(tmp_path / name)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"budget": -1}, r"constraints\[0\]: budget: must not be negative"),
        ({"budget": "2"}, "budget: must be a number"),
        ({"upper": [6, 4]}, "upper: the corners must be in rising order"),
        ({"upper": {"name": "d"}}, "upper: the key 'figure' is missing"),
        ({"upper": {"name": "", "figure": [1, 2]}}, "upper.name: must be a non-empty string"),
        ({"upper": DEMAND, "lower": 0}, "differ in 'demand'"),
        ({"upper": Fuzzy(1, 2, name="rate"), "terms": {"x": RATE}}, "'rate' is both"),
        ({"products": [{"name": "d", "figure": [1, 2]}]}, "the key 'terms' is missing"),
        ({"products": [{"figure": RATE, "constant": 1}]}, "and its name as name"),
        ({"products": [{"figure": [1, 2], "terms": {"x": RATE}}]}, "product of two fuzzy"),
    ],
)
def test_a_mistake_is_named(row, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        flexlp.Problem.from_dict(with_row(**row))


def test_an_objective_and_a_row_must_agree_on_a_name():
    document = stated().to_dict()
    document["objectives"][0]["products"][1]["figure"] = [4, 5, 7]
    with pytest.raises(flexlp.InvalidInputError, match="'rate' is both"):
        flexlp.Problem.from_dict(document)
