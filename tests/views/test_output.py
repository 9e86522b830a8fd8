"""Tables for a person, CSV, pandas and plots."""

import csv
import os
import pty
import subprocess
from contextlib import suppress
from xml.etree import ElementTree

import pytest

import flexlp
from models import SHARED
from support import BIN, CASES, case, command, near, needs_shared


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def odd():
    problem = flexlp.Problem()
    x = problem.variable("=1+1", lower=None)
    problem.maximize(x, name="$\\bad{$ é")
    problem.constrain(x <= -4, tolerance=2, name="@SUM(A1) <&> $x^$")
    return problem


def test_a_result_as_csv_keeps_names_text(client, odd, tmp_path):
    result = client.solve(odd)
    result.to_csv(tmp_path / "r.csv")
    status, satisfaction, objective, variable, row = read(tmp_path / "r.csv")
    assert (status["name"], float(satisfaction["value"]), objective["name"]) == (
        "optimal",
        near(0.5),
        "$\\bad{$ é",
    )
    assert (variable["name"], float(variable["value"])) == ("'=1+1", near(-3))
    assert (row["name"][:5], float(row["tolerance_used"])) == ("'@SUM", near(1))
    assert result.to_pandas().set_index("kind").loc["variable"].tolist()[:2] == ["=1+1", near(-3)]


def test_a_sweep_as_csv_and_pandas(client, server, tmp_path):
    done = command(
        "sweep",
        CASES / "safi-5.6.json",
        "--steps",
        2,
        "--csv",
        tmp_path / "s.csv",
        "--server",
        server.address,
    )
    assert (done.returncode, done.stderr) == (0, "")
    lines = read(tmp_path / "s.csv")
    assert [(x["theta"], x["status"], x["objective"][:4]) for x in lines[:1]] == [
        ("0.0", "infeasible", "")
    ]
    frame = client.sweep(case("safi-5.6"), steps=2).collect().to_pandas()
    assert list(frame.columns) == list(lines[0])
    assert (
        frame["activity:c5"].tolist()[1:]
        == near([7, 8])
        == [float(x["activity:c5"]) for x in lines[1:]]
    )


def test_what_the_plots_show(client):
    left, right = client.curve(case("safi-5.6")).plot().axes
    marks = {line.get_label(): line.get_xydata().tolist() for line in (*left.lines, *right.lines)}
    assert marks["breakpoints"] == near([[0.375, 4.6375], [24 / 35, 5.165714], [1, 5.6]])
    assert marks["decision: 0.625"] == near([[0.375, 0.625]])
    assert [marks["goal"][0], marks["goal"][-1]] == near([[0.375, 0.76375], [1, 0.86]])
    (bars,) = client.solve(case("safi-5.3")).plot().axes
    assert [bar.get_width() for bar in bars.patches] == near([1, 0.2, 0.2, 0.2, 1, 1])


def test_an_integer_sweep_draws_only_what_is_known(client):
    """z(θ) slopes between its jumps here, so neither stairs nor chords would be true."""
    p = flexlp.Problem()
    trucks, hours = p.variable("trucks", integer=True), p.variable("hours")
    p.maximize(10 * trucks + hours)
    p.constrain(trucks <= 2, tolerance=1.3)
    p.constrain(hours <= 5, tolerance=20)
    left, right = client.sweep(p, steps=3).collect().plot().axes
    joined = [x for x in (*left.lines, *right.lines) if x.get_linestyle() in ("-", "--")]
    assert [line.get_label() for line in joined] == ["rows"]
    (band,) = left.collections
    for point in client.sweep(p, thetas=[0.1, 0.36, 0.5, 0.75, 0.8, 0.95]):
        assert band.get_paths()[0].contains_point((point.theta, point.objective))


@pytest.mark.parametrize("verb", ["solve", "sweep"])
def test_plots_from_the_command_line(server, odd, tmp_path, verb):
    odd.save(tmp_path / "odd.json")
    for name in ("p.PNG", "p.svg"):
        done = command(
            verb, tmp_path / "odd.json", "--plot", tmp_path / name, "--server", server.address
        )
        assert done.returncode == 0, done.stderr
    assert (tmp_path / "p.PNG").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("flag", "path", "message"),
    [
        ("--plot", "p.bmp", ".png, .svg or .pdf"),
        ("--csv", "no/r.csv", "folder does not exist"),
        ("--csv", "p.json", "overwritten"),
    ],
)
def test_outputs_are_checked_before_the_solve(tmp_path, flag, path, message):
    case("safi-5.1").save(tmp_path / "p.json")
    done = command("solve", "p.json", flag, path, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr


@needs_shared
def test_tables_stay_short_on_a_large_model(server):
    arguments = (SHARED / "netlib/bnl2.mps.gz", "--tolerance", "10%", "--server", server.address)
    lines = command("solve", *arguments).stdout.splitlines()
    first_row = lines[next(i for i, line in enumerate(lines) if "tolerance used" in line) + 1]
    assert len(lines) < 75 and first_row.endswith("uses tolerance")
    assert "... and 2,304 more rows (--all shows them)" in lines
    assert (
        len(command("solve", *arguments, "--all", "--no-explain").stdout.splitlines()) > 2324 + 3489
    )
    assert max(map(len, command("sweep", *arguments).stdout.splitlines()[:12])) <= 120


def test_progress_shows_on_a_terminal_and_the_pipe_stays_clean(server):
    screen, terminal = pty.openpty()
    arguments = [BIN / "flexlp", "sweep", CASES / "safi-5.1.json", "--server", server.address]
    piped = subprocess.run(arguments, stdout=subprocess.PIPE, stderr=terminal, timeout=60).stdout
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how a closed terminal ends
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert b"0/11 points" in shown and shown.endswith(b"\r\x1b[K")
    assert b"Decision" in piped and b"\r" not in piped and b"\x1b" not in piped
