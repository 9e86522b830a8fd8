"""Assembling the gRPC server."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from functools import partial

import grpc
import numpy as np

from flexlp._core.wire.protocol import KEEPALIVE_MS, SERVICE
from flexlp_server.service.access import Tokens, server_credentials
from flexlp_server.service.gate import Gate
from flexlp_server.service.handlers import Handlers
from flexlp_server.service.listeners import listen
from flexlp_server.service.settings import Settings
from flexlp_server.service.telemetry import Telemetry

_THREADS_FOR_REFUSALS = 16


class Server:
    """Bound to its address, but not yet started."""

    def __init__(self, settings: Settings) -> None:
        self.gate = Gate(settings.workers, settings.queue, settings.max_streams)
        self.telemetry, self.tokens = Telemetry(settings), Tokens(settings)
        credentials = server_credentials(settings)
        # Every admitted call has a thread, so the gate is the only place where calls wait.
        threads = settings.workers + settings.queue + settings.max_streams + _THREADS_FOR_REFUSALS
        # Overflow on extreme input fails the plan's checks; it need not warn as well.
        pool = ThreadPoolExecutor(threads, "flexlp-call", partial(np.seterr, all="ignore"))
        self.grpc = grpc.server(pool, options=grpc_options(settings))
        table = Handlers(settings, self.gate, self.tokens, self.telemetry).table()
        self.grpc.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(SERVICE, table)])
        self.address = listen(self.grpc, settings.listen, credentials)


def grpc_options(settings: Settings) -> list[tuple[str, int]]:
    return [
        ("grpc.so_reuseport", 0),  # else a second server silently shares the port
        ("grpc.max_receive_message_length", settings.max_message_bytes),
        # Pings find a peer that vanished without closing, and keep a silent call alive.
        ("grpc.keepalive_time_ms", KEEPALIVE_MS),
        ("grpc.keepalive_timeout_ms", 20_000),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.max_pings_without_data", 0),
        ("grpc.http2.min_ping_interval_without_data_ms", 5000),
        # Clients find new replicas only when they reconnect. Calls in flight get unlimited grace.
        ("grpc.max_connection_age_ms", int(settings.max_connection_seconds * 1000)),
    ]
