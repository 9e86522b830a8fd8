"""Repairs against scipy's least total, and the repaired problems against the solver."""

import asyncio
import json

import numpy as np
import pytest
from scipy.optimize import linprog

import flexlp
from any_speed import given_time
from models import SHARED, knapsack
from random_problems import random_problems
from support import command, near, needs_shared


def least_total(document):
    names, rows = list(document["variables"]), document["constraints"]
    sides = [
        (r, s, sign)
        for r in rows
        for s, sign in (("lower", -1), ("upper", 1))
        if r.get(s) is not None
    ]
    matrix = [[sign * r["terms"].get(name, 0) for name in names] for r, _, sign in sides]
    limits = [sign * r[s] + r.get(f"{s}_tolerance", r.get("tolerance", 0)) for r, s, sign in sides]
    costs = [r.get("weight", 1) / max(1, abs(r[s])) for r, s, _ in sides]
    variables = document["variables"].values()
    return linprog(
        [0] * len(names) + costs,
        np.hstack([matrix, -np.eye(len(sides))]),
        limits,
        bounds=[(v.get("lower", 0), v.get("upper")) for v in variables] + [(0, None)] * len(sides),
        integrality=np.array([v.get("integer", 0) for v in variables] + [0] * len(sides)),
    ).fun


@pytest.mark.parametrize("integer", [False, True])
def test_a_repair_is_the_least_and_leaves_a_plan(client, seed, integer):
    repaired = 0
    for k, problem in enumerate(random_problems(910 + seed, 120, integer=integer)):
        if k >= 40 and repaired > 5:
            break
        conflicts = client.solve(problem).cause == "rows_conflict"
        found, document = client.repair(problem), problem.to_dict()
        assert found.status == "optimal" and bool(found.changes) == conflicts
        if not conflicts:
            assert found.problem == problem
            continue
        weights = {row["name"]: row.get("weight", 1) for row in document["constraints"]}
        total = sum(weights[c.name] * c.amount / max(1, abs(c.before)) for c in found.changes)
        assert total == near(least_total(document), 1e-5)
        after = client.solve(found.problem)
        assert after.cause != "rows_conflict" and after.status != "numerical_failure"
        repaired += 1
    assert repaired > 5


def orders():
    p = flexlp.Problem()
    sell = p.variables("sell", ["a", "b"])
    p.maximize(sell["a"] + 2 * sell["b"])
    p.constrain({k: sell[k] >= 60 for k in sell}, name="demand")
    p.constrain(sell["a"] + sell["b"] <= 100, tolerance=5, name="room")
    p.constrain(sell["a"] <= 900, name="far")
    return p


def test_chosen_rows_and_the_best_objective_among_ties(client):
    p = orders()
    assert "repair" in client.solve(p).notices[0]
    assert client.repair(p).changes == (flexlp.Change("room", "upper", 15, 100, 115),)
    found = client.repair(p, rows="demand[*]")
    assert found.changes == (flexlp.Change("demand[a]", "lower", 15, 60, 45),)
    assert found.problem.solve().variables == near({"sell[a]": 45, "sell[b]": 60})
    assert p == orders()
    useless = client.repair(p, ["far"])
    assert (useless.status, useless.changes) == ("infeasible", ())
    with pytest.raises(flexlp.NoPlanError, match="infeasible"):
        _ = useless.problem
    with pytest.raises(flexlp.UnknownNameError, match="demnd"):
        client.repair(p, "demnd")


def test_an_equality_with_fuzzy_numbers_moves_as_a_whole(client):
    p = flexlp.Problem()
    x = p.variable("x", upper=1)
    p.maximize(x)
    p.constrain(flexlp.Fuzzy(1, 2, 3) * x == flexlp.Fuzzy(9, 10, 11), name="need")
    found = client.repair(p, confidence=1)
    assert [(c.name, c.side, c.amount) for c in found.changes] == [("need", "lower", near(8))]
    (row,) = found.problem.to_dict()["constraints"]
    assert row["lower"] == row["upper"] == near([1, 2, 3])
    assert client.solve(found.problem, confidence=1)["x"] == near(1)
    with pytest.raises(flexlp.InvalidInputError, match="max-min"):
        client.repair(p, confidence="max-min")


def test_the_async_client_and_the_command(server, tmp_path):
    async def repaired():
        async with flexlp.AsyncClient(server.address) as client:
            return await client.repair(orders(), "demand")

    found = asyncio.run(repaired())
    assert str(found).splitlines()[2].split() == ["demand[a]", "lower", "15", "60", "45"]
    orders().save(tmp_path / "p.json")
    flags = ("--rows", "demand", "--save", "fixed.json", "--json", "--server", server.address)
    done = command("repair", "p.json", *flags, cwd=tmp_path)
    assert (done.returncode, json.loads(done.stdout)) == (0, found.to_dict())
    assert flexlp.load(tmp_path / "fixed.json") == found.problem


def test_an_integer_repair_has_its_best_changes_at_the_time_limit(client, server, tmp_path):
    """Any choice of items is a repair, and the least takes days to prove."""
    use = np.random.default_rng(0).integers(0, 100, (6, 50))
    half = use.sum(1) // 2 + 0.5
    p = flexlp.Problem.from_arrays(
        sense="max", c=np.ones(50), A=use, lower=half, upper=half, variable_upper=1, integer=True
    )
    p.save(tmp_path / "p.json")

    async def awaited(seconds):
        async with flexlp.AsyncClient(server.address) as other:
            return await other.repair(p, time_limit=seconds)

    for repair in (lambda s: client.repair(p, time_limit=s), lambda s: asyncio.run(awaited(s))):
        found = given_time(repair, lambda found: found.changes, 0.2)
        assert found.status == "time_limit" and "may not be the least" in found.notices[0]
        sides = [row["upper"] for row in found.problem.to_dict()["constraints"]]
        assert sides == near(np.round(sides))  # as the sums of some choice of items are
    flags = ("--save", "fixed.json", "--server", server.address, "--time-limit")
    done = given_time(
        lambda seconds: command("repair", "p.json", *flags, seconds, cwd=tmp_path),
        lambda done: (tmp_path / "fixed.json").exists(),
        0.2,
    )
    assert done.returncode == 1 and done.stdout.startswith("The least found in time")
    nothing = client.repair(p, time_limit=1e-9)
    assert (nothing.status, nothing.changes) == ("time_limit", ())
    with pytest.raises(flexlp.NoPlanError):
        _ = nothing.problem


def test_changes_found_in_time_keep_to_the_chosen_rows(client):
    """Only the last row may move, down to the best value that the other rows allow."""
    a = knapsack(0, 150, 10)
    total, limits = a["c"].sum(), np.append(a["upper"], np.inf)
    p = flexlp.Problem.from_arrays(
        **a | {"A": np.vstack([a["A"], a["c"]]), "upper": limits, "upper_tolerance": 0},
        lower=np.append(np.full(10, -np.inf), total),
    )
    found = given_time(lambda s: client.repair(p, "c11", time_limit=s), lambda r: r.changes, 0.2)
    (change,) = found.changes
    best = client.solve(found.problem, relax_integers=True).objective
    assert found.status == "time_limit" and 0 <= change.after <= best < total


@needs_shared
@pytest.mark.parametrize("name", ["bgdbg1", "chemcom", "refinery", "pilot4i", "cplex2"])
def test_public_infeasible_models(client, name):
    found = client.repair(flexlp.load(SHARED / f"infeasible/{name}.mps.gz"))
    assert bool(found.changes) != (name == "cplex2")  # which misses by less than the margins
    assert client.solve(found.problem).status == "optimal"
