"""One call from arrival to its log line: its id, its caller, and how it ends."""

from __future__ import annotations

import random
import re
import time
import traceback
from collections.abc import Iterator
from typing import Any

import grpc

from flexlp._core.errors import CancelledError
from flexlp._core.wire.bad_request import DETAILS_KEY
from flexlp._core.wire.protocol import (
    PASS_ON_KEY,
    PROGRESS_KEY,
    QUANTILE_KEY,
    REASON_KEY,
    REASONS,
    REQUEST_ID_KEY,
)
from flexlp_server.service.access import Tokens, certificate_name
from flexlp_server.service.admission.gate import Gate, Ticket
from flexlp_server.service.admission.intake import Intake
from flexlp_server.service.admission.passing import Stay
from flexlp_server.service.frames import Note, described
from flexlp_server.service.telemetry.logs import Telemetry

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_TRACEPARENT = re.compile(r"[0-9a-f]{2}-([0-9a-f]{32})-[0-9a-f]{16}-.*")
_LABEL = ("rpc", "request_id", "caller", "trace_id")
_CLOCK_SKEW = 0.05  # seconds; a client cancels at its deadline a little before ours passes


def request_id(headers: dict[str, Any]) -> str:
    offered: str = headers.get(REQUEST_ID_KEY, "")
    return offered if _REQUEST_ID.fullmatch(offered) else f"{random.getrandbits(64):016x}"


class Call:
    def __init__(
        self, rpc: str, context: grpc.ServicerContext, gate: Gate, telemetry: Telemetry
    ) -> None:
        self._started = time.monotonic()
        self._context, self.gate, self.telemetry = context, gate, telemetry
        self._headers: dict[str, Any] = dict(context.invocation_metadata())
        self.id = request_id(self._headers)
        self.ticket = Ticket(rpc not in ("Solve", "Watch", "Repair", "Simulate"), context.cancel)
        self.wants_progress = rpc == "Watch" or (rpc != "Solve" and PROGRESS_KEY in self._headers)
        self._has_received = False
        self.reads_quantile = QUANTILE_KEY in self._headers
        self.record: dict[str, Any] = {
            "rpc": rpc,
            "request_id": self.id,
            "request_bytes": 0,
            "solves": 0,
            "solve_seconds": 0.0,
        }
        """The log line. Nothing from inside the problem goes in it."""
        if trace := _TRACEPARENT.fullmatch(self._headers.get("traceparent", "")):
            self.record["trace_id"] = trace[1]

    def admit(self, tokens: Tokens, certificates: bool) -> None:
        self.ticket.holder = holder = tokens.check(self._headers.get("authorization", ""))
        names = [certificate_name(self._context) if certificates else "", holder.name]
        if caller := " ".join(filter(None, names)):
            self.record["caller"] = self.ticket.caller = caller
        self.ticket.label = {key: self.record[key] for key in _LABEL if key in self.record}
        self.gate.admit(self.ticket)
        gate, ticket = self.gate, self.ticket
        # gRPC calls this on a deadline, a cancellation, a lost client, and a normal end too.
        if not self._context.add_callback(lambda: gate.cancel(ticket)):
            raise CancelledError("the call was cancelled")

    def receive(self, intake: Intake, requests: Iterator[bytes]) -> bytes | None:
        ticket = self.ticket
        ticket.idle_since = time.monotonic()
        if announced := getattr(self._context, "announced_bytes", 0):  # only HTTP tells
            self.gate.hold(ticket, announced)
        encoded = intake.receive(ticket, requests)
        ticket.idle_since, ticket.between_items = None, False
        if ticket.ended:
            raise ticket.ended
        if encoded is None and not self._context.is_active():
            raise CancelledError("the call was cancelled")
        size = len(encoded or b"")
        ticket.stay = Stay.asked_by(self._headers, size, is_first=not self._has_received)
        self._has_received = True
        self.record["request_bytes"] += size
        return encoded

    def count(self, tally: Note) -> None:
        """Add a worker's work on one problem, or on a part of a stream."""
        record = self.record
        record["solves"] += tally["solves"]
        record["solve_seconds"] += tally["seconds"]
        if "method" in tally and record["rpc"] != "SolveMany":
            record.update({key: tally[key] for key in ("method", "outcome", "engine")})
        if tally.get("points"):
            record["points"] = record.get("points", 0) + tally["points"]
        if self.telemetry.metrics and "method" in tally:
            self.telemetry.metrics.job_ended(tally)

    def explain(self, failure: BaseException) -> tuple[str, str]:
        """The reason and the message that the caller gets for a failure."""
        if isinstance(failure, (grpc.RpcError, GeneratorExit)):
            failure = CancelledError("the call was cancelled")
        description = described(failure, self.id)
        if "error" in description:
            self.record.update(error=description["error"], frames=description["frames"])
        return description["reason"], description["message"]

    def __enter__(self) -> Call:
        return self

    def __exit__(self, _: object, failure: BaseException | None, __: object) -> None:
        self.gate.leave(self.ticket)
        trailers, code, message = [(REQUEST_ID_KEY, self.id)], "OK", ""
        if failure:
            reason, message = self.explain(failure)
            code, self.record["reason"] = REASONS[reason][0], reason
            if reason == "cancelled" and self._context.time_remaining() < _CLOCK_SKEW:
                code, self.record["reason"] = "DEADLINE_EXCEEDED", "deadline"
            if reason != "cancelled":
                trailers.append((REASON_KEY, reason))
            if self.ticket.is_passed_on:
                self.record["reason"] = "passed-on"  # no refusal, so nothing to warn of
                trailers.append((PASS_ON_KEY, "1"))
            if details := described(failure, self.id).get("details"):
                trailers.append((DETAILS_KEY, details))
            # Its frames hold the request, and the ticket may hold it in turn.
            traceback.clear_frames(failure.__traceback__)
            failure.__traceback__ = None
        self._context.set_trailing_metadata(tuple(trailers))
        self.record.update(
            status=code,
            queue_seconds=self.ticket.queued_seconds,
            seconds=time.monotonic() - self._started,
        )
        self.telemetry.call_ended(self.record, self._headers)
        if isinstance(failure, Exception):
            self._context.abort(grpc.StatusCode[code], message)
