"""A solve carries on from its file, and trusts no file but its own."""

import asyncio
import json

import pytest

import flexlp
from faults import endless
from support import ROOT, case, command


class Gone(Exception):
    pass


def break_off(solve, path):
    """Returns the last progress, which has a plan."""
    seen = []

    def leave(progress):
        seen.append(progress)
        if progress.best and json.loads(path.read_text())["resume"]:
            raise Gone

    with pytest.raises(Gone):
        solve(endless(), checkpoint=path, on_progress=leave, time_limit=50)
    return seen[-1]


@pytest.fixture(params=["blocking", "asyncio"])
def solve(request, client, server):
    async def awaited(*given, **options):
        async with flexlp.AsyncClient(server.address) as other:
            return await other.solve(*given, **options)

    if request.param == "blocking":
        return client.solve
    return lambda *given, **options: asyncio.run(awaited(*given, **options))


def test_the_same_call_carries_on_with_the_time_that_is_left(solve, tmp_path, monkeypatch):
    path = tmp_path / "run.json"
    last = break_off(solve, path)
    assert json.loads(path.read_text())["seconds"] == last.seconds

    # As if the caller had gone at the very end, so that only the file can supply a plan.
    with monkeypatch.context() as patch:
        patch.setattr("flexlp._calls.so_far.max", lambda *_: 50.0, raising=False)
        break_off(solve, path)
    result = solve(endless(), checkpoint=path, time_limit=50, timeout=40)
    assert (result.status, result.has_plan) == ("time_limit", True)
    assert "after 50.0 s" in result.notices[-1]
    assert not list(tmp_path.iterdir())


def test_a_foreign_or_damaged_file_is_set_aside(client, tmp_path):
    path, problem = tmp_path / "run.json", case("safi-5.3")
    break_off(client.solve, path)
    whole = path.read_text()
    altered = json.dumps(json.loads(whole) | {"seconds": 7.0})
    for k, content in enumerate([whole, altered, whole[:-9], "[]", ""], 1):
        path.write_text(content)
        result = client.solve(problem, checkpoint=path)
        assert result.satisfaction == client.solve(problem).satisfaction
        assert ("another problem" if content == whole else "damaged") in result.notices[-1]
        assert (tmp_path / f"run.json.{k}").read_text() == content
    path.write_text(whole)
    assert "other options" in client.solve(endless(), checkpoint=path, time_limit=0.01).notices[-1]


def test_it_is_refused_where_it_cannot_work(client, tmp_path):
    for path in (tmp_path, tmp_path / "missing" / "run.json", 3):
        with pytest.raises(flexlp.InvalidInputError, match=r"^checkpoint: "):
            client.solve(case("safi-5.3"), checkpoint=path)
    for call in (client.sweep, client.solve_many, client.repair):
        with pytest.raises(TypeError, match="'checkpoint'"):
            call(case("safi-5.3"), checkpoint="run.json")


def test_the_flag(server, tmp_path):
    (path := tmp_path / "run.json").write_text("{")
    given = (ROOT / "examples/bakery.lp", "--server", server.address, "--checkpoint", path)
    assert "damaged" in str(command("solve", *given))
    assert not path.exists()
