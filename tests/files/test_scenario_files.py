"""Scenarios in problem files, and in sheets as the command reads them."""

import openpyxl
import pytest

import flexlp
from flexlp import Fuzzy, InvalidInputError
from flexlp._cli.arguments import parser
from flexlp._cli.inputs import read_problem

MODEL = """Maximize
 profit: 40 sold - 12 order
Subject To
 stock: sold - order <= 0
 market: sold <= 1
 étal: order = 1
End
"""
COLUMNS = {"market": [650, -1400.5, 0.1], "étal": [1, 2, 3]}


@pytest.fixture
def read(tmp_path):
    (tmp_path / "shop.lp").write_text(MODEL, "utf-8")

    def problem(sheet, *flags, file="shop.lp"):
        if sheet:
            (tmp_path / "sheet").write_bytes(sheet if isinstance(sheet, bytes) else sheet.encode())
        words = ["solve", tmp_path / file, "--scenarios", tmp_path / "sheet", *flags]
        return read_problem(parser().parse_args(list(map(str, words))))

    return problem


def shop(folder, probabilities=(0.1, 0.6, 0.3)):
    p = flexlp.load(folder / "shop.lp")
    figures = Fuzzy.from_scenarios(COLUMNS, probabilities=probabilities)
    p.set_bounds("market", upper=figures["market"])
    p.set_bounds("étal", lower=figures["étal"], upper=figures["étal"])
    return p


@pytest.mark.parametrize(
    "sheet",
    [
        'day,market,étal,probability\nMon,650,1,0.1\nTue,"-1,400.5",2,.6\nWed,0.1,3,30%\n',
        "Market\r\n\r\nday;Market (t);étal;Probability (%)\r\n1.1.;650;1;10\r\n"
        "2.1.;-1.400,5;2;60\r\n3.1.;0,1;3;30\r\nTotal;0;6;100\r\n".encode("cp1252"),
    ],
)
def test_a_plain_model_and_a_sheet_are_enough(read, tmp_path, sheet):
    p = read(sheet)
    assert p == shop(tmp_path) and "left out: 'day'" in p.notices[-1]


def test_a_workbook_replaces_the_table_of_a_saved_problem(read, tmp_path):
    read("market,étal\n1,2\n").save(tmp_path / "shop.json")
    book = openpyxl.Workbook()
    for line in (list(COLUMNS), *zip(*COLUMNS.values(), strict=True)):
        book.active.append(line)
    book.save(tmp_path / "sheet")
    assert read(None, file="shop.json") == shop(tmp_path, None)


@pytest.mark.parametrize(
    ("sheet", "words"),
    [
        ("day,market\nMon,1\nTue,\n", "line 3, column 'market': is empty"),
        ("market\n1\nn/a\n", "line 3, column 'market': 'n/a' is not a number"),
        ("market,probability\n1,1.5\n2,-0.5\n", "line 3, column 'probability': must not be neg"),
        ("market,probability\n1,0.5\n2,0.4\n", "must sum to 1, got 0.9"),
        ("stock,markett\n1,2\n", "did you mean 'market'"),
        ("market,market\n1,2\n", "two columns"),
        ("market\n1,5\n", "line 2: more cells"),
        ('market\n"-1,500"\n', "ambiguous"),
        ("a,b\n1,2\n", "no column's title is the name of a figure or row"),
    ],
)
def test_a_bad_sheet_is_refused_by_its_place(read, sheet, words):
    with pytest.raises(InvalidInputError, match=words):
        read(sheet)


@pytest.mark.parametrize("name", ["shop.json", "shop.yaml"])
def test_a_saved_problem_keeps_it_all(read, tmp_path, name):
    sheet = "market,probability\n0.1,0.3\n1e-7,0.7\n"
    p = read(sheet, "--later", "s*", "--worst-share", "10%")
    p.save(tmp_path / name)
    assert flexlp.load(tmp_path / name) == p
    assert all(words in str(p) for words in ("(later)", "worst share 0.1", "from 2 lines"))
    document = p.to_dict()
    assert (document["version"], document["variables"]["sold"]) == (4, {"later": True})
    with pytest.raises(InvalidInputError, match="need version 4"):
        flexlp.Problem.from_dict({**document, "version": 3})
    document["constraints"][1]["products"][0]["figure"] = [1, 2]
    with pytest.raises(InvalidInputError, match="the scenarios make 'market'"):
        flexlp.Problem.from_dict(document)


def test_an_lp_file_refuses_a_table_and_says_that_later_is_lost(read, tmp_path):
    with pytest.raises(InvalidInputError, match="cannot hold fuzzy numbers"):
        shop(tmp_path).save(tmp_path / "out.lp")
    p = flexlp.Problem()
    p.minimize(p.variable("x", later=True))
    p.constrain(p["x"] >= 1)
    with pytest.warns(UserWarning, match="decided later"):
        p.save(tmp_path / "out.lp")
