"""`flexlp serve`: start, run until a signal, and drain."""

from __future__ import annotations

import gc
import math
import os
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from difflib import get_close_matches
from threading import Event

import grpc

from flexlp._core.errors import Error, optional_import
from flexlp._core.version import __version__
from flexlp.v1 import service_pb2  # noqa: F401 (reflection describes what is loaded)
from flexlp_server.service.admission.pool import Worker
from flexlp_server.service.installation import CHANGED, has_changed
from flexlp_server.service.listeners import ListenError, listen, split
from flexlp_server.service.machine import use_one_heap
from flexlp_server.service.probes import Health, add_reflection
from flexlp_server.service.rotation import Rotation
from flexlp_server.service.server import Server, grpc_options
from flexlp_server.service.settings import VARIABLES, Settings
from flexlp_server.service.telemetry.logs import Telemetry

_LAST_WORDS = 0.5  # seconds for the last answers to leave
_LOOK_EVERY = 2.0  # seconds
_LARGEST_PROBE = 4096  # bytes


def serve(
    settings: Settings, telemetry: Telemetry, stop: Event, hurry: Event, reread: Event
) -> None:
    use_one_heap()
    for package in ("aiohttp", "msgspec") if settings.http_listen else ():
        optional_import(package, package, "--http-listen", "http")
    first = Worker(preload=True)
    server, health = Server(settings, first, telemetry), Health()
    certificate = server.identity and server.identity.certificate
    log, servers, addresses = server.telemetry.log, [server.grpc], {"address": server.address}
    secrets = {
        "tokens": server.tokens if settings.token_file else None,
        "certificates": server.identity,
    }
    rotations = [Rotation(what, secret, telemetry) for what, secret in secrets.items() if secret]
    add_reflection(server.grpc, server.tokens)
    if settings.health_listen:
        options = grpc_options(settings, _LARGEST_PROBE)
        servers.append(grpc.server(ThreadPoolExecutor(1), options=options))
        addresses["health_address"] = listen(servers[1], settings.health_listen)
    if settings.metrics_listen:
        addresses["metrics_address"] = _serve_metrics(server, settings.metrics_listen)
    try:
        first.wait_until_ready()
    except EOFError:
        raise Error("a worker could not start") from None
    front = None
    if settings.http_listen:
        from flexlp_server.service.http.front import HttpFront

        front = HttpFront(settings, server, lambda: health.is_serving, _LAST_WORDS)
        addresses["http_address"] = front.start(settings.http_listen)
    telemetry.take_over_standard_error()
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
    _look_after(server, health, rotations, stop, reread)
    health.stop_serving()
    log("info", "draining")
    hurry.wait(settings.drain_delay_seconds)
    unfinished = server.gate.drain(settings.drain_seconds, hurry)
    for ticket in unfinished:
        log("warning", "call cut off", **ticket.label)
    stopped = [each.stop(0 if unfinished else _LAST_WORDS) for each in servers]
    server.gate.close()
    if front:
        front.stop()
    stopped[0].wait(_LAST_WORDS)
    log("info", "stopped", unfinished=len(unfinished))


def _look_after(
    server: Server, health: Health, rotations: Sequence[Rotation], stop: Event, reread: Event
) -> None:
    """The files that the server rests on, until it is told to stop."""
    next_look, is_outdated = 0.0, False
    while not stop.wait(0.1):  # a signal may land on another thread, and not end a plain wait
        if (asked := reread.is_set()) or time.monotonic() > next_look:
            next_look = time.monotonic() + _LOOK_EVERY
            if asked:
                reread.clear()
            for rotation in rotations:
                rotation.look(asked)
            if not is_outdated and (is_outdated := has_changed()):
                server.telemetry.log("error", "installation changed", cause=CHANGED)
                health.stop_serving()


def _serve_metrics(server: Server, address: str) -> str:
    from flexlp_server.service.telemetry.metrics import Metrics

    def expiry() -> float:
        certificate = server.identity and server.identity.certificate
        return certificate.expires.timestamp() if certificate else math.nan

    telemetry = server.telemetry
    telemetry.metrics = Metrics(server.gate, telemetry.writer, expiry if server.identity else None)
    try:
        return f"{address.rpartition(':')[0]}:{Metrics.serve(*split(address))}"
    except OSError as error:
        raise ListenError(address, error.strerror) from None
