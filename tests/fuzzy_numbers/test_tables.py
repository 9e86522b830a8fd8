"""Simulations, reliabilities and backtests on the lines of a table, against plain counting."""

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy, InvalidInputError
from support import near


def history(lines, seed=0):
    """Six towns whose demands move together."""
    random = np.random.default_rng(seed)
    values = 100 + 20 * random.normal(size=(lines, 1)) + 4 * random.normal(size=(lines, 6))
    return pd.DataFrame(values.round(1), columns=list("abcdef"))


def depot(table, **given):
    p, demand = flexlp.Problem(), Fuzzy.from_scenarios(table, name="demand", **given)
    stock = p.variable("stock")
    p.minimize(stock + demand["a"], name="cost")
    p.constrain(stock >= sum(demand[town] for town in table), name="cover", tolerance=10)
    return p


@pytest.mark.parametrize("is_sample", [True, False])
def test_each_line_is_met_once(is_sample):
    table, weights = history(36), np.ones(36) if is_sample else np.arange(36.0)
    weights /= weights.sum()
    s = depot(table, probabilities=None if is_sample else weights).simulate({"stock": 650})
    miss, cost = (table.sum(axis=1) - 650).clip(0).to_numpy(), 650 + table["a"].to_numpy()
    found = [s.draws, s.holds, s.within_tolerance, s.constraint("cover").mean_miss]
    assert found == near([36, weights @ (miss == 0), weights @ (miss <= 10), weights @ miss])
    worst = np.sort(cost)[np.searchsorted(weights[cost.argsort()].cumsum(), 0.95)]
    assert [s.objective.mean, s.objective.quantile(0.95)] == near([weights @ cost, worst])
    assert s.objective.mean_error == pytest.approx(is_sample * 1.96 * cost.std(ddof=1) / 6, 1e-3)
    assert s.holds_error > 0.07 if is_sample else s.holds_error == 0
    assert "36 lines of a table" in str(s) and s.objective._histogram(9)[1].sum() == near(1)


def test_few_lines_leave_an_error_however_well_or_often_they_hold():
    p = depot(table := history(36))
    assert p.simulate({"stock": 2000}).holds_error > 0.07
    p.constrain(p["stock"] <= Fuzzy(600, 700), name="room")
    s = p.simulate({"stock": 650}, draws=20_000)
    assert s.holds == pytest.approx((table.sum(axis=1) <= 650).mean() / 2, abs=0.015)
    assert s.draws == 20_000 and s.holds_error > 0.07
    assert s.constraint("room").mean_miss == pytest.approx(12.5, rel=0.04)


def test_a_plan_said_to_hold_95_percent_does_so_on_fresh_correlated_history(client):
    p, fresh = depot(history(1000)), history(5000, seed=1)
    r = client.solve(p, reliability=0.95)
    assert 0.95 <= r.reliability < 0.955 and 0.013 < r.reliability_error < 0.017
    s = p.simulate(r, scenarios=fresh.assign(day="Monday").iloc[:, ::-1])
    assert s.within_tolerance == near((fresh.sum(axis=1) <= r["stock"] + 10).mean())
    assert abs(s.within_tolerance - 0.95) < r.reliability_error and "'day'" in s.notices[-1]


def test_a_backtest_needs_every_column_and_may_lie_beyond_the_history():
    p = depot(table := history(20))
    s = p.simulate({"stock": 900}, scenarios=table + 200)
    assert (s.holds, s.constraints[0].mean_miss) == (0, near(table.sum(axis=1).mean() + 300))
    with pytest.raises(InvalidInputError, match=r"no column for 'demand\[f\]'"):
        p.simulate({"stock": 900}, scenarios=table.drop(columns="f"))


def test_the_mean_miss_of_rows_that_always_break_or_have_two_sides():
    p = flexlp.Problem()
    x = p.variable("x", upper=4, tolerance=2)
    p.constrain(x >= Fuzzy(10, 20))
    p.constrain(x == Fuzzy(0, 10), tolerance=1)
    p.constrain(x <= 2)
    p.constrain(x <= Fuzzy(6, 7))
    misses = [row.mean_miss for row in p.simulate([5]).constraints]
    assert misses == pytest.approx([10, 2.5, 3, 0, 1], rel=0.02)
