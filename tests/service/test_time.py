"""Deadlines, cancellation, time limits and slow readers."""

import asyncio
import json
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import flexlp
from any_speed import given_time
from models import planning
from service_support import (
    assert_core_is_freed,
    ended,
    metric,
    occupied,
    patched_workers,
    slow_problem,
    watched_server,
    wide_problem,
    work_for,
)
from support import BIN, case, near, wait_for


@pytest.fixture(scope="module")
def single():
    with watched_server("--workers", 1, "--queue", 2, "--max-streams", 3) as server:
        yield server


@pytest.fixture
def caller(single):
    with flexlp.Client(single.address, retries=0) as client:
        yield client
    wait_for(
        lambda: metric(single, "flexlp_workers_busy") + metric(single, "flexlp_open_streams") == 0
    )


@pytest.fixture(scope="module")
def slow_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow") / "slow.json"
    path.write_text(json.dumps(flexlp.Problem.from_arrays(**planning(400, 30)).to_dict()))
    return path


@pytest.mark.parametrize("call", ["solve", "curve"])
def test_a_deadline_stops_the_solver(single, caller, engine, call):
    def logged(seconds):
        name = f"deadline-{engine}-{call}-{seconds}"
        with pytest.raises(flexlp.DeadlineExceededError):
            getattr(caller, call)(
                slow_problem(), engine=engine, timeout=seconds, metadata={"x-request-id": name}
            )
        assert_core_is_freed(single)
        return wait_for(lambda: single.calls(request_id=name))

    (line,) = given_time(logged, lambda lines: lines[0]["solves"], 2)
    assert (line["status"], line["solves"]) == ("DEADLINE_EXCEEDED", 1)


@pytest.mark.parametrize("after", [0, 2])
def test_a_cancellation_stops_the_solver(single, engine, after):
    with occupied(single, engine=f"ENGINE_{engine.upper()}") as (future,):
        work_for(single, after)
        assert future.cancel()
        assert_core_is_freed(single)


def test_a_worker_that_will_not_stop_is_replaced_once_its_core_has_been_free(tmp_path):
    deaf = "from flexlp_server.lp.run import Run\nRun.cancel = lambda run: None\n"
    with watched_server(env=patched_workers(tmp_path, deaf)) as server:
        workers = psutil.Process(server.process.pid).children
        with occupied(server) as (future,):
            work_for(server, 0.3)
            (stubborn,) = workers()
            cancelled = time.monotonic()
            future.cancel()
            assert_core_is_freed(server)
        wait_for(lambda: set(workers()) - {stubborn})
        assert ended(stubborn) and time.monotonic() - cancelled > 1


def test_a_cancelled_task_stops_the_solver(single):
    async def main():
        async with flexlp.AsyncClient(single.address) as client:
            task = asyncio.create_task(client.solve(slow_problem()))
            await asyncio.to_thread(work_for, single, 0.5)
            task.cancel()
            with pytest.raises(asyncio.CancelledError):
                await task
            await asyncio.to_thread(assert_core_is_freed, single)

    asyncio.run(main())


@pytest.mark.parametrize(
    ("verb", "stop", "code"),
    [("solve", signal.SIGKILL, -9), ("solve", signal.SIGINT, 130), ("sweep", signal.SIGINT, 130)],
)
def test_a_vanished_or_interrupted_client_stops_the_solver(single, slow_file, verb, stop, code):
    arguments = [BIN / "flexlp", verb, slow_file, "--server", single.address, "--engine", "glop"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE) as process:
        wait_for(lambda: metric(single, "flexlp_workers_busy") or time.sleep(0.1), 60)
        process.send_signal(stop)
        assert process.wait(20) == code
        assert b"Traceback" not in process.stderr.read()
    assert_core_is_freed(single)


def test_a_call_that_expires_in_the_queue_never_runs(single, caller):
    def was_queued(seconds):
        name = {"x-request-id": f"queued-{seconds}"}
        call = pool.submit(caller.solve, wide_problem(), timeout=seconds, metadata=name)
        seen = wait_for(lambda: metric(single, "flexlp_queue_length") or (call.done() and "no"))
        assert isinstance(call.exception(), flexlp.DeadlineExceededError)
        return seen == 1 and name["x-request-id"]

    with occupied(single), ThreadPoolExecutor() as pool:
        name = given_time(was_queued, bool, 0.3)
        assert wait_for(lambda: single.calls(request_id=name))[0]["solves"] == 0
        assert metric(single, "flexlp_queue_length") == 0


def test_a_time_limit_is_a_status_and_never_optimal(caller, engine):
    result = caller.solve(slow_problem(), time_limit=0.3, engine=engine)
    assert (result.status, result.has_plan) == ("time_limit", False)
    assert "0.3 s" in result.notices[0]


def test_one_budget_covers_every_solve_and_a_cut_stream_is_not_complete(caller):
    def cut(seconds):
        sweep = caller.sweep(wide_problem(), steps=100_000, plans=False, time_limit=seconds)
        points = []
        with pytest.raises(flexlp.DeadlineExceededError, match="before the stream was complete"):
            for point in sweep:
                points.append(point)
        return sweep, points

    sweep, points = given_time(cut, lambda both: both[1])
    assert len(points) < 100_001
    with pytest.raises(flexlp.DeadlineExceededError):
        list(sweep)
    with pytest.raises(flexlp.Error, match="has not ended"):
        _ = sweep.decision


def test_a_slow_reader_holds_back_only_its_own_stream(single, caller):
    """The whole sweep is 480 MB, and the one solver must serve others meanwhile."""
    memory = psutil.Process(single.process.pid).memory_info
    with caller.sweep(wide_problem(), steps=3000, time_limit=60) as sweep:
        next(sweep)
        before = memory().rss
        time.sleep(1)
        assert caller.solve(case("safi-5.1"), timeout=40).status == "optimal"
        assert metric(single, "flexlp_open_streams") == 1
        assert memory().rss - before < 50e6
        assert [point.theta for point in sweep] == [step / 3000 for step in range(1, 3001)]
    assert sweep.decision.objective == near(20_001.5)


def test_a_stalled_stream_gives_up_its_place_and_resumes(single, caller):
    with flexlp.Client(single.address) as patient:
        began = time.monotonic()
        sweeps = [patient.sweep(wide_problem(), steps=1000) for _ in range(3)]
        for sweep in sweeps:
            next(sweep)
        try:
            caller.curve(case("safi-5.1"))
        except flexlp.BusyError as refusal:
            assert "3 streams" in str(refusal)
        else:
            assert time.monotonic() - began > 5  # so the first had stalled already
        with flexlp.Client(single.address, retries=20) as persistent:
            assert persistent.curve(case("safi-5.1")).status == "optimal"
        for sweep in sweeps:
            assert [point.theta for point in sweep] == [step / 1000 for step in range(1, 1001)]
