"""No call, caller or blocked log holds up the others."""

import json
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import grpc
import pytest

import flexlp
from flexlp.v1 import service_pb2, service_pb2_grpc
from loads import invalid_batch, send
from models import knapsack, planning
from service_support import (
    metric,
    occupied,
    request_for,
    scenario,
    slow_problem,
    watched_server,
    wide_problem,
)
from support import BIN, Server, case, near, wait_for


@pytest.mark.parametrize(
    "work",
    [
        lambda c: c.solve(slow_problem()),
        lambda c: list(c.sweep(slow_problem())),
        lambda c: list(c.solve_many([slow_problem()])),
        lambda c: c.solve(flexlp.Problem.from_arrays(**knapsack(0.1, 100, 10))),
    ],
    ids=["solve", "sweep", "batch", "a small but hard one"],
)
def test_a_tiny_solve_passes_long_ones(one_worker, work):
    with (
        ThreadPoolExecutor() as pool,
        flexlp.Client(one_worker.address) as heavy,
        flexlp.Client(one_worker.address) as client,
    ):
        others = [pool.submit(work, heavy) for _ in range(2)]
        wait_for(lambda: metric(one_worker, "flexlp_queue_length") == 1)
        for _ in range(5):
            assert client.solve(case("safi-5.1"), timeout=10).objective == near(22 / 3)
        assert not any(other.done() for other in others)


def test_a_batch_gives_way_between_items():
    item = request_for(flexlp.Problem.from_arrays(**planning(8, 8)))
    with (
        watched_server("--workers", 1) as server,
        grpc.insecure_channel(server.address) as channel,
        flexlp.Client(server.address) as client,
    ):
        stub = service_pb2_grpc.FuzzyLpServiceStub(channel)
        batch = stub.SolveMany(iter([service_pb2.SolveManyRequest(items=[item] * 1000)]))
        wait_for(lambda: metric(server, "flexlp_problems_total"))
        assert client.curve(case("safi-5.1")).status == "optimal"
        assert metric(server, "flexlp_problems_total") < 900
        batch.cancel()


def test_one_caller_cannot_fill_the_queue_or_the_streams(tmp_path):
    (tmp_path / "tokens").write_text("greedy\nmodest\n")
    flags = ("--workers", 1, "--queue", 4, "--max-streams", 2, "--token-file", tmp_path / "tokens")
    with (
        watched_server(*flags) as server,
        ThreadPoolExecutor(8) as pool,
        flexlp.Client(server.address, token="greedy", retries=0) as greedy,
        flexlp.Client(server.address, token="modest", retries=0) as modest,
        flexlp.Client(server.address, token="greedy", retries=0) as first,
    ):
        sweeps = [greedy.sweep(wide_problem(), steps=3000) for _ in range(2)]
        assert all(map(next, sweeps)) and modest.curve(case("safi-5.1")).status == "optimal"
        for sweep in sweeps:
            sweep.close()
        wait_for(lambda: not metric(server, "flexlp_open_streams"))
        endless = flexlp.Problem.from_arrays(**knapsack(0.1, 500, 30))
        pool.submit(first.solve, endless)
        wait_for(lambda: metric(server, "flexlp_workers_busy"))
        calls = [pool.submit(greedy.solve, endless) for _ in range(4)]
        wait_for(lambda: metric(server, "flexlp_queue_length") == 4)
        with pytest.raises(flexlp.BusyError):
            greedy.solve(case("safi-5.1"))
        answer = pool.submit(modest.solve, wide_problem(), timeout=40)
        (displaced,) = wait_for(lambda: [call for call in calls if call.done()])
        assert isinstance(displaced.exception(), flexlp.BusyError)
        first.close()
        assert answer.result().status == "optimal"  # ahead of the three that never end
        wait_for(lambda: server.calls(caller="token:2"))
    assert {line["caller"] for line in server.calls()} == {"token:1", "token:2"}


def test_a_blocked_log_drops_lines_and_counts_them():
    flags = ("--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0", "--drain-seconds", "1")
    with subprocess.Popen([BIN / "flexlp", "serve", *flags], stderr=subprocess.PIPE) as process:
        try:
            server = Server.__new__(Server)
            server.started = json.loads(process.stderr.readline())
            with flexlp.Client(server.started["address"]) as client:
                for _ in range(2600):
                    with suppress(flexlp.InvalidInputError):
                        client.solve(flexlp.Problem(), timeout=10)
                assert client.solve(scenario(0), timeout=10).status == "optimal"
            assert metric(server, "flexlp_log_lines_dropped_total") > 0
            process.terminate()
            assert process.wait(10) == 0
        finally:
            process.kill()


def test_sigterm_ends_everything_within_the_drain():
    with (
        watched_server("--drain-seconds", 0.5, "--workers", 1) as server,
        ThreadPoolExecutor(4) as pool,
        occupied(server),
    ):
        for _ in range(4):
            pool.submit(send, server.address, "SolveMany", invalid_batch(), 30)
        wait_for(lambda: metric(server, "flexlp_queue_length") == 4)
        server.process.terminate()
        assert server.process.wait(5) == 0
