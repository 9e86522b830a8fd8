"""One message of a batch. Its items go to a worker a few at a time, and it gives way between."""

from __future__ import annotations

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Mapping
from itertools import accumulate, islice, pairwise, takewhile
from operator import attrgetter

import grpc

from flexlp._core.errors import Error, InvalidInputError, ServerError, TooLargeError
from flexlp._core.wire.protocol import REASONS
from flexlp_server.service.admission.sizing import Sizes, parts_of, sizes_of
from flexlp_server.service.calls.call import Call
from flexlp_server.service.calls.relay import LostAmongItems, Relay
from flexlp_server.service.frames import Relayed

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
        self._outcomes = [b""] * len(self._items)
        self._sizes: dict[int, Sizes] = {}
        self._left = deque[int]()

    def response(self) -> bytes:
        call, singly = self._call, False
        call.gate.hold(call.ticket, self._held)
        call.record["items"] += len(self._items)
        for index, item in enumerate(self._items):
            try:
                sizes = sizes_of(item, self._limits, "flexlp.v1.SolveRequest", self._added)
                self._sizes[index] = sizes
                call.gate.budget.require_possible(sizes.need, self._held)
                self._left.append(index)
            except Error as refusal:
                self._fail(index, refusal)
        while self._left:
            count = 1 if singly else self._next_count()
            try:
                self._solve(list(islice(self._left, count)))
            except (LostAmongItems, TooLargeError, ServerError) as failure:
                if count == 1:
                    self._fail(self._left.popleft(), failure)
                singly = True
            call.gate.hold(call.ticket, self._held)
        return b"".join([*self._outcomes, _TAKES_SHARED])

    def _next_count(self) -> int:
        """How many items go to a worker in one order."""
        first = list(islice(self._left, _ORDER_ITEMS))
        sizes = [self._sizes[index] for index in first]
        count = _fitting((len(self._items[index]) for index in first), _ORDER_BYTES)
        if tiny := list(takewhile(attrgetter("is_tiny"), sizes)):  # all are decoded at once
            count = min(
                _fitting((each.message for each in tiny), _ORDER_BYTES),
                _fitting((each.elements for each in tiny), _STACK_ELEMENTS),
            )
        return count or 1

    def _solve(self, chosen: list[int]) -> None:
        call, parts = self._call, [self._items[index] for index in chosen]
        sizes = [self._sizes[index] for index in chosen]
        tiny, needs = all(each.is_tiny for each in sizes), [each.need for each in sizes]
        call.ticket.need = sum(needs) if tiny else max(needs)
        order = {
            "rpc": "items",
            "limits": self._limits,
            "sizes": list(map(len, parts)),
            "fields": [each.field for each in sizes],
            "tiny": tiny,
            "owner": call.ticket.batch,
        }
        ((note, payload),) = Relay(call, order, parts, self._added).frames()
        self._held += len(payload)
        spans = pairwise(accumulate(note["sizes"], initial=0))
        for item, (start, end) in zip(note["items"], spans, strict=True):
            index = self._left.popleft()
            self._outcomes[index] = payload[start:end]
            call.count(item["tally"])
            if "failure" in item:
                self._fail(index, Relayed(item["failure"]))

    def _fail(self, index: int, failure: Exception) -> None:
        from flexlp.v1 import service_pb2 as pb  # the server starts sooner without it

        reason, message = self._call.explain(failure)
        code = grpc.StatusCode[REASONS[reason][0]].value[0]
        outcome = pb.ItemOutcome(error=pb.ItemError(code=code, reason=reason, message=message))
        self._outcomes[index] = pb.SolveManyResponse(outcomes=[outcome]).SerializeToString()
        self._call.record["failed_items"] += 1
        if metrics := self._call.telemetry.metrics:
            metrics.item_failed(reason)
