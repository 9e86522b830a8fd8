"""One call from arrival to its log line: its id, its turn at a solver, and how it ends."""

from __future__ import annotations

import random
import re
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import grpc

from flexlp._core import errors
from flexlp._core.wire.protocol import REASON_KEY, REASONS, REQUEST_ID_KEY
from flexlp_server.lp.program import Cancelled, OutOfTime
from flexlp_server.service.access import Tokens
from flexlp_server.service.gate import Gate, Ticket
from flexlp_server.service.jobs import Job
from flexlp_server.service.telemetry import Telemetry

_REQUEST_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")
_TRACEPARENT = re.compile(r"[0-9a-f]{2}-([0-9a-f]{32})-[0-9a-f]{16}-.*")
_REASON_OF = {kind: reason for reason, (_, kind) in REASONS.items()}
_CLOCK_SKEW = 0.05  # seconds; a client cancels at its deadline a little before ours passes
_LONGEST_MESSAGE = 600  # characters; gRPC may drop trailers above 8 KB, and escapes can be long


class Call:
    def __init__(
        self, rpc: str, context: grpc.ServicerContext, gate: Gate, telemetry: Telemetry
    ) -> None:
        self._started = time.monotonic()
        self._context, self._gate, self._telemetry = context, gate, telemetry
        self._headers: dict[str, Any] = dict(context.invocation_metadata())
        offered = self._headers.get(REQUEST_ID_KEY, "")
        self.id = offered if _REQUEST_ID.fullmatch(offered) else f"{random.getrandbits(64):016x}"
        self.ticket = Ticket(rpc != "Solve", context.cancel)
        self._job: Job | None = None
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

    def admit(self, tokens: Tokens) -> None:
        tokens.check(self._headers.get("authorization", ""))
        self._gate.admit(self.ticket)
        if not self._context.add_callback(self.cancel):
            raise Cancelled

    def receive(self, requests: Iterator[bytes]) -> bytes | None:
        self.ticket.idle_since = time.monotonic()
        encoded = next(requests, None)
        self.ticket.idle_since, self.ticket.between_items = None, False
        if encoded is None and not self._context.is_active():
            raise Cancelled
        self.record["request_bytes"] += len(encoded or b"")
        return encoded

    def work_on(self, job: Job) -> None:
        """Take a solver, and start the job's clock."""
        self._job = job
        self._gate.acquire(self.ticket)
        if self.ticket.cancelled:
            raise Cancelled
        job.run.resume()

    def wait_for_reader(self) -> None:
        if self._job:
            self._job.run.pause()
        self.ticket.idle_since = time.monotonic()

    def stop_working(self) -> None:
        """Give the solver back; what is left is for the peer to do."""
        self.wait_for_reader()
        self._gate.release(self.ticket)

    def finish_job(self) -> None:
        job, self._job = self._job, None
        if job:
            job.run.pause()
            self.record["solves"] += job.run.solves
            self.record["solve_seconds"] += job.run.seconds
            if self.record["rpc"] != "SolveMany":
                self.record.update(
                    method=job.method.value,
                    outcome=job.outcome and job.outcome.value,
                    engine=job.run.last_engine.value,
                )
            if job.points:
                self.record["points"] = job.points
            self._telemetry.job_ended(job)

    def explain(self, failure: BaseException) -> tuple[str, str]:
        """The reason and the message that the caller gets for a failure."""
        if isinstance(failure, (Cancelled, grpc.RpcError, GeneratorExit)):
            return "cancelled", "the call was cancelled"
        if isinstance(failure, OutOfTime):
            return "time-limit", "the time limit ran out before the stream was complete"
        if isinstance(failure, MemoryError):
            return "too-large", "the server has too little memory for this request"
        if isinstance(failure, errors.Error) and type(failure) in _REASON_OF:
            return _REASON_OF[type(failure)], str(failure)[:_LONGEST_MESSAGE]
        # The exception's own text could quote the problem, so only its type and place are logged.
        frames = traceback.extract_tb(failure.__traceback__)
        self.record["error"] = type(failure).__name__
        self.record["frames"] = [f"{Path(f.filename).name}:{f.lineno} {f.name}" for f in frames]
        return "internal", f"internal error; the server's log has it under request id {self.id}"

    def __enter__(self) -> Call:
        return self

    def __exit__(self, _: object, failure: BaseException | None, __: object) -> None:
        self._gate.leave(self.ticket)
        self.finish_job()
        trailers, code, message = [(REQUEST_ID_KEY, self.id)], grpc.StatusCode.OK, ""
        if failure:
            reason, message = self.explain(failure)
            code, self.record["reason"] = REASONS[reason][0], reason
            if reason == "cancelled" and self._context.time_remaining() < _CLOCK_SKEW:
                code, self.record["reason"] = grpc.StatusCode.DEADLINE_EXCEEDED, "deadline"
            if reason != "cancelled":
                trailers.append((REASON_KEY, reason))
        self._context.set_trailing_metadata(tuple(trailers))
        self.record.update(
            status=code.name,
            queue_seconds=self.ticket.queued_seconds,
            seconds=time.monotonic() - self._started,
        )
        self._telemetry.call_ended(self.record)
        if isinstance(failure, Exception):
            self._context.abort(code, message)

    def cancel(self) -> None:
        """gRPC calls this on a deadline, a cancellation, a lost client, and a normal end too."""
        self._gate.cancel(self.ticket)
        if job := self._job:
            job.run.cancel()
