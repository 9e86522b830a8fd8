"""The server as another language sees it: generated stubs alone, with no checks by the SDK."""

import math

import grpc
import numpy as np
import pytest

from flexlp._core.wire.problem import read_problem, write_problem
from flexlp.v1 import problem_pb2, result_pb2, service_pb2_grpc
from flexlp.v1 import service_pb2 as pb
from random_problems import random_problems
from support import near

NAN = math.nan


@pytest.fixture(scope="module")
def channel(server):
    with grpc.insecure_channel(server.address) as opened:
        yield opened


@pytest.fixture
def stub(channel):
    return service_pb2_grpc.FuzzyLpServiceStub(channel)


def problem(variables=(), objective=(), **constraints):
    rows = {
        "row_starts": [0, 2, 4],
        "columns": [1, 0, 0, 1],
        "coefficients": [2, 1, 2, 1],
        "upper": [10, 12],
        "upper_tolerance": [2, 3],
        "names": ["labour", "steel"],
    }
    return problem_pb2.Problem(
        variables={"count": 2, "names": ["a", "b"], **dict(variables)},
        objectives=[{"sense": "SENSE_MAXIMIZE", "coefficients": [1, 1], **dict(objective)}],
        constraints=rows | constraints,
    )


def refusal(call, request):
    with pytest.raises(grpc.RpcError) as caught:
        answer = call(request)
        list(answer)
    assert caught.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert dict(caught.value.trailing_metadata())["flexlp-reason"] == "invalid-input"
    return caught.value.details()


def test_defaults_are_enough(stub):
    result = stub.Solve(pb.SolveRequest(problem=problem())).result
    assert (result.status, result.method) == (result_pb2.STATUS_OPTIMAL, result_pb2.METHOD_IMPROVED)
    assert [result.satisfaction, result.objectives[0].value] == near([0.5, 49 / 6])
    assert list(result.plan.tolerance_used) == near([1, 1.5])
    *responses, last = stub.Sweep(pb.SweepRequest(problem=problem()))
    assert [p.theta for r in responses for p in r.points] == [step / 10 for step in range(11)]
    assert last.HasField("decision") and not any(r.HasField("decision") for r in responses)


def test_an_aspiration_of_zero_is_not_an_absent_one(stub):
    result = stub.Solve(pb.SolveRequest(problem=problem(objective={"aspiration": 0}))).result
    assert (result.satisfaction, result.objectives[0].aspiration) == (1, 0)


def test_the_largest_double_is_no_bound(stub):
    huge = problem(variables={"upper": [1.7976931348623157e308, 1e20]}, lower=[-1e30, -math.inf])
    assert stub.Solve(pb.SolveRequest(problem=huge)).result.satisfaction == near(0.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"upper": [10, NAN]}, "constraints.upper[1] (row 'steel'): must be a number, got NaN"),
        ({"lower": [NAN, 0]}, "constraints.lower[0] (row 'labour'): must be a number"),
        ({"upper_tolerance": [2, -3]}, "upper_tolerance[1] (row 'steel'): must not be negative"),
        (
            {"upper_tolerance": [math.inf, 3]},
            "upper_tolerance[0] (row 'labour'): must be below 1e20",
        ),
        ({"lower_tolerance": [NAN, 0]}, "lower_tolerance[0] (row 'labour'): must be a number"),
        ({"lower": [0, 16]}, "(row 'steel'): lower 16.0 is above upper 12.0, by more than their"),
        ({"weights": [1, -1]}, "weights[1] (row 'steel')"),
        ({"columns": [0, 1, 0, 2]}, "columns[3] (row 'steel'): variable index 2 is out of range"),
        ({"columns": [-1, 1, 0, 1]}, "columns[0] (row 'labour'): variable index -1"),
        ({"columns": [0, 1, 1, 1]}, "(row 'steel'): variable 'b' appears twice"),
        (
            {"coefficients": [1, 1, 1e20, 1]},
            "(row 'steel'): the coefficient of variable 'a' must be below",
        ),
        ({"coefficients": [1, 1, 1]}, "constraints.coefficients: has length 3, expected 4"),
        ({"upper": [1]}, "constraints.upper: has length 1, expected 2"),
        ({"row_starts": [0, 2, 3]}, "row_starts: must run from 0 to the number of entries, 4"),
        ({"row_starts": [0, 5, 4]}, "row_starts[1] (row 'steel'): ends before it starts"),
        ({"names": ["same", "same"]}, "constraints.names[1] (row 'same'): duplicate name"),
        ({"names": ["one"]}, "constraints.names: has length 1"),
        ({"variables": {"names": ["a", "a"]}}, "variables.names[1] (variable 'a'): duplicate name"),
        ({"variables": {"lower": [0, 5], "upper": [1, 1]}}, "(variable 'b'): lower 5.0 is above"),
        ({"variables": {"lower": [0, math.inf]}}, "variables.lower[1] (variable 'b')"),
        ({"variables": {"integer": [True]}}, "variables.integer: has length 1"),
        ({"variables": {"count": 0}}, "variables.count"),
        ({"objective": {"sense": 0}}, "objectives[0].sense"),
        ({"objective": {"coefficients": [1, NAN]}}, "objectives[0].coefficients[1] (variable 'b')"),
        ({"objective": {"coefficients": []}}, "objectives[0].coefficients: has length 0"),
        ({"objective": {"aspiration": NAN}}, "objectives[0].aspiration"),
        ({"objective": {"tolerance": -1}}, "objectives[0].tolerance: must not be negative"),
    ],
)
def test_bad_problems(stub, change, message):
    bad = problem(**change)
    assert message in refusal(stub.Solve, pb.SolveRequest(problem=bad))
    assert message in refusal(stub.Sweep, pb.SweepRequest(problem=bad))
    assert message in refusal(stub.Curve, pb.CurveRequest(problem=bad))


@pytest.mark.parametrize(
    ("rpc", "fields", "message"),
    [
        ("Solve", {"method": 99}, "method: unknown method 99"),
        ("Solve", {"options": {"engine": 99}}, "engine: unknown engine 99"),
        ("Solve", {"options": {"time_limit": 0}}, "options.time_limit"),
        ("Solve", {"problem": None}, "problem: is required"),
        ("Solve", {"problem": {"variables": {"count": 1}}}, "at least one objective"),
        ("Sweep", {"thetas": [0.5, 1.5]}, "thetas[1]: theta must be in [0, 1], got 1.5"),
        ("Sweep", {"thetas": [NAN]}, "thetas[0]"),
        ("Sweep", {"steps": 0}, "steps: must be at least 1"),
        ("Sweep", {"steps": 2, "thetas": [0]}, "not both"),
        ("Sweep", {"skip": 12}, "skip"),
        ("Curve", {"max_error": -1}, "max_error"),
        ("Curve", {"after_theta": 2}, "after_theta"),
    ],
)
def test_bad_options(stub, rpc, fields, message):
    request = getattr(pb, f"{rpc}Request")(**{"problem": problem(), **fields})
    assert message in refusal(getattr(stub, rpc), request)


def test_a_problem_needs_no_objective(stub):
    request = pb.SolveRequest(strict_problem={"variables": {"count": 1}})
    result = stub.Solve(request).result
    assert result.status == result_pb2.STATUS_OPTIMAL and result.satisfaction == 1


def test_bytes_that_are_no_message(channel):
    call = channel.unary_unary("/flexlp.v1.FuzzyLpService/Solve")
    assert "not a valid flexlp.v1.SolveRequest" in refusal(call, b"\xff\xff\xff")


def test_a_huge_name_does_not_lose_the_error(stub):
    details = refusal(stub.Solve, pb.SolveRequest(problem=problem(names=["é" * 50_000] * 2)))
    assert "duplicate name" in details and len(details) < 300


def test_problems_round_trip(seed):
    for original in random_problems(seed, 30, objectives=2, integer=bool(seed % 2)):
        message = problem_pb2.Problem()
        write_problem(original._data, message)
        assert read_problem(problem_pb2.Problem.FromString(message.SerializeToString())).same_as(
            original._data
        )


def test_long_arrays_are_read_right_when_not_packed():
    values = np.arange(300.0)
    unpacked = b"".join(b"\x19" + value.tobytes() for value in values)  # field 3, one by one
    message = problem_pb2.Problem(objectives=[{"sense": 1, "coefficients": values}])
    message.variables.MergeFromString(b"\xf8\x07\x01" + unpacked)  # after an unknown field
    message.variables.count = len(values)
    data = read_problem(message)
    assert (data.variable_upper == values).all() and (
        data.objectives[0].coefficients == values
    ).all()
