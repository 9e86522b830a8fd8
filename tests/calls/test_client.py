"""The two clients and their results."""

import asyncio
import dataclasses
import inspect
import json
import pickle

import pytest

import flexlp
from support import case, near


def test_a_result(client):
    problem = case("safi-5.1-automatic-goal")
    result = client.solve(problem)
    assert (
        repr(result)
        == "Result(status=optimal, method=improved, satisfaction=0.5, objective=8.1666667)"
    )
    assert [result[problem["x1"]], result["x2"], result[3 * problem["x1"] + 1]] == near(
        [16 / 3, 17 / 6, 17]
    )
    assert dataclasses.astuple(result.constraint("c1")) == ("c1", *near([11, 0.5, 1]))
    assert result.solves >= 2 and result.seconds > 0 and result.engine == "glop"
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_every_public_name_exists():
    assert [name for name in flexlp.__all__ if not hasattr(flexlp, name)] == []
    assert not hasattr(flexlp, "ProblemData")


def test_the_json_keys(client):
    document = json.loads(json.dumps(client.solve(case("safi-5.1")).to_dict(), allow_nan=False))
    assert list(document) == [
        *("status", "method", "satisfaction", "theta", "objectives", "variables", "constraints"),
        *(
            "notices",
            "cause",
            "theta_min",
            "payoff_table",
            "gap",
            "explanation",
            "engine",
            "solves",
            "seconds",
            "measure",
            "confidence",
            "score",
            "sensitive",
            "satisfaction_range",
            "tightest_objective",
            "variable_prices",
            "tiers",
            "budget",
            "reliability",
            "reliability_error",
            "variable_price_directions",
            "request_id",
            "server_version",
        ),
    ]
    assert document["objectives"] == [
        {
            "name": "z",
            "value": near(22 / 3),
            "membership": 1,
            "aspiration": 3,
            "tolerance": 1,
            "best_possible": None,
            "range": None,
        }
    ]
    assert document["variables"] == {"x1": near(14 / 3), "x2": near(8 / 3)}
    assert document["constraints"][0] == {
        "name": "c1",
        "activity": near(10),
        "membership": near(1),
        "tolerance_used": near(0),
        "price": near(1 / 3),
        "price_direction": 1,
    }


def test_results_are_immutable_and_outlive_edits(client):
    problem = case("safi-5.1")
    result = client.solve(problem)
    problem.variable("later")
    assert list(result.variables) == ["x1", "x2"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.satisfaction = 0
    with pytest.raises(ValueError, match="read-only"):
        result.values[0] = 0


@pytest.mark.parametrize("read", [lambda r: r.values, lambda r: r["x1"], lambda r: r.constraints])
def test_reading_a_missing_plan_raises(client, read):
    result = client.solve(case("rows-conflict"))
    assert (result.objective, result.satisfaction) == (None, None)
    with pytest.raises(flexlp.NoPlanError, match="infeasible"):
        read(result)


def test_the_decision_waits_for_the_end(client):
    with client.sweep(case("safi-5.1")) as sweep:
        next(sweep)
        with pytest.raises(flexlp.Error, match="has not ended"):
            _ = sweep.decision
    with pytest.raises(flexlp.CancelledError):
        list(sweep)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c, p: c.solve(p, "improve"), "did you mean 'improved'"),
        (lambda c, p: c.solve(p, timeout=-1), "timeout"),
        (lambda c, p: c.solve("file.json"), "must be a flexlp.Problem"),
        (lambda c, p: c.solve(flexlp.Problem()), "at least one variable"),
        (lambda c, p: list(c.sweep(p, thetas=[2])), r"thetas\[0\]"),
        (lambda c, p: c.sweep(p, thetas=[]), "at least one theta"),
        (lambda c, p: c.sweep(p, steps=2.5), "whole number"),
        (lambda c, p: c.curve(p).at(-0.1), r"in \[0, 1\]"),
        (lambda c, p: c.curve(p).decide(aspiration=1, tolerance=-1), "negative"),
        (lambda c, p: flexlp.Client("http://localhost:1"), "expected HOST:PORT"),
    ],
)
def test_bad_calls(client, call, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        call(client, case("safi-5.1"))


def test_the_address_comes_from_the_environment(server, monkeypatch):
    monkeypatch.setenv("FLEXLP_SERVER", server.address)
    with flexlp.Client() as client:
        assert server.address in repr(client)
        assert client.solve(case("safi-5.1")).satisfaction == near(1)
    with pytest.raises(flexlp.CancelledError, match="closed"):
        client.solve(case("safi-5.1"))


def test_the_async_client_with_a_private_server():
    async def main():
        problem = case("safi-5.6")
        async with flexlp.AsyncClient() as client:
            solved, curve = await asyncio.gather(client.solve(problem), client.curve(problem))
            sweep = client.sweep(problem, steps=2)
            assert [point.objective async for point in sweep] == near([None, 4.85, 5.6])
            assert [solved.objective, curve.decision.objective, sweep.decision.objective] == near(
                [4.6375] * 3
            )
            assert len((await client.stream_curve(problem).collect()).points) == 3
            with pytest.raises(flexlp.InvalidInputError, match="thetas"):
                await client.sweep(problem, thetas=[7]).collect()

    asyncio.run(main())


@pytest.mark.parametrize(
    "pair", [(flexlp.Client, flexlp.AsyncClient), (flexlp.Sweep, flexlp.AsyncSweep)]
)
def test_blocking_and_async_have_the_same_calls(pair):
    def calls(kind):
        members = inspect.getmembers(kind, inspect.isfunction)
        return {name: inspect.signature(f).parameters for name, f in members if name[0] != "_"}

    assert calls(pair[0]) == calls(pair[1])
