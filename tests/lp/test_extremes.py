"""Malformed and extreme requests never bring the server down or produce INTERNAL."""

import math
from collections import Counter

import grpc
import numpy as np
import pytest

from flexlp.v1 import result_pb2
from flexlp.v1 import service_pb2 as pb
from random_problems import random_problem
from service_support import request_for

EXTREMES = [0, 5e-324, 1e-300, 1e-40, 1e-18, 1e-9, 1e9, 1e15, 9.9e19]
WRONG = [math.nan, math.inf, 1e20, 1.7976931348623157e308]
ALLOWED = {"OK", "INVALID_ARGUMENT", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED"}


@pytest.fixture(scope="module")
def send(server):
    with grpc.insecure_channel(server.address) as channel:

        def call(rpc, encoded):
            try:
                responses = list(
                    channel.unary_stream(f"/flexlp.v1.FuzzyLpService/{rpc}")(encoded, timeout=30)
                )
            except grpc.RpcError as error:
                assert error.code().name in ALLOWED, (
                    rpc,
                    encoded,
                    server.calls(reason="internal")[-1:],
                )
                assert "flexlp-reason" in dict(error.trailing_metadata()), (rpc, encoded)
                return error.code().name
            if rpc == "Solve":
                result = pb.SolveResponse.FromString(responses[0]).result
                assert np.isfinite(
                    [*result.plan.values, *result.plan.memberships, result.satisfaction]
                ).all()
                return result_pb2.Status.Name(result.status)
            return "OK"

        yield call


def random_request(random):
    problem = random_problem(
        random, objectives=random.choice([1, 1, 2]), integer=random.random() < 0.15
    )
    options = {"engine": random.integers(3), "time_limit": 2}
    wishes = {name: random.random() < 0.5 for name in ("explain", "objective_range")}
    return request_for(problem, method=random.integers(6), options=options, **wishes)


def as_rpc(random, request):
    rpc = random.choice(["Solve", "Solve", "Sweep", "Curve"])
    if rpc != "Solve":
        request = getattr(pb, f"{rpc}Request")(problem=request.problem, options=request.options)
    return rpc, request.SerializeToString()


def test_extreme_numbers(send, seed):
    random, seen = np.random.default_rng(seed), Counter()
    for _ in range(250):
        request = random_request(random)
        variables, rows, objective = (
            request.problem.variables,
            request.problem.constraints,
            request.problem.objectives[0],
        )
        signed = [
            variables.lower,
            variables.upper,
            rows.coefficients,
            rows.lower,
            rows.upper,
            objective.coefficients,
        ]
        arrays = [*signed, rows.lower_tolerance, rows.upper_tolerance, rows.weights]
        for _ in range(random.integers(1, 5)):
            value, which = (
                random.choice(WRONG if random.random() < 0.05 else EXTREMES),
                random.integers(len(arrays) + 2),
            )
            if which >= len(arrays):
                setattr(
                    objective,
                    random.choice(["constant", "aspiration", "tolerance", "weight"]),
                    value,
                )
            elif arrays[which]:
                sign = random.choice([1, -1]) if which < len(signed) else 1
                arrays[which][random.integers(len(arrays[which]))] = sign * value
        seen[send(*as_rpc(random, request))] += 1
    assert seen["STATUS_OPTIMAL"] and seen["INVALID_ARGUMENT"]


def test_a_request_that_crashes_the_integer_solver(send):
    """Among these is a tolerance factor whose search ends in a segmentation fault inside HiGHS."""
    test_extreme_numbers(send, 15)


def test_damaged_messages(send, seed):
    random, seen = np.random.default_rng(seed), Counter()
    for _ in range(300):
        rpc, encoded = as_rpc(random, random_request(random))
        damaged = bytearray(encoded)
        for _ in range(random.integers(1, 4)):
            damaged[random.integers(len(damaged))] = random.integers(256)
        if random.random() < 0.1:
            del damaged[random.integers(len(damaged)) :]
        seen[send(rpc, bytes(damaged))] += 1
    assert seen["STATUS_OPTIMAL"] and seen["INVALID_ARGUMENT"]
