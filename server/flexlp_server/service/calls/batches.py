"""One message of a batch. Its items go to a worker a few at a time, and it gives way between."""

from __future__ import annotations

import time
from bisect import bisect_right
from collections import deque
from collections.abc import Generator, Iterable, Mapping
from contextlib import closing
from itertools import accumulate, islice, pairwise, takewhile
from operator import attrgetter

import grpc

from flexlp._core.errors import Error, InvalidInputError, ServerError, TooLargeError
from flexlp._core.wire.fields import delimited
from flexlp._core.wire.protocol import REASONS
from flexlp_server.service.admission.sizing import Sizes, parts_of, require_possible, sizes_of
from flexlp_server.service.calls.call import Call
from flexlp_server.service.calls.relay import QUIET_SECONDS, Checkpoint, Relay
from flexlp_server.service.frames import PROGRESS_FIELD, Note, Relayed, described
from flexlp_server.service.telemetry.captures import fault_in

_ORDER_BYTES = 2**20  # a worker may not get to them all, and the rest are sent again
_ORDER_ITEMS = 64
_STACK_ELEMENTS = 8000  # of tiny items that are solved as one program, beyond which that is slower
_TAKES_SHARED = b"\x10\x01"  # field 2, true


def _fitting(amounts: Iterable[int], most: int) -> int:
    return bisect_right(list(accumulate(amounts)), most)


class Group:
    def __init__(
        self, call: Call, limits: Mapping[str, float], encoded: bytes, shared: bytes
    ) -> None:
        """`shared` is the stream's, which this message may replace."""
        self._items, newer, used = parts_of(encoded)
        self.shared = shared if newer is None else newer
        if used and not self.shared:
            raise InvalidInputError("use_shared: this stream has not been sent `shared`")
        self._added = self.shared if used else b""
        self._call, self._limits, self._held = call, limits, len(encoded) + 2 * len(self.shared)
        self._outcomes: dict[int, bytes] = {}
        self._sent, self._singly = 0, False
        self._checkpoint: Checkpoint | None = None
        """Of the first item that is left, if its worker was lost."""
        self._sizes: dict[int, Sizes] = {}
        self._left = deque[int]()
        self._captured = set[int]()

    def responses(self) -> Generator[bytes, None, None]:
        """One, unless the caller wants progress."""
        call = self._call
        call.gate.hold(call.ticket, self._held)
        call.record["items"] += len(self._items)
        for index, item in enumerate(self._items):
            try:
                sizes = sizes_of(item, self._limits, "flexlp.v1.SolveRequest", self._added)
                self._sizes[index] = sizes
                require_possible(sizes, call.gate.allowance.most_for_one, self._held)
                self._left.append(index)
            except Error as refusal:
                self._fail(index, refusal)
        quiet_since = time.monotonic()
        while self._left:
            with closing(self._solve(list(islice(self._left, self._next_count())))) as told:
                for progress in told:
                    is_due = progress or time.monotonic() > quiet_since + QUIET_SECONDS
                    if call.wants_progress and is_due and self._left:
                        yield self._answered(self._left[0]) + delimited(PROGRESS_FIELD, progress)
                        quiet_since, call.ticket.idle_since = time.monotonic(), None
            call.gate.hold(call.ticket, self._held)
        yield self._answered(len(self._items))

    def _answered(self, end: int) -> bytes:
        start, self._sent = self._sent, end
        return b"".join(
            [*(self._outcomes.pop(index) for index in range(start, end)), _TAKES_SHARED]
        )

    def _next_count(self) -> int:
        """How many items go to a worker in one order."""
        first = list(islice(self._left, 1 if self._singly else _ORDER_ITEMS))
        sizes = [self._sizes[index] for index in first]
        count = _fitting((len(self._items[index]) for index in first), _ORDER_BYTES)
        if tiny := list(takewhile(attrgetter("is_tiny"), sizes)):  # all are decoded at once
            count = min(
                _fitting((each.message for each in tiny), _ORDER_BYTES),
                _fitting((each.elements for each in tiny), _STACK_ELEMENTS),
            )
        return count or 1

    def _solve(self, chosen: list[int]) -> Generator[bytes, None, None]:
        """One order, which yields the progress of the first item that is left."""
        call, sizes = self._call, [self._sizes[index] for index in chosen]
        checkpoint = self._checkpoint or Checkpoint(max(each.seconds for each in sizes))
        parts = [self._items[index] for index in chosen]
        if checkpoint.suffix:
            parts = [memoryview(b"".join([parts[0], checkpoint.suffix]))]
        most = call.gate.allowance.most_for_one - self._held
        tiny, needs = all(each.is_tiny for each in sizes), [each.share(most) for each in sizes]
        call.ticket.need = max(sum(needs) if tiny else max(needs), checkpoint.need)
        order = {
            "rpc": "items",
            "limits": self._limits,
            "sizes": list(map(len, parts)),
            "fields": [each.field for each in sizes],
            "tiny": tiny,
            "owner": call.ticket.batch,
        }
        relay, note = Relay(call, order, checkpoint), Note()
        try:
            with closing(relay.attempt([*parts, self._added])) as frames:
                for note, payload in frames:
                    if note.get("items"):
                        relay.checkpoint = Checkpoint(max(each.seconds for each in sizes))
                    yield self._take(relay, note, payload)
        except (TooLargeError, ServerError) as failure:
            self._singly, self._checkpoint = True, None
            if len(chosen) == 1:
                self._fail(self._left.popleft(), failure)
            return
        self._checkpoint = None
        if "last" not in note:  # among several items, only progress tells which was at work
            self._singly = True
            self._checkpoint = (
                relay.checkpoint if len(chosen) == 1 or relay.checkpoint.rest else None
            )
            if relay.fault and self._checkpoint and self._left:
                self._capture(relay, self._left[0], relay.fault)

    def _capture(self, relay: Relay, index: int, cause: str) -> None:
        """As a request of its own."""
        if index not in self._captured:
            self._captured.add(index)
            shared = delimited(self._sizes[index].field, self._added) if self._added else b""
            order = relay.note() | {"rpc": "Solve"}
            self._call.telemetry.capture(cause, order, self._items[index], shared)

    def _take(self, relay: Relay, note: Note, payload: bytes) -> bytes:
        """Keep a frame's outcomes, and return the rest of it."""
        ends = list(accumulate(note.get("sizes", ()), initial=0))
        self._held += ends[-1]
        for item, (start, end) in zip(note.get("items", ()), pairwise(ends), strict=True):
            index = self._left.popleft()
            self._outcomes[index] = payload[start:end]
            self._call.count(item["tally"])
            self._call.telemetry.add_phases(self._call.record, item["tally"].get("phases", ()))
            if self._call.telemetry.captures and (cause := fault_in(item)):
                self._capture(relay, index, cause)
            if "failure" in item:
                self._fail(index, Relayed(item["failure"]))
        return payload[ends[-1] :]

    def _fail(self, index: int, failure: Exception) -> None:
        from flexlp.v1 import service_pb2 as pb  # the server starts sooner without it

        reason, message = self._call.explain(failure)
        code = grpc.StatusCode[REASONS[reason][0]].value[0]
        outcome = pb.ItemOutcome(error=pb.ItemError(code=code, reason=reason, message=message))
        outcome.error.details = described(failure, self._call.id).get("details", b"")
        self._outcomes[index] = pb.SolveManyResponse(outcomes=[outcome]).SerializeToString()
        self._call.record["failed_items"] += 1
        if metrics := self._call.telemetry.metrics:
            metrics.item_failed(reason)
