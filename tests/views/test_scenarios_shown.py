"""A result with later variables, stored and in every view."""

import json

import numpy as np
import openpyxl
import pytest

import flexlp
from flexlp._views.scenarios import spread
from flexlp._views.text.result import describe
from shop import pop_up_shop
from support import near


def lines_of(result):
    return [" ".join(line.split()) for line in describe(result, False).splitlines()]


def test_the_text_parts_now_from_later_and_compares(client):
    lines = lines_of(client.solve(pop_up_shop(), explain=True))
    assert lines[lines.index("decide now value") + 1] == "bought 400"
    assert lines[lines.index("decided later mean") + 1 :][:2] == ["sold 340", "returned 60"]
    assert "profit 8920 3600 3600 11200 11200 11200" in lines
    # The mean demand is 365: 0.7 * 28 * 365 + 0.3 * (38 * 200 - 10 * 365).
    assert "deciding now for the mean figures 8339 -581" in lines
    assert "knowing each scenario beforehand 10220 1300" in lines
    assert any(line.startswith("demand varies") for line in lines)


def test_a_stretch_is_counted_though_the_mean_keeps_the_limit(client, tmp_path):
    r = client.solve(pop_up_shop(soft=True), theta=0.5, explain=True)
    assert r["sold"] < 350 and r.constraint("till").membership == near(0.5)
    assert {"till 2 of 3 0.7 20", "van 1 of 3 0.3 20"} <= set(lines_of(r))
    frame = r.to_pandas().set_index(["kind", "name"]).sort_index()
    assert frame.loc["variable"].later.to_dict() == {"bought": 0, "returned": 1, "sold": 1}
    assert frame.loc["constraint"].stretch_probability["van"] == near(0.3)
    each = frame.loc["scenario"]
    assert (each.value * each.probability).sum() == near(r.objective)
    r.to_excel(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [line[3] for line in book["Scenarios"].values] == ["limits_stretched", 1, 1, 1]
    assert dict(book["Summary"].values)["foresight_objective"] >= r.objective


def test_scenarios_come_back_from_json(client):
    p = pop_up_shop(soft=True)
    r = client.solve(p, theta=0.5, explain=True)
    document = json.loads(json.dumps(r.to_dict(), allow_nan=False, sort_keys=True))
    assert document["later"] == ["sold", "returned"]
    for problem in (None, p):
        back = flexlp.Result.from_dict(document, problem)
        assert back.scenarios[2]["sold"] == near(200) and back.explanation == r.explanation
        assert back.variable_memberships == r.variable_memberships
        assert back.to_dict()["scenarios"][0]["variables"] == r.scenarios[0].variables
        assert "2 of 3" in back._repr_html_() and back.to_pandas().later.sum() == 2
    assert flexlp.Result.from_dict(document, p).to_dict() == document
    document["scenarios"][1]["objectives"] = []
    with pytest.raises(flexlp.InvalidInputError, match="a value for each objective"):
        flexlp.Result.from_dict(document)


def test_a_conflict_names_its_scenario_and_other_results_lack_the_keys(client):
    p = pop_up_shop()
    p.constrain(p["sold"] >= 300, name="promise")
    r = client.solve(p, explain=True)
    assert "It arises in scenario 2, counted from 0." in " ".join(lines_of(r))
    assert flexlp.Result.from_dict(r.to_dict()).explanation.conflict.scenarios == (2,)
    plain = flexlp.Problem()
    plain.constrain(plain.variable("x", upper=1) >= 2)
    written = json.dumps(client.solve(plain, explain=True).to_dict())
    assert '"minimal"' in written
    assert not [key for key in ("scenarios", "later", "mean_plan", "foresight") if key in written]


def test_a_thousand_scenarios_take_no_more_room_than_a_few(client, tmp_path):
    sizes = []
    for demand in ([200, 400, 650], np.linspace(200, 650, 1000)):
        r = client.solve(pop_up_shop(demand, None, soft=True), theta=0.5)
        r.report(tmp_path / "r.html")
        sizes.append([len(describe(r, True)), (tmp_path / "r.html").stat().st_size])
    assert np.max(np.divide(sizes[1], sizes[0])) < 1.2


def test_a_scenario_without_probability_is_no_extreme():
    found = spread(np.array([9.0, 1, 2, 3, -5]), np.array([0, 0.05, 0.45, 0.5, 0]))
    assert list(found.values()) == near([2.45, 1, 1, 2, 3, 3])
