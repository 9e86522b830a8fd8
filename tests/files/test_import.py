"""MPS and LP files."""

import gzip

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import flexlp
from models import SHARED, netlib
from support import command, near, needs_shared
from writers import pulp_variable

MODELS = sorted(path.name for path in SHARED.glob("netlib/*.gz"))


def load(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text, "utf-8")
    return flexlp.load(tmp_path / name, **options)


@needs_shared
def test_every_netlib_model_loads_whole():
    assert len(MODELS) > 80
    for name in MODELS:
        problem, expected = flexlp.load(SHARED / "netlib" / name), netlib(f"netlib/{name}", "wide")
        assert (problem.num_constraints, problem.num_variables) == expected["A"].shape, name
        assert problem.num_nonzeros == expected["A"].nnz, name
        for key in ("lower", "upper", "variable_lower", "variable_upper"):
            assert np.array_equal(getattr(problem._data, key), expected[key]), name


@needs_shared
@pytest.mark.parametrize("suffix", [".json", ".YAML", ".yml.gz"])
@pytest.mark.parametrize(
    "file",
    ["netlib/forplan.mps.gz", "netlib/e226.mps.gz", "formats/exmip1.mps", "formats/block_milp.lp"],
)
def test_saved_problems_load_back_equal(tmp_path, file, suffix):
    problem = flexlp.load(SHARED / file, tolerance="10%")
    problem.save(tmp_path / f"saved{suffix}")
    assert flexlp.load(tmp_path / f"saved{suffix}") == problem


@needs_shared
@pytest.mark.parametrize(
    ("file", "named"),
    [
        ("conic.mps", "SOS.*quadratic.*conic"),
        ("spec_sections.mps", "SOS"),
        ("share2qp.mps", r"quadratic objective \(line 498\)"),
    ],
)
def test_samples_that_are_not_linear(file, named):
    with pytest.raises(flexlp.InvalidInputError, match=named):
        flexlp.load(SHARED / "formats" / file)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("sense", [pulp.LpMaximize, pulp.LpMinimize])
def test_pulp(client, tmp_path, suffix, sense):
    model = pulp.LpProblem("mix", sense)
    inflow, gen, e1 = (
        pulp_variable(model, "inflow", -2, 8),
        pulp_variable(model, "gen", 1),
        pulp_variable(model, "e1"),
    )
    model += 3 * inflow + 2 * gen - e1
    model += inflow + 2 * gen <= 14.5, "labour"
    model += e1 - gen >= -4, "min"
    model += inflow + e1 == 3, "balance"
    getattr(model, f"write{suffix.upper()}")(str(tmp_path / f"m.{suffix}"))
    model.solve(pulp.HiGHS(msg=False))
    problem = flexlp.load(tmp_path / f"m.{suffix}")
    assert client.solve(problem).objective == near(pulp.value(model.objective))
    assert set(problem.constraint_names) == {"labour", "min", "balance"}
    assert set(problem.variable_names) == {"inflow", "gen", "e1"}


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("sense", [pyo.maximize, pyo.minimize])
def test_pyomo(client, tmp_path, suffix, sense):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(-1, 9))
    model.trucks, model.free = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var()
    model.cost = pyo.Objective(
        expr=3 * model.x[1] - model.x[2] + 5 * model.trucks + model.free + 7, sense=sense
    )
    model.ranged = pyo.Constraint(expr=(2, model.x[1] + model.x[2] + 2 * model.trucks, 12.5))
    model.link = pyo.Constraint(expr=model.free == model.x[1] - 4)
    model.write(str(tmp_path / f"m.{suffix}"), io_options={"symbolic_solver_labels": True})
    pyo.SolverFactory("appsi_highs").solve(model)
    assert client.solve(flexlp.load(tmp_path / f"m.{suffix}")).objective == near(
        pyo.value(model.cost)
    )


MPS = """NAME demo
OBJSENSE MAXIMIZE
ROWS
 N profit
 L café
 E band
COLUMNS
 M 'MARKER' 'INTORG'
 RHS profit 2 café 1
 M 'MARKER' 'INTEND'
 y profit 1.5D0 band 1
RHS
 café 4 profit -7
 band 1
RANGES
 R band 2
BOUNDS
 UP B RHS 9
 MI B y
ENDATA
"""
LP = """\\ The same model.
MAXIMIZE profit: 2RHS + y + 7
  + .5 y
s.t.
 café: RHS + 1 <= 5
 band: 3 >= y >= 1
Bounds
 9 >= RHS
 y Free
General
 RHS
End
"""
DOCUMENT = {
    "variables": {"RHS": {"upper": 9, "integer": True}, "y": {"lower": None}},
    "objectives": [
        {"name": "profit", "sense": "max", "terms": {"RHS": 2, "y": 1.5}, "constant": 7}
    ],
    "constraints": [
        {"name": "café", "terms": {"RHS": 1}, "upper": 4},
        {"name": "band", "terms": {"y": 1}, "lower": 1, "upper": 3},
    ],
}


@pytest.mark.parametrize(
    ("name", "text"),
    [("m.mps", MPS), ("m.LP", LP), ("m.txt", MPS), ("m.mps", MPS.replace("\n ", "\n"))],
)
def test_everything_survives(tmp_path, name, text):
    problem = load(tmp_path, name, text)
    assert problem == flexlp.Problem.from_dict(DOCUMENT) and not problem.notices
    assert flexlp.load(tmp_path / name, sense="min").to_dict()["objectives"][0]["sense"] == "min"


def test_convert(tmp_path):
    (tmp_path / "m.MPS.GZ").write_bytes(gzip.compress(MPS.encode()))
    done = command(
        "convert",
        tmp_path / "m.MPS.GZ",
        tmp_path / "m.yaml",
        "--tolerance",
        "band=50%",
        "--aspiration",
        "-1e3",
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert flexlp.load(tmp_path / "m.yaml") == flexlp.load(
        tmp_path / "m.MPS.GZ", tolerances={"band": "50%"}, aspiration=-1000
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("m.mps", "1.5D0", "1,5", "line 11: '1,5' is not a number; MPS needs a decimal point"),
        (
            "m.mps",
            "band 1\nRHS",
            "bnad 1\nRHS",
            "line 11: no row is named 'bnad'; did you mean 'band'",
        ),
        ("m.mps", "band 1\nRHS", "profit 1\nRHS", "line 11: duplicate entry for row 'profit'"),
        ("m.mps", " E band", " E café", "line 6: duplicate row"),
        ("m.mps", "MI B y", "MI B z", "line 19: no column is named 'z'"),
        ("m.mps", "MI B y", "SC B y 5", r"semi-continuous variables \(line 19\)"),
        ("m.mps", "RANGES", "RANGE", "line 15: 'RANGE'.*did you mean 'RANGES'"),
        ("m.mps", "ENDATA", "QCMATRIX band\n y y 1\nENDATA", "quadratic constraints"),
        ("m.mps", "ENDATA", "", "cut short"),
        ("m.mps", "B RHS 9", "B RHS -9", "variable 'RHS'.*lower 0.0 is above upper -9.0"),
        ("m.lp", "+ .5 y", "+ [ y ^ 2 ] / 2", r"quadratic terms \(line 3\)"),
        ("m.lp", "End", "SOS\n s1: S1 :: RHS:1 y:2\nEnd", "SOS constraints"),
        ("m.lp", "End", "semi-continuous\n y\nEnd", "semi-continuous"),
        ("m.lp", "RHS + 1 <= 5", "RHS = 1 -> y <= 5", "indicator"),
        ("m.lp", "<= 5", "<= 5,5", "line 5: .*decimal point"),
        ("m.lp", "<= 5", "<= 5 + y", "line 5"),
        ("m.lp", "RHS + 1 <=", "RHS y <=", "line 5: expected a row"),
        ("m.lp", "band:", "café:", "line 6: duplicate row"),
        ("m.lp", "+ .5 y", ".5 y", "line 3: expected . or -"),
        ("m.lp", "End", "", "cut short"),
    ],
)
def test_nothing_is_dropped_or_misread_in_silence(tmp_path, name, old, new, message):
    with pytest.raises(flexlp.InvalidInputError, match=f"{name}: .*{message}"):
        load(tmp_path, name, (MPS if name == "m.mps" else LP).replace(old, new))


@pytest.mark.parametrize(
    ("old", "new", "notice"),
    [
        (" L café", " N spare\n L café", "'spare'"),
        (" UP B RHS 9\n", "", "binary"),
        (" MI B y", " MI C y", "several sets"),
        ("band 1\nRHS", "band 1e-14\nRHS", "ignored"),
    ],
)
def test_what_is_left_out_gets_a_notice(client, tmp_path, old, new, notice):
    assert notice in client.solve(load(tmp_path, "m.mps", MPS.replace(old, new))).notices[0]
