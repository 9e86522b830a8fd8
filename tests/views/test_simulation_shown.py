"""Simulations, reliabilities and budgets as a user asks for them and sees them."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy
from flexlp._views.text.shares import share_text
from support import near

ODD = "=<b>$_$\x1b[2J"


def shop(name="demand", most=130):
    """Stock s meets the demand in 1 - (120 - s)² / 800 of draws, for s from 100 to 120."""
    p = flexlp.Problem()
    stock = p.variable("stock", upper=most)
    p.minimize(Fuzzy(1, 2, 3) * stock, name="cost")
    p.constrain(stock >= Fuzzy(80, 100, 120), name=name)
    return p


def sheets(answer, tmp_path):
    answer.to_excel(tmp_path / "book.xlsx")
    return {s.title: list(s.values) for s in openpyxl.load_workbook(tmp_path / "book.xlsx")}


def page(answer, tmp_path):
    answer.report(tmp_path / "page.html")
    return (tmp_path / "page.html").read_text()


def test_a_plan_is_taken_in_every_form_that_a_start_is(client, tmp_path):
    p = shop()
    result = client.solve(p, measure="necessity", confidence=0.5)
    first = p.simulate(result)
    assert abs(first.holds - 0.875) < 2 * first.holds_error and not first.notices
    first.to_csv(tmp_path / "s.csv")
    first.to_excel(tmp_path / "s.xlsx")
    point = client.curve(p, measure="necessity", confidence=0.5).at(0)
    plans = [point, result.to_dict(), {"stock": 110}, pd.Series({"stock": 110}), np.array([110.0])]
    for plan in [*plans, tmp_path / "s.csv", tmp_path / "s.xlsx"]:
        assert p.simulate(plan).holds == first.holds


def test_an_old_plan_meets_the_problem_of_today(client, tmp_path):
    p = shop()
    result = client.solve(p, measure="necessity", confidence=1)
    assert "The limits" in page(p.simulate(result), tmp_path)
    p.set_bounds("demand", lower=Fuzzy(100, 120, 140))
    simulation = p.simulate(result)
    assert simulation.holds == pytest.approx(0.5, abs=0.02)
    assert "The limits" not in page(simulation, tmp_path)  # they were those of another problem
    assert sheets(simulation, tmp_path)["Variables"][1] == ("stock", near(120))


def test_a_bracket_stays_one_figure_in_a_simulation(client):
    p = flexlp.Problem()
    a, b = p.variable("a", upper=1), p.variable("b", upper=1)
    p.maximize(Fuzzy(0, 1, 2) * (a + b))
    assert p.simulate(client.solve(p)).objective.std == pytest.approx(2 / 6**0.5, rel=0.03)


@pytest.mark.parametrize(
    ("plan", "options", "error", "message"),
    [
        ({"stok": 1}, {}, flexlp.InvalidInputError, "no value for 'stock'.*it names 'stok'"),
        ([np.nan], {}, flexlp.InvalidInputError, "no value for 'stock'"),
        ([1, 2], {}, flexlp.InvalidInputError, "^plan"),
        (None, {}, flexlp.InvalidInputError, "plan: must be a result"),
        ({"variables": {}}, {}, flexlp.NoPlanError, "no plan to simulate"),
        ([1], {"draws": 0}, flexlp.InvalidInputError, "draws"),
        ([1], {"seed": -1}, flexlp.InvalidInputError, "seed"),
    ],
)
def test_what_is_no_plan_is_refused(plan, options, error, message):
    with pytest.raises(error, match=message):
        shop().simulate(plan, **options)


def test_what_the_shares_cannot_say_is_a_notice():
    p = flexlp.Problem()
    x, n = p.variable("x", upper=5), p.variable("n", integer=True)
    p.constrain(x + n <= 10)
    gone, outside, part, crisp = p.simulate({"x": 6, "n": 0.5, "old": 1}).notices
    assert "'old'" in gone and "bounds of 'x'" in outside and "whole number for 'n'" in part
    assert "no fuzzy figures" in crisp
    p.constrain(Fuzzy(1, 2, 3) * x == 4, name="exact")
    p.constrain(Fuzzy(1, 2, 3) * x == 4, name="soft", tolerance=1)
    p.constrain(Fuzzy(1, 2, 3) * n == 0, name="idle")
    (notice,) = p.simulate([2, 0]).notices
    assert "holds in no draw. Give a tolerance to 'exact', or" in notice


def test_an_error_claims_no_more_than_the_draws_and_the_digits_allow():
    assert "fewer than 100 draws" in shop().simulate([100], draws=20).notices[0]
    p = flexlp.Problem()
    p.maximize(Fuzzy(0, 0.4, 0.8) * p.variable("x") + 1e9)
    values, errors = (line.split() for line in str(p.simulate([1])).splitlines()[4:6])
    assert values[1] == "1000000000" and float(errors[1]) == pytest.approx(0.4, abs=0.02)


@pytest.mark.parametrize(
    ("share", "error", "shown"),
    [
        (0.9481, 0.0045, "94.81% ± 0.45%"),
        (1.0, 0.0, "100%"),
        (1.0, 0.00038, "100.00% ± 0.04%"),
        (0.99997, 0.00015, "99.997% ± 0.015%"),
        (0.00003, 0.00015, "0.003% ± 0.015%"),
    ],
)
def test_a_share_is_never_rounded_to_all_or_none(share, error, shown):
    assert share_text(share, error) == shown


def test_every_view_states_the_same_shares(tmp_path):
    p = shop(ODD)
    p.set_tolerance(5, ODD)
    s = p.simulate({"stock": 105})
    shares = [s.holds, s.holds_error, s.within_tolerance, s.within_tolerance_error]
    assert shares[::2] == pytest.approx([1 - 15**2 / 800, 1 - 10**2 / 800], abs=0.015)
    for text in (str(s), s._repr_html_(), page(s, tmp_path)):
        assert share_text(*shares[:2]) in text and share_text(*shares[2:]) in text
        assert "uses no tolerance" in text and "sampling error" in text and "\x1b" not in text
    assert "=<b>" not in s._repr_html_() + page(s, tmp_path)
    frame, book = s.to_pandas().set_index("kind"), sheets(s, tmp_path)
    miss = s.constraints[0].mean_miss
    assert miss == pytest.approx(15**3 / 2400, rel=0.05) and f"{miss:.3g}" in str(s)
    assert list(frame.loc["constraint"])[3:] == [*shares, miss]
    assert list(frame.loc["all constraints"])[3:-1] == shares
    assert list(book["Simulated rows"][1][1:]) == near([*shares, miss])
    assert list(frame.loc["mean"])[:3] == ["cost", s.objective.mean, s.objective.mean_error]
    rows, spread = s.plot(tmp_path / "s.png").axes
    widths = [bar.get_width() for bar in rows.patches]
    assert widths == near(100 - 100 * np.repeat(shares[::2], 2))
    heights, edges, _ = spread.patches[0].get_data()
    assert heights @ (edges[1:] + edges[:-1]) / 200 == pytest.approx(s.objective.mean, abs=0.2)


def test_a_large_model_shows_its_worst_rows_and_counts_the_rest():
    p = flexlp.Problem()
    x = p.variables("x", 10_000)
    p.constrain(Fuzzy(0, 1, 2) * x <= 2, name="cap")
    plan = np.r_[np.zeros(9_900), np.full(99, 2.0), 100.0]
    s = p.simulate(plan, draws=200)
    lines = str(s).splitlines()
    assert len(lines) < 32 and max(map(len, lines)) <= 80 and lines[4].startswith("cap[9999] ")
    assert "... and 9,980 more rows, 80 of which broke in a draw" in str(s)
    assert s._repr_html_().count("<tr>") == 21
    assert "100 of 10,000 rows broke in some draw; the worst 15" in s.plot().axes[0].get_title()
    assert "10,000 rows, none of which broke" in str(p.simulate(0 * plan, draws=1))


def test_a_sweep_shows_each_reliability_only_when_asked(client, tmp_path):
    p, asked = shop(most=115), {"measure": "necessity", "levels": [0.5, 0, 1]}
    plain = client.sweep_confidence(p, **asked).collect()
    price = p.simulate(client.sweep_confidence(p, **asked), seed=3)
    half, likeliest, none = price.simulations
    assert none is None and half.holds == p.simulate(plain.results[0], seed=3).holds
    shares = [half.within_tolerance, likeliest.within_tolerance]
    assert shares == pytest.approx([0.875, 0.5], abs=0.015)
    # On the same draws of the unit cost, the mean costs are as the stocks.
    assert half.objective.mean / likeliest.objective.mean == near(1.1)
    with pytest.raises(flexlp.NoPlanError, match="the status is infeasible"):
        p.simulate(plain.results[2])
    frame = price.to_pandas()
    assert list(frame["reliability"][:2]) == shares and frame["reliability_error"][0] > 0
    assert frame.drop(columns=["reliability", "reliability_error"]).equals(plain.to_pandas())
    assert json.loads(json.dumps(price.to_dict()))["simulations"][0]["holds"] == half.holds
    assert list(plain.to_dict()) == ["results"] and len(plain.plot().axes) == 1
    header, first, *_ = sheets(price, tmp_path)["Levels"]
    assert first[header.index("reliability")] == near(shares[0])
    drawn = np.array(price.plot().axes[1].lines[0].get_ydata(), float)
    assert list(drawn[:2] / 100) == near(shares[::-1])
    for view in (lambda a: a._repr_html_(), lambda a: page(a, tmp_path)):
        assert share_text(shares[0], half.within_tolerance_error) in view(price)
        assert "eliability" not in view(plain)


def test_a_result_states_its_reliability_and_the_chosen_setting(client, tmp_path):
    result = client.solve(shop(), reliability=0.9, confidence=1)
    figures = {key: getattr(result, key) for key in ("budget", "reliability", "reliability_error")}
    share = share_text(result.reliability, result.reliability_error)
    assert f"necessity 1 with a budget of {result.budget:.7g}" in result._repr_html_()
    assert share in result._repr_html_() and share in page(result, tmp_path)
    assert f"lets {result.budget:.4g} of each" in page(result, tmp_path)
    values = result.to_pandas().set_index("kind")["value"]
    stated = dict(sheets(result, tmp_path)["Summary"])
    for key, value in figures.items():
        assert [values[key], stated[key]] == near([value, value])


def test_a_reliability_out_of_reach_says_what_was_reached(client, tmp_path):
    result = client.solve(shop(), reliability=0.99, budget=0.5)
    assert result.reliability == pytest.approx(0.875, abs=0.01)
    share, report = share_text(result.reliability, result.reliability_error), page(result, tmp_path)
    assert "The reliability is out of reach</h1>" in report and share in report
    assert f"highest reliability found is {share}" in result._repr_html_()
