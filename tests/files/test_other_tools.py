"""Files as other tools write them: random models read back, and forms on which tools disagree."""

import shutil
import subprocess

import numpy as np
import pytest

import flexlp
import writers
from support import FAULTS, near
from writers import by_highs, by_ortools, by_pulp, by_pyomo, in_highs, optimum, random_model

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


def load(tmp_path, text, name="m.lp", **options):
    (tmp_path / name).write_text(text.replace("|", "\n"), "utf-8")
    return flexlp.load(tmp_path / name, **options)


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("write", [by_pulp, by_pyomo, by_ortools, by_highs])
def test_random_models_are_read_back(client, tmp_path, seed, write, suffix):
    random, path, refused = np.random.default_rng(seed), tmp_path / f"m{suffix}", 0
    for _ in range(15):
        model = random_model(random, kind="decimals" if write is by_ortools else None)  # 6 digits
        constant = write(model, path)
        try:
            problem = flexlp.load(path)
        except flexlp.InvalidInputError as error:
            assert "could be" in str(error), path.read_text()
            refused += 1
            continue
        extra = {"Constant", "ONE_VAR_CONSTANT", "__dummy"}
        columns = [j for j, name in enumerate(problem.variable_names) if name not in extra]
        data = problem._data
        read = zip(data.variable_lower, data.variable_upper, data.integer, strict=True)
        stated = [(*pair, whole) for pair, whole in zip(model.bounds, model.integer, strict=True)]
        assert sorted(v for j, v in enumerate(read) if j in columns) == sorted(stated)
        right = optimum(in_highs(model._replace(constant=constant)))
        assert client.solve(problem).objective == near(right), path.read_text()
    assert refused <= 1


def by_glpsol(source, path):
    form = "--wlp" if path.suffix == ".lp" else "--wfreemps"
    command = ["glpsol", "--freemps", source, "--check", form, path]
    subprocess.run(command, capture_output=True, check=True, timeout=60)


def by_cbc(source, path):
    writers.cbc(source, "-presolve", "off", "-export", path)


@pytest.mark.parametrize(
    ("rewrite", "judge", "suffix"),
    [
        (by_glpsol, writers.glpsol_says, ".lp"),
        (by_glpsol, writers.glpsol_says, ".mps"),
        (by_cbc, writers.cbc_says, ".lp"),
        (shutil.copy, writers.cbc_says, ".mps"),
        (shutil.copy, writers.highs_says, ".mps"),
    ],
)
def test_a_file_means_what_it_means_to_its_own_tool(client, tmp_path, seed, rewrite, judge, suffix):
    if rewrite is by_glpsol and not shutil.which("glpsol"):
        pytest.skip("glpsol is not installed")
    random, path = np.random.default_rng(seed), tmp_path / f"m{suffix}"
    for _ in range(8):
        model = random_model(random, [f"v{j}" for j in range(6)])
        if model.maximize:  # GLPK's MPS has no sense
            model = model._replace(maximize=False, cost=[-c for c in model.cost])
        by_highs(
            model._replace(constant=0) if rewrite is by_cbc else model, tmp_path / "source.mps"
        )
        rewrite(tmp_path / "source.mps", path)
        assert client.solve(flexlp.load(path)).objective == near(judge(path)), path.read_text()


@pytest.mark.parametrize(
    ("name", "right", "notice"),
    [
        ("free-after-upper.lp", 9, "CPLEX would drop it: 'trade'"),
        ("hyphen-in-name.lp", 26, "'line-1', 'line-2'"),
        ("keyword-as-name.lp", 19, "'gen', 'bin'"),
        ("digit-first-name.lp", 7, "'10mm', '20mm'"),
        ("glpk-constant.mps", 18, "opposite sign"),
        ("pulp-4-maximises.mps", 12, "PuLP 4"),
        ("column-only-in-bounds.mps", 8, "'idle'"),
        ("text-after-endata.mps", 8, "after ENDATA, from line 10"),
        ("blank-name-continues.mps", 9, ""),
        ("dollar-comment.mps", 8, ""),
    ],
)
def test_forms_that_were_misread_or_refused(client, name, right, notice):
    problem = flexlp.load(FAULTS / name)
    assert client.solve(problem).objective == near(right)
    assert notice in problem.notices[0] if notice else not problem.notices


GUROBI = (
    "\\ Model m|\\ LP format - for model browsing. Use MPS format to capture full model detail.|"
)


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("max|3x + 2y|st|2x + 3y <= 4|4x + 5y <= 6|end", [{"x": 2, "y": 3}, {"x": 4, "y": 5}]),
        ("max|x + y|st|x-y <= 4|end", [{"x": 1, "y": -1}]),
        ("max|3x+2y|st|c1:3x+2y<=4|end", [{"x": 3, "y": 2}]),
        ("max|3x + 2y|st|x + 2y <= 4|end", [{"x": 1, "y": 2}]),
        ("max|x|st|2x + 3x -y <= 4|end", [{"x": 5, "y": -1}]),
        ("\\* diet *\\|Minimize|z: 3x|Subject To|c: 2x >= 4|End", [{"x": 2}]),
        ("max|a-b|st|a-b + c-d <= 4|general|a-b|end", [{"a-b": 1, "c-d": 1}]),
        ("max|3 2nd|st|1st: 2nd - 3rd <= 4|end", [{"2nd": 1, "3rd": -1}]),
        (GUROBI + "Maximize| gen|Subject To| r-1: a+b - gen <= 4|End", [{"gen": -1, "a+b": 1}]),
        (GUROBI + "Maximize| t + t-1|Subject To| r: t-1 <= 4|End", [{"t-1": 1}]),
        (GUROBI + "Maximize| x + y|Subject To| added: x-y<=4|End", [{"x": 1, "y": -1}]),
        ("min| st|Subject To| c: st + inf +|end| >= 1|end", [{"st": 1, "inf": 1, "end": 1}]),
    ],
)
def test_the_files_evidence_decides(tmp_path, text, rows):
    assert [row["terms"] for row in load(tmp_path, text).to_dict()["constraints"]] == rows


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "min|north-east|st|north-east >= 4|end",
            "line 2: 'north-east' could be .* 'north - east'",
        ),
        ("min|10mm + 20mm|st|10mm >= 3|end", "'10mm' could be one variable's name, or '10 mm'"),
        ("max|x|st|x <= 9|bounds|3x <= 6|end", "line 6: '3x' could be"),
        ("max|a + bin|st|a + bin <= 4|gen|a|bin|b|end", "line 7: 'bin' could be .* heading"),
        (GUROBI + "Maximize| x|Subject To| r: x + 3 <= 4|End", "constant, or a variable's name"),
        ("/* plan */|max: 3x + 2y;|c1: x + y <= 4;|int x;", "lp_solve's LP dialect"),
        ("max: 3x;|st|c1: x <= 4;|end", "line 1: .*lp_solve's LP dialect"),
    ],
)
def test_without_evidence_both_readings_are_named(tmp_path, text, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        load(tmp_path, text)


def test_bounds_that_tools_read_differently(tmp_path):
    problem = load(tmp_path, "max|x + y|bounds|x <= 5|y >= 2|y free|binary|x|end")
    assert problem.to_dict()["variables"] == {
        "x": {"upper": 1, "integer": True},
        "y": {"lower": None},
    }
    assert len(problem.notices) == 2
    mps = "ROWS| N z|COLUMNS| x z 1|BOUNDS| UP B x 3| {}|ENDATA"
    problem = load(tmp_path, mps.format("FR B x"), "m.mps")
    assert problem.to_dict()["variables"] == {"x": {"lower": None, "upper": 3}} and problem.notices
    with pytest.raises(flexlp.InvalidInputError, match=r"line 7: .*the first, 3, .* the last, 4"):
        load(tmp_path, mps.format("UP B x 4"), "m.mps")


def test_only_pulp_4s_costs_are_turned_back(tmp_path):
    def objective(text):
        (read,) = load(tmp_path, text, "m.mps").to_dict()["objectives"]
        return read["sense"], read["terms"]["x"]

    text = (FAULTS / "pulp-4-maximises.mps").read_text()
    assert objective(text) == ("max", 3)
    assert objective(text.replace("e0", "e+00")) == ("max", -3)
    assert objective(text.replace("Maximize", "Minimize")) == ("min", -3)
    mixed = text.replace("e0", "e+00", 1)
    with pytest.raises(flexlp.InvalidInputError, match="both PuLP 3 and PuLP 4"):
        objective(mixed)
    assert objective(mixed.replace("ROWS", "OBJSENSE MAX|ROWS")) == ("max", -3)


def test_a_section_after_endata_is_not_left_out(tmp_path):
    with pytest.raises(flexlp.InvalidInputError, match="line 6: a BOUNDS section after ENDATA"):
        load(tmp_path, "ROWS| N z|COLUMNS| x z 1|ENDATA|BOUNDS| UP B x 3", "m.mps")


def test_glpks_missing_sense_is_mentioned_until_one_is_given():
    notices = [flexlp.load(FAULTS / "glpk-constant.mps", sense=s).notices for s in (None, "min")]
    assert "whether to maximise" in notices[0][1] and len(notices[1]) == 1
