"""A column whose title has a unit or a remark is read, or else named."""

import csv

import openpyxl
import pandas as pd
import pytest

import flexlp


@pytest.fixture(params=["csv", "xlsx", "pandas"])
def load(request, tmp_path):
    (model := tmp_path / "m.lp").write_text("max\n z: a\nst\n load: 2 a <= 40\nend")

    def loaded(titles, cells):
        sheet = tmp_path / f"limits.{request.param}"
        if request.param == "csv":
            with sheet.open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([titles, cells])
        elif request.param == "xlsx":
            book = openpyxl.Workbook()
            book.active.append(titles)
            book.active.append(cells)
            book.save(sheet)
        else:
            sheet = pd.DataFrame([cells], columns=titles)
        p = flexlp.load(model, tolerances=sheet)
        return p.to_dict()["constraints"][0], " ".join(p.notices)

    return loaded


def test_a_title_with_a_unit_or_a_remark_is_read(load):
    for title, cell, key, value in [
        ("tolerance (tonnes)", 2, "tolerance", 2),
        ("Tolerance [h]", 2, "tolerance", 2),
        ("Tolerance, kg", 2, "tolerance", 2),
        ("tolerance in hours", 2, "tolerance", 2),
        ("tolerance_kg", 2, "tolerance", 2),
        ("Tolerance (upper)", 2, "tolerance", 2),
        ("tolerance (% of limit)", 10, "tolerance", 4),
        ("Tolerance in percent", 10, "tolerance", 4),
        ("tolerance (amount or %)", 10, "tolerance", 10),
        ("Priority (1 = first)", 2, "priority", 2),
        ("floor (in %)", 80, "floor", 0.8),
        ("shape - optional", "0.5:0.9", "shape", [[0.5, 0.9]]),
    ]:
        beside = {} if key == "tolerance" else {"tolerance": 1}
        row, notices = load(
            ["Name (as in the model)", title, *beside], ["load", cell, *beside.values()]
        )
        assert row[key] == value, title
        assert f"{title!r} was read as" in notices or title == "Tolerance (upper)"


def test_a_likely_column_that_is_not_read_is_named(load):
    for title in ["tolerance (last year)", "max tolerance", "Tol.", "our priority"]:
        row, notices = load(["name", "tolerance", title], ["load", 2, 7])
        assert row["tolerance"] == 2 and f"{title!r} was left out" in notices
    row, notices = load(["name", "tolerance (%)", "owner", "tolerance note"], ["load", 5, 7, "ask"])
    assert (row["tolerance"], notices) == (2, "")


def test_a_doubtful_title_is_refused_by_name(load):
    for titles, message in [
        (["tolerance (t)", "tolerance (kg)"], r"each of .*\(t\).*\(kg\).* could be"),
        (["tolerence (t)", "priority"], r"'tolerence \(t\)'; did you mean 'tolerance'"),
        (["our largest tolerance", "owner"], "give the column 'our largest tolerance' one of"),
    ]:
        with pytest.raises(flexlp.InvalidInputError, match=message):
            load(["name", *titles], ["load", 2, 1])
