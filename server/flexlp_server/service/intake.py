"""Receiving messages. gRPC does not tell a message's size until all of it is in memory, so what
is arriving can only be watched, and cut off."""

from __future__ import annotations

import queue
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from flexlp._core.errors import BusyError
from flexlp_server.service.gate import POLL, Gate, Ticket
from flexlp_server.service.machine import give_back_memory

_Outcome = bytes | Exception | None


class Intake:
    def __init__(self, gate: Gate, threads: int) -> None:
        self._gate, self._alone = gate, threading.Lock()
        self._helpers = ThreadPoolExecutor(threads, "flexlp-intake")
        self._receiving: dict[Ticket, queue.SimpleQueue[_Outcome] | None] = {}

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
            if alone:
                self._alone.release()

    def tick(self) -> None:
        """Cut off the newer half of what is arriving, while that has no room."""
        now = time.monotonic()
        slow = [(t, o) for t, o in list(self._receiving.items()) if t.idle_for(now) > POLL]
        if not slow:
            return
        if self._is_flooded():
            give_back_memory()
        if self._is_flooded():
            for ticket, outcomes in slow[len(slow) // 2 :]:
                if outcomes:
                    outcomes.put(BusyError("the server is busy: too much is arriving at once"))
                else:
                    ticket.end_call()

    def _is_flooded(self) -> bool:
        budget, pool = self._gate.budget, self._gate.pool
        free = pool.room - pool.messages - sum(worker.charge for worker in self._gate.measure())
        return budget.in_transit(pool) > budget.largest_message + max(free, 0) // 2


def _read(requests: Iterator[bytes], outcomes: queue.SimpleQueue[_Outcome]) -> None:
    try:
        outcomes.put(next(requests, None))
    except Exception as failure:
        outcomes.put(failure)
