"""LP and MPS files that we write, as HiGHS, GLPK and our own readers see them."""

import json
import re
import shutil
import subprocess
import warnings

import highspy
import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy, InvalidInputError, Problem
from support import ROOT, command, near

both_formats = pytest.mark.parametrize("suffix", ["lp", "mps"])
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not installed")
INF = np.inf
AWKWARD = [
    *("a b", "a_b", "a-b", "a\tb", "a_b_2", "ship[Leeds,York]", "ship(Leeds,York)", "(x", "y)"),
    *(
        "Größe",
        "東京",
        "大阪",
        "\u0301",
        " ",
        "\0",
        "x\nEnd",
        "x\nENDATA",
        "x\r\n c: x >= 99",
        "a;",
    ),
    *("free", "st", "S.T.", "subject", "to", "such", "that", "End", "bounds", "gen", "bin", "max"),
    *("e1", "E", "e", "1e3", "7", ".5", "inf", "Infinity", "inflow", "nan", "semi", "sos", "int"),
    *("RHS", "rhs", "RANGES", "BOUNDS", "NAME", "OBJSENSE", "ENDATA", "BND", "RNG", "MAXIMIZE"),
    *("MARKER", "'MARKER'", "$x", "*x", "x$", "+", "-", "a:b", "a<=b", "x^2", "x/2", "N", "FR"),
    *("\\* constant term = 5 *\\", "SENSE:Maximize", "z", "constant", "a_b_lower", "#1", "x.y@z"),
    *("w" * 255, "w" * 256, "w" * 5000, "v" * 240 + "[" + "k" * 40 + "]", "東" * 300),
]


def saved(problem, path, theta=None):
    """The notices."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem.save(path, theta=theta)
    return " ".join(str(each.message) for each in caught)


def in_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def by_highs(path):
    highs = in_highs(path)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def glpsol(path, *flags):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    done = subprocess.run(["glpsol", kind, path, *flags], capture_output=True, timeout=60)
    assert done.returncode == 0, done.stdout
    return done.stdout.decode()


def by_glpk(path):
    out = path.with_suffix(".sol")
    assert "OPTIMAL" in glpsol(path, "-w", out)
    return float(re.search(r"(?m)^s .* (\S+)$", out.read_text())[1])


def every_form(theta=None, maximize=True, constant=1 / 7):
    """Soft, or with a `theta` the crisp model that it should become."""
    p = Problem()
    bounds = [
        (0, INF),
        (-INF, INF),
        (0.1 + 0.2, 0.1 + 0.2),
        (-7 / 3, -1e-7),
        (-INF, -2),
        (1.5, INF),
    ]
    x = [p.variable(f"x{j}", lower=a, upper=b) for j, (a, b) in enumerate(bounds)]
    pick, count = p.variable("pick", binary=True), p.variable("count", integer=True)
    p.variable("idle")
    debt = p.variable("debt", lower=-INF, upper=4, integer=True)
    lots = p.variable("lots", lower=2, integer=True)
    gain = x[0] / 3 + x[1] + x[2] - x[3] + x[4] - x[5] + 2 * pick + 1.1 * count - debt + lots
    (p.maximize if maximize else p.minimize)((gain if maximize else -gain) + constant, name="gain")
    for name, terms, lower, upper, below, above in [
        ("cap", x[0] + count * np.pi + 2.5 * lots, -INF, 31, 0, 10 / 3),
        ("need", debt + 1e-5 * x[0], -6.5, INF, 2, 0),
        ("band", x[1] - pick, -1.25, 2.5, 0.5, 1),
        ("same", x[0] - x[5], 1, 1, 0, 0.5),
        ("tied", x[2] + x[3] - x[4], 3, 3, 0, 0),
        ("few", lots + 0, -INF, 5, 0, 0),
        ("empty", 0 * x[0], -1, INF, 0, 0),
    ]:
        if theta is not None:
            lower, upper, below, above = lower - theta * below, upper + theta * above, 0, 0
        soft = {"lower_tolerance": below or None, "upper_tolerance": above or None}
        p.constrain(terms, lower=lower, upper=upper, name=name, **soft)
    return p


def awkwardly_named(integer=False):
    p = Problem()
    x = [p.variable(name, upper=k + 2, integer=integer) for k, name in enumerate(AWKWARD)]
    p.minimize(sum(-(k + 1) * each for k, each in enumerate(x)), name="z")
    for k, name in enumerate(AWKWARD):
        p.constrain(x[k] + x[k - 1], lower=0.5, upper=k + 1.5, tolerance=1, name=name)
    return p


def z_at(client, problem, theta):
    (point,) = client.sweep(problem, thetas=[theta], gap=0)
    return point.objective


@pytest.mark.parametrize("theta", [0, 0.5, 1])
def test_mps_holds_the_model_to_the_last_digit(tmp_path, theta):
    path, expected = tmp_path / "m.mps", every_form(theta)
    assert not saved(every_form(), path, theta)
    ours, theirs = flexlp.load(path), Problem.from_model(in_highs(path)).to_dict()
    assert ours == expected and not ours.notices
    theirs["objectives"][0]["name"] = "gain"
    assert Problem.from_dict(theirs) == expected


def test_lp_holds_the_model_to_the_last_digit(tmp_path):
    path, expected = tmp_path / "m.lp", every_form(0.3)._data
    notices = saved(every_form(), path, 0.3)
    assert "two rows, ending in _lower and _upper: 'band', 'same'" in notices
    assert "the cost of 'constant'" in notices
    for read in (flexlp.load(path), Problem.from_model(in_highs(path))):
        data, (objective,) = read._data, read._data.objectives
        assert read.variable_names == (*expected.variable_names.all, "constant")
        assert objective.maximize and not read.notices
        assert list(objective.coefficients) == [*expected.objectives[0].coefficients, 1 / 7]
        assert list(data.variable_lower) == [*expected.variable_lower, 1]
        assert list(data.variable_upper) == [*expected.variable_upper, 1]
        assert list(data.integer) == [*expected.integer, False]
        assert list(data.lower[[0, 1, 2, 4, 6, 7, 8]]) == list(expected.lower)
        assert list(data.upper[[0, 1, 3, 5, 6, 7, 8]]) == list(expected.upper)
        assert set(data.coefficients) == set(expected.coefficients)


@both_formats
@pytest.mark.parametrize("maximize", [True, False])
def test_the_optimum_is_that_of_the_sweep(client, tmp_path, suffix, maximize):
    problem, path, found = every_form(maximize=maximize), tmp_path / f"m.{suffix}", set()
    for theta in (0, 0.3, 1):
        saved(problem, path, theta)
        found.add(z := z_at(client, problem, theta))
        assert by_highs(path) == near(z)
    assert len(found) == 3


@needs_glpk
@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("m.lp", every_form),
        ("m.mps", lambda: every_form(maximize=False, constant=0)),
        ("m.lp", awkwardly_named),
        ("m.mps", awkwardly_named),
    ],
)
def test_glpk_agrees(client, tmp_path, name, problem):
    saved(problem(), tmp_path / name, 0.3)
    assert by_glpk(tmp_path / name) == near(z_at(client, problem(), 0.3))


@both_formats
def test_awkward_names(client, tmp_path, suffix):
    problem, path = awkwardly_named(), tmp_path / f"m.{suffix}"
    assert "name(s) were changed to suit the format, such as 'a b'" in saved(problem, path, 0.5)
    text, read, z = path.read_text("ascii"), flexlp.load(path), z_at(client, problem, 0.5)
    assert not read.notices and max(map(len, text.splitlines())) <= 560
    assert read.num_constraints == len(AWKWARD) * (2 if suffix == "lp" else 1)
    assert tuple(in_highs(path).getLp().col_names_) == read.variable_names
    assert [by_highs(path), z_at(client, read, 0)] == near([z, z])
    stands_for = dict(re.findall(r'(?m)^. The variable (\S+) is (".*")$', text))
    for old, new in zip(AWKWARD, read.variable_names, strict=True):
        if len(old) < 100:
            assert old == (json.loads(stands_for[new]) if new in stands_for else new)
    assert {"a_b", "a_b_2", "ship(Leeds,York)", "w" * 255} <= {*read.variable_names} - {*stands_for}


@both_formats
def test_awkward_names_stay_integers(tmp_path, suffix):
    path = tmp_path / f"m.{suffix}"
    saved(awkwardly_named(integer=True), path, 0.3)
    for read in (flexlp.load(path), Problem.from_model(in_highs(path))):
        assert list(read._data.integer) == [True] * len(AWKWARD) and not read.notices
    if shutil.which("glpsol"):
        assert f"{len(AWKWARD)} integer variables" in glpsol(path, "--check")


def test_a_range_never_rounds_a_side(tmp_path):
    sides = np.sort(np.random.default_rng(1).normal(size=(2, 300)), axis=0)
    problem = Problem.from_arrays(
        sense="min", c=[1], A=np.ones((300, 1)), lower=sides[0], upper=sides[1]
    )
    assert "No MPS range gives both sides" in saved(problem, tmp_path / "m.mps")
    for read in (flexlp.load(tmp_path / "m.mps"), Problem.from_model(in_highs(tmp_path / "m.mps"))):
        for found, given in zip((read._data.lower, read._data.upper), sides, strict=True):
            assert list(found[np.isfinite(found)]) == list(given)


@both_formats
def test_what_is_left_out_gets_a_warning(tmp_path, suffix):
    p, path = Problem(), tmp_path / f"m.{suffix}"
    x = p.variable("x", upper=3)
    p.minimize(-x, aspiration=-2, tolerance=1, weight=2)
    p.constrain(x, upper=INF, name="watched")
    notices = saved(p, path)
    assert all(part in notices for part in ("goal was left", "weights were left", "'watched'"))
    assert by_highs(path) == -3
    assert not shutil.which("glpsol") or by_glpk(path) == -3


@both_formats
def test_refusals_leave_no_file(tmp_path, suffix):
    several, fuzzy, empty = every_form(), every_form(), Problem()
    several.minimize(several["x0"], name="waste")
    fuzzy.constrain(Fuzzy(1, 2, 3) * fuzzy["x0"] <= 9)
    empty.minimize([])
    for problem, theta, message in [
        (several, 0.5, "one objective, and the problem has 2: 'gain', 'waste'"),
        (fuzzy, 0.5, "cannot hold fuzzy numbers"),
        (empty, None, "has no variables"),
        (every_form(), None, "tolerances of 'cap', 'need', 'band' and 1 more; .* --theta 0.5"),
        (every_form(), 1.5, r"must be in \[0, 1\], got 1.5"),
        (every_form(), float("nan"), "must be in"),
        (every_form(), "0.5", "must be a number"),
    ]:
        with pytest.raises(InvalidInputError, match=rf"m\.{suffix}: .*{message}"):
            problem.save(tmp_path / f"m.{suffix}", theta=theta)
    with pytest.raises(InvalidInputError, match=r"theta is for \.lp and \.mps"):
        every_form().save(tmp_path / "m.json", theta=0)
    assert not list(tmp_path.iterdir())


def test_the_command(client, tmp_path):
    bakery, out = ROOT / "examples/bakery.lp", tmp_path / "half.MPS.gz"
    flags = ("--tolerance", "10%", "--aspiration", "1")
    done = command("convert", bakery, out, *flags, "--theta", "0.5")
    assert done.returncode == 0 and "Note: The goal was left out" in done.stderr
    expected = z_at(client, flexlp.load(bakery, tolerance="10%"), 0.5)
    assert z_at(client, flexlp.load(out), 0) == near(expected)


@needs_glpk
@both_formats
@pytest.mark.parametrize(("upper", "theta", "most"), [(7, 0.5, 7), (1.15 * 100, 0, 115)])
def test_an_integers_bounds_are_written_whole(tmp_path, suffix, upper, theta, most):
    p = Problem()
    vans = p.variable("vans", upper=upper, integer=True)
    p.minimize(-vans)
    p.constrain(vans <= 1000, name="yard")
    p.set_tolerance("10%", variables="vans")
    notices = saved(p, path := tmp_path / f"m.{suffix}", theta)
    assert by_glpk(path) == -most and ("moved in to whole numbers" in notices) == bool(theta)


@both_formats
@pytest.mark.parametrize(
    ("lower", "upper", "whole"),
    [
        (1.1 * 100, 110, (110, 110)),
        (115, 1.15 * 100, (115, 115)),
        (1.1 * 100, 1.15 * 100, (110, 115)),
    ],
)
def test_an_integers_bound_that_is_nearly_whole_is_that_number(
    tmp_path, suffix, lower, upper, whole
):
    p = Problem()
    p.minimize(vans := p.variable("vans", lower=lower, upper=upper, integer=True))
    p.constrain(vans <= 1000)
    path = tmp_path / f"m.{suffix}"
    assert not saved(p, path)
    read = in_highs(path).getLp()
    assert (*read.col_lower_, *read.col_upper_) == whole


def crossed(as_bounds):
    """They meet at theta 1, where 10.3 - 0.1 is a little above 10.1 + 0.1 in floats."""
    p, sides = Problem(), {"lower": 10.3, "upper": 10.1, "tolerance": 0.1}
    p.minimize(x := p.variable("x", **sides if as_bounds else {}))
    p.constrain(x, name="r", **{"upper": 99} if as_bounds else sides)
    return p


@both_formats
@pytest.mark.parametrize("as_bounds", [False, True])
def test_crossed_sides_that_just_meet(client, tmp_path, suffix, as_bounds):
    path = tmp_path / f"m.{suffix}"
    assert not saved(crossed(as_bounds), path, 1)
    assert [by_highs(path), z_at(client, flexlp.load(path), 0)] == near([10.2] * 2, 1e-12)
    assert not shutil.which("glpsol") or by_glpk(path) == near(10.2)


@both_formats
def test_sides_that_still_cross(client, tmp_path, suffix):
    path = tmp_path / f"m.{suffix}"
    with pytest.raises(InvalidInputError, match=r"at theta 0\.5 the bounds of 'x' still cross"):
        crossed(as_bounds=True).save(path, theta=0.5)
    assert "still cross, so each of these became two rows" in saved(crossed(False), path, 0.5)
    read = in_highs(path).getLp()
    assert [read.row_lower_, read.row_upper_] == [[10.3 - 0.05, -INF], [INF, 10.1 + 0.05]]
    assert client.solve(flexlp.load(path)).status == "infeasible"
