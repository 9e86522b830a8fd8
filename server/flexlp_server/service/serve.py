"""`flexlp serve`: start, run until a signal, and drain."""

from __future__ import annotations

import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from difflib import get_close_matches
from importlib import import_module

import grpc

from flexlp._core.errors import InvalidInputError
from flexlp._core.version import __version__
from flexlp_server.service.listeners import ListenError, listen, split
from flexlp_server.service.server import Server, grpc_options
from flexlp_server.service.settings import VARIABLES, Settings, read_settings
from flexlp_server.service.standard import Health, add_reflection

# Loaded on first use, so that a private server starts sooner. Here no call should wait for them.
_USED_LATER = ("scipy.sparse", "flexlp_server.lp.highs")


def main(arguments: Sequence[str]) -> int:
    stop, hurry = threading.Event(), threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: (hurry if stop.is_set() else stop).set())
    try:
        _serve(read_settings(arguments, os.environ), stop, hurry)
    except (InvalidInputError, ListenError) as error:
        print(f"flexlp: {error}", file=sys.stderr)
        return 2 if isinstance(error, InvalidInputError) else 1
    return 0


def _serve(settings: Settings, stop: threading.Event, hurry: threading.Event) -> None:
    server, health = Server(settings), Health()
    log, servers, addresses = server.telemetry.log, [server.grpc], {"address": server.address}
    add_reflection(server.grpc, server.tokens)
    if settings.health_listen:
        servers.append(grpc.server(ThreadPoolExecutor(1), options=grpc_options(settings)))
        addresses["health_address"] = listen(servers[1], settings.health_listen)
    if settings.metrics_listen:
        addresses["metrics_address"] = _serve_metrics(server, settings.metrics_listen)
    for each in servers:
        health.add_to(each)
        each.start()
    for module in _USED_LATER:
        import_module(module)
    gc.freeze()  # collections need not walk the modules again
    log(
        "info",
        "listening",
        **addresses,
        workers=settings.workers,
        tls=bool(settings.tls_cert),
        version=__version__,
    )
    for name in sorted(os.environ):
        # Only near misses: Kubernetes sets FLEXLP_PORT and the like for a service of that name.
        near = name.startswith("FLEXLP_") and get_close_matches(name, VARIABLES, 1, 0.88)
        if near and name not in VARIABLES:
            log("warning", "unknown setting", name=name, did_you_mean=near[0])
    while not stop.wait(0.1):  # a signal may land on another thread, and not end a plain wait
        pass
    health.stop_serving()
    log("info", "draining")
    hurry.wait(settings.drain_delay_seconds)
    unfinished = server.gate.drain(settings.drain_seconds, hurry)
    for each in servers:
        each.stop(0 if unfinished else 1).wait()  # the second lets the last answers leave
    log("info", "stopped", unfinished=unfinished)


def _serve_metrics(server: Server, address: str) -> str:
    from flexlp_server.service.metrics import Metrics

    server.telemetry.metrics = Metrics(server.gate)
    try:
        return f"{address.rpartition(':')[0]}:{Metrics.serve(*split(address))}"
    except OSError as error:
        raise ListenError(address, error.strerror) from None
