"""Who gets a solver: a bounded queue, served in order, that a slow peer cannot hold up."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable

from flexlp._core.errors import BusyError, UnavailableError
from flexlp_server.lp.program import Cancelled

_PATIENCE = 0.1  # seconds of waiting for its reader, per turn, for which a stream keeps its solver
_STALLED = 5.0  # seconds of waiting for its peer, after which a call may lose its place
_POLL = 0.02


class Ticket:
    """One admitted call."""

    def __init__(self, streaming: bool, evict: Callable[[], object]) -> None:
        self.streaming, self.evict = streaming, evict
        self.cancelled = False
        self.between_items = False
        """True for a batch stream with nothing to do."""
        self.idle_since: float | None = time.monotonic()
        """Set while the call waits for its peer to send or to read."""
        self.idle_this_turn = 0.0
        self.queued_seconds = 0.0

    def idle_for(self, now: float) -> float:
        since = self.idle_since
        return 0.0 if since is None else now - since


class Gate:
    def __init__(self, workers: int, queue: int, max_streams: int) -> None:
        self.workers, self._places, self._max_streams = workers, workers + queue, max_streams
        self._lock = threading.Lock()
        self._changed = threading.Condition(self._lock)
        self._admitted: set[Ticket] = set()
        self._arriving: set[Ticket] = set()  # admitted, and yet to ask for a solver
        self._streams: set[Ticket] = set()
        self._waiting: deque[Ticket] = deque()
        self._running: set[Ticket] = set()
        self.draining = False

    def running(self) -> int:
        return len(self._running)

    def waiting(self) -> int:
        return len(self._waiting)

    def streams(self) -> int:
        return len(self._streams)

    def admit(self, ticket: Ticket) -> None:
        with self._lock:
            if self.draining:
                raise UnavailableError("the server is shutting down")
            if (
                ticket.streaming
                and len(self._streams) >= self._max_streams
                and not self._evict_one(self._streams)
            ):
                raise BusyError(f"the server is busy: {self._max_streams} streams are open")
            if len(self._arriving) + len(self._waiting) + len(self._running) >= self._places:
                self._reclaim()
                taken = len(self._arriving) + len(self._waiting) + len(self._running)
                if taken >= self._places and not self._evict_one(self._arriving):
                    raise BusyError(
                        "the server is busy: every solver is in use and the queue is full"
                    )
            self._admitted.add(ticket)
            self._arriving.add(ticket)
            if ticket.streaming:
                self._streams.add(ticket)

    def acquire(self, ticket: Ticket) -> None:
        """Wait for a solver, unless the call still has one and has not outstayed its turn."""
        with self._lock:
            start = time.monotonic()
            ticket.idle_this_turn += ticket.idle_for(start)
            ticket.idle_since = None
            if ticket in self._running and (ticket.idle_this_turn < _PATIENCE or not self._waiting):
                return
            self._release(ticket)
            self._waiting.append(ticket)
            try:
                while self._waiting[0] is not ticket or len(self._running) >= self.workers:
                    if ticket.cancelled:
                        raise Cancelled
                    self._changed.wait(_POLL if self._waiting[0] is ticket else None)
                    self._reclaim()
                self._running.add(ticket)
            finally:
                self._waiting.remove(ticket)
                self._wake()
                ticket.idle_this_turn = 0.0
                ticket.queued_seconds += time.monotonic() - start

    def release(self, ticket: Ticket) -> None:
        with self._lock:
            self._release(ticket)

    def cancel(self, ticket: Ticket) -> None:
        with self._lock:
            ticket.cancelled = True
            if ticket in self._waiting:
                self._wake()

    def leave(self, ticket: Ticket) -> None:
        with self._lock:
            self._forget(ticket)

    def drain(self, seconds: float, hurry: threading.Event) -> int:
        """Refuse new calls, and wait for the others. Returns how many did not finish."""
        deadline, self.draining = time.monotonic() + seconds, True
        while self._admitted and time.monotonic() < deadline and not hurry.wait(_POLL):
            with self._lock:
                for ticket in [t for t in self._streams if t.between_items]:
                    self._evict(ticket)
        return len(self._admitted)

    def _release(self, ticket: Ticket) -> None:
        self._arriving.discard(ticket)
        if ticket in self._running:
            self._running.remove(ticket)
            self._wake()

    def _wake(self) -> None:
        if self._waiting:
            self._changed.notify_all()

    def _reclaim(self) -> None:
        """Take the solver from streams that have waited too long for their readers."""
        now = time.monotonic()
        for ticket in [t for t in self._running if t.idle_since is not None]:
            if ticket.idle_this_turn + ticket.idle_for(now) >= _PATIENCE:
                self._release(ticket)

    def _evict_one(self, candidates: set[Ticket]) -> bool:
        """End the call that is most stalled by its peer, if any is. The SDK resumes it."""
        now = time.monotonic()
        oldest = max(candidates, key=lambda ticket: ticket.idle_for(now), default=None)
        if oldest is None or oldest.idle_for(now) < _STALLED:
            return False
        self._evict(oldest)
        return True

    def _evict(self, ticket: Ticket) -> None:
        self._forget(ticket)
        ticket.cancelled = True
        ticket.evict()

    def _forget(self, ticket: Ticket) -> None:
        self._release(ticket)
        self._admitted.discard(ticket)
        self._streams.discard(ticket)
