"""Reliabilities and confidence sweeps that are cut short or taken over, on a counting clock."""

import grpc
import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy
from flexlp._core.wire.problem import write_problem
from flexlp.v1 import result_pb2, service_pb2, service_pb2_grpc
from service_support import patched_workers
from support import Server, near

# Each solve takes a second, and nothing else takes any time.
COUNTED = """
from flexlp_server.lp.run import Run
from flexlp_server.search.integer import turns
Run.seconds = property(lambda run: float(run.solves))
turns._PATIENCE, turns._PATIENCE_SHARE = 600, 1
"""


@pytest.fixture(scope="module")
def counting(tmp_path_factory):
    env = patched_workers(tmp_path_factory.mktemp("clock"), COUNTED)
    with Server("--workers", 1, env=env) as server, flexlp.Client(server.address) as client:
        yield client


def rough(rows=3, columns=8, integer=False):
    random = np.random.default_rng(0)
    uses, gains = random.uniform(1, 9, (rows, columns)), random.uniform(1, 9, columns)
    limits = {"upper": 0.4 * uses.sum(1), "variable_upper": 1, "integer": integer}
    return flexlp.Problem.from_arrays(sense="max", c=gains, A=Fuzzy.about(uses, "20%"), **limits)


def taken_over(server, rpc, problem, resume, **fields):
    """With no time left."""
    options = {"time_limit": 5, "resume": {"seconds": 5, **resume}, **fields.pop("options", {})}
    request = getattr(service_pb2, f"{rpc}Request")(options=options, **fields)
    write_problem(problem._data, request.strict_problem)
    with grpc.insecure_channel(server.address) as channel:
        stub = service_pb2_grpc.FuzzyLpServiceStub(channel)
        return [m.result for m in getattr(stub, rpc)(request) if m.HasField("result")]


@pytest.mark.parametrize("limit", [2.5, 3.5, 5.5])
def test_a_reliability_that_is_cut_short_states_the_setting_of_its_plan(counting, client, limit):
    result = counting.solve(problem := rough(), reliability=0.95, time_limit=limit)
    again = client.solve(problem, measure=result.measure, confidence=result.confidence)
    assert (result.status, result.objective) == ("time_limit", near(again.objective))
    assert result.reliability >= 0.95 - result.reliability_error


@pytest.mark.parametrize("caution", [0.5, None])
def test_a_reliability_that_is_taken_over_keeps_its_plan_and_setting(server, client, caution):
    had = client.solve(problem := rough(), measure="necessity", confidence=0.5)
    resume = {"plans": [{"values": had.values}], "caution": caution}
    (result,) = taken_over(server, "Watch", problem, resume, options={"reliability": 0.9})
    assert (result.status, result.plan.values) == (result_pb2.STATUS_TIME_LIMIT, list(had.values))
    assert (result.confidence if result.HasField("confidence") else None) == caution
    assert result.reliability == pytest.approx(problem.simulate(had).within_tolerance, abs=0.02)


def test_each_level_of_a_sweep_that_is_taken_over_keeps_its_plan(server, client):
    had = list(client.sweep_confidence(problem := rough(4, 14, integer=True), steps=4))
    resume = {"plans": [{"values": result.values} for result in had]}
    results = taken_over(server, "SweepConfidence", problem, resume, steps=4)
    assert len({result.objective for result in had}) > 2
    assert [r.objectives[0].value for r in results] == near([r.objective for r in had])


def test_levels_that_get_no_turn_still_get_a_plan(counting):
    problem = rough(4, 14, integer=True)
    results = list(counting.sweep_confidence(problem, levels=np.linspace(1, 0, 40), time_limit=6))
    assert [result.has_plan for result in results] == [True] * 40
    assert results[-1].status == "time_limit" and results[-1].objective >= results[0].objective


@pytest.mark.parametrize("integer", [False, True])
def test_a_nearest_plan_that_is_cut_short_is_never_called_optimal(counting, integer):
    p, earlier = rough(integer=integer), np.zeros(8)
    p.set_tolerance("10%")
    p.set_tolerance_cost(0.1)
    options = {"near": earlier, "within": "20%"}
    full = counting.solve(p, **options)
    cut = [counting.solve(p, time_limit=k, **options) for k in range(1, full.solves + 1)]
    assert full.status == "optimal" and any(r.has_plan and r.status == "time_limit" for r in cut)
    for r in cut:
        assert r.distance == (near(r.values.sum()) if r.has_plan else None)
        assert r.status == "time_limit" or (r.status, r.distance) == (
            "optimal",
            near(full.distance),
        )


def test_a_successor_pays_for_the_plan_that_it_is_handed(server, client):
    p = rough(integer=True)
    p.set_tolerance("30%")
    p.set_tolerance_cost(0.1)
    first = client.solve(p, theta=1, exceptions=1)
    resume = {"plans": [{"values": first.values}]}
    options = {"exceptions": 1, "theta": 1, "near": {"values": [0] * 8}}
    (r,) = taken_over(server, "Watch", p, resume, options=options)
    assert (r.status, list(r.plan.values)) == (result_pb2.STATUS_TIME_LIMIT, first.values.tolist())
    assert [r.tolerance_cost, r.distance] == near([first.tolerance_cost, first.values.sum()])
