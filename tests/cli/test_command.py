"""The installed `flexlp` command."""

import json
import os
import subprocess

import pytest

from support import BIN, CASES, ROOT, command, near


@pytest.fixture
def run(server):
    return lambda verb, name, *flags: command(
        verb, CASES / f"{name}.json", "--server", server.address, *flags
    )


def words(text):
    return [line.split() for line in text.splitlines()]


def test_the_demo_needs_no_server_and_shows_why_improved_wins():
    done = command("compare", ROOT / "examples/workshop.json")
    assert (done.returncode, done.stderr) == (0, "")
    lines = words(done.stdout)
    assert lines[0][:3] == ["zimmermann", "improved", "two-phase"]
    assert lines[2][:3] == ["profit", "850", "1345"]
    assert lines[3][:3] == ["satisfaction", "0.75", "0.75"]


def test_solve(run):
    lines = words(run("solve", "safi-5.3", "--range").stdout)
    assert lines[0] == ["optimal,", "satisfaction", "0.2"]
    assert ["z", "max", "9.72", "1", "3", "1", "7.110345", "9.72"] in lines
    assert ["c2", "<=", "30", "30.8", "0.8", "0.2", "uses", "tolerance"] in lines
    assert ["x1", "6.28"] in lines


def test_solve_as_json(run):
    document = json.loads(
        run("solve", "safi-5.3-tolerance-only", "--json", "--method", "two-phase").stdout
    )
    assert document["method"] == "two-phase"
    assert document["variables"] == {"x1": near(6.125), "x2": near(2.975)}


def test_sweep(run):
    lines = words(run("sweep", "safi-5.6", "--steps", 2).stdout)
    assert lines[0][:4] == ["theta", "z", "slope", "c1"]
    assert [line[:4] for line in lines[1:3]] == [
        ["0", "infeasible", "-", "-"],
        ["0.5", "4.85", "1.7", "3.75"],
    ]
    assert lines[4][:5] == ["...", "and", "3", "more", "rows"]
    assert lines[6][:4] == ["Decision:", "optimal,", "satisfaction", "0.625,"]


@pytest.mark.parametrize(
    ("flags", "thetas"),
    [
        (["--exact"], [0.375, 24 / 35, 1]),
        (["--max-error", 1], [0.375, 1]),
        (["--thetas", "0.5,1"], [0.5, 1]),
    ],
)
def test_sweep_as_json_lines(run, flags, thetas):
    *points, last = map(json.loads, run("sweep", "safi-5.6", "--json", *flags).stdout.splitlines())
    assert [point["theta"] for point in points] == near(thetas)
    assert last["decision"]["satisfaction"] == near(0.625)


def test_compare_as_json(run):
    done = run("compare", "safi-5.7", "--json")
    document = json.loads(done.stdout)
    assert [document[m]["status"] for m in ("zimmermann", "improved")] == ["optimal", "unbounded"]
    assert done.returncode == 3


@pytest.mark.parametrize("verb", ["solve", "sweep"])
@pytest.mark.parametrize(
    ("name", "status"), [("rows-conflict", "infeasible"), ("safi-5.7", "unbounded")]
)
def test_no_optimum_exits_with_3(run, verb, name, status):
    done = run(verb, name)
    assert (done.returncode, done.stderr) == (3, "")
    assert status in done.stdout


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["solve", "missing"], 2, "missing.json: No such file"),
        (["solve", "safi-5.1", "--method", "best"], 2, "unknown method 'best'"),
        (["sweep", "safi-5.1", "--thetas", "0,3"], 2, "theta must be in [0, 1]"),
        (["sweep", "safi-5.1", "--steps", "2", "--exact"], 2, "not allowed with"),
        (
            ["solve", "safi-5.1", "--server", "unix:/nonexistent/socket", "--timeout", "0.5"],
            1,
            "no answer from",
        ),
    ],
)
def test_an_error_is_one_line(run, arguments, code, message):
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (code, "")
    assert done.stderr.startswith("flexlp: ") and done.stderr.count("\n") == 1
    assert message in done.stderr


def test_names_cannot_steer_the_terminal(server, tmp_path):
    path = tmp_path / "odd.json"
    path.write_text((CASES / "safi-5.1.json").read_text().replace("c1", "\\u001b[2J\\né"))
    for verb in ("solve", "sweep", "compare"):
        done = command(verb, path, "--server", server.address, env={"PYTHONIOENCODING": "ascii"})
        assert "\\x1b[2J\\n\\xe9" in done.stdout and "\x1b" not in done.stdout


def test_a_closed_pipe_ends_a_sweep_quietly(server):
    arguments = [
        BIN / "flexlp",
        "sweep",
        CASES / "safi-5.1.json",
        "--steps",
        "100000",
        "--server",
        server.address,
    ]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"theta" in process.stdout.readline()
        process.stdout.close()
        assert (process.wait(30), process.stderr.read()) == (141, b"")


@pytest.mark.parametrize(
    ("verb", "name", "files"),
    [
        ("solve", "safi-5.1", {"--report": "r.html", "--csv": "r.csv"}),
        ("sweep", "safi-5.1", {"--csv": "r.csv"}),
        ("repair", "rows-conflict", {"--save": "r.json"}),
    ],
)
def test_a_closed_pipe_costs_no_file(server, tmp_path, verb, name, files):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [BIN / "flexlp", verb, CASES / f"{name}.json", "--server", server.address]
    arguments += [word for pair in files.items() for word in pair]
    with open(writer, "wb") as pipe:
        done = subprocess.run(
            arguments, stdout=pipe, stderr=subprocess.PIPE, cwd=tmp_path, timeout=120
        )
    assert (done.returncode, done.stderr) == (141, b"")
    assert all((tmp_path / file).stat().st_size for file in files.values())
    if verb == "sweep":
        assert len((tmp_path / "r.csv").read_text().splitlines()) == 1 + 11
