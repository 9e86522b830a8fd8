"""The same request gives the same plan, whatever else goes on."""

import grpc
import numpy as np
import pytest

import flexlp
from flexlp._core.wire.problem import write_problem
from flexlp.v1 import service_pb2, service_pb2_grpc
from models import facilities, knapsack, planning, scenarios_of


def stated(result):
    return {k: v for k, v in result.to_dict().items() if k not in ("seconds", "request_id")}


def with_ties(arrays):
    return flexlp.Problem.from_arrays(**arrays | {"c": np.sign(arrays["c"])})


@pytest.mark.parametrize("size", [(1, 2, 3), (8, 8, 4)])
def test_an_item_of_a_batch_gets_the_plan_that_it_gets_alone(client, size):
    problems = list(map(with_ties, scenarios_of(planning(*size), 40)))
    alone = [stated(client.solve(p, reproducible=True)) for p in problems]
    for order in (slice(None), slice(None, None, -1)):
        items = client.solve_many(problems[order], reproducible=True)
        assert [stated(item.result) for item in items] == alone[order]


@pytest.mark.parametrize(("arrays", "gap"), [(facilities(8, 20), 0), (knapsack(0.1, 40, 2), 0.2)])
def test_an_integer_plan_is_the_same_on_any_cores(client, one_worker, arrays, gap):
    problem, options = (
        flexlp.Problem.from_arrays(**arrays),
        {"satisfaction_gap": gap},
    )
    with flexlp.Client(one_worker.address) as other:
        first, second = (c.solve(problem, reproducible=True, **options) for c in (client, other))
    assert first.status == "optimal" and stated(first) == stated(second)
    assert first.satisfaction_range[1] - first.satisfaction_range[0] <= gap + 1e-9


def answers(server, rpc, problem, **fields):
    options = {"reproducible": True, **fields.pop("options", {})}
    request = getattr(service_pb2, f"{rpc}Request")(options=options, **fields)
    write_problem(problem._data, request.strict_problem)
    with grpc.insecure_channel(server.address) as channel:
        return list(getattr(service_pb2_grpc.FuzzyLpServiceStub(channel), rpc)(request))


def test_a_plan_that_is_handed_over_counts_only_if_time_runs_out(server, client):
    p = flexlp.Problem()
    x = p.variables("x", 6, binary=True)
    p.maximize(x.sum())
    p.constrain(x.sum() <= 3)
    own = client.solve(p, reproducible=True).values
    for seconds, plan in [(0, own), (5, 1 - own)]:
        options = {"time_limit": 5, "resume": {"plans": [{"values": 1 - own}], "seconds": seconds}}
        assert answers(server, "Watch", p, options=options)[-1].result.plan.values == list(plan)


@pytest.mark.parametrize("rpc", ["Sweep", "Curve", "Front"])
def test_a_resumed_stream_has_the_points_of_a_whole_one(server, rpc):
    problem = flexlp.Problem.from_arrays(**planning(8, 8, 4))
    if rpc == "Front":
        variables = [problem[name] for name in problem.variable_names]
        problem.minimize(flexlp.dot(np.arange(len(variables)) % 7, variables), name="other")
    whole = [point for m in answers(server, rpc, problem) for point in m.points]
    last = whole[2]
    fields = {"Sweep": {"skip": 3}, "Curve": {"after_theta": last.theta}}.get(rpc)
    rest = answers(server, rpc, problem, **fields or {"after": last.objectives[1]})
    assert len(whole) > 4 and [point for m in rest for point in m.points] == whole[3:]


def test_a_result_names_its_request_and_its_server(client):
    result = client.solve(with_ties(planning(1, 2, 3)), metadata={"x-request-id": "audit-7"})
    assert (result.request_id, result.server_version) == ("audit-7", flexlp.__version__)
