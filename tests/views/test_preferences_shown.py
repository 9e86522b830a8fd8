"""Tiers, floors, shapes, fronts and problems with no objective, in each view but the browser's."""

import numpy as np
import pytest

import flexlp
from flexlp._views.text.result import describe
from support import case, command, near


def shop(objective=True, goal=None, **hours):
    p = flexlp.Problem()
    x = p.variable("x")
    if objective:
        p.maximize(x, name="output", **(goal or {}))
    else:
        p.constrain(x >= 120, tolerance=20, name="order")
    p.constrain(x <= 100, tolerance=20, name="hours", **hours)
    return p


def lines_of(result):
    return [line.split() for line in describe(result, everything=False).splitlines()]


def test_tiers_are_in_every_view(client, tmp_path):
    result = client.solve(shop(goal={"priority": 1}, floor=0.25))
    assert "satisfaction 0.25, tiers (0.75, 0.25)" in describe(result, everything=False)
    assert ["output", "max", "115", "0.75", "120", "20", "1"] in lines_of(result)
    assert "tiers (0.75, 0.25)" in result._repr_html_()
    frame = result.to_pandas()
    assert list(frame[frame.kind == "tier"].value) == near([0.75, 0.25])
    assert result.constraint_table().floor["hours"] == 0.25
    result.report(tmp_path / "page.html")
    said = "What comes first is satisfied to 75%, and what follows to 25%."
    assert said in (tmp_path / "page.html").read_text()


def test_compare_leaves_out_a_method_that_refuses_priorities(server, tmp_path):
    shop(goal={"priority": 1}, floor=0.25).save(tmp_path / "p.json")
    done = command("compare", tmp_path / "p.json", "--gamma", 0.5, "--server", server.address)
    assert done.returncode == 0 and "compensatory is left out" in done.stdout
    assert ["tier", "1", *["0.75"] * 5] in map(str.split, done.stdout.splitlines())


def test_floors_that_conflict_are_named(client, tmp_path):
    result = client.solve(shop(goal={"floor": 0.7}, floor=0.6), explain=True)
    assert ["row", "hours", "<=", "100", "20", "0.6"] in lines_of(result)
    assert ["goal", "output", ">=", "120", "20", "0.7"] in lines_of(result)
    result.report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text().replace("&#x27;", "'")
    assert "No plan keeps every floor" in page and "Lower the floor of 'hours', 'output'" in page


def test_no_view_needs_an_objective(client, tmp_path):
    problem = shop(objective=False)
    result = client.solve(problem, explain=True)
    assert lines_of(result)[0] == ["optimal,", "satisfaction", "0.5"]
    problem.spread_coefficients("1%")
    failed = client.solve(shop(objective=False, floor=1), explain=True)
    for answer in (client.sweep_confidence(problem, steps=1).collect(), failed, result):
        answer.to_csv(tmp_path / "table.csv")
        answer.to_excel(tmp_path / "book.xlsx")
        answer.report(tmp_path / "page.html")
        assert "<table>" in answer._repr_html_() and answer.plot().axes
    page = (tmp_path / "page.html").read_text()
    assert "A plan that satisfies the limits to 50%" in page and "What to loosen first" in page


def test_the_goal_is_drawn_with_its_shape(client):
    curve = client.curve(shop(goal={"shape": [(0.5, 0.9)], "floor": 0.2}))
    lines = {line.get_label(): line for line in curve.plot().axes[1].lines}
    assert np.interp([0.25, 0.75], *lines["goal"].get_data()).tolist() == near([0.45, 0.95])
    assert lines["floor"].get_ydata()[0] == 0.2


def test_a_front_is_drawn_and_listed(client):
    front = client.front(case("zimmermann-1978"))
    wanted = near([(14, 7), (13, 14), (8, 19), (-3, 21)])
    assert front.plot().axes[0].lines[0].get_xydata().tolist() == wanted
    assert front.to_pandas().iloc[:, 1:3].to_numpy().tolist() == wanted
    assert [point["objectives"] for point in front.to_dict()["points"]] == wanted
    assert ["3", "-3", "21"] in map(str.split, str(front).splitlines())
    assert "<td>3</td><td>-3</td><td>21</td>" in front._repr_html_()
    empty = shop(objective=False)
    empty.maximize(empty["x"])
    empty.minimize(empty["x"])
    with pytest.raises(flexlp.NoPlanError, match="infeasible"):
        client.front(empty).plot()
