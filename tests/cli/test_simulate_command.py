"""`flexlp simulate`, and the flags for reliabilities and budgets."""

import json

import pytest

import flexlp
from flexlp import Fuzzy
from support import CASES, command, near


@pytest.fixture
def run(server, tmp_path):
    """Stock s meets the demand in 1 - (120 - s)² / 800 of draws, for s from 100 to 120."""
    p = flexlp.Problem()
    stock = p.variable("stock", upper=115)
    p.minimize(Fuzzy(1, 2, 3) * stock, name="cost")
    p.constrain(stock >= Fuzzy(80, 100, 120), name="demand")
    p.save(tmp_path / "shop.json")
    return lambda verb, *flags, at=server.address: command(
        verb, "shop.json", *flags, cwd=tmp_path, env={"FLEXLP_SERVER": at}
    )


def test_a_plan_is_solved_and_saved_and_then_simulated_with_no_server(run, tmp_path):
    files = {"--csv": "s.csv", "--xlsx": "s.xlsx", "--report": "s.html"}
    flags = [word for pair in files.items() for word in pair]
    done = run("simulate", "--measure", "necessity", "--draws", 5000, "--seed", 7, "--json", *flags)
    solved = json.loads(done.stdout)
    simulation = solved["simulation"]
    assert (done.returncode, solved["variables"]) == (0, {"stock": near(110)})
    assert [simulation[key] for key in ("draws", "seed")] == [5000, 7]
    assert simulation["holds"] == pytest.approx(0.875, abs=0.02)
    assert "How often the plan holds" in (tmp_path / "s.html").read_text()
    (tmp_path / "plan.json").write_text(done.stdout)
    flags = ["--plan", "plan.json", "--draws", 5000, "--seed", 7]
    again = run("simulate", *flags, at=f"unix:{tmp_path}/no-server")
    assert (again.returncode, again.stderr) == (0, "")
    assert again.stdout.startswith(f"Reliability {simulation['holds']:.2%} ± ")


def test_with_no_plan_there_is_nothing_to_simulate(run, tmp_path):
    done = run("simulate", "--reliability", 0.99, "--json")
    document = json.loads(done.stdout)
    assert (done.returncode, document["simulation"]) == (3, None)
    assert document["cause"] == "reliability_out_of_reach"
    (tmp_path / "none.json").write_text(done.stdout)
    again = run("simulate", "--plan", "none.json")
    assert (again.returncode, again.stderr) == (2, "flexlp: none.json: holds no plan\n")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--plan", CASES / "safi-5.1.json", "--budget", 0], "--budget: is for a solve"),
        (["--plan", "p.csv", "--csv", "p.csv"], "would be overwritten"),
        (["--draws", 0], "draws"),
    ],
)
def test_a_slip_is_one_line(run, flags, message):
    done = run("simulate", *flags)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


def test_a_sweep_of_confidences_is_simulated(run):
    flags = ["--measure", "necessity", "--steps", 2]
    lines = run("sweep-confidence", *flags, "--simulate").stdout.splitlines()
    done = run("sweep-confidence", *flags, "--seed", 0, "--json")
    likeliest, half, none = (json.loads(line)["simulation"] for line in done.stdout.splitlines())
    assert [likeliest["holds"], half["holds"]] == pytest.approx([0.5, 0.875], abs=0.015)
    assert none is None and max(map(len, lines[:4])) <= 80
    assert lines[0].split()[:4] == ["confidence", "satisfaction", "reliability", "cost"]
    assert lines[2].split()[2] == f"{half['within_tolerance']:.2%}"
    assert lines[3].split()[:3] == ["1", "infeasible", "-"]


def test_solve_and_compare_state_the_setting_that_was_chosen(run):
    first, second = run("solve", "--reliability", 0.875).stdout.splitlines()[:2]
    assert float(first.partition("at quantile ")[2]) == pytest.approx(0.875, abs=0.02)
    assert second.startswith("Reliability 8") and "±" in second
    lines = run("compare", "--reliability", 0.875, "--confidence", 1).stdout.splitlines()
    cells = {name: rest for name, *rest in map(str.split, filter(None, lines))}
    assert list(map(float, cells["budget"])) == pytest.approx([0.5] * 5, abs=0.02)
    assert len(cells["reliability"]) == len(cells["±"]) == 5
