"""Softening an imported model, and sheets as people save them."""

import codecs
import json

import pytest

import flexlp
from support import ROOT, command, near

ROWS = {
    "labour_a": {"upper": 100},
    "labour_b": {"lower": -50},
    "café[1]": {"lower": 10, "upper": 20},
    "fixed": {"lower": 8, "upper": 8},
    "zero": {"lower": 0},
}


@pytest.fixture
def problem():
    rows = [{"name": name, "terms": {"x": 1}, **sides} for name, sides in ROWS.items()]
    return flexlp.Problem.from_dict(
        {"objectives": [{"sense": "max", "terms": {"x": 1}}], "constraints": rows}
    )


def tolerances(problem):
    rows = problem.to_dict()["constraints"]
    return [
        row.get("tolerance") or (row.get("lower_tolerance", 0), row.get("upper_tolerance", 0))
        for row in rows
    ]


NONE = (0, 0)


def test_every_inequality_then_patterns(problem):
    problem.set_tolerance("10%")
    assert tolerances(problem) == [10, 5, (1, 2), NONE, NONE]
    assert "zero bound" in problem.notices[0] and "'zero'" in problem.notices[0]
    problem.set_tolerance(3, "labour_*")
    problem.set_tolerance(rows="caf?[1]", upper_tolerance=7)
    problem.set_tolerance(4, "f*d")
    problem.set_tolerance(1, "zero")
    assert (tolerances(problem), problem.notices) == ([3, 3, (1, 7), 4, 1], ())


@pytest.mark.parametrize(
    ("rows", "hint"), [("labor_a", "labour_a"), ("labor_*", "labour_"), ("FIXED", "fixed")]
)
def test_a_name_that_matches_no_row(problem, rows, hint):
    with pytest.raises(flexlp.UnknownNameError, match=f"no row matches .*did you mean '{hint}"):
        problem.set_tolerance(1, rows)


def test_the_command_line_and_its_order(server):
    def solve(*flags):
        return json.loads(
            command(
                "solve", ROOT / "examples/bakery.lp", "--json", "--server", server.address, *flags
            ).stdout
        )

    assert "ordinary crisp problem" in solve()["notices"][0]
    goal = ("--aspiration", 9000, "--goal-tolerance", "10%")
    named = ["labour_*=40%", "oven_hours=42", "butter_kg=25", "school_contract=0", "5%"]
    by_flags = solve(*goal, *(f"--tolerance={value}" for value in named))
    by_sheet = solve(
        *goal, "--tolerances", ROOT / "examples/bakery-tolerances.csv", "--tolerance", "99"
    )
    assert by_flags["objectives"][0]["tolerance"] == 900
    assert by_flags["satisfaction"] == near(by_sheet["satisfaction"], 1e-12)


CLEAN = "name,tolerance\nlabour_a,2.5\nlabour_b,1500\ncafé[1],10%\n"
SAVED = {
    "clean": CLEAN.encode(),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "dos code page": CLEAN.encode("cp850") + b"\x1a",
    "old mac": CLEAN.replace("\n", "\r").encode("mac_roman"),
    "decomposed accent": CLEAN.replace("é", "e\u0301").encode(),
    "semicolons": (
        "sep=;\nname;tolerance\nlabour_a;2,5\nlabour_b;1.500\ncafé[1];10,0\u00a0%\n"
    ).encode(),
    "quoted": 'name,tolerance\n"labour_a","2.5"\nlabour_b,"1,500"\ncafé[1], 10 %'.encode(),
    "title and gaps": ("Tolerances, week 12\n,\n\n" + CLEAN.replace("\n", "\n,\n\n")).encode(),
    "headers": (
        "Why, TOLERANCE ,Name\na,25e-1,labour_a\n,1 500,labour_b\n,10%,café[1]\n,,fixed\n"
    ).encode(),
    "sides": (
        "name,Lower Tolerance,upper-tolerance\nlabour_a,0,2.5\nlabour_b,1500,\ncafé[1],1,10%\n"
    ).encode(),
    "percent column": "name;tolerance (%)\nlabour_a;2,5\nlabour_b;3000\ncafé[1];10\n".encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_saved_sheets(problem, tmp_path, form):
    (tmp_path / "t.CSV").write_bytes(SAVED[form])
    problem.read_tolerances(tmp_path / "t.CSV")
    assert tolerances(problem) == [2.5, 1500, (1, 2), NONE, NONE]


@pytest.mark.parametrize("lines", ["", "labour_a,\n"])
def test_a_sheet_without_amounts_gets_a_notice(problem, tmp_path, lines):
    (tmp_path / "t.csv").write_text(f"name,tolerance\n{lines}")
    problem.read_tolerances(tmp_path / "t.csv")
    assert tolerances(problem) == [NONE] * 5 and "changed nothing" in problem.notices[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            b"name,tolerance\nfixed,1\nlabor_a,2",
            "line 3: no row matches 'labor_a'; did you mean 'labour_a'",
        ),
        (b"name,tolerance\nfixed,1\nfixed,2", "line 3: duplicate name 'fixed', also on line 2"),
        (b"name,tolerance\nfixed,2,5", "line 2: more cells.*decimal comma"),
        (b'name,tolerance\nfixed,"1,500"', "line 2 .*'1,500' is ambiguous"),
        (b"name;tolerance\nfixed;1.500", "ambiguous"),
        (b"name,tolerance\nfixed,-1", "line 2 .*must not be negative"),
        (b"name,tolerance\nfixed,#N/A", "line 2 .*number or a percentage"),
        (b"name,tolerance\n,4", "line 2: a tolerance has no name"),
        (b"name,lower_tolerance\nlabour_a,4", "no lower side"),
        (b"name,tolerance,Tolerance\n", "duplicate column"),
        (b"name,lower_tolerance,uper_tolerance\n", "did you mean 'upper_tolerance'"),
        (b"row,slack\nfixed,1", "no header line"),
        (b"name,tolerance\ncaf\xff\xfe[1],1", "line 2: the byte 0xFF is not utf-8.*--encoding"),
        (b"PK\x03\x04", "workbook"),
        (codecs.BOM_UTF8, "empty"),
    ],
)
def test_a_bad_sheet_names_its_line_and_changes_nothing(problem, tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(flexlp.InvalidInputError, match=f"t.csv: .*{message}"):
        problem.read_tolerances(tmp_path / "t.csv")
    assert tolerances(problem) == [NONE] * 5
