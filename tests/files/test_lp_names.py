"""Names in LP files that hold the format's own marks."""

import pytest

import flexlp
from support import FAULTS, near
from test_other_tools import GUROBI, load


def test_a_goal_programme(client):
    problem = flexlp.load(FAULTS / "signed-names.lp")
    result = client.solve(problem)
    assert [result.objective, result["dev-"], result["dev+"]] == near([40, 20, 0])
    assert "'dev-', 'dev+'" in problem.notices[0]


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("min|2d- + 3 d+ + y|st|d- - d+ + y = 1|end", {"d-": 1, "d+": -1, "y": 1}),
        ("min|d+ +d-|st|g+: x +d- -d+=10|end", {"x": 1, "d-": 1, "d+": -1}),
        ("min|d[1]+ + d[1]-|st|d[1]- - d[1]+ = 0|end", {"d[1]-": 1, "d[1]+": -1}),
        (
            "min|x|st|x - x+ + x- = 0|bounds|x->=0|5 >= x+|general|x|end",
            {"x": 1, "x+": -1, "x-": 1},
        ),
        ("min|A+ + O-|st|B+ + 2 O- <= 4|end", {"B+": 1, "O-": 2}),
        ("min|d(+) + d(-)|st|d(-) - d(+) = 0|end", {"d(-)": 1, "d(+)": -1}),
        (
            GUROBI + "Minimize| x|Subject To| r: C++ + 2 a-b- + x >= 1|End",
            {"C++": 1, "a-b-": 2, "x": 1},
        ),
        ("min|x|st|x/2 >= 1|end", {"x/2": 1}),
        ("min|x|st|1/2x >= 1|end", {"/2x": 1}),
        ("min|x|st|x + \u2212y >= 1|end", {"x": 1, "\u2212y": 1}),
    ],
)
def test_a_name_that_looks_like_arithmetic_is_mentioned(tmp_path, text, row):
    problem = load(tmp_path, text)
    assert problem.to_dict()["constraints"][0]["terms"] == row
    (notice,) = problem.notices
    assert all(repr(name) in notice for name in row if not name.isalpha())


@pytest.mark.parametrize(
    "text",
    [
        "min|x+ y|st|2x+ -3y- z >= 1|end",
        "min|x+|y|st|2 x- 3 y-|z >= 1|end",
        "min|x + y|st|2x+ -3 y+ -z >= 1|end",
        GUROBI + "Minimize| x|Subject To| typed: 2 x- 3 y- z >= 1|End",
    ],
)
def test_a_sign_that_leans_on_a_variable_is_still_a_sign(tmp_path, text):
    problem = load(tmp_path, text)
    assert problem.to_dict()["constraints"][0]["terms"] == {"x": 2, "y": -3, "z": -1}
    assert not problem.notices


@pytest.mark.parametrize(
    ("objective", "row", "message"),
    [
        ("dev- + y", "x + dev- + y >= 1", "line 2: 'dev-' could be one variable's name"),
        ("x + y+", "x + y >= 1", "line 2: 'y+' could be"),
        ("x + y", "x+ y+ >= 1", "line 4: 'y+' could be"),
        ("x+ + x- + y", "x - x+ + x- + y = 0", "line 2: 'x+' could be"),
        ("d+ + d-", "x + d- d+ = 1", "line 2: 'd-' has no term after its sign, but 'd-' on line 4"),
        ("dev++dev-", "x+dev--dev+=1", "line 2: 'dev++dev-' ends in a sign"),
        ("d^+ + d^-", "d^- - d^+ = 0", "line 2: 'd^+' ends in a sign"),
        ("x + d(+)", "x - d(+) <= 0", "line 2: 'd(+)' could be"),
        ("x + d+_1", "x - d+_1 <= 0", "line 2: 'd+_1' could be"),
        ("x + d+1", "x - d+1 <= 0", "line 2: 'd+1' could be"),
        ("x*", "x* >= 1", "line 2: 'x*' is neither a name nor a term, because of its '*'"),
        ("x[1, 2]", "x >= 1", "line 2: 'x[1,' is neither"),
        ("over time", "x >= 1", "between 'over' and 'time'; a name cannot have a space"),
        ("x", "my row: x >= 1", "'my row: x >= 1'; a name cannot have a space"),
        ("x", "2 (x + y) >= 1", "line 4: '(x' has half a pair of brackets"),
        ("x|second: y", "x >= 1", "line 3: expected Subject To before 'second:'"),
    ],
)
def test_the_message_is_about_the_name(tmp_path, objective, row, message):
    with pytest.raises(flexlp.InvalidInputError) as refusal:
        load(tmp_path, f"min|{objective}|st|{row}|end")
    assert message in str(refusal.value)
