"""The RPCs.

All are registered as taking a stream of bytes, which is the same on the wire. A caller can then
be refused before its message is read, and a malformed message is bad input rather than INTERNAL.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing
from functools import cached_property, partial
from typing import Any

import grpc

from flexlp._core.errors import InvalidInputError, UnavailableError
from flexlp._core.wire.fields import delimited
from flexlp_server.service.access import Tokens
from flexlp_server.service.admission.gate import Gate
from flexlp_server.service.admission.intake import Intake
from flexlp_server.service.admission.sizing import require_possible, sizes_of
from flexlp_server.service.calls.batches import Group
from flexlp_server.service.calls.call import Call
from flexlp_server.service.calls.relay import Checkpoint, Frames, Relay
from flexlp_server.service.frames import PROGRESS_FIELD
from flexlp_server.service.settings import Settings
from flexlp_server.service.telemetry.captures import Captures
from flexlp_server.service.telemetry.logs import Telemetry

Requests = Iterator[bytes]
_LIMITS = ("variables", "rows", "nonzeros", "objectives", "sweep_points", "solve_seconds")


class Handlers:
    def __init__(
        self, settings: Settings, gate: Gate, intake: Intake, tokens: Tokens, telemetry: Telemetry
    ) -> None:
        self._gate, self._intake, self._tokens, self._telemetry = gate, intake, tokens, telemetry
        self._limits = {what: getattr(settings, f"max_{what}") for what in _LIMITS}
        self._certificates = bool(settings.tls_client_ca)
        self._settings = settings
        telemetry.captures = Captures(settings.capture_dir) if settings.capture_dir else None

    def table(self) -> dict[str, Any]:
        streams = grpc.stream_stream_rpc_method_handler
        return {
            "Solve": grpc.stream_unary_rpc_method_handler(self._solve),
            "Watch": streams(partial(self._stream, "Watch")),
            "Sweep": streams(partial(self._stream, "Sweep")),
            "Curve": streams(partial(self._stream, "Curve")),
            "Front": streams(partial(self._stream, "Front")),
            "SweepConfidence": streams(partial(self._stream, "SweepConfidence")),
            "Repair": streams(partial(self._stream, "Repair")),
            "Simulate": streams(partial(self._stream, "Simulate")),
            "Run": streams(partial(self._stream, "Run")),
            "SolveMany": streams(self._solve_many),
            "Info": grpc.stream_unary_rpc_method_handler(self._info),
        }

    def _info(self, requests: Requests, context: grpc.ServicerContext) -> bytes:
        """It takes no place at the gate, so a server that is full still answers."""
        with Call("Info", context, self._gate, self._telemetry):
            headers: dict[str, Any] = dict(context.invocation_metadata())
            self._tokens.check(headers.get("authorization", ""))
            return self._about

    @cached_property
    def _about(self) -> bytes:
        from flexlp_server.service.calls.info import info  # the server starts sooner without it

        return info(self._settings, self._gate.allowance)

    def _solve(self, requests: Requests, context: grpc.ServicerContext) -> bytes:
        with Call("Solve", context, self._gate, self._telemetry) as call:
            (response,) = (
                payload for note, payload in self._frames(call, requests) if "last" in note
            )
            return response

    def _stream(
        self, rpc: str, requests: Requests, context: grpc.ServicerContext
    ) -> Iterator[bytes]:
        with (
            Call(rpc, context, self._gate, self._telemetry) as call,
            closing(self._frames(call, requests)) as frames,
        ):
            for note, payload in frames:
                call.ticket.idle_since = time.monotonic()
                if not note.get("passing"):
                    yield payload
                elif call.wants_progress:
                    yield delimited(1 if rpc == "Watch" else PROGRESS_FIELD, payload)

    def _solve_many(self, requests: Requests, context: grpc.ServicerContext) -> Iterator[bytes]:
        with Call("SolveMany", context, self._gate, self._telemetry) as call:
            call.record.update(items=0, failed_items=0)
            call.admit(self._tokens, self._certificates)
            call.ticket.patient = True
            self._gate.release(call.ticket)
            call.ticket.batch, shared = f"{call.ticket.caller} at {context.peer()}", b""
            while group := self._next_group(call, requests, shared):
                shared = group.shared
                with closing(group.responses()) as responses:
                    del group
                    for response in responses:
                        call.ticket.idle_since = time.monotonic()
                        yield response
                        del response
                if self._gate.draining:
                    raise UnavailableError("the server is shutting down")

    def _next_group(self, call: Call, requests: Requests, shared: bytes) -> Group | None:
        self._gate.hold(call.ticket, len(shared))
        call.ticket.between_items = True
        encoded = call.receive(self._intake, requests)
        return None if encoded is None else Group(call, self._limits, encoded, shared)

    def _frames(self, call: Call, requests: Requests) -> Frames:
        """For the call's only request."""
        call.admit(self._tokens, self._certificates)
        if (encoded := call.receive(self._intake, requests)) is None:
            raise InvalidInputError("the call has no request message")
        rpc, ticket = call.record["rpc"], call.ticket
        sizes = sizes_of(memoryview(encoded), self._limits, f"flexlp.v1.{rpc}Request")
        call.record.update(sizes.counts)
        require_possible(sizes, most := self._gate.allowance.most_for_one, len(encoded))
        self._gate.hold(ticket, len(encoded))
        ticket.need, ticket.tiny = sizes.share(most), sizes.is_tiny and not ticket.streaming
        order = {"rpc": rpc, "limits": self._limits}
        order["most_bytes"] = self._gate.allowance.largest_message
        return Relay(call, order, Checkpoint(sizes.seconds)).frames(encoded)
