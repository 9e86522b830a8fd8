"""A what-if gives what stating each problem afresh and solving it would."""

import asyncio
import io
import json

import openpyxl
import pytest

import flexlp
from flexlp import Fuzzy
from support import command


def shop(wood=40.5, price=3.2, most=9.5, need=4.0, rate=(1.0, 1.5, 2.5)):
    p = flexlp.Problem()
    x, y = p.variable("x", upper=most), p.variable("y")
    p.maximize(price * x + 2.1 * y, name="<profit>")
    p.constrain(2 * x + y <= wood, tolerance=5, name="wood")
    p.constrain(x + (Fuzzy(*rate, name="rate") if rate else 1.5) * y <= 44, tolerance=3, name="h")
    p.constrain(y >= need, name="need")
    return p


def rough(factor=1.0, shift=0.0, name=None):
    return Fuzzy(*(factor * corner + shift for corner in (30, 40, 44)), name=name)


CASES = [
    ({}, {"bounds": "wood", "by": ["-20%", 0]}, [{"wood": 32.4}, {}]),
    ({}, {"bounds": "wood", "by": [-3.5]}, [{"wood": 37}]),
    ({}, {"bounds": "need", "to": [900, 25]}, [{"need": 900}, {"need": 25}]),
    ({}, {"bounds": "x", "to": [0, 2.5]}, [{"most": 0}, {"most": 2.5}]),
    ({}, {"bounds": "x", "by": ["-50%"]}, [{"most": 4.75}]),
    ({}, {"costs": "x", "by": ["-150%", "50%"]}, [{"price": -1.6}, {"price": 4.8}]),
    ({}, {"costs": "x", "to": [0.5]}, [{"price": 0.5}]),
    ({}, {"figure": "rate", "by": ["100%"]}, [{"rate": (2, 3, 5)}]),
    ({}, {"figure": "rate", "to": [2]}, [{"rate": (2, 2, 2)}]),
]
for name in (None, "rough"):
    for key, asked in (("wood", {"bounds": "wood"}), ("price", {"costs": "x"})):
        stated = {key: rough(name=name)}
        CASES += [
            (stated, asked | {"by": ["-25%"]}, [{key: rough(0.75, name=name)}]),
            (stated, asked | {"by": [-7.5]}, [{key: rough(shift=-7.5, name=name)}]),
            (stated, asked | {"to": [12.5]}, [{key: 12.5}]),
        ]


@pytest.mark.parametrize(("stated", "asked", "edits"), CASES)
def test_each_result_is_that_of_the_edited_problem(client, stated, asked, edits):
    problem = shop(**stated)
    for found, edit in zip(client.what_if(problem, **asked), edits, strict=True):
        expected = client.solve(shop(**edit))
        assert found.status is expected.status
        assert found.objective == pytest.approx(expected.objective)
        assert found.satisfaction == pytest.approx(expected.satisfaction)
    assert problem == shop(**stated)


def test_the_async_client_takes_a_method_and_options(server, client):
    async def collected():
        async with flexlp.AsyncClient(server.address) as other:
            stream = other.what_if(shop(), "zimmermann", costs="x", to=[1], confidence=0.9)
            return await stream.collect()

    (found,) = asyncio.run(collected())
    expected = client.solve(shop(price=1), "zimmermann", confidence=0.9)
    assert (found.method, found.objective) == ("zimmermann", pytest.approx(expected.objective))


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"by": [1]}, "exactly one of bounds, costs and figure"),
        ({"bounds": "wood"}, "exactly one of by and to"),
        ({"bounds": "wod", "by": [1]}, "bounds: no row matches 'wod'"),
        ({"figure": "rat", "by": [1]}, "figure: no figure is named 'rat'"),
        ({"bounds": "y", "by": [1]}, "bounds: variable 'y' has no bound"),
        ({"bounds": "wood", "by": "5%"}, "by: must be a list"),
        ({"bounds": "wood", "by": []}, "by: must have"),
        ({"bounds": "wood", "by": [1, "few"]}, r"by\[1\]: must be a number"),
        ({"bounds": "wood", "by": ["1%", 2]}, r"by\[1\]: is an amount among"),
        ({"bounds": "wood", "to": ["1%"]}, r"to\[0\]: must be a number"),
        ({"costs": "x", "to": [float("nan")]}, r"to\[0\]"),
    ],
)
def test_bad_input_is_named_at_once(client, asked, words):
    with pytest.raises(flexlp.InvalidInputError, match=words):
        client.what_if(shop(), **asked)


def test_bounds_that_cross_are_refused_as_an_edit_is(client):
    with pytest.raises(
        flexlp.InvalidInputError, match=r"to\[1\]: variable 'x': lower 0.0 is above"
    ):
        client.what_if(shop(), bounds="x", to=[1, -1]).collect()


def test_a_closed_stream_does_not_pass_for_a_whole_one(client):
    with client.what_if(shop(), bounds="wood", by=[1, 2]) as stream:
        next(stream)
    with pytest.raises(flexlp.CancelledError):
        list(stream)


def test_the_table_the_plot_and_the_page_keep_a_value_without_a_plan(client):
    found = client.what_if(shop(), bounds="need", to=[4, 900, 25]).collect()
    frame, page = found.to_pandas(), io.StringIO()
    assert frame["status"].tolist() == ["optimal", "infeasible", "optimal"]
    assert frame["to"].tolist() == [4, 900, 25]
    assert frame["variable:y"][2] == found.results[2]["y"]
    assert list(found.plot().axes[0].lines[0].get_xdata()) == [4, 25]
    found.report(page)
    assert "no plan at 1 of the 3" in page.getvalue() and "<profit>" not in page.getvalue()


def test_the_command(server, tmp_path):
    shop().save(tmp_path / "shop.json")
    flags = ("--bounds", "wood", "--by", "-100%,10%", "--xlsx", "out.xlsx", "--json")
    done = command("what-if", "shop.json", *flags, "--server", server.address, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert [json.loads(line)["by"] for line in done.stdout.splitlines()] == ["-100%", "10%"]
    titles = next(openpyxl.load_workbook(tmp_path / "out.xlsx")["Variables"].values)
    assert titles[-1] == "10%"
