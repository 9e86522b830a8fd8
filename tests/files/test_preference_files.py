"""Priorities, floors and shapes in problem files, sheets and crisp files."""

import openpyxl
import pandas as pd
import pytest

import flexlp
from flexlp import InvalidInputError, Problem
from support import command, near

S = [(0.3, 0.9), (0.5, 0.2)]


def shop(stated=False):
    def said(**given):
        return given if stated else {}

    p = Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(x + y, name="output", **said(priority=2, shape=flexlp.logistic_shape(10, 0.4)))
    p.constrain(x <= 100, name="cap[x]", **said(tolerance=20, floor=0.5, shape=S))
    p.constrain(y <= 100, name="cap[y]", **said(tolerance=20, floor=0.8, priority=1))
    return p


@pytest.mark.parametrize("name", ["saved.json", "saved.yaml"])
def test_they_are_saved_in_version_3(tmp_path, name):
    p = shop(stated=True)
    p.constrain(p["x"] <= 50 * p.variable("open", binary=True), name="site")
    p.set_capacity_tolerance(5)
    p.set_floor(0.25, "site")
    p.save(tmp_path / name)
    assert flexlp.load(tmp_path / name) == p and p.to_dict()["version"] == 3


@pytest.mark.parametrize(
    ("row", "version", "message"),
    [
        ({"priority": 1}, 2, "priorities, floors, shapes"),
        ({"floor": 0.5}, 3, "row 'r': has a floor but no tolerance"),
        ({"tolerance": 1, "shape": [[0.5, 1]]}, 3, r"\(row 'r'\): shape: must fall strictly"),
        ({"priority": "high"}, 3, r"\(row 'r'\): priority: must be a number"),
    ],
)
def test_bad_files(row, version, message):
    rows = [{"name": "r", "terms": {"x": 1}, "upper": 1} | row]
    objectives = [{"sense": "max", "terms": {"x": 1}}]
    with pytest.raises(InvalidInputError, match=message):
        Problem.from_dict({"version": version, "objectives": objectives, "constraints": rows})


@pytest.mark.parametrize(
    "sheet",
    [
        "name,priority,floor,shape,tolerance\ncap[y],1,80%,,\ncap[x],,,0.3:0.9; 0.5:0.2,\n"
        "cap[*],,0.5,,20\noutput,2,,logistic(10; 0.4),",
        'Name;Tolerance;Priority;Floor (%);Shape\ncap[x];20,000;;50;"0,3:0,9; 0,5:0,2"\n'
        "cap[y];20,0;1;80;linear\nout*;;2;none;Logistic(10 0,4)",
        "name\ttolerance\tpriority\tfloor\tshape\ncap[x]\t20\tnone\t0,5\t30% : 90%, 50% : 20%\n"
        "cap[y]\t20\t1\t0,8\noutput\t\t2\t\tlogistic(10, 0.4)",
    ],
)
def test_sheets(tmp_path, sheet):
    (tmp_path / "sheet.csv").write_text(sheet)
    p = shop()
    p.read_tolerances(tmp_path / "sheet.csv")
    assert p == shop(stated=True) and not p.notices


def test_a_frame_and_a_workbook(tmp_path):
    columns = {
        "tolerance": [20, 20, None],
        "priority": [None, 1, 2],
        "floor": [0.5, 0.8, None],
        "shape": [S, None, flexlp.logistic_shape(10, 0.4)],
    }
    frame, p = pd.DataFrame(columns, ["cap[x]", "cap[y]", "output"]), shop()
    p.read_tolerances(frame)
    assert p == shop(stated=True)
    frame.to_excel(path := tmp_path / "sheet.xlsx", index_label="name")
    book, p = openpyxl.load_workbook(path), shop()
    book.active["D3"].number_format = "0%"
    book.create_sheet("Customers").append(["name", "priority"])
    book.save(path)
    p.read_tolerances(path)
    assert p == shop(stated=True) and "and not 'Customers'" in p.notices[0]


def test_a_sheet_removes_a_tolerance_with_what_needs_it():
    p = shop(stated=True)
    p.read_tolerances(pd.DataFrame({"name": ["cap[y]"], "tolerance": [0], "floor": ["none"]}))
    row = {"name": "cap[y]", "terms": {"y": 1}, "upper": 100, "priority": 1}
    assert p.to_dict()["constraints"][1] == row


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ("name,floor\ncap[x],0.5", "line 2 (row 'cap[x]'): has a floor but no tolerance"),
        ("name,tolerance,floor\ncap[x],1,0.5\ncap[y],1,80", "line 3 (row 'cap[y]'): floor: must"),
        ("name,priority\ncap[x],high", "line 2 (row 'cap[x]'): priority: must be a number"),
        ("name,priority\noutpt,1", "line 2 (row 'outpt'): no row matches 'outpt'"),
        ("name,priorities\ncap[x],1", "unknown column 'priorities'; did you mean 'priority'?"),
        ("name,tolerance\noutput,1", "a sheet gives a goal only a priority, a floor or a shape"),
        ("name;tolerance;shape;note\ncap[x];1;0,3:0,9; 0,5:0,2", "line 2: the shape runs on"),
    ],
)
def test_bad_sheets(tmp_path, sheet, message):
    (tmp_path / "sheet.csv").write_text(sheet)
    p = shop()
    with pytest.raises(InvalidInputError) as caught:
        p.read_tolerances(tmp_path / "sheet.csv")
    assert message in str(caught.value) and p == shop()


@pytest.mark.parametrize(
    ("name", "theta", "limits"), [("out.lp", 0.1, [106, 102]), ("out.mps", 1, [108 + 2 / 7, 104])]
)
def test_a_crisp_file_has_what_shapes_and_floors_allow(tmp_path, name, theta, limits):
    shop(stated=True).save(tmp_path / "in.json")
    done = command("convert", tmp_path / "in.json", tmp_path / name, "--theta", str(theta))
    assert "priorities were left out" in done.stderr and "goal was left out" in done.stderr
    assert flexlp.load(tmp_path / name)._data.upper.tolist() == near(limits)


def test_a_crisp_file_of_a_shaped_capacity_and_no_objective(tmp_path):
    p = Problem()
    p.constrain(p.variable("x") <= 100 * p.variable("open", binary=True), name="z")
    p.set_capacity_tolerance(20)
    p.set_shape(S)
    with pytest.warns(UserWarning, match="no objective, so the file minimises 0"):
        p.save(tmp_path / "out.lp", theta=0.1)
    assert flexlp.load(tmp_path / "out.lp")._data.coefficients.tolist() == near([1, -106])
