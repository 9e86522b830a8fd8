"""A plan to start from, in each of its forms."""

import json

import numpy as np
import pandas as pd
import pytest

import flexlp
from any_speed import given_time
from flexlp import Fuzzy
from models import knapsack
from support import command, near

NO_TIME = 1e-9


def shop():
    p = flexlp.Problem()
    tables, chairs = p.variable("tables", integer=True, upper=9), p.variable("=chairs")
    p.maximize(90 * tables + 40 * chairs, aspiration=1000, tolerance=800)
    p.constrain(2 * tables + chairs <= 15, tolerance=5, name="shifts")
    return p, tables, chairs


FORMS = {
    "names": lambda *_: {"tables": 7, "=chairs": 2.5},
    "variables": lambda tables, chairs: {chairs: 2.5, tables: 7.0000001},
    "list": lambda *_: [7, 2.5],
    "array": lambda *_: np.array([7, 2.5]),
    "series": lambda *_: pd.Series({"=chairs": 2.5, "tables": 7}),
    "document": lambda *_: {"status": "optimal", "variables": {"tables": 7, "=chairs": 2.5}},
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("relax", [False, True])
def test_an_allowed_start_is_the_answer_when_there_is_no_time(client, form, relax):
    p, *variables = shop()
    r = client.solve(p, start=FORMS[form](*variables), time_limit=NO_TIME, relax_integers=relax)
    assert r.status == "time_limit" and list(r.values) == near([7, 2.5])
    assert r.satisfaction == near(0.6625) and r.satisfaction_range == (r.satisfaction, 1)
    assert "start" not in str(r.notices)


def test_a_start_changes_no_proved_answer(client):
    p, *_ = shop()
    plain, started = client.solve(p), client.solve(p, start=[1, 1])
    assert [started.satisfaction, started.objective] == near([plain.satisfaction, plain.objective])
    items = client.solve_many([p, p], start=plain, time_limit=NO_TIME)
    assert [item.result.variables for item in items] == [plain.variables] * 2
    points = client.sweep(p, steps=1, start=plain, time_limit=NO_TIME).collect().points
    assert [point.objective for point in points] == [None, near(plain.objective)]


@pytest.mark.parametrize("method", ["improved", "additive"])
def test_a_good_start_is_never_made_worse(client, method):
    a = knapsack(0.1, 150, 10)
    p = flexlp.Problem.from_arrays(
        **a, aspiration=0.56 * a["c"].sum(), tolerance=0.05 * a["c"].sum()
    )
    good = given_time(
        lambda seconds: client.solve(p, method, time_limit=seconds),
        lambda result: result.has_plan and result.satisfaction_range[0] > 0.1,
    )
    for options in ({"time_limit": 0.05}, {"gap": 0.5}):
        again = client.solve(p, method, start=good, **options)
        assert again.satisfaction_range[0] >= good.satisfaction_range[0] - 1e-9 > 0


def test_a_start_with_fuzzy_numbers_needs_no_values_for_what_we_add(client):
    p = flexlp.Problem()
    x = p.variable("x", lower=-10, upper=10, integer=True)
    p.minimize(x, aspiration=-10, tolerance=20)
    p.constrain(Fuzzy(1, 2, 3) * x, lower=-6, upper=6, tolerance=6)
    r = client.solve(p, start=[-3], measure="necessity", confidence=1, time_limit=NO_TIME)
    assert (list(r.values), r.satisfaction) == ([-3], near(0.5))


@pytest.mark.parametrize(
    ("start", "said"),
    [
        ({"tables": 9, "=chairs": 9}, "only a hint: it exceeds the tolerance of 'shifts'"),
        ({"tables": 2.5, "=chairs": -1}, "or not whole, in 'tables', '=chairs'"),
        ({"tables": 2}, "only a hint: it gives no value for '=chairs'"),
        ([None, 1], "gives no value for 'tables'"),
        ({"tables": 2, "=chairs": 1, "stools": 4}, "names 'stools', which the problem does not"),
        ({"stools": 4}, "no value for any variable"),
    ],
)
def test_what_a_start_breaks_or_lacks_is_named(client, start, said):
    p, *_ = shop()
    r = client.solve(p, start=start)
    assert r.status == "optimal" and r.objective == client.solve(p).objective
    assert said in " ".join(r.notices)


def test_a_hint_leads_to_a_plan_like_it(client):
    """An even split of forty large numbers is far too rare to be found without one."""
    random, p = np.random.default_rng(0), flexlp.Problem()
    x, chosen = p.variables("x", 40, binary=True), random.random(40) < 0.5
    for weights in random.integers(1, 1000, (5, 40)):
        p.constrain(weights @ x == int(weights @ chosen))
    p.constrain(x.sum() <= 30, tolerance=5)
    p.maximize(x.sum())
    hint, told = np.where(np.arange(40) == 3, ~chosen, chosen), []

    def until_there_is_a_plan(progress):
        if progress.best:
            raise StopIteration(told.append(progress.best))

    with pytest.raises(StopIteration):
        client.solve(p, start=hint, on_progress=until_there_is_a_plan)
    assert list(told[0].values) == list(chosen)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ([1, 2, 3], "start: has length 3, expected 2"),
        ({"tables": "many"}, "start: variable 'tables': must be a number"),
        ({3: 1}, "a key must be a variable or its name"),
        ([1, np.inf], r"start\[1\]: must be below"),
        (7, "start: must be a result"),
    ],
)
def test_a_start_that_is_no_plan_is_refused(client, start, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        client.solve(shop()[0], start=start)


@pytest.mark.parametrize("name", ["r.json", "r.csv", "r.xlsx", "typed.csv"])
def test_the_command_starts_from_a_saved_result_or_a_sheet(client, server, tmp_path, name):
    p, *_ = shop()
    p.save(tmp_path / "p.json")
    saved = client.solve(p, start=[7, 2.5], time_limit=NO_TIME)
    (tmp_path / "r.json").write_text(json.dumps(saved.to_dict()), "utf-16")
    saved.to_csv(tmp_path / "r.csv")
    saved.to_excel(tmp_path / "r.xlsx")
    (tmp_path / "typed.csv").write_text("Last week\r\nName;Value\r\n=chairs;2,5\r\ntables;7\r\n")
    flags = ["--start", name, "--time-limit", NO_TIME, "--json", "--server", server.address]
    done = command("solve", "p.json", *flags, cwd=tmp_path)
    assert json.loads(done.stdout)["variables"] == {"tables": 7, "=chairs": 2.5}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,amount\ntables,1", "columns name and value"),
        ("name,value\ntables,few", r"line 2 \(variable 'tables'\): must be a number"),
        ("name,value\ntables,1\ntables,2", "line 3: duplicate name 'tables'"),
        ("name,value\ntables,1,5", "line 2: more cells"),
    ],
)
def test_a_bad_sheet_names_its_line(client, tmp_path, content, message):
    (path := tmp_path / "start.csv").write_text(content)
    with pytest.raises(flexlp.InvalidInputError, match=f"start.csv.*{message}"):
        client.solve(shop()[0], start=path)
