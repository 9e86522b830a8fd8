"""Assembling the gRPC server."""

from __future__ import annotations

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import grpc

from flexlp._core.wire.protocol import KEEPALIVE, SERVICE
from flexlp_server.service.access import Identity, Tokens
from flexlp_server.service.admission.allowance import MemoryAllowance
from flexlp_server.service.admission.gate import POLL, Gate
from flexlp_server.service.admission.intake import Intake
from flexlp_server.service.admission.pool import Worker
from flexlp_server.service.calls.handlers import Handlers
from flexlp_server.service.frames import described
from flexlp_server.service.listeners import listen
from flexlp_server.service.settings import Settings
from flexlp_server.service.telemetry.logs import Telemetry

_THREADS_FOR_REFUSALS = 16
_COMPLAIN_EVERY = 10.0  # seconds


class Server:
    """Bound to its address, but not yet started. `first` is a worker, which may be starting."""

    def __init__(self, settings: Settings, first: Worker, telemetry: Telemetry) -> None:
        allowance = MemoryAllowance(settings)
        self.gate = Gate(allowance, settings.queue, settings.max_streams, first)
        self.telemetry, self.tokens = telemetry, Tokens(settings)
        self.identity = Identity(settings) if settings.tls_cert else None
        credentials = self.identity.credentials() if self.identity else None
        # Every admitted call has a thread, so the gate is the only place where calls wait.
        threads = settings.workers + settings.queue + settings.max_streams + _THREADS_FOR_REFUSALS
        self._intake = Intake(self.gate, threads)
        self.threads = ThreadPoolExecutor(threads, "flexlp-call")
        options = grpc_options(settings, allowance.largest_message)
        self.grpc = grpc.server(self.threads, options=options)
        table = Handlers(settings, self.gate, self._intake, self.tokens, self.telemetry).table()
        self.grpc.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(SERVICE, table)])
        self.handlers = table
        self.address = listen(self.grpc, settings.listen, credentials)

    def start(self) -> None:
        self.grpc.start()
        threading.Thread(target=self._watch, name="flexlp-watch", daemon=True).start()

    def _watch(self) -> None:
        """The memory budget and the end of stuck workers rest on it, so nothing may stop it."""
        quiet_until = 0.0
        while True:
            time.sleep(POLL)
            for tick in (self.gate.tick, self._intake.tick):
                try:
                    tick()
                except Exception as failure:
                    if time.monotonic() > quiet_until:
                        quiet_until, fault = (
                            time.monotonic() + _COMPLAIN_EVERY,
                            described(failure, ""),
                        )
                        self.telemetry.log(
                            "error",
                            "watch failed",
                            error=type(failure).__name__,
                            frames=fault.get("frames", []),
                        )


def grpc_options(settings: Settings, largest_message: int) -> list[tuple[str, int]]:
    return [
        ("grpc.so_reuseport", 0),  # else a second server silently shares the port
        ("grpc.max_receive_message_length", largest_message),
        # A window that grows by itself lets calls that nobody reads yet fill the memory.
        ("grpc.http2.bdp_probe", 0),
        ("grpc.http2.lookahead_bytes", 2**20),
        *KEEPALIVE,
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.min_ping_interval_without_data_ms", 5000),
        # Clients find new replicas only when they reconnect. Calls in flight get unlimited grace.
        ("grpc.max_connection_age_ms", int(settings.max_connection_seconds * 1000)),
    ]
