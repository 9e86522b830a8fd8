"""What problems and answers look like in a terminal, a notebook and a picture."""

import warnings
from pathlib import Path

import numpy as np
import pytest

import flexlp
from flexlp._views.text.tables import figure, table, tidy
from support import command


def test_a_problem_prints_as_algebra():
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y", upper=9, integer=True)
    p.maximize(3 * x - y + 7, aspiration=9, tolerance=2, name="profit")
    p.constrain(-x + flexlp.Fuzzy(1, 2, 4) * y <= 10, tolerance=2, name="labour")
    p.constrain(x - 2.5 * y, lower=-1, upper=4, upper_tolerance=1)
    assert str(p).splitlines() == [
        "maximize",
        "  profit: 3 x - y + 7  (aspiration 9, tolerance 2)",
        "subject to",
        "  labour: - x + (1, 2, 4) y <= 10  (tolerance 2)",
        "  c2: -1 <= x - 2.5 y <= 4  (upper tolerance 1)",
        "where",
        "  y from 0 to 9  (integer)",
        "  every other variable >= 0",
    ]


def months(count=40, name="capacity of the plant in month"):
    p = flexlp.Problem()
    x = p.variables("make", count)
    p.maximize(np.linspace(1e5, 7e5, count) @ x / 3)
    p.constrain(x <= np.linspace(1e3, 2e3, count) / 7, tolerance="10%", name=name)
    p.constrain(x.sum(), lower=1 / 3, upper=1e9 / 7, tolerance=1, name="total")
    return p


def test_a_large_problem_is_cut_short():
    lines = str(months(5000)).splitlines()
    assert len(lines) < 40 and max(map(len, lines)) <= 80
    assert "  ... and 4,981 more rows" in lines


@pytest.mark.parametrize("arguments", [["solve", "--range"], ["compare"], ["sweep"]])
def test_tables_fit_the_screen(server, tmp_path, arguments):
    months().save(tmp_path / "p.json")
    done = command(*arguments, tmp_path / "p.json", "--server", server.address)
    tabled = [line for line in done.stdout.splitlines() if "  " in line]
    assert len(tabled) > 10 and max(map(len, tabled)) <= 80, done.stdout


def test_objectives_that_do_not_fit_a_confidence_sweep_follow_it(server, tmp_path):
    p = flexlp.Problem()
    x = p.variable("x", upper=1)
    for k in range(1, 13):
        p.maximize(1001 * k * x, name=f"objective {k}")
    p.spread_costs("10%")
    p.save(tmp_path / "p.json")
    done = command("sweep-confidence", tmp_path / "p.json", "--steps=2", "--server", server.address)
    assert max(len(line) for line in done.stdout.splitlines() if "  " in line) <= 80, done.stdout
    assert [done.stdout.split().count(str(1001 * k)) for k in range(1, 13)] == [3] * 12


def test_a_wide_table_loses_nothing():
    cells = [-1.234567e-20 * k for k in range(1, 12)]
    text = table(["name", *"abcdefghijk"], [["n" * 70, *cells]])
    assert max(map(len, text.splitlines())) <= 80
    assert {"n" * 70, *map(figure, cells)} <= set(text.split())
    assert figure(tidy(2.5e-11)) == "0"


def test_tied_rows_share_a_bar(client):
    ties, causes = client.solve(months(name="capacity"), explain=True).plot().axes
    labels = [label.get_text() for label in ties.get_yticklabels()]
    assert labels == ["goal: z", "40 rows: capacity…", "total"]
    assert causes.get_yticklabels()[0].get_text() == "capacity[39]"
    (unexplained,) = client.solve(months()).plot().axes
    assert "explain=True" in unexplained.get_xlabel() and "explain" not in ties.get_xlabel()


@pytest.mark.skipif(not Path("/usr/share/fonts/truetype/wqy").is_dir(), reason="no Chinese font")
def test_chinese_names_find_a_font(client, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        client.solve(months(2, "产能")).plot(tmp_path / "p.png")
    assert not [w for w in caught if "Glyph" in str(w.message)]


def test_a_notebook_gets_names_as_text(client):
    p = months(2, "<img src=x>")
    for shown in (p, client.solve(p), client.curve(p)):
        assert "&lt;img src=x&gt;[1]" in shown._repr_html_() and "<img" not in shown._repr_html_()
