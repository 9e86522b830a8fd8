"""The examples run as they stand."""

import base64
import subprocess
import sys

import nbclient
import nbformat
import numpy as np
import openpyxl
import pytest

from support import ROOT, type_errors

WORKSHOP = ["satisfaction=0.5, objective=1450)", "5 tables and 25 chairs"]


@pytest.fixture
def shared_server(server, monkeypatch):
    """The tests that go without it start a private server, as a new user does."""
    monkeypatch.setenv("FLEXLP_SERVER", server.address)


def run(name, folder):
    command = [sys.executable, ROOT / "examples" / name]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_twelve_months_end_in_a_page(tmp_path):
    assert "satisfaction=0.55656109, objective=13116.652" in run("periods.py", tmp_path)
    assert 'id="aspiration"' in (tmp_path / "periods.html").read_text()


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        # The least cost, 770 - 101 θ, meets the goal's 650 + 100 θ at θ = 120/201.
        ("transport.py", ["satisfaction=0.40298507", "supply[Leeds]"]),
        ("from_pulp.py", WORKSHOP),
        ("from_pyomo.py", WORKSHOP),
    ],
)
def test_scripts(shared_server, tmp_path, name, printed):
    output = run(name, tmp_path)
    assert all(words in output for words in printed), output


def test_the_roster_is_a_grid_that_shares_the_extra_shifts(shared_server, tmp_path):
    days, *grid, _, tiers = run("roster.py", tmp_path).splitlines()
    shifts = np.array([line.split()[1:8] for line in grid])
    assert days.split()[:7] == [
        "Mon",
        "Tue",
        "Wed",
        "Thu",
        "Fri",
        "Sat",
        "Sun",
    ] and shifts.shape == (7, 7)
    assert [(shifts == each).sum(axis=0).tolist() for each in "ELN"] == [[2] * 7, [2] * 7, [1] * 7]
    assert (shifts != ".").sum(axis=1).tolist() == [5] * 7 and "hours 0.5, nights 1" in tiers


def test_the_plants_go_from_infeasible_to_a_page(shared_server, tmp_path):
    lines = run("plants.py", tmp_path).splitlines()
    assert lines[0] == "infeasible" and lines[3].split() == ["budget", "raise", "60", "500", "560"]
    # Three seasons of 100 at a margin of 6 and 80 at 5, with 5% more, less the rents.
    assert any("satisfaction=0.5, objective=2590)" in line for line in lines)
    assert lines[-1] == "One more unit at Leeds earns 6"
    assert "cap[Leeds,summer]" in (tmp_path / "plants.html").read_text()


def test_planning_again_ends_in_a_page_of_what_changed(shared_server, tmp_path):
    first, _, moves, *_ = run("planning_again.py", tmp_path).splitlines()
    assert first.startswith("5 limits are stretched")
    near, afresh = (float(word) for word in moves.split() if word.isdigit())
    page = (tmp_path / "what-changed.html").read_text()
    assert 0 < near < afresh and "make[York,3]" in page and "make[York,1]" not in page


def test_the_diet_goes_from_a_workbook_to_a_workbook(shared_server, tmp_path):
    assert "status=optimal" in run("diet.py", tmp_path)
    header, *rows = openpyxl.load_workbook(tmp_path / "diet-plan.xlsx")["Constraints"].values
    tolerances = {row[0]: row[header.index("lower_tolerance")] for row in rows}
    assert tolerances == {"need[energy]": 200, "need[protein]": 5, "need[calcium]": 200}


def test_past_demand_leads_to_a_plan_that_holds_95_times_in_100(shared_server, tmp_path):
    weeks = np.loadtxt(ROOT / "examples/made-up-demand.csv", delimiter=",", skiprows=1)[:, 1:]
    least, median, most = np.quantile(weeks, [0, 0.5, 1], axis=0)
    draws = np.random.default_rng(5).triangular(least, median, most, (200_000, 4))
    lines = run("past_demand.py", tmp_path).replace("%", "").splitlines()[1:]
    table = np.array([line.replace("+/-", "").split()[2:] for line in lines], float)
    costs, shares, plans = table[:, 0], table[:, 1] / 100, table[:, 3:]
    assert plans[0] == pytest.approx(median) and plans[2] == pytest.approx(most)
    served = [(draws <= plan).all(axis=1).mean() for plan in plans]
    assert shares == pytest.approx(served, abs=0.004)
    assert 0.95 <= served[1] < 0.956 and served[0] < 0.1 and served[2] == 1
    sent = plans.sum(axis=1)
    expected = 2 * sent + 3 * np.maximum(sent - 1400, 0) + plans @ [0.2, 0.4, 0.5, 0.7]
    assert costs == pytest.approx(expected, abs=2) and costs[0] < costs[1] < costs[2]
    assert "How often the plan holds" in (tmp_path / "past-demand.html").read_text()


def test_three_years_of_orders_beat_their_mean_on_a_fourth(shared_server, tmp_path):
    weeks = np.loadtxt(ROOT / "examples/made-up-orders.csv", delimiter=",", skiprows=1)[:, 1:]
    past, held_out = weeks[:156], weeks[156:]

    def lived(batch, orders):
        """The night shift goes to the dearest bread first."""
        short = (orders - batch).clip(0)[:, ::-1]
        rush = np.diff(short.cumsum(axis=1).clip(0, 60), prepend=0)[:, ::-1]
        sold = np.minimum(orders, batch) + rush
        profits = sold @ [5, 6, 8] - 4 * rush.sum(axis=1) - 1.5 * batch.sum()
        return profits.mean(), 100 * sold.sum() / orders.sum()

    _, *lines, last = run("from_history.py", tmp_path).replace("%", "").splitlines()
    ours, mean = np.array([line.split()[1:] for line in lines], float)
    assert np.corrcoef(past.T).min() > 0.6 and mean[:3] == pytest.approx(past.mean(0), abs=0.05)
    for line in (ours, mean):
        assert line[3:] == pytest.approx(lived(line[:3], held_out), rel=1e-3)
    best = lived(ours[:3], past)[0]
    assert all(lived(ours[:3] + step, past)[0] <= best for step in (*np.eye(3), *-np.eye(3)))
    assert float(last.split()[-3]) == pytest.approx(best - lived(past.mean(0), past)[0], abs=0.06)
    assert (ours[3:] > mean[3:]).all()
    assert "What to decide now" in (tmp_path / "from-history.html").read_text()


def test_the_notebook_shows_tables_and_a_picture(tmp_path):
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=120).execute(cwd=str(tmp_path))
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("<table" in data.get("text/html", "") for data in shown) == 5
    (picture,) = [data["image/png"] for data in shown if "image/png" in data]
    assert base64.b64decode(picture).startswith(b"\x89PNG")
    assert (tmp_path / "workshop.html").exists()


def test_a_sum_is_typed(tmp_path):
    (tmp_path / "use.py").write_text(
        "import flexlp\n"
        "p = flexlp.Problem()\n"
        "xs = [p.variable(name) for name in 'ab']\n"
        "p.constrain(flexlp.sum(xs) <= 10)\n"
        "wrong: str = flexlp.sum(2 * x for x in xs) <= 10\n"
    )
    (error,) = type_errors(tmp_path / "use.py")
    assert "use.py:5" in error and '"Comparison"' in error
