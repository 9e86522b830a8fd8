"""Starts from the files that solvers write, and from our own."""

import shutil
import subprocess

import highspy
import pytest

import flexlp
import writers
from support import command

PACKING = """Maximize
 worth: 5 a + 4 b + 3 a_rather_long_name + 0.5 d
Subject To
 load: 2 a + 3 b + a_rather_long_name + d <= 4.5
Bounds
 d <= 1.25
Binary
 a b a_rather_long_name
End
"""
BEST = {"a": 1, "b": 0, "a_rather_long_name": 1, "d": 1.25}
TEXTS = {
    "gurobi": "# Objective value = 8.625\na 1\nb 0\na_rather_long_name 1\nd 1.25e+00\n",
    "scip": "objective value:  8.625\na   1 \t(obj:5)\na_rather_long_name 1 \t(obj:3)\nd 1.25\n",
    "miplib": "=obj= 8.625\na 1\na_rather_long_name 1\nd 1.25\n",
    "cplex": '<?xml version = "1.0" encoding="UTF-8"?>\n<CPLEXSolution version="1.2"><variables>'
    + "".join(f'<variable name="{name}" value="{value}"/>' for name, value in BEST.items())
    + "</variables></CPLEXSolution>",
    "kind": "name,kind,value\na,binary,1\nb,binary,0\na_rather_long_name,binary,1\nd,variable,1.25",
    "units": "Name;Value (tonnes)\na;1\nb;0\na_rather_long_name;1\nd;1,25",
}


@pytest.fixture
def model(tmp_path):
    (tmp_path / "packing.lp").write_text(PACKING)
    return tmp_path / "packing.lp"


@pytest.fixture
def started(client, model):
    """With no time to find another plan, the answer is the start."""
    return lambda start: client.solve(flexlp.load(model), start=start, time_limit=1e-9)


@pytest.mark.parametrize("form", TEXTS)
def test_each_form_as_people_save_it(started, tmp_path, form):
    for encoding, ending in [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]:
        (path := tmp_path / "last.sol").write_text(TEXTS[form], encoding, newline=ending)
        r = started(path)
        assert r.variables == BEST and "start" not in str(r.notices)


@pytest.mark.parametrize("name", ["g.sol", "g.json", "g.sol.gz"])
def test_gurobis(started, model, tmp_path, name):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.read(str(model), env) as m:
        m.optimize()
        m.write(str(tmp_path / name))
    assert started(tmp_path / name).variables == BEST


@pytest.mark.parametrize("style", range(5))
def test_highs_in_each_style(started, model, tmp_path, style):
    h = highspy.Highs()
    h.silent()
    h.readModel(str(model))
    h.run()
    h.writeSolution(str(tmp_path / "h.sol"), style)
    assert started(tmp_path / "h.sol").variables == BEST


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
@pytest.mark.parametrize("flag", ["-o", "-w"])
def test_glpks(started, model, tmp_path, flag):
    arguments = ["glpsol", "--lp", model, flag, tmp_path / "g.sol"]
    subprocess.run(arguments, capture_output=True, check=True, timeout=60)
    r = started(tmp_path / "g.sol")
    assert r.variables == BEST and ("variables' order" in str(r.notices)) == (flag == "-w")


@pytest.mark.parametrize("style", ["normal", "all", "csv"])
def test_cbcs(started, model, tmp_path, style):
    writers.cbc(model, "-solve", "-printingOptions", style, "-solution", tmp_path / "c.sol")
    assert started(tmp_path / "c.sol").variables == BEST


def test_names_are_matched_as_our_lp_file_spells_them(client, tmp_path):
    p = flexlp.Problem()
    p.maximize(sum(p.variables("ship", ["New York", "Köln"], upper=9, integer=True).values()))
    (tmp_path / "s.sol").write_text("ship(New_York) 3\nship(Koln) 4\n")
    assert client.solve(p, start=tmp_path / "s.sol", time_limit=1e-9).values.tolist() == [3, 4]


def test_a_sweep_gives_its_decision(started, server, model, tmp_path):
    flags = ["--tolerance", 0.1, "--steps", 1, "--json", "--csv", tmp_path / "sweep.csv"]
    lines = command("sweep", model, *flags, "--server", server.address).stdout
    (tmp_path / "sweep.json").write_text(lines)
    assert started(tmp_path / "sweep.json").variables == BEST
    (tmp_path / "cut.json").write_text("".join(lines.splitlines(keepends=True)[:-1]))
    for name in ("sweep.csv", "cut.json"):
        with pytest.raises(flexlp.InvalidInputError, match="several plans and no decision"):
            started(tmp_path / name)


@pytest.mark.parametrize(
    "text",
    [
        "Infeasible - objective value 3\n 0 a 1 0\n",
        "solution status: infeasible\nno solution available\n",
        "Model status\nInfeasible\n\n# Primal solution values\nNone\n",
        "objective value: 3\nof_another_model 1\n",
    ],
)
def test_a_file_without_a_plan_is_not_taken_for_zeros(started, tmp_path, text):
    (tmp_path / "s.sol").write_text(text)
    assert "no value for any variable" in str(started(tmp_path / "s.sol").notices)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a 1\nb\n", "line 2: expected a variable and its value"),
        ("a 1\na 0\n", "line 2: duplicate name 'a'"),
        (
            "Model status\nOptimal\n# Primal solution values\nFeasible\n# Columns 4\na 1",
            "cut short",
        ),
        ("<CPLEXSolution><variables>", "not valid XML"),
        (PACKING, "expected a saved result, a solution file"),
    ],
)
def test_a_damaged_file_is_refused(started, tmp_path, text, message):
    (tmp_path / "s.sol").write_text(text)
    with pytest.raises(flexlp.InvalidInputError, match=f"s.sol.*{message}"):
        started(tmp_path / "s.sol")
