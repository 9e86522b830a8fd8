"""BatchMemory of one model share work and bytes, and get the answers that they would get alone."""

import asyncio

import grpc
import numpy as np
import pytest
import scipy.sparse

import flexlp
from flexlp.v1 import service_pb2 as pb
from flexlp.v1 import service_pb2_grpc
from models import planning, scenarios_of
from service_support import patched_workers
from support import Server, arrays_of, check_plan, near, wait_for
from typed_numbers import Numbers, floats


def variants(seed, products=30):
    """They differ in sides, tolerances, bounds, costs and goals. Some have no optimum."""
    random, problems = np.random.default_rng(seed), []
    for k, a in enumerate(scenarios_of(planning(products, 12, 6, seed), 14, seed)):
        n = Numbers(random)
        changes = [
            {},
            {"c": np.sign(a["c"]) * floats(n.array(1, 20, len(a["c"])) * n.magnitude())},
            {"upper_tolerance": a["upper_tolerance"] * floats(n.array(0, 2, len(a["upper"])))},
            {"variable_lower": np.where(a["c"] > 0, a["variable_upper"], 0) * random.random()},
            {"aspiration": 1e3 * products * random.uniform(3, 9), "tolerance": 2e3 * products},
            {
                "variable_upper": np.inf,
                "upper": np.where(a["upper"] > 0, np.inf, 0),
                "upper_tolerance": 0,
            },
            {"A": a["A"] * 1.5},
        ]
        problems.append(flexlp.Problem.from_arrays(**a | changes[k % 7]))
    return problems


def figures(r):
    return [r.satisfaction, r.objective, r.memberships.sum() if r.has_plan else None]


@pytest.mark.parametrize("products", [2, 40])
def test_answers_do_not_depend_on_the_order(client, seed, products):
    problems = variants(seed, products)
    alone = [client.solve(problem) for problem in problems]
    assert {"optimal", "unbounded"} <= {result.status for result in alone}
    for streams in (1, 3):
        order = np.random.default_rng(streams).permutation(len(problems))
        items = client.solve_many([problems[k] for k in order], streams=streams)
        for k, item in zip(order, items, strict=True):
            assert item.result.status == alone[k].status
            assert figures(item.result) == near(figures(alone[k]))
            if item.result.has_plan:
                check_plan(arrays_of(problems[k]), item.result)


def scenarios(count):
    a = planning(20, 12, 6)
    names = [f"the variable with the number {j}" for j in range(len(a["c"]))]
    return [
        flexlp.Problem.from_arrays(**each, variable_names=names) for each in scenarios_of(a, count)
    ]


@pytest.mark.parametrize("awaited", [False, True])
def test_the_matrix_is_not_sent_each_time(server, client, awaited):
    problems = scenarios(12)
    alone, batch = ({"x-request-id": f"{kind}-{awaited}"} for kind in ("alone", "shared"))
    last = client.solve(problems[-1], metadata=alone)

    async def solved():
        async with flexlp.AsyncClient(server.address) as other:
            return [item async for item in other.solve_many(problems, streams=1, metadata=batch)]

    items = (
        asyncio.run(solved())
        if awaited
        else list(client.solve_many(problems, streams=1, metadata=batch))
    )
    assert items[-1].result.objective == near(last.objective)
    ((one,), (many,)) = (
        wait_for(lambda headers=headers: server.calls(request_id=headers["x-request-id"]))
        for headers in (alone, batch)
    )
    assert many["request_bytes"] < 0.6 * 12 * one["request_bytes"]


def test_a_batch_resumes_on_another_replica(server, client):
    problems = scenarios(30)
    with Server() as doomed, flexlp.Client([doomed.address, server.address]) as both:
        items = both.solve_many(problems, streams=2)
        found = [next(items) for _ in range(8)]
        doomed.process.kill()
        found += items
    assert [i.result.objective for i in found] == near(
        [client.solve(p).objective for p in problems]
    )


def test_a_stream_that_was_sent_nothing_to_share_says_so(server):
    with grpc.insecure_channel(server.address) as channel:
        stub = service_pb2_grpc.FuzzyLpServiceStub(channel)
        with pytest.raises(grpc.RpcError, match="has not been sent"):
            list(stub.SolveMany(iter([pb.SolveManyRequest(use_shared=True)])))


def test_the_server_keeps_nothing_beyond_the_stream(tmp_path):
    dropped = tmp_path / "dropped"
    telling = (
        "from flexlp_server.answers.batch_memory import BatchMemory\n"
        f"BatchMemory.__del__ = lambda kept: open({str(dropped)!r}, 'w').close()\n"
    )
    env = patched_workers(tmp_path, telling)
    with Server(env=env) as server, flexlp.Client(server.address) as client:
        items = client.solve_many(scenarios(4), streams=1)
        assert next(items).result.status == "optimal" and not dropped.exists()
        assert len(list(items)) == 3
        wait_for(dropped.exists)


def test_a_scenario_whose_answer_is_its_neighbours(client):
    rows = [
        *([4, 2, 1, 4, 3, 1, 3], [0, 3, 0, 3, 4, 1, 0], [1, 2, 0, 3, 1, 3, 3]),
        *([1, 3, 2, 3, 2, 4, 2], [1, 2, 2, 0, 1, 1, 0], [1, 0, 4, 4, 0, 2, 3]),
    ]
    p = flexlp.Problem.from_arrays(
        sense="max",
        c=[1, 2, 8, 1, 6, 6, 5] + [0] * 2600,
        A=scipy.sparse.block_diag(
            [scipy.sparse.coo_array(np.array(rows, float)), np.ones((1, 2600))]
        ),  # not tiny
        upper=[21, 19, 22, 29, 5, 29, 1],
        upper_tolerance=[9, 11, 6, 3, 6, 8, 0],
        variable_upper=100,
    )
    items = client.solve_many([p, p], streams=1)
    assert [item.result.satisfaction for item in items] == near([0.5061923] * 2)
