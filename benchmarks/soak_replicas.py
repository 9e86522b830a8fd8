"""Three replicas behind the shipped Envoy, with long and quick callers, for so many seconds.

Exits 1 if a call fails, or a quick one waited while a worker was free. Needs tests/ on the path.
"""

from __future__ import annotations

import random
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

import flexlp
from faults import endless
from harness import differs
from service_support import make_certificates, wide_problem
from shipped_envoy import envoy
from support import Server

REPLICAS, WORKERS = 3, 2
LONG_PAUSES = (0, 0, 0, 0, 3, 3)  # each long caller's longest, so that at times all are full
QUICK_CALLERS, COLUMNS = 2, 3000  # too many for the extra worker of tiny solves
FINDING_SECONDS = 0.5  # in which a call has been round the replicas
STEP = 0.005  # seconds

Line = dict[str, Any]


def long_calls(client: flexlp.Client, until: float, seed: int) -> None:
    dice, problem = random.Random(seed), endless()
    while time.monotonic() < until:
        client.solve(problem, time_limit=dice.uniform(3, 6), timeout=90)
        time.sleep(dice.uniform(0, LONG_PAUSES[seed]))


def quick_calls(client: flexlp.Client, until: float, caller: int) -> list[bool]:
    problem, right = wide_problem(COLUMNS), list[bool]()
    while time.monotonic() < until:
        named = {"x-request-id": f"quick-{caller}-{len(right)}"}
        result = client.solve(problem, timeout=30, metadata=named)
        right.append(not differs(result.objective, COLUMNS + 1.5))
        time.sleep(0.2)
    return right


def moments(line: Line) -> tuple[float, float, float]:
    """When a call came to a replica, stopped waiting, and left."""
    left = datetime.fromisoformat(line["timestamp"]).timestamp()
    return left - line["seconds"], left - line["seconds"] + line["queue_seconds"], left


def waits(lines: list[Line]) -> list[tuple[float, float]]:
    """For each quick call, from the replicas' logs: its wait, and how long a worker was free."""
    came, _, left = zip(*map(moments, lines), strict=True)
    clock = np.arange(min(came), max(left), STEP)

    def during(start: float, end: float) -> NDArray[np.bool_]:
        return (start <= clock) & (clock < end)

    busy = sum(during(*moments(line)[1:]) for line in lines if line["status"] == "OK")
    visits = defaultdict(list)
    for line in lines:
        if line["request_id"].startswith("quick-"):
            visits[line["request_id"]].append(moments(line))
    waiting = [during(min(each)[0], max(each)[1]) for each in visits.values()]
    return [(STEP * w.sum(), STEP * (w & (busy < REPLICAS * WORKERS)).sum()) for w in waiting]


def main(seconds: float) -> int:
    with ExitStack() as stack:
        keys = make_certificates(Path(stack.enter_context(tempfile.TemporaryDirectory())))
        replicas = [stack.enter_context(Server("--workers", WORKERS)) for _ in range(REPLICAS)]
        address = stack.enter_context(envoy(keys, replicas)).address
        client = stack.enter_context(flexlp.Client(address, ca_file=keys / "ca.crt", retries=0))
        until = time.monotonic() + seconds
        with ThreadPoolExecutor(len(LONG_PAUSES) + QUICK_CALLERS) as pool:
            long = [pool.submit(long_calls, client, until, n) for n in range(len(LONG_PAUSES))]
            quick = [pool.submit(quick_calls, client, until, n) for n in range(QUICK_CALLERS)]
        for caller in long:
            caller.result()
        right = [answer for caller in quick for answer in caller.result()]
        time.sleep(0.5)  # for the last log lines
        lines = [line for replica in replicas for line in replica.calls()]
    waited, in_vain = np.transpose(waits(lines))
    late = int((in_vain > FINDING_SECONDS).sum())
    print(f"{len(right)} quick calls, {right.count(False)} wrong")
    print(f"Their wait: median {np.median(waited):.3f} s, longest {waited.max():.2f} s")
    print(f"{sum(line.get('reason') == 'passed-on' for line in lines)} times a call was passed on")
    print(
        f"{late} quick calls waited over {FINDING_SECONDS} s while a worker was free; "
        f"the longest such wait was {in_vain.max():.2f} s"
    )
    return int(bool(late) or not all(right))


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]) if sys.argv[1:] else 120))
