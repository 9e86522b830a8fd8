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

import grpc

from flexlp._core.credentials import Certificate
from flexlp._core.errors import Error, InvalidInputError
from flexlp._core.version import __version__
from flexlp.v1 import service_pb2  # noqa: F401 (reflection describes what is loaded)
from flexlp_server.service.access import certificate_of
from flexlp_server.service.admission.pool import Worker
from flexlp_server.service.listeners import ListenError, listen, split
from flexlp_server.service.machine import use_one_heap
from flexlp_server.service.probes import Health, add_reflection
from flexlp_server.service.server import Server, grpc_options
from flexlp_server.service.settings import VARIABLES, Settings, read_settings

_LAST_WORDS = 0.5  # seconds for the last answers to leave, and again for the log
_LARGEST_PROBE = 4096  # bytes


def main(arguments: Sequence[str]) -> int:
    stop, hurry = threading.Event(), threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: (hurry if stop.is_set() else stop).set())
    try:
        _serve(read_settings(arguments, os.environ), stop, hurry)
    except Error as error:
        print(f"flexlp: {error}", file=sys.stderr)
        return 2 if isinstance(error, InvalidInputError) else 1
    os._exit(0)  # without waiting for any thread


def _serve(settings: Settings, stop: threading.Event, hurry: threading.Event) -> None:
    use_one_heap()
    first = Worker(preload=True)
    server, health, certificate = Server(settings, first), Health(), certificate_of(settings)
    log, servers, addresses = server.telemetry.log, [server.grpc], {"address": server.address}
    add_reflection(server.grpc, server.tokens)
    if settings.health_listen:
        options = grpc_options(settings, _LARGEST_PROBE)
        servers.append(grpc.server(ThreadPoolExecutor(1), options=options))
        addresses["health_address"] = listen(servers[1], settings.health_listen)
    if settings.metrics_listen:
        addresses["metrics_address"] = _serve_metrics(server, settings.metrics_listen, certificate)
    try:
        first.wait_until_ready()
    except EOFError:
        raise Error("a worker could not start") from None
    server.telemetry.writer.take_over_standard_error()
    for each in servers:
        health.add_to(each)
    server.start()
    for each in servers[1:]:
        each.start()
    gc.freeze()  # collections need not walk the modules again
    log(
        "info",
        "listening",
        **addresses,
        workers=server.gate.workers,
        max_memory_bytes=settings.max_memory_bytes,
        tls=bool(settings.tls_cert),
        version=__version__,
    )
    if certificate and certificate.lapse:
        log("warning", "certificate not valid", cause=certificate.lapse)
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
    stopped = [each.stop(0 if unfinished else _LAST_WORDS) for each in servers]
    server.gate.close()
    stopped[0].wait(_LAST_WORDS)
    log("info", "stopped", unfinished=unfinished)
    server.telemetry.writer.flush(_LAST_WORDS)


def _serve_metrics(server: Server, address: str, certificate: Certificate | None) -> str:
    from flexlp_server.service.telemetry.metrics import Metrics

    expiry = certificate.expires.timestamp() if certificate else None
    server.telemetry.metrics = Metrics(server.gate, server.telemetry.writer, expiry)
    try:
        return f"{address.rpartition(':')[0]}:{Metrics.serve(*split(address))}"
    except OSError as error:
        raise ListenError(address, error.strerror) from None
