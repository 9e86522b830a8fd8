"""Workbooks, in and out."""

import zipfile

import openpyxl
import pandas as pd
import pytest

import flexlp
from support import ROOT, command, near


def model(names=("flour", "ovens", "staff")):
    rows = {"A": [[1], [2], [3]], "upper": [100, 200, 300], "constraint_names": names}
    return flexlp.Problem.from_arrays(sense="max", c=[1], **rows)


def workbook(path, rows, formats=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for place, shown in dict(formats).items():
        book.active[place].number_format = shown
    book.save(path)
    return path


def test_a_cell_shown_as_a_percentage_is_one(tmp_path):
    rows = [["Limits for May"], [], [None, "Name", "Tolerance"], [None, "flour", 0.07]]
    rows += [[], [None, "ovens", 1.234], [None, "staff", None]]
    p = model()
    p.read_tolerances(workbook(tmp_path / "t.xlsx", rows, {"C4": "0.0%"}))
    assert p._data.upper_tolerance.tolist() == [7, 1.234, 0]


@pytest.mark.parametrize(
    "given",
    [
        pd.Series({"ovens": "10%", "flour": 5}),
        pd.DataFrame({"name": ["flour", "ovens", "staff"], "tolerance": [5, 20, None]}),
        pd.DataFrame({"upper_tolerance": [5, 20]}, ["flour", "ovens"]),
    ],
)
def test_tolerances_from_pandas(given):
    p = model()
    p.read_tolerances(given)
    assert p._data.upper_tolerance.tolist() == [5, 20, 0]


@pytest.mark.parametrize(
    ("value", "words"), [("=1+1", "formula"), (-1, "negative"), ("#N/A", "#N/A"), (True, "True")]
)
def test_a_bad_cell_is_named(tmp_path, value, words):
    path = workbook(tmp_path / "t.xlsx", [["name", "tolerance"], ["flour", value]])
    with pytest.raises(flexlp.InvalidInputError, match=rf"t\.xlsx.*2.*{words}"):
        model().read_tolerances(path)


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = workbook(tmp_path / "t.xlsx", [["name", "tolerance"], ["flour", 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(70 << 20))
    with pytest.raises(flexlp.TooLargeError):
        model().read_tolerances(path)


def test_names_stay_text(client, tmp_path):
    p = model(["=1+1", "#N/A", "007\x1b"])
    p.set_tolerance("10%")
    client.solve(p).to_excel(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["Summary", "Objectives", "Variables", "Constraints"]
    names = [(cell.value, cell.data_type) for cell in book["Constraints"]["A"][1:]]
    assert names == [("=1+1", "s"), ("#N/A", "s"), ("007\\x1b", "s")]
    assert book["Variables"]["B2"].value == near(105)


@pytest.mark.parametrize(("name", "first"), [("sweep", "Points"), ("sweep-confidence", "Levels")])
def test_the_command_writes_a_sweep(server, tmp_path, name, first):
    outputs = ("--xlsx", tmp_path / "s.xlsx", "--report", tmp_path / "s.html")
    done = command(
        name, ROOT / "examples/workshop.json", "--steps", 2, *outputs, "--server", server.address
    )
    assert done.returncode == 0, done.stderr
    sheets = pd.read_excel(tmp_path / "s.xlsx", None)
    assert sheets[first].iloc[:, 0].tolist() == [0, 0.5, 1]
    assert len(sheets["Values"].columns) == 1 + (sheets[first]["status"] == "optimal").sum()
    assert (tmp_path / "s.html").read_text().count('class="dot"') >= 3


@pytest.mark.parametrize("flag", ["--xlsx", "--report"])
def test_a_wrong_suffix_is_refused(tmp_path, flag):
    done = command("solve", ROOT / "examples/workshop.json", flag, tmp_path / "out.csv")
    assert done.returncode == 2 and "is saved as" in done.stderr and not done.stdout
