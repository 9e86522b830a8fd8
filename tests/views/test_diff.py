"""What changed between two results."""

import json

import openpyxl
import pytest

import flexlp
from support import command


def solved(client, needs):
    """Each need is met exactly, and those above 10 stretch their limit."""
    p = flexlp.Problem()
    make = p.variables("make", list(needs))
    p.minimize(flexlp.sum(make.values()), name="cost")
    p.constrain({k: make[k] == need for k, need in needs.items()}, name="need")
    p.constrain({k: make[k] <= 10 for k in needs}, tolerance=5, name="cap")
    return client.solve(p)


@pytest.fixture(scope="module")
def pair(client):
    before = solved(client, {"a": 1.5, "b": 9, "same": 4, "gone": 2})
    return before, solved(client, {"<new>": 0, "same": 4, "b": 12.5, "a": 1})


def test_only_changes_are_listed_by_name_and_largest_first(pair):
    before, after = pair
    found = after.diff(before)
    expected = [("b", 9, 12.5), ("gone", 2, None), ("a", 1.5, 1), ("<new>", None, 0)]
    for v, (key, *ends) in zip(found.variables, expected, strict=True):
        assert (v.name, v.before, v.after) == pytest.approx((f"make[{key}]", *ends))
    assert (found.constraints[0].name, found.constraints[0].change) == pytest.approx(
        ("cap[b]", 2.5)
    )
    assert [(o.name, o.change) for o in found.objectives] == [("cost", pytest.approx(1))]
    assert found.to_pandas().query("kind == 'variable'")["family"].tolist() == ["make"] * 4
    assert str(after.diff(after)) == "Nothing changed."
    assert after.diff(after).to_pandas().empty


def test_without_a_plan_no_name_is_said_to_go(client, pair):
    found = solved(client, {"a": 99}).diff(pair[0])
    assert not found.variables and "from optimal to infeasible" in str(found)
    with pytest.raises(flexlp.InvalidInputError, match="diff: takes a result"):
        pair[0].diff({})


def test_the_command_compares_saved_results(pair, tmp_path):
    for name, result in zip("ab", pair, strict=True):
        (tmp_path / f"{name}.json").write_text(json.dumps(result.to_dict()))
    files = ("--xlsx", "d.xlsx", "--report", "d.html", "--csv", "d.csv")
    done = command("diff", "a.json", "b.json", "--json", *files, cwd=tmp_path)
    assert json.loads(done.stdout) == pair[1].diff(pair[0]).to_dict(), done.stderr
    lines = list(openpyxl.load_workbook(tmp_path / "d.xlsx")["Variables"].values)
    assert lines[1] == pytest.approx(("make[b]", 9, 12.5, 3.5))
    assert "make[&lt;new&gt;]" in (tmp_path / "d.html").read_text()
    assert '"variable","make[b]","make",9.0,12.5' in (tmp_path / "d.csv").read_text()
    (tmp_path / "b.json").write_text("[]")
    done = command("diff", "a.json", "b.json", cwd=tmp_path)
    assert done.returncode == 2 and "b.json: expected a result" in done.stderr
