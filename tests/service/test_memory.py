"""One budget holds for messages, queued calls, solves and workers, whatever is sent."""

import fcntl
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial

import numpy as np
import psutil
import pytest

import flexlp
from any_speed import given_time, slowness
from flexlp_server.service.machine import usable_memory
from loads import (
    empty_objectives,
    empty_rows,
    invalid_batch,
    many_objectives,
    send_at_once,
    unbounded_wide,
)
from service_support import (
    health,
    metric,
    occupied,
    patched_workers,
    scenario,
    watched_server,
    wide_problem,
)
from support import case, near, wait_for

BUDGET = 1_200_000_000


@pytest.fixture(autouse=True)
def one_at_a_time():
    """Several floods at once would take the cores that their health probes need."""
    with open(__file__) as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def capped(*flags, budget=BUDGET, probe_seconds=1, **options):
    """A server that must stay within its budget, and healthy, and solve on afterwards."""
    with watched_server("--max-memory-bytes", budget, *flags, **options) as server:
        samples, watching = [], [True]

        def watch(look):
            while watching:
                look()
                time.sleep(0.01)

        def probe():
            began = time.monotonic()
            assert health(server.address, timeout=30) == "SERVING"
            seconds = time.monotonic() - began
            assert seconds < probe_seconds or seconds < probe_seconds * slowness()
            time.sleep(0.1)

        with ThreadPoolExecutor() as pool:
            watchers = [
                pool.submit(watch, lambda: samples.append(server.memory())),
                pool.submit(watch, probe),
            ]
            try:
                yield server
            finally:
                watching.clear()
        assert [watcher.result() for watcher in watchers] and max(samples) <= budget
        with flexlp.Client(server.address) as client:
            assert client.solve(case("safi-5.1")).objective == near(22 / 3)
        assert (
            0 < metric(server, "flexlp_memory_bytes") < metric(server, "flexlp_memory_budget_bytes")
        )


def at_once(server, make, count, rpc="Solve", timeout=30):
    """From another process, since sending so much would hold up this one's probes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as sender:
        return sender.submit(send_at_once, server.address, rpc, make, count, timeout).result()


@pytest.mark.parametrize(
    ("make", "count"),
    [
        (partial(empty_rows, 2_000_000), 34),
        (partial(many_objectives, 100, 100_000), 1),
        (empty_objectives, 1),
    ],
)
def test_what_can_never_fit_is_too_large_before_it_is_decoded(make, count):
    with capped() as server:
        assert at_once(server, make, count) - {"busy"} == {"too-large"}
        assert not any(line["solves"] or line["queue_seconds"] for line in server.calls())


def test_a_flood_of_large_messages():
    """3 GB at once. Sending it takes the cores that a quick probe would need."""
    with capped(probe_seconds=5) as server:
        reasons = at_once(server, empty_objectives, 34)
        assert "busy" in reasons and reasons <= {"too-large", "busy", "CANCELLED"}


def test_a_message_far_above_the_limit_is_not_taken_in():
    with capped(budget=600_000_000) as server:
        assert at_once(server, partial(bytes, 700_000_000), 1) <= {
            "RESOURCE_EXHAUSTED",
            "CANCELLED",
        }


def test_what_does_not_fit_now_is_busy():
    with capped("--workers", 2) as server:
        assert at_once(server, partial(empty_rows, 400_000), 6) == {"OK", "busy"}


GREEDY = """
import time
from flexlp_server.answers.trial import trial
def solve(search, choices, *more, usual=trial.solve):
    hoard = []
    while choices.explain and len(hoard) < 150:
        hoard.append(b"x" * 10_000_000)
        time.sleep(0.01)
    return usual(search, choices, *more)
trial.solve = solve
"""


def test_a_solve_that_outgrows_its_share_fails_alone(tmp_path):
    with (
        capped("--workers", 2, env=patched_workers(tmp_path, GREEDY)) as server,
        flexlp.Client(server.address, retries=0) as client,
        occupied(server) as (neighbour,),
    ):
        with pytest.raises((flexlp.TooLargeError, flexlp.BusyError), match="the solve reached"):
            client.solve(case("safi-5.1"), explain=True)
        assert not neighbour.done() and not [x for x in server.log if x["event"] == "worker lost"]


def test_paused_streams_keep_few_workers_and_resume():
    with capped("--workers", 1) as server, flexlp.Client(server.address) as client:
        sweeps = [client.sweep(unbounded_wide(), steps=300) for _ in range(6)]
        for sweep in sweeps:
            next(sweep)
            assert metric(server, "flexlp_children") <= 3
        for sweep in sweeps[:2]:
            assert [point.theta for point in sweep] == [step / 300 for step in range(1, 301)]
        client.close()
        wait_for(lambda: not metric(server, "flexlp_open_streams"))
        assert len(psutil.Process(server.process.pid).children()) <= 3


def test_a_curve_resumes_on_another_worker():
    costs = np.append(np.arange(200.0, 0, -1), np.zeros(20_000))
    problem = flexlp.Problem.from_arrays(
        sense="max", c=costs, A=[costs > 0], upper=0, upper_tolerance=200, variable_upper=1
    )
    with watched_server() as server, flexlp.Client(server.address, retries=0) as client:
        stream = client.stream_curve(problem)
        thetas = [next(stream).theta]
        psutil.Process(server.process.pid).children()[0].kill()
        assert thetas + [p.theta for p in stream] == near([k / 200 for k in range(201)], 1e-9)
        assert [x for x in server.log if x["event"] == "worker lost"]


def test_invalid_items_belong_to_their_call():
    def failed_items(seconds):
        calls = len(server.calls(rpc="SolveMany")) + 16
        assert at_once(server, invalid_batch, 16, "SolveMany", seconds) == {"DEADLINE_EXCEEDED"}
        start = server.cpu_seconds()
        wait_for(lambda: len(server.calls(rpc="SolveMany")) == calls)
        assert server.cpu_seconds() - start < 1 and metric(server, "flexlp_children") <= 2
        return metric(server, "flexlp_failed_items_total", reason="invalid-input")

    with capped("--workers", 1, budget=4_000_000_000) as server:
        given_time(failed_items, bool, 1)


CRASH = """
import os
from flexlp_server.lp.engines import strategy
def load(p, *others, usual=strategy._load_here):
    return os._exit(1) if p.matrix.width > 100 else usual(p, *others)
strategy._load_here = load
"""


def test_an_engine_that_always_crashes_fails_its_own_item_alone(tmp_path):
    with (
        watched_server(env=patched_workers(tmp_path, CRASH)) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        problems = [scenario(0)] * 40 + [wide_problem(2000)] + [scenario(0)] * 9
        statuses = [item.result.status for item in client.solve_many(problems, streams=1)]
    assert statuses == ["optimal"] * 40 + ["numerical_failure"] + ["optimal"] * 9


def test_idle_workers_expire(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "from flexlp_server.service.admission import pool\npool._IDLE_SECONDS = 1\n"
    )
    with watched_server("--workers", 2, env={"PYTHONPATH": str(tmp_path)}) as server:
        with occupied(server, 2):
            wait_for(lambda: metric(server, "flexlp_children") == 3)
        wait_for(lambda: len(psutil.Process(server.process.pid).children()) == 1)


@pytest.mark.parametrize("file", ["memory.max", "memory/memory.limit_in_bytes"])
def test_the_default_comes_from_the_container(tmp_path, file):
    (path := tmp_path / "sys/fs/cgroup" / file).parent.mkdir(parents=True)
    path.write_text("max\n")
    assert usable_memory(tmp_path) == psutil.virtual_memory().total
    path.write_text("500000000\n")
    assert usable_memory(tmp_path) == 500_000_000
