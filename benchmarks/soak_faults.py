"""The soak's long solves, each with a fault. Each says whether its best plan came through."""

from __future__ import annotations

import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psutil

import flexlp
from faults import Faults, endless, impatient_proxy
from harness import Running, server

_SECONDS = 4.0


def _signal_workers(running: Running, number: int) -> None:
    for worker in running.process.children():
        with suppress(psutil.NoSuchProcess):
            worker.send_signal(number)


def _survives(client: flexlp.Client, *faults: Callable[[], object]) -> bool:
    struck = Faults(*faults)
    result = client.solve(endless(), time_limit=_SECONDS, timeout=60, on_progress=struck)
    return struck.left_whole(result) and result.seconds < _SECONDS + 2


def timeout(shared: Running) -> bool:
    struck = Faults()
    try:
        with flexlp.Client(shared.address) as client:
            client.solve(endless(), timeout=2 * _SECONDS, on_progress=struck)
    except flexlp.DeadlineExceededError as error:
        return struck.left_whole(error.best)
    return False


def cancellation(shared: Running) -> bool:
    client = flexlp.Client(shared.address)
    struck = Faults(client.close)
    try:
        client.solve(endless(), timeout=60, on_progress=struck)
    except flexlp.CancelledError as error:
        return struck.left_whole(error.best)
    return False


def _lost_replica(number: int, shared: Running) -> bool:
    with server("--drain-seconds", "0.1") as own, flexlp.Client([own.address, shared.address]) as c:
        return _survives(c, partial(own.process.send_signal, number))


def drain(shared: Running) -> bool:
    return _lost_replica(signal.SIGTERM, shared)


def dead_replica(shared: Running) -> bool:
    return _lost_replica(signal.SIGKILL, shared)


def crashes(shared: Running) -> bool:
    """Of every worker, so the other calls meet them too."""
    with flexlp.Client(shared.address) as client:
        return _survives(client, *[partial(_signal_workers, shared, signal.SIGKILL)] * 3)


def hang(_: Running) -> bool:
    with server("--workers", "1") as own, flexlp.Client(own.address) as client:
        return _survives(client, own.process.children()[0].suspend)


def quiet_proxy(shared: Running) -> bool:
    with impatient_proxy(shared.address, 3) as (address, drops), flexlp.Client(address) as client:
        return _survives(client) and not drops


def sigterm_to_all(_: Running) -> bool:
    with server() as own, flexlp.Client(own.address, retries=0) as client:
        return _survives(
            client, partial(_signal_workers, own, signal.SIGTERM), own.process.terminate
        )


FAULTS = (timeout, cancellation, drain, dead_replica, crashes, hang, quiet_proxy, sigterm_to_all)
