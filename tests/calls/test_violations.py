"""Bad input says where it is, in a form that programs can read."""

import asyncio
import pickle
from dataclasses import replace

import grpc
import numpy as np
import pytest
from google.rpc import error_details_pb2, status_pb2

import flexlp
from flexlp._core.wire.bad_request import read_details
from flexlp._modelling.builder import Builder
from flexlp.v1 import service_pb2, service_pb2_grpc

EXPECTED = [
    ("variables.lower", 1, "y"),
    ("constraints.upper_tolerance", 0, "it's (a): b"),
    ("constraints.upper_tolerance", 1, "steel"),
]


def places(error):
    return [(each.field, each.index, each.name) for each in error.violations]


def arrays(**changes):
    names = {"variable_names": ["x", "y"], "constraint_names": ["it's (a): b", "steel"]}
    return flexlp.Problem.from_arrays(
        sense="max", c=[1, 1], A=[[1, 2], [2, 1]], upper=[10, 12], **names, **changes
    )


def test_both_clients_and_a_batch_get_every_fault(client, server):
    async def awaited():
        async with flexlp.AsyncClient(server.address) as other:
            await other.solve(bad)

    faults = {"variable_lower": np.array([0, np.inf]), "upper_tolerance": np.array([-1.0, -3.0])}
    bad = flexlp.Problem._of(Builder(replace(arrays()._data, **faults)))
    for call in (
        lambda: client.solve(bad),
        lambda: client.curve(bad),
        lambda: asyncio.run(awaited()),
        lambda: arrays(**faults),
    ):
        with pytest.raises(flexlp.InvalidInputError) as caught:
            call()
        assert places(pickle.loads(pickle.dumps(caught.value))) == EXPECTED
    good, item = client.solve_many([arrays(), bad])
    assert (good.error, places(item.error)) == (None, EXPECTED)
    assert item.error.violations[2].description == "must not be negative, got -3"


def test_single_faults_have_their_place(client):
    p = arrays()
    for call, place in (
        (lambda: client.solve(p, time_limit=-1), ("options.time_limit", None, None)),
        (lambda: client.solve(p, "best"), ("method", None, None)),
        (lambda: client.sweep(p, thetas=[0, "a"]), ("thetas", 1, None)),
        (lambda: p.constrain(p["x"] <= 1, tolerance=-1, name="a'b"), ("tolerance", None, "a'b")),
    ):
        with pytest.raises(flexlp.InvalidInputError) as caught:
            call()
        assert places(caught.value) == [place]


@pytest.mark.parametrize(("stem", "least"), [("row", 20), ("\U0001f600" * 190, 1)], ids=["a", "b"])
def test_googles_classes_read_a_trailer_that_stays_small(server, stem, least):
    names = [f"{stem}{i}" for i in range(50)]
    rows = {"row_starts": [0] * 51, "upper_tolerance": [-1] * 50, "names": names}
    request = service_pb2.SolveRequest(
        strict_problem={"variables": {"count": 1}, "constraints": rows}
    )
    with grpc.insecure_channel(server.address) as channel, pytest.raises(grpc.RpcError) as caught:
        service_pb2_grpc.FuzzyLpServiceStub(channel).Solve(request)
    trailer = dict(caught.value.trailing_metadata())["grpc-status-details-bin"]
    status = status_pb2.Status.FromString(trailer)
    assert (status.code, status.message) == (3, caught.value.details())
    bad, info = error_details_pb2.BadRequest(), error_details_pb2.ErrorInfo()
    assert status.details[0].Unpack(bad) and status.details[1].Unpack(info)
    assert least <= len(bad.field_violations) <= 20 and len(trailer) <= 4500
    for i, fault in enumerate(bad.field_violations):
        assert fault.field == f"constraints.upper_tolerance[{i}]"
        assert info.metadata[f"name{i}"] == names[i]
    assert read_details(status.SerializeToString()) == read_details(trailer)
    assert read_details(b"\xff") == ()
