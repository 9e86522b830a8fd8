"""What the client writes and works out under costs and frozen variables, against the server."""

import json

import numpy as np
import pandas as pd
import pytest

import flexlp
from support import near


def plant(use=1.0):
    """Last month's overtime is settled, and it broke a hard row too."""
    p = flexlp.Problem()
    old, on = p.variable("old", upper=90, tolerance=30), p.variable("on", binary=True)
    x, y = p.variable("x"), p.variable("y", upper=20.5, tolerance=6)
    p.maximize(10 * (old + x) + 7.5 * y, name="profit")
    p.constrain(old <= 100, tolerance=20, tolerance_cost=4, name="past")
    p.constrain(old <= 105, name="broken")
    p.constrain(use * x + y <= 100, tolerance=20, tolerance_cost=4, name="hours")
    p.constrain(x <= 85 * on, name="site")
    p.set_tolerance_cost(1.5, "y")
    p.freeze({"old": 118, "on": 1})
    return p


@pytest.mark.parametrize("use", [1.0, flexlp.Fuzzy(0.9, 1, 1.2)])
def test_a_curve_decides_as_the_server_does(client, use):
    p = plant(use)
    curve = client.curve(p)
    assert curve.at(0.3).objective == near(client.solve(p, theta=0.3).objective)
    assert curve.at(0.3).constraint("broken").membership == 0
    ours, theirs = curve.decide(), client.solve(p)
    for key in ("objective", "satisfaction", "tolerance_cost"):
        assert getattr(ours, key) == near(getattr(theirs, key))
    assert theirs.constraint_table().paid.sum() + theirs.variable_table().paid.sum() == near(
        theirs.tolerance_cost
    )


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["p.lp", "p.mps"])
def test_an_export_keeps_the_optimum(client, tmp_path, name):
    plant().save(tmp_path / name, theta=0.6)
    exported = client.solve(flexlp.load(tmp_path / name))
    assert exported.objective == near(client.solve(plant(), theta=0.6).objective)


def test_a_result_is_stored_and_shown_whole(client, tmp_path):
    r = client.solve(plant(), theta=0.5, ranges=True, explain=True)
    document = json.loads(json.dumps(r.to_dict(), allow_nan=False))
    assert document["frozen"] == ["old", "on"] and document["constraints"][0]["paid"] == near(72)
    for problem in (None, plant()):
        back = flexlp.Result.from_dict(document, problem)
        assert back.to_dict() == document
        assert back.to_pandas().settled.sum() == 2
    r.to_excel(tmp_path / "r.xlsx")
    r.plot()
    r.report(tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text()
    assert "paid for tolerances" in page and "not yet known" not in page
    assert "frozen at 118" in str(plant())


def test_a_simulation_is_net_of_costs_and_leaves_out_what_is_settled(client):
    r = client.solve(plant())
    crisp = plant().simulate(r)
    assert crisp.objective.mean == near(r.objective) and crisp.within_tolerance == 1
    drawn = plant(flexlp.Fuzzy(0.9, 1, 1.2)).simulate(r, draws=40_000)
    hours = np.random.default_rng(1).triangular(0.9, 1, 1.2, 400_000) * r["x"] + r["y"]
    net = r.objective + 4 * (r.constraint("hours").tolerance_used - (hours - 100).clip(0, 20))
    assert drawn.objective.mean == pytest.approx(net.mean(), abs=2 * drawn.objective.mean_error)
    assert drawn.within_tolerance == pytest.approx((hours <= 120).mean(), abs=0.005)


def test_a_sheet_prices_rows_bounds_and_capacities(tmp_path):
    (tmp_path / "s.csv").write_text(
        "name,capacity_tolerance,tolerance_cost,bound_tolerance\nhours,,2\ny,,3,7\nsite,5,0.5\n"
    )
    p = plant()
    p.read_tolerances(tmp_path / "s.csv")
    saved = p.to_dict()
    assert [row.get("tolerance_cost") for row in saved["constraints"]] == [4, None, 2, 0.5]
    assert saved["variables"]["y"]["tolerance_cost"] == 3


def test_a_front_mixes_once_its_integers_are_frozen(client):
    p = plant()
    p.minimize(p["x"] + p["y"], name="work")
    assert client.front(p, 0.5)._mixes and not client.front(p, 0.5, exceptions=1, steps=2)._mixes


def test_an_index_keeps_its_names_and_a_ratio_gets_advice(client):
    p = flexlp.Problem()
    x = p.variables("x", pd.MultiIndex.from_product([["a"], [1, 2]], names=["site", "value"]))
    p.maximize(x.sum())
    p.constrain(x <= 3, name="cap")
    r = client.solve(p)
    assert list(r.variable_table("x"))[:2] == ["site", "index_2"]
    assert list(r.constraint_table("cap"))[:2] == ["site", "value"]
    for quotient in (lambda: x / x.sum(), lambda: 1 / x, lambda: 1 / x.sum()):
        with pytest.raises(flexlp.InvalidInputError, match="Multiply a ratio out"):
            quotient()
