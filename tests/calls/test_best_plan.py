"""A plan that was found is never lost, whatever ends or breaks the call."""

import asyncio
import json
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from functools import partial

import grpc
import numpy as np
import psutil
import pytest

import flexlp
from any_speed import HeldClock, given_time
from faults import Faults, endless, impatient_proxy
from flexlp._calls.so_far import SoFar
from flexlp.v1 import service_pb2_grpc
from service_support import (
    metric,
    occupied,
    request_for,
    scenario,
    slow_problem,
    work_for,
)
from support import BIN, ROOT, Server, arrays_of, check_plan, command, wait_for


def is_a_plan(best):
    check_plan(arrays_of(endless()), best, 1.0)
    return best.status != "optimal" and "not proved best" in str(best.notices)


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
    async def awaited(seconds):
        async with flexlp.AsyncClient(server.address) as other:
            await CALLS[call](other, timeout=seconds)

    def best_after(seconds, is_async):
        with pytest.raises(flexlp.DeadlineExceededError) as caught:
            asyncio.run(awaited(seconds)) if is_async else CALLS[call](client, timeout=seconds)
        return caught.value.best

    for is_async in (False, True):
        assert is_a_plan(given_time(partial(best_after, is_async=is_async), bool, 0.7))


def test_an_error_without_a_plan_has_none(client):
    with pytest.raises(flexlp.InvalidInputError) as caught:
        client.solve(endless(), gap=7)
    assert caught.value.best is None and flexlp.Error("any").best is None


@pytest.mark.parametrize("kind", [flexlp.Client, flexlp.AsyncClient])
def test_each_item_of_a_batch_keeps_its_own(server, kind):
    small = flexlp.Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=3, integer=True)
    problems = [small] * 6 + [endless(), small]

    async def awaited(timeout):
        async with kind(server.address) as client:
            return [item async for item in client.solve_many(problems, streams=1, timeout=timeout)]

    def solved(timeout):
        if kind is flexlp.AsyncClient:
            return asyncio.run(awaited(timeout))
        with kind(server.address) as client:
            return list(client.solve_many(problems, streams=1, timeout=timeout))

    items = given_time(solved, lambda items: items[6].error.best, 1)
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

    def interrupted(seconds):
        wait_for(lambda: not metric(one_worker, "flexlp_workers_busy"))
        with subprocess.Popen(arguments, cwd=tmp_path, env=env, stdout=subprocess.PIPE) as process:
            wait_for(lambda: metric(one_worker, "flexlp_workers_busy") or time.sleep(0.05))
            work_for(one_worker, seconds)
            process.send_signal(signal.SIGINT)
            return process.stdout.read(), process.wait()

    printed, code = given_time(interrupted, lambda outcome: outcome[0], 0.8)
    if verb == "python":
        assert printed == b"time_limit\n"
    else:
        document = json.loads(printed)
        assert code == 130 and len(document.get("best", document)["variables"]) == 150
        assert (tmp_path / "plan.csv").read_text().count('"variable"') == 150


def test_the_command_prints_it_at_a_timeout(server, tmp_path):
    endless().save(tmp_path / "p.json")
    solve = partial(command, "solve", tmp_path / "p.json", "--server", server.address, "--timeout")
    done = given_time(solve, lambda done: done.stdout, 1)
    assert done.returncode == 1 and "best plan so far" in done.stdout and "flexlp: " in done.stderr


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_another_replica_carries_on_with_the_time_that_is_left(tmp_path, number):
    with (
        Server("--drain-seconds", 0.1, env=HeldClock(tmp_path).env) as first,
        Server() as second,
        flexlp.Client([first.address, second.address]) as client,
    ):
        faults = Faults(lambda: None, lambda: None, lambda: first.process.send_signal(number))
        result = client.solve(endless(), time_limit=2, on_progress=faults)
        (line,) = wait_for(second.calls)
    check(faults, result)
    assert result.status == "time_limit" and "limit of 2 s" in result.notices[0]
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
def test_batches_and_sweeps_resume_too(tmp_path, monkeypatch, call, victim):
    """After the fault no engine finds anything, so the plans can only have been handed over."""
    blind = f"""
import time
from flexlp_server.lp.engines import strategy
def load(p, setting, run, *others, usual=strategy._load_here):
    while Path({str(tmp_path / "blind")!r}).exists():
        time.sleep(min(run.remaining(), 0.01))
    return usual(p, setting, run, *others)
strategy._load_here = load
"""
    clock, received = HeldClock(tmp_path, blind), threading.Event()

    def read(so_far, message, usual=SoFar.read):
        progress = usual(so_far, message)
        if message.resume.plans:
            received.set()
        return progress

    monkeypatch.setattr(SoFar, "read", read)
    with (
        Server("--workers", 1, env=clock.env) as first,
        Server(env=clock.env) if victim == "replica" else nullcontext(first) as second,
        flexlp.Client([first.address, second.address]) as client,
        ThreadPoolExecutor() as pool,
    ):
        if call == "batch":
            answer = pool.submit(lambda: next(client.solve_many([endless()], time_limit=1)).result)
        else:
            answer = pool.submit(
                lambda: client.sweep(endless(), 1, time_limit=1).collect().decision
            )
        assert received.wait(60)
        (tmp_path / "blind").touch()
        first.process.kill() if victim == "replica" else clock.kill_worker()
        clock.release()
        assert answer.result().status == "time_limit"
        check_plan(arrays_of(endless()), answer.result())


@pytest.mark.parametrize(("crashes", "status"), [(3, "time_limit"), (4, "numerical_failure")])
def test_a_worker_that_keeps_crashing(tmp_path, crashes, status):
    clock = HeldClock(tmp_path)
    with (
        Server("--workers", 1, env=clock.env) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        faults = Faults(*[clock.kill_worker] * crashes, *[clock.release] * (status == "time_limit"))
        result = client.solve(endless(), time_limit=1, on_progress=faults)
    check(faults, result)
    assert result.status == status and "proved best" in result.notices[0]
    assert sum(line["event"] == "worker lost" for line in server.log) == crashes


def test_a_worker_that_hangs_past_the_time_limit(tmp_path):
    clock = HeldClock(tmp_path)
    with (
        Server("--workers", 1, env=clock.env) as server,
        flexlp.Client(server.address, retries=0) as client,
    ):
        (worker,) = psutil.Process(server.process.pid).children()
        faults = Faults(lambda: (worker.suspend(), clock.release()))
        result = client.solve(endless(), time_limit=0.5, timeout=40, on_progress=faults)
        assert [line for line in server.log if line["event"] == "worker hung"]
        wait_for(lambda: not worker.is_running())
    check(faults, result)
    assert result.status == "time_limit"


def test_a_plain_unary_call_gets_it_after_a_crash_and_a_hang(tmp_path):
    clock = HeldClock(tmp_path)
    with Server(env=clock.env) as server, grpc.insecure_channel(server.address) as channel:
        solve = service_pb2_grpc.FuzzyLpServiceStub(channel).Solve
        future = solve.future(request_for(endless(), options={"time_limit": 1}), timeout=120)
        clock.kill_worker()
        clock.worker_with_a_plan().suspend()
        clock.release()
        assert len(future.result().result.plan.values) == 150
    assert {"worker lost", "worker hung"} <= {line["event"] for line in server.log}


def test_no_call_is_quiet_for_long(one_worker):
    """Each has its own connection, and all but one wait in the queue for longer than the proxy."""
    queued = [
        lambda client: client.solve(endless(), time_limit=0.2),
        lambda client: next(client.solve_many([endless()], time_limit=0.2)).result,
        lambda client: client.sweep(endless(), 1, time_limit=0.2).collect().decision,
    ]

    def through(address, call):
        with flexlp.Client(address, retries=0) as client:
            return call(client).status

    def proxied(seconds):
        wait_for(lambda: not metric(one_worker, "flexlp_workers_busy"))
        with (
            impatient_proxy(one_worker.address, seconds) as (address, drops),
            ThreadPoolExecutor(4) as pool,
        ):
            first = pool.submit(
                through, address, lambda c: c.solve(slow_problem(), time_limit=1.5 * seconds)
            )
            wait_for(lambda: metric(one_worker, "flexlp_workers_busy"))
            return [first, *(pool.submit(through, address, call) for call in queued)], drops

    answers, _ = given_time(proxied, lambda outcome: not outcome[1], 2)
    assert [answer.result() for answer in answers] == ["time_limit"] * 4


def test_sigterm_to_every_process_leaves_the_calls_to_drain(tmp_path):
    def terminate_all():
        parent = psutil.Process(server.process.pid)
        for process in (*parent.children(), parent):
            process.terminate()

    clock = HeldClock(tmp_path)
    with Server(env=clock.env) as server, flexlp.Client(server.address, retries=0) as client:
        faults = Faults(terminate_all, clock.release)
        check(faults, client.solve(endless(), time_limit=0.5, on_progress=faults))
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
