"""A plan that was found is never lost, whatever ends or breaks the call."""

import asyncio
import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import grpc
import numpy as np
import psutil
import pytest

import flexlp
from faults import Faults, endless, impatient_proxy
from flexlp.v1 import service_pb2_grpc
from service_support import (
    ended,
    metric,
    occupied,
    patched_workers,
    request_for,
    scenario,
    slow_problem,
    watched_server,
    work_for,
)
from support import BIN, ROOT, Server, arrays_of, case, check_plan, command, wait_for


def is_a_plan(best):
    check_plan(arrays_of(endless()), best, 1.0)
    return best.status != "optimal" and "not proved best" in str(best.notices)


def workers(server):
    return psutil.Process(server.process.pid).children()


def solving(server, idle_threads):
    return [w for w in workers(server) if not ended(w) and w.num_threads() > idle_threads]


def signal_workers(server, number):
    """The spare one first, or it could take over the solve and be lost as well."""
    for worker in sorted(workers(server), key=psutil.Process.create_time, reverse=True):
        with suppress(psutil.NoSuchProcess):
            worker.send_signal(number)
            if number == signal.SIGKILL:
                wait_for(partial(ended, worker))


def check(faults, best):
    assert faults.left_whole(best)
    check_plan(arrays_of(endless()), best)


CALLS = {
    "solve": lambda client, **options: client.solve(endless(), **options),
    "sweep": lambda client, **options: client.sweep(endless(), 2, **options).collect(),
    "levels": lambda client, **options: client.sweep_confidence(
        endless(), steps=1, **options
    ).collect(),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_timeout_has_the_best_plan(client, server, call):
    async def awaited():
        async with flexlp.AsyncClient(server.address) as other:
            await CALLS[call](other, timeout=2)

    client.solve(endless(), time_limit=0.01)  # so that a worker has loaded HiGHS
    for attempt in (lambda: CALLS[call](client, timeout=2), lambda: asyncio.run(awaited())):
        with pytest.raises(flexlp.DeadlineExceededError) as caught:
            attempt()
        assert is_a_plan(caught.value.best)


def test_an_error_without_a_plan_has_none(client):
    with pytest.raises(flexlp.InvalidInputError) as caught:
        client.solve(endless(), gap=7)
    assert caught.value.best is None and flexlp.Error("any").best is None


@pytest.mark.parametrize("kind", [flexlp.Client, flexlp.AsyncClient])
def test_each_item_of_a_batch_keeps_its_own(server, kind):
    small = flexlp.Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=3, integer=True)
    problems = [small] * 6 + [endless(), small]

    async def awaited():
        async with kind(server.address) as client:
            return [item async for item in client.solve_many(problems, streams=1, timeout=2.5)]

    if kind is flexlp.Client:
        with kind(server.address) as client:
            items = list(client.solve_many(problems, streams=1, timeout=2.5))
    else:
        items = asyncio.run(awaited())
    assert [item.result.objective for item in items[:6]] == [3] * 6
    assert is_a_plan(items[6].error.best) and items[7].error.best is None


def test_a_cancelled_task_and_a_closed_client_keep_it(server):
    async def main():
        async with flexlp.AsyncClient(server.address) as client:
            task = asyncio.create_task(
                client.solve(endless(), on_progress=Faults(lambda: task.cancel()))
            )
            with pytest.raises(asyncio.CancelledError) as caught:
                await task
        return caught.value.best

    assert is_a_plan(asyncio.run(main()))
    with flexlp.Client(server.address) as client, pytest.raises(flexlp.CancelledError) as caught:
        client.solve(endless(), on_progress=Faults(client.close))
    assert is_a_plan(caught.value.best)


INTERRUPTED = """
import faults
try:
    faults.endless().solve()
except KeyboardInterrupt as stop:
    print(stop.best.status)
"""


@pytest.mark.parametrize("verb", ["python", "solve", "sweep"])
def test_ctrl_c_prints_and_saves_it(one_worker, tmp_path, verb):
    endless().save(tmp_path / "p.json")
    arguments = [BIN / "flexlp", verb, "p.json", "--json", "--csv", "plan.csv"]
    if verb == "python":
        arguments = [sys.executable, "-c", INTERRUPTED]
    env = {"FLEXLP_SERVER": one_worker.address, "PYTHONPATH": str(ROOT / "benchmarks")}
    with subprocess.Popen(arguments, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as process:
        wait_for(lambda: metric(one_worker, "flexlp_workers_busy") or time.sleep(0.05))
        work_for(one_worker, 0.8)
        process.send_signal(signal.SIGINT)
        printed = process.stdout.read()
    if verb == "python":
        assert printed == b"time_limit\n"
    else:
        document = json.loads(printed)
        assert process.returncode == 130 and len(document.get("best", document)["variables"]) == 150
        assert (tmp_path / "plan.csv").read_text().count('"variable"') == 150


def test_the_command_prints_it_at_a_timeout(server, tmp_path):
    endless().save(tmp_path / "p.json")
    done = command("solve", tmp_path / "p.json", "--timeout", 2, "--server", server.address)
    assert done.returncode == 1 and "best plan so far" in done.stdout and "flexlp: " in done.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_another_replica_carries_on_with_the_time_that_is_left(number):
    with (
        Server("--drain-seconds", 0.1) as first,
        Server() as second,
        flexlp.Client([first.address, second.address]) as client,
    ):
        faults = Faults(lambda: None, lambda: None, lambda: first.process.send_signal(number))
        result = client.solve(endless(), time_limit=3, on_progress=faults)
        (line,) = wait_for(second.calls)
    check(faults, result)
    assert result.status == "time_limit" and "limit of 3 s" in result.notices[0]
    assert line["solve_seconds"] <= result.seconds - faults.struck_at + 1e-3


def test_with_no_other_replica_the_error_has_it():
    with (
        Server("--drain-seconds", 0.1) as server,
        flexlp.Client(server.address, retries=1) as client,
    ):
        faults = Faults(server.process.terminate)
        with pytest.raises(flexlp.UnavailableError) as caught:
            client.solve(endless(), on_progress=faults)
    check(faults, caught.value.best)


@pytest.mark.parametrize("call", ["batch", "sweep"])
@pytest.mark.parametrize("victim", ["replica", "worker"])
def test_batches_and_sweeps_resume_too(tmp_path, call, victim):
    """After the fault no engine finds anything, so the plans can only have been handed over."""
    blind = f"""
from pathlib import Path
import time
from flexlp_server.lp.engines import strategy
def load(p, setting, run, *others, usual=strategy._load_here):
    while Path({str(tmp_path / "blind")!r}).exists():
        time.sleep(min(run.remaining(), 0.01))
    return usual(p, setting, run, *others)
strategy._load_here = load
"""
    env = patched_workers(tmp_path, blind)
    with (
        watched_server("--workers", 1, env=env) as first,
        Server(env=env) as second,
        flexlp.Client([first.address, second.address]) as client,
        ThreadPoolExecutor() as pool,
    ):
        if call == "batch":
            answer = pool.submit(lambda: next(client.solve_many([endless()], time_limit=3)).result)
        else:
            answer = pool.submit(
                lambda: client.sweep(endless(), 1, time_limit=3).collect().decision
            )
        work_for(first, 0.9)
        (tmp_path / "blind").touch()
        first.process.kill() if victim == "replica" else signal_workers(first, signal.SIGKILL)
        assert answer.result().status == "time_limit"
        check_plan(arrays_of(endless()), answer.result())


@pytest.mark.parametrize(("crashes", "status"), [(3, "time_limit"), (4, "numerical_failure")])
def test_a_worker_that_keeps_crashing(crashes, status):
    with Server("--workers", 1) as server, flexlp.Client(server.address, retries=0) as client:
        faults = Faults(*[lambda: signal_workers(server, signal.SIGKILL)] * crashes)
        result = client.solve(endless(), time_limit=4, on_progress=faults)
    check(faults, result)
    assert result.status == status and "proved best" in result.notices[0]
    assert sum(line["event"] == "worker lost" for line in server.log) == crashes


def test_a_worker_that_hangs_past_the_time_limit():
    with Server("--workers", 1) as server, flexlp.Client(server.address, retries=0) as client:
        (worker,) = workers(server)
        faults = Faults(worker.suspend)
        result = client.solve(endless(), time_limit=1.5, timeout=12, on_progress=faults)
        assert [line for line in server.log if line["event"] == "worker hung"]
        wait_for(lambda: not worker.is_running())
    check(faults, result)
    assert result.status == "time_limit"


def test_a_plain_unary_call_gets_it_after_a_crash_and_a_hang():
    with Server("--workers", 1) as server, grpc.insecure_channel(server.address) as channel:
        (worker,) = workers(server)
        stub = service_pb2_grpc.FuzzyLpServiceStub(channel)
        stub.Solve(request_for(case("safi-5.1")), timeout=20)
        idle_threads, spent = worker.num_threads(), worker.cpu_times().user
        future = stub.Solve.future(request_for(endless(), options={"time_limit": 4}), timeout=20)
        wait_for(lambda: worker.cpu_times().user > spent + 0.7)
        worker.kill()
        wait_for(lambda: [line for line in server.log if line["event"] == "worker lost"])
        wait_for(lambda: solving(server, idle_threads))
        solving(server, idle_threads)[0].suspend()
        assert len(future.result().result.plan.values) == 150


def test_no_call_is_quiet_for_long():
    """Each has its own connection, and all but one wait in the queue."""
    calls = [
        lambda client: client.solve(slow_problem(), time_limit=3).status,
        lambda client: client.solve(endless(), time_limit=0.2).status,
        lambda client: next(client.solve_many([endless()], time_limit=0.2)).result.status,
        lambda client: client.sweep(endless(), 1, time_limit=0.2).collect().decision.status,
    ]

    def through(address, call):
        with flexlp.Client(address, retries=0) as client:
            return call(client)

    slow_problem()
    with (
        watched_server("--workers", 1) as server,
        impatient_proxy(server.address, 2) as (address, drops),
        ThreadPoolExecutor(4) as pool,
    ):
        answers = [pool.submit(through, address, calls[0])]
        wait_for(lambda: metric(server, "flexlp_workers_busy"))
        answers += [pool.submit(through, address, call) for call in calls[1:]]
        assert [answer.result() for answer in answers] == ["time_limit"] * 4 and not drops


def test_sigterm_to_every_process_leaves_the_calls_to_drain():
    with Server() as server, flexlp.Client(server.address, retries=0) as client:
        faults = Faults(
            lambda: (signal_workers(server, signal.SIGTERM), server.process.terminate())
        )
        check(faults, client.solve(endless(), time_limit=1.5, on_progress=faults))
        assert server.process.wait(20) == 0
    assert not [line for line in server.log if line["event"] == "worker lost"]


def test_what_a_caller_sends_back_is_checked_and_proves_nothing(server):
    good, too_much = np.arange(150) < 0, np.ones(150)
    resume = {"plans": [{"values": too_much}, {"values": good}], "seconds": 9, "has_goal": True}
    problem = endless()
    problem.set_goal()
    with grpc.insecure_channel(server.address) as channel:
        solve = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve
        result = solve(request_for(problem, options={"time_limit": 5, "resume": resume})).result
        assert (sum(result.plan.values), result.solves, result.satisfaction_range) == (0, 0, [0, 1])
        for bad in ({"plans": [{"values": [1]}]}, {"seconds": -1}):
            with pytest.raises(grpc.RpcError, match=r"options\.resume"):
                solve(request_for(problem, options={"resume": bad}))


def test_a_tiny_watched_solve_passes_the_long_ones(one_worker):
    with flexlp.Client(one_worker.address, retries=0) as client, occupied(one_worker):
        assert client.solve(scenario(0), timeout=20, on_progress=print).has_plan
