"""A workbook's cell gives the value that a spreadsheet shows, or a message that names it."""

import zipfile

import openpyxl
import pytest
import xlsxwriter

import flexlp
from support import near

HEADER, SIDES = ["name", "tolerance"], ["name", "lower_tolerance", "upper_tolerance"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.xlsx"


def read(path, names=("oven", "flour")):
    """A problem whose two rows lie between 100 and 200, with the workbook's tolerances."""
    rows = {"A": [[1], [1]], "lower": 100, "upper": 200, "constraint_names": names}
    problem = flexlp.Problem.from_arrays(sense="max", c=[1], **rows)
    problem.read_tolerances(path)
    return problem


def above(problem):
    return problem._data.upper_tolerance.tolist()


def write(path, rows, edit=lambda book, sheet: None, merged=()):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for area in merged:
            sheet.merge_range(area, "")
        for i, row in enumerate(rows):
            sheet.write_row(i, 0, row)
        edit(book, sheet)
    return path


def formatted(path, value, number_format):
    def edit(book, sheet):
        sheet.write("B2", value, book.add_format({"num_format": number_format}))

    return write(path, [HEADER, ["oven"]], edit)


def rewrite(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for old, new in replacements:
        assert any(old in part for part in parts.values())
        parts = {name: part.replace(old, new) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


FORMATS = [
    (5, "0.0_%", 5),
    (5, "0.0_%_);(0.0_%)", 5),
    (5, "0*%", 5),
    (5, "0.0;-0.0%", 5),
    (5, '0.0;-0.0;"0%"', 5),
    (5, '0;-0;0;@"%"', 5),
    (5, '0" kg at 95%"', 5),
    (5, "[<1]0%;0.0", 5),
    (5, "[>=1]0.0;0%", 5),
    (5, "[>100]0%;[>10]0%;General", 5),
    (5000, '#,##0,"k"', 5000),
    (5000, "#,##0.00", 5000),
    (0.05, "[<1]0%;0.0", 10),
    (0.05, "[>=1]0.0;0%", 10),
    (0.05, "0.0%_);[Red](0.0%)", 10),
    (0.05, '"a;b "0%', 10),
    (0.05, "%0", 10),
    (5, '0"%"', 10),
    (5, "0\\ \\%", 10),
    (5, '"±"0.0" % of the limit"', 10),
    (5, 'General"\uff05"', 10),
    (5, "0 [$%-409]", 10),
]


@pytest.mark.parametrize(("value", "number_format", "amount"), FORMATS)
def test_number_formats(path, value, number_format, amount):
    problem = read(formatted(path, value, number_format))
    assert above(problem) == [amount, 0] and not problem.notices


def test_room_for_a_percent_sign_leaves_the_answer_alone(client, path):
    problem = flexlp.Problem.from_arrays(
        sense="max", c=[1], A=[[1]], upper=100, constraint_names=["oven"]
    )
    problem.read_tolerances(formatted(path, 5, "0.0_%"))
    assert client.solve(problem).objective == near(102.5)


@pytest.mark.parametrize("number_format", ["0%%", '0"‰"', '0" kg, not %"', "0,%"])
def test_an_unclear_number_format_is_named(path, number_format):
    with pytest.raises(flexlp.InvalidInputError, match="cell B2 has the number format"):
        read(formatted(path, 5, number_format))


def test_a_number_shown_in_thousands_is_mentioned(path):
    problem = read(formatted(path, 5000, "#,##0,"))
    assert above(problem) == [5000, 0] and "cell B2 was read as 5000" in problem.notices[0]


def test_a_rule_that_may_make_a_percentage_is_named(path):
    def ruled(number_format):
        def edit(book, sheet):
            rule = {"type": "formula", "criteria": '=C1="share"'}
            style = book.add_format({"num_format": number_format})
            sheet.conditional_format("B1:B1048576", rule | {"format": style})

        return write(path, [HEADER, ["oven", 0.05, "share"]], edit)

    assert above(read(ruled("0.000"))) == [0.05, 0]
    with pytest.raises(flexlp.InvalidInputError, match="cell B2 has a conditional number format"):
        read(ruled("0.0%"))


@pytest.mark.parametrize(
    ("rows", "edit", "cell"),
    [
        ([HEADER, ["oven", "=2*3"]], lambda book, sheet: None, "B2"),
        ([HEADER, ["oven", "=2*3"]], lambda book, sheet: book.set_calc_mode("manual"), "B2"),
        ([HEADER, ['="ov"&"en"', 6]], lambda book, sheet: None, "A2"),
        ([["name", '="tolerance"'], ["oven", 6]], lambda book, sheet: None, "B1"),
        ([HEADER, ["oven"]], lambda _, s: s.write_formula("B2", "=2*3", None, ""), "B2"),
        (
            [HEADER, ["oven"], ["flour"]],
            lambda _, s: s.write_array_formula("B2:B3", "{={6;7}}", None, 6),
            "B3",
        ),
    ],
)
def test_a_formula_that_was_never_computed_is_named(path, rows, edit, cell):
    with pytest.raises(flexlp.InvalidInputError, match=f"cell {cell} has a formula"):
        read(write(path, rows, edit))


def test_a_computed_formula_counts_even_if_it_gives_zero(path):
    rows = [[*HEADER, "check"], ["*", 4, "=1+1"], ["oven"]]
    write(path, rows, lambda _, sheet: sheet.write_formula("B3", "=2*3", None, 6))
    assert above(read(path)) == [6, 4]
    rewrite(path, (' fullCalcOnLoad="1"', ""), ("<f>2*3</f><v>6</v>", "<f>3-3</f><v>0</v>"))
    assert above(read(path)) == [0, 4]
    rewrite(path, ("><f>3-3</f><v>0</v>", ' t="str"><f>""</f><v></v>'))
    assert above(read(path)) == [4, 4]


def test_a_column_whose_title_was_never_computed_is_mentioned(path):
    problem = read(write(path, [[*SIDES[:2], '="upper_tolerance"'], ["oven", 1, 2]]))
    assert "cell C1 has a formula" in problem.notices[0]


@pytest.mark.parametrize(
    ("rows", "merged", "sides"),
    [
        ([HEADER, ["oven", 5], ["flour"]], ["B2:B3"], [[5, 5], [5, 5]]),
        ([HEADER, ["oven", 5], ["flour", 9]], ["B2:B3"], [[5, 5], [5, 5]]),  # the 9 is covered
        ([SIDES, ["oven", 5], ["flour", 1, 2]], ["B2:C2"], [[5, 1], [5, 2]]),
        ([SIDES, ["oven", 1], [None, None, 2]], ["A2:A3"], [[1, 0], [2, 0]]),
        ([HEADER, ["oven", 5], [], ["flour", 1]], ["A2:A3", "B2:B3"], [[5, 1], [5, 1]]),
        ([HEADER, [], ["oven", 5]], ["A1:A2", "B1:B2"], [[5, 0], [5, 0]]),
        ([HEADER, ["oven", 5], ["flour", 1]], ["B1:C1", "B2:C2"], [[5, 1], [5, 1]]),
        ([["May"], HEADER, ["Bakery"], ["oven", 5]], ["A1:Z1", "A3:B3"], [[5, 0], [5, 0]]),
        (
            [["name", "May"], [None, *SIDES[1:]], ["oven", 1, 2]],
            ["A1:A2", "B1:C1"],
            [[1, 0], [2, 0]],
        ),
    ],
)
def test_a_merged_cell_counts_wherever_it_is_seen(path, rows, merged, sides):
    problem = read(write(path, rows, merged=merged))
    assert [problem._data.lower_tolerance.tolist(), above(problem)] == sides


@pytest.mark.parametrize(
    ("rows", "merged", "message"),
    [
        ([HEADER, ["oven", 1, 2]], ["B1:C1"], "cell C2 is under the merged title"),
        ([HEADER, [None, "(%)"], ["oven", 1]], ["A1:A2"], "cell B2 is in a second line"),
        ([HEADER, ["oven", 1], [None, 2]], ["A2:A3"], "cell B3 is a second amount"),
        ([["name", "limit", "tolerance"], ["oven", 200]], ["B2:C2"], "cell B2 is merged into"),
    ],
)
def test_an_unclear_merged_cell_is_named(path, rows, merged, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        read(write(path, rows, merged=merged))


def test_a_merge_over_the_whole_sheet_is_cheap(path):
    write(path, [HEADER, ["oven", 5], ["flour"]], merged=["B2:B3"])
    assert above(read(rewrite(path, ("B2:B3", "B2:B1048576")))) == [5, 5]


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        ("oven_x000D_", "oven"),
        ("big_x000D_\noven", "big\noven"),
        ("big_x0020_oven", "big oven"),
        ("cut_x005F_x1200_a", "cut_x1200_a"),
        ("_xD83D__xde00_", "\U0001f600"),
    ],
)
@pytest.mark.parametrize("shared", [True, False])
def test_escapes(path, saved, name, shared):
    with xlsxwriter.Workbook(path, {"constant_memory": not shared}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "TITLE"])
        sheet.write_row(1, 0, ["NAME", "AMOUNT"])
    rewrite(path, ("NAME", saved), ("TITLE", "tolerance_x000D_"), ("AMOUNT", "5%_x000D_"))
    assert above(read(path, [name, "flour"])) == [10, 0]


def test_a_strict_workbook(path):
    usual, strict = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    rewrite(
        formatted(path, 0.05, "0%"),
        (usual + "spreadsheetml/2006/", strict + "spreadsheetml/"),
        (usual + "officeDocument/2006/", strict + "officeDocument/"),
        (usual + "drawingml/2006/", strict + "drawingml/"),
        ("<workbook ", '<workbook conformance="strict" '),
    )
    assert above(read(path)) == [10, 0]


def test_another_kind_of_spreadsheet_is_named(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "<document/>")
    with pytest.raises(flexlp.InvalidInputError, match=r"OpenDocument.*save it as \.xlsx"):
        read(path)
    path.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500))
    with pytest.raises(flexlp.InvalidInputError, match="password"):
        read(path)


def test_tolerances_on_a_hidden_sheet_are_not_read(path):
    book = openpyxl.Workbook()
    hidden = book.create_sheet()
    hidden.sheet_state = "hidden"
    hidden.append(HEADER)
    book.save(path)
    with pytest.raises(flexlp.InvalidInputError, match="on a visible sheet"):
        read(path)
