"""The four RPCs.

All are registered as taking a stream of bytes, which is the same on the wire. A caller can then
be refused before its message is read, and a malformed message is bad input rather than INTERNAL.
"""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import grpc

from flexlp._core.errors import InvalidInputError, TooLargeError, UnavailableError
from flexlp._core.wire.protocol import MAX_BATCH_ITEMS, REASONS
from flexlp.v1 import service_pb2 as pb
from flexlp_server.lp.program import Cancelled
from flexlp_server.service.access import Tokens
from flexlp_server.service.call import Call
from flexlp_server.service.gate import Gate
from flexlp_server.service.jobs import CurveJob, SolveJob, SweepJob, parse, sizes_of
from flexlp_server.service.lookahead import encoded_responses
from flexlp_server.service.settings import Settings
from flexlp_server.service.telemetry import Telemetry

Requests = Iterator[bytes]
_TINY = 500  # variables, rows and nonzeros together


class Handlers:
    def __init__(
        self, settings: Settings, gate: Gate, tokens: Tokens, telemetry: Telemetry
    ) -> None:
        self._settings, self._gate, self._tokens, self._telemetry = (
            settings,
            gate,
            tokens,
            telemetry,
        )
        self._tiny_work = threading.Lock()

    def table(self) -> dict[str, Any]:
        return {
            "Solve": grpc.stream_unary_rpc_method_handler(self._solve),
            "Sweep": grpc.stream_stream_rpc_method_handler(self._sweep),
            "Curve": grpc.stream_stream_rpc_method_handler(self._curve),
            "SolveMany": grpc.stream_stream_rpc_method_handler(self._solve_many),
        }

    def _solve(self, requests: Requests, context: grpc.ServicerContext) -> bytes:
        with Call("Solve", context, self._gate, self._telemetry) as call:
            job = SolveJob(self._only_request(call, requests, pb.SolveRequest), self._settings)
            call.work_on(job)
            response = pb.SolveResponse()
            job.answer(response.result)
            return response.SerializeToString()

    def _sweep(self, requests: Requests, context: grpc.ServicerContext) -> Iterator[bytes]:
        return self._stream("Sweep", pb.SweepRequest, SweepJob, requests, context)

    def _curve(self, requests: Requests, context: grpc.ServicerContext) -> Iterator[bytes]:
        return self._stream("Curve", pb.CurveRequest, CurveJob, requests, context)

    def _stream(
        self,
        rpc: str,
        kind: Any,
        job_kind: type[SweepJob | CurveJob],
        requests: Requests,
        context: grpc.ServicerContext,
    ) -> Iterator[bytes]:
        with Call(rpc, context, self._gate, self._telemetry) as call:
            job = job_kind(self._only_request(call, requests, kind), self._settings)
            yield from encoded_responses(call, job)

    def _solve_many(self, requests: Requests, context: grpc.ServicerContext) -> Iterator[bytes]:
        with Call("SolveMany", context, self._gate, self._telemetry) as call:
            call.record.update(items=0, failed_items=0)
            call.admit(self._tokens)
            call.stop_working()
            while True:
                call.ticket.between_items = True
                if (encoded := call.receive(requests)) is None:
                    return
                items = parse(pb.SolveManyRequest, encoded).items
                if len(items) > MAX_BATCH_ITEMS:
                    raise TooLargeError(f"items: at most {MAX_BATCH_ITEMS} fit in one message")
                response = pb.SolveManyResponse()
                with self._turn_if_tiny(items):
                    for item in items:
                        self._solve_item(call, item, response.outcomes.add())
                call.stop_working()
                yield response.SerializeToString()
                if self._gate.draining:
                    raise UnavailableError("the server is shutting down")

    @contextmanager
    def _turn_if_tiny(self, items: Sequence[pb.SolveRequest]) -> Iterator[None]:
        """Tiny solves are mostly Python, so groups of them end sooner in turn than at once."""
        tiny = all(
            sum(sizes_of(item.problem).values()) < _TINY and not any(item.problem.variables.integer)
            for item in items
        )
        held = tiny and self._tiny_work.acquire(timeout=0.2)
        try:
            yield
        finally:
            if held:
                self._tiny_work.release()

    def _solve_item(self, call: Call, item: pb.SolveRequest, outcome: pb.ItemOutcome) -> None:
        call.record["items"] += 1
        try:
            job = SolveJob(item, self._settings)
            call.work_on(job)
            job.answer(outcome.result)
        except Cancelled:
            raise
        except Exception as failure:
            call.record["failed_items"] += 1
            reason, message = call.explain(failure)
            code = REASONS[reason][0].value[0]
            outcome.error.CopyFrom(pb.ItemError(code=code, reason=reason, message=message))
        finally:
            call.finish_job()

    def _only_request(self, call: Call, requests: Requests, kind: Any) -> Any:
        call.admit(self._tokens)
        if (encoded := call.receive(requests)) is None:
            raise InvalidInputError("the call has no request message")
        request = parse(kind, encoded)
        call.record.update(sizes_of(request.problem))
        return request
