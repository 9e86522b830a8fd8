"""Logs, metrics, reflection and internal errors."""

import grpc
import pytest
from google.protobuf import descriptor_pool
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)

import flexlp
from flexlp_server.service.settings import VARIABLES
from models import planning
from service_support import metric, patched_workers, scenario, watched_server
from support import ROOT, Server, case, wait_for

TRACE = "4bf92f3577b34da6a3ce929d0e0e4736"


def test_one_line_per_call_and_no_problem_data():
    problem = flexlp.Problem()
    x = problem.variable("confidential")
    problem.maximize(x)
    problem.constrain(x <= 987654321, tolerance=1000, name="classified")
    with watched_server(
        env={"FLEXLP_MAX_ROW": "5", "FLEXLP_PORT": "tcp://set-by-kubernetes"}
    ) as server:
        with flexlp.Client(
            server.address, metadata={"traceparent": f"00-{TRACE}-00f067aa0ba902b7-01"}
        ) as client:
            client.solve(problem, "two-phase", metadata={"x-request-id": "order-17"})
            list(client.sweep(problem, steps=4, metadata={"x-request-id": 'odd "id"'}))
            with pytest.raises(flexlp.InvalidInputError):
                list(client.sweep(problem, thetas=[987654321]))
            list(client.solve_many([problem, flexlp.Problem()], streams=1))
        solve, sweep, refused, batch = wait_for(lambda: len(server.calls()) == 4 and server.calls())
        assert metric(server, "flexlp_calls_total", rpc="Sweep", status="INVALID_ARGUMENT") == 1
        assert (
            metric(server, "flexlp_call_seconds_count")
            == metric(server, "flexlp_queue_seconds_count")
            == 4
        )
        assert metric(server, "flexlp_problems_total", outcome="optimal") == 3
        assert metric(server, "flexlp_solves_total") == sum(
            line["solves"] for line in server.calls()
        )
    expected = {
        "rpc": "Solve",
        "request_id": "order-17",
        "trace_id": TRACE,
        "method": "two-phase",
        "status": "OK",
    }
    assert (
        solve.items()
        >= {**expected, "outcome": "optimal", "variables": 1, "rows": 1, "nonzeros": 1}.items()
    )
    assert (
        solve["request_bytes"] > 0
        and solve["seconds"] >= solve["solve_seconds"] > 0 <= solve["queue_seconds"]
    )
    assert sweep["points"] == 5 and sweep["request_id"].isalnum()
    assert refused["reason"] == "invalid-input"
    assert (batch["status"], batch["items"], batch["failed_items"]) == ("OK", 2, 1)
    assert len(server.log) == len(server.text)
    assert not [
        word for word in ("confidential", "classified", "98765") if word in "".join(server.text)
    ]
    assert [x["did_you_mean"] for x in server.log if x["event"] == "unknown setting"] == [
        "FLEXLP_MAX_ROWS"
    ]


def test_an_internal_error_gives_a_request_id_and_no_traceback(tmp_path):
    """Only a patch can make the server fail."""
    patch = (
        "from flexlp_server.answers import OnePlan as q; q.answer = lambda *_: {}['confidential']"
    )
    with (
        Server(env=patched_workers(tmp_path, patch)) as server,
        flexlp.Client(server.address) as client,
    ):
        with pytest.raises(flexlp.ServerError) as caught:
            client.solve(case("safi-5.1"))
        assert isinstance(next(client.solve_many([scenario(0)])).error, flexlp.ServerError)
        line = wait_for(server.calls)[0]
    assert str(caught.value).endswith(caught.value.request_id) and "KeyError" not in str(
        caught.value
    )
    assert (line["request_id"], line["error"]) == (caught.value.request_id, "KeyError")
    assert len(server.text) == len(server.log) and "confidential" not in "".join(server.text)


def test_reflection_describes_the_service(server):
    with grpc.insecure_channel(server.address) as channel:
        database = ProtoReflectionDescriptorDatabase(channel)
        assert {"flexlp.v1.FuzzyLpService", "grpc.health.v1.Health"} <= set(database.get_services())
        service = descriptor_pool.DescriptorPool(database).FindServiceByName(
            "flexlp.v1.FuzzyLpService"
        )
    assert list(service.methods_by_name) == [
        "Solve",
        "Watch",
        "Sweep",
        "Curve",
        "Front",
        "SweepConfidence",
        "Repair",
        "Simulate",
        "SolveMany",
        "Run",
        "Info",
    ]


def test_reflection_needs_the_token():
    with (
        Server(env={"FLEXLP_TOKEN": "t"}) as server,
        grpc.insecure_channel(server.address) as channel,
    ):
        with pytest.raises(grpc.RpcError) as caught:
            ProtoReflectionDescriptorDatabase(channel).get_services()
        assert caught.value.code() == grpc.StatusCode.UNAUTHENTICATED


def test_every_setting_is_documented():
    page = "".join((ROOT / f"docs/{name}.md").read_text() for name in ("operations", "monitoring"))
    flags = {
        name: "--" + name.removeprefix("FLEXLP_").lower().replace("_", "-") for name in VARIABLES
    }
    assert not [
        name for name, flag in flags.items() if f"`{name}`" not in page and f"`{flag}`" not in page
    ]


COUNT_SOLVERS = """
import gc, threading, time, pathlib
def count():
    from flexlp_server.lp.solver import Solver
    while not time.sleep(0.2):
        alive = sum(isinstance(thing, Solver) for thing in gc.get_objects())
        pathlib.Path(__file__).with_name("alive").write_text(str(alive))
gc.disable()
threading.Timer(1, count).start()
"""


def test_no_solver_outlives_its_call(tmp_path):
    """Python's collector cannot see a solver's memory, so it must not be left to free one."""
    slow = flexlp.Problem.from_arrays(**planning(100, 26))
    with (
        Server(env=patched_workers(tmp_path, COUNT_SOLVERS)) as server,
        flexlp.Client(server.address) as client,
    ):
        for name in ("safi-5.3", "safi-5.7", "rows-conflict", "fuzzylp-unreachable-goal"):
            for engine in ("glop", "highs"):
                client.solve(case(name), explain=True, objective_range=True, engine=engine)
                client.curve(case(name), engine=engine)
                client.sweep(case(name), engine=engine).collect()
        client.solve(slow, time_limit=0.1)
        for call in (client.solve, client.curve):
            with pytest.raises(flexlp.DeadlineExceededError):
                call(slow, timeout=0.1)
        with pytest.raises(flexlp.DeadlineExceededError):
            client.curve(slow, time_limit=0.1)
        with client.sweep(case("safi-5.1"), steps=100_000) as abandoned:
            next(abandoned)
        (alive := tmp_path / "alive").unlink(missing_ok=True)
        wait_for(lambda: alive.exists() and alive.read_text() == "0")
