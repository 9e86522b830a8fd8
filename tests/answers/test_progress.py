"""A long solve tells how it stands."""

import asyncio
import json
import os
import signal
import subprocess

import pytest

import flexlp
from any_speed import given_time
from models import knapsack
from support import BIN, arrays_of, case, check_plan


def hard():
    return flexlp.Problem.from_arrays(**knapsack(0.1, 150, 10))


def test_progress_has_the_best_checked_plan(client):
    def watched(seconds):
        told = []
        return client.solve(hard(), time_limit=seconds, on_progress=told.append), told

    result, told = given_time(watched, lambda both: sum(bool(p.gap) for p in both[1]) >= 4, 1.5)
    assert result.status == "time_limit" and all(p.gap > 0 for p in told if p.gap)
    assert [p.seconds for p in told] == sorted(p.seconds for p in told)
    assert next(p.step for p in told if p.step not in ("free worker", "first plan")) == "goal"
    assert told[-1].objective > 0.85 * result.objective
    for best in {p.best for p in told} - {None}:
        assert best.status == "time_limit" and not (best.values % 1).any()
        check_plan(arrays_of(hard()), best, 1.0)


def test_a_quick_solve_gives_the_same_result(client):
    plain, watched = (client.solve(case("safi-5.3"), on_progress=f) for f in (None, print))
    assert watched.to_dict() | {"seconds": 0, "request_id": 0} == plain.to_dict() | {
        "seconds": 0,
        "request_id": 0,
    }


def test_a_callback_that_raises_ends_the_solve(server):
    async def enough(progress):
        raise LookupError(progress)

    async def solve():
        async with flexlp.AsyncClient(server.address) as client:
            await client.solve(hard(), on_progress=enough, timeout=20)

    with pytest.raises(LookupError, match=r"Progress\(step="):
        asyncio.run(solve())


def test_ctrl_c_on_a_terminal_prints_the_best_plan(tmp_path):
    hard().save(tmp_path / "p.json")
    screen, terminal = os.openpty()
    command = [BIN / "flexlp", "solve", tmp_path / "p.json", "--json", "--time-limit", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        while not (b"best z" in shown and b"gap" in shown):
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.stdout.read())
    os.close(screen)
    assert process.returncode == 130 and result["status"] == "time_limit"
    assert result["objectives"][0]["value"] > 0 and "best plan so far" in result["notices"][0]
