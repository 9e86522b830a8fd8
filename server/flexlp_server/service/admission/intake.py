"""Receiving messages. gRPC does not tell a message's size until all of it is in memory, so what
is arriving can only be watched, and cut off."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from flexlp._core.errors import BusyError
from flexlp_server.service.admission.gate import POLL, Gate, Ticket
from flexlp_server.service.machine import give_back_memory

_Outcome = bytes | Exception | None
_TRIM_SECONDS = 0.2
_MOST_BESIDES = 2**27  # bytes. gRPC copies each message while health waits, so few may end at once.


class Intake:
    def __init__(self, gate: Gate, threads: int) -> None:
        self._gate, self._alone = gate, threading.Lock()
        self._helpers = ThreadPoolExecutor(threads, "flexlp-intake")
        self._receiving: dict[Ticket, queue.SimpleQueue[_Outcome] | None] = {}
        self._next_trim, self._has_received = 0.0, False

    def receive(self, ticket: Ticket, requests: Iterator[bytes]) -> bytes | None:
        """One call at a time waits in gRPC itself, which is quickest. The others wait for a helper,
        so that they can still be told that the server is busy."""
        alone = not ticket.streaming and self._alone.acquire(blocking=False)
        outcomes = self._receiving[ticket] = None if alone else queue.SimpleQueue[_Outcome]()
        try:
            if outcomes is None:
                return next(requests, None)
            self._helpers.submit(_read, requests, outcomes)
            if isinstance(outcome := outcomes.get(), Exception):
                raise outcome
            return outcome
        finally:
            del self._receiving[ticket]
            self._has_received = True
            if alone:
                self._alone.release()

    def tick(self) -> None:
        """While too much is arriving, cut off all but one, and that one if it has no room."""
        now, allowance, pool = time.monotonic(), self._gate.allowance, self._gate.pool
        if (self._has_received or allowance.in_transit(pool)) and now > self._next_trim:
            self._has_received = False
            give_back_memory()
            self._next_trim = now + _TRIM_SECONDS
            self._gate.measure()
        slow = [(t, o) for t, o in list(self._receiving.items()) if t.idle_for(now) > POLL]
        arriving, largest = allowance.in_transit(pool), allowance.largest_message
        if not slow or arriving <= largest:
            return
        free = max(pool.room - pool.messages - sum(w.charge for w in self._gate.measure()), 0)
        if arriving <= largest + min(free // 2, _MOST_BESIDES):
            return
        # A batch that only waits for its next item cannot be told from one that is sending it.
        slow.sort(key=lambda pair: (pair[1] is not None, pair[0].between_items))
        last_resort = len(slow) == 1 and arriving > 2 * largest + free // 2
        for ticket, outcomes in slow if last_resort else slow[1:]:
            ticket.ended = BusyError("the server is busy: too much is arriving at once")
            if outcomes:
                outcomes.put(ticket.ended)
            else:
                ticket.end_call()
        self._next_trim = now


def _read(requests: Iterator[bytes], outcomes: queue.SimpleQueue[_Outcome]) -> None:
    try:
        outcomes.put(next(requests, None))
    except Exception as failure:
        outcomes.put(failure)
