"""Requests that are small to send and could be costly to serve, for the soak and the tests."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import numpy as np

import flexlp
from flexlp._core.wire.fields import delimited
from flexlp._core.wire.packed import DOUBLE, INDEX, pack
from flexlp.v1 import problem_pb2 as pb


def _variables(count: int) -> bytes:
    return pb.Problem(variables=pb.Variables(count=count)).SerializeToString()


def _objective(count: int) -> bytes:
    sense = pb.Objective(sense=pb.SENSE_MINIMIZE).SerializeToString()
    return delimited(2, sense + pack((2, np.ones(count), DOUBLE)))


def empty_rows(count: int) -> bytes:
    rows = delimited(3, pack((1, np.zeros(count + 1), INDEX)))
    return delimited(1, _variables(1) + _objective(1) + rows)


def many_objectives(count: int, variables: int) -> bytes:
    return delimited(1, _variables(variables) + _objective(variables) * count)


def empty_objectives() -> bytes:
    """90 MB."""
    return delimited(1, _variables(1) + delimited(2, b"") * 45_000_000)


def invalid_batch() -> bytes:
    """Each item claims 2,000,000 variables, which are set up before its objective is refused."""
    return delimited(1, delimited(1, _variables(2_000_000) + delimited(2, b""))) * 1000


def unbounded_wide() -> flexlp.Problem:
    """A large plan at every point, and a bound of 1e18."""
    upper = np.append(1e18, np.ones(20_000))
    row = np.eye(1, len(upper))
    return flexlp.Problem.from_arrays(
        sense="max", c=np.ones(len(upper)), A=row, upper=1, upper_tolerance=1, variable_upper=upper
    )


def send(address: str, rpc: str, request: bytes, timeout: float) -> str:
    """How the call ends: OK, the server's reason, or else gRPC's status."""
    with grpc.insecure_channel(address, [("grpc.max_receive_message_length", -1)]) as channel:
        method: Any = channel.unary_stream(f"/flexlp.v1.FuzzyLpService/{rpc}")
        call = method(request, timeout)
        try:
            list(call)
        except grpc.RpcError:
            return str(dict(call.trailing_metadata() or ()).get("flexlp-reason", call.code().name))
    return "OK"


def send_at_once(
    address: str, rpc: str, make: Callable[[], bytes], count: int, timeout: float
) -> set[str]:
    request = make()
    with ThreadPoolExecutor(count) as pool:
        return set(pool.map(lambda _: send(address, rpc, request, timeout), range(count)))
