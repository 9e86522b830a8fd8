"""Who is admitted, and who gets a worker next.

Callers take turns. One more worker than `--workers` runs tiny solves, for a moment each, so that
they need not wait for long ones. A slow peer holds nobody up. A call may use the cores of
idle workers, within its own process.
"""

from __future__ import annotations

import threading
import time
from collections import Counter
from collections.abc import Callable, Collection

from flexlp._core.errors import BusyError, CancelledError, Error, UnavailableError
from flexlp_server.service.access import Holder
from flexlp_server.service.admission.allowance import MemoryAllowance
from flexlp_server.service.admission.passing import Stay
from flexlp_server.service.admission.pool import WORKER_BYTES, Pool, Worker

POLL = 0.02
_PATIENCE = 0.1  # seconds of waiting for its reader, per turn, for which a stream keeps its turn
_STALLED = 5.0  # seconds of waiting for its peer, after which a call may lose its place
_MOMENT = 0.4  # seconds after which a tiny solve has proved not to be quick, and must queue
_SMALL = 2**20  # bytes of a message that is never refused for memory: the places bound their sum
_QUEUE_PART = 4  # queued messages may take this part of the memory


class Ticket:
    """One admitted call."""

    def __init__(self, streaming: bool, end_call: Callable[[], object]) -> None:
        self.streaming, self.end_call = streaming, end_call
        self.caller, self.holder = "", Holder()
        self.label: dict[str, str] = {}
        """What names it in the log."""
        self.stay: Stay | None = None
        """Set while it may be passed on to another replica."""
        self.waiting_since, self.is_passed_on = 0.0, False
        self.ended: Error | None = None
        """Why the call must stop."""
        self.between_items = False
        """True for a batch stream with nothing to do."""
        self.idle_since: float | None = time.monotonic()
        """Set while the call waits for its peer to send or to read."""
        self.idle_this_turn = self.queued_seconds = 0.0
        self.held = self.need = 0
        """Bytes: of its messages, and for its work."""
        self.tiny = False
        self.batch = ""
        """The same for the batch streams of one client, which may share a worker's solvers."""
        self.patient = False
        """It waits for memory, where a new call is told that the server is busy."""
        self.worker: Worker | None = None
        self.working_since: float | None = None
        self.woken = threading.Lock()

    def idle_for(self, now: float) -> float:
        since = self.idle_since
        return 0.0 if since is None else now - since


class Gate:
    def __init__(
        self, allowance: MemoryAllowance, queue: int, max_streams: int, first: Worker
    ) -> None:
        self.allowance, self.workers, self._max_streams = allowance, allowance.workers, max_streams
        self.pool = Pool(allowance.room, self.workers, first)
        self._places, self._lock = self.workers + queue, threading.Lock()
        # Dictionaries keep the order of arrival.
        self._admitted: dict[Ticket, None] = {}
        self._arriving: dict[Ticket, None] = {}  # admitted, and yet to ask for a worker
        self._streams: dict[Ticket, None] = {}
        self._waiting: dict[Ticket, None] = {}
        self._running: set[Ticket] = set()
        self._express: Ticket | None = None
        self._last_turns: dict[str, float] = {}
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
            if ticket.streaming and len(self._streams) >= self._max_streams:
                self._make_way(ticket, self._streams, f"{self._max_streams} streams are open")
            if len(self._arriving) + len(self._waiting) + len(self._running) >= self._places:
                self._reclaim(time.monotonic())
            if len(self._arriving) + len(self._waiting) + len(self._running) >= self._places:
                queued = [*self._waiting, *self._arriving]
                self._make_way(ticket, queued, "every solver is in use and the queue is full")
            self._admitted[ticket] = self._arriving[ticket] = None
            if ticket.streaming:
                self._streams[ticket] = None

    def hold(self, ticket: Ticket, size: int) -> None:
        """Count this many bytes of messages against the call, in place of those before."""
        with self._lock:
            pool = self.pool
            while size - ticket.held > _SMALL:
                others = [t for t in self._admitted if t.held > _SMALL and not t.working_since]
                queued = size + sum(t.held for t in others if t is not ticket)
                if (
                    queued <= max(pool.room // _QUEUE_PART, size)
                    and size - ticket.held <= pool.free
                ):
                    break
                self._make_way(
                    ticket, [t for t in others if t is not ticket], "its memory is in use"
                )
            self._set_held(ticket, size)

    def acquire(self, ticket: Ticket, seconds: float = -1) -> Worker | None:
        """Wait for a turn, unless the call still has one and has not outstayed it.

        After `seconds` it returns None, and the call keeps its place in the queue.
        A call that may be passed on is, once its stay is over.
        """
        with self._lock:
            start = time.monotonic()
            ticket.idle_this_turn += ticket.idle_for(start)
            ticket.idle_since = None
            if ticket.ended:
                raise ticket.ended
            has_turn = ticket in self._running or ticket is self._express
            if has_turn and (ticket.idle_this_turn < _PATIENCE or not self._waiting):
                return ticket.worker
            if ticket not in self._waiting:
                self._pause(ticket)
                self._waiting[ticket], ticket.waiting_since = None, start
                ticket.woken.acquire()
                self._dispatch()
                if ticket.stay and self._lasting(start) >= self.workers:
                    self._pass_on(start)  # else a worker may be free before the next tick
        if is_woken := ticket.woken.acquire(timeout=seconds):
            ticket.woken.release()
        ticket.idle_this_turn = 0.0
        ticket.queued_seconds += time.monotonic() - start
        if ticket.ended:
            raise ticket.ended
        return ticket.worker if is_woken else None

    def resize(self, ticket: Ticket, need: int) -> None:
        """For work that is larger than it looked. Where that does not fit now, it must queue."""
        with self._lock:
            ticket.need, ticket.tiny = need, False
            if worker := ticket.worker:
                if ticket is self._express or need - worker.share > self.pool.free:
                    worker.kill()
                worker.share = need

    def release(self, ticket: Ticket, reusable: bool = True) -> None:
        """Give the turn and the worker back. `reusable` says that it has finished its order."""
        with self._lock:
            worker, ticket.worker, ticket.working_since = ticket.worker, None, None
            if worker:
                self.pool.give_back(worker, reusable)
            self._pause(ticket)
            self._dispatch()

    def cancel(self, ticket: Ticket) -> None:
        with self._lock:
            self._stop(ticket, CancelledError("the call was cancelled"))

    def leave(self, ticket: Ticket) -> None:
        with self._lock:
            self._forget(ticket)
            if ticket.batch:
                self.pool.forget(ticket.batch)
        self.release(ticket, reusable=False)

    def tick(self) -> None:
        """What time alone brings about."""
        if self._admitted:
            self.measure()
        with self._lock:
            now, express = time.monotonic(), self._express
            self.allowance.enforce(self.pool)
            self.pool.tidy(now)
            if self._waiting:
                self._reclaim(now)
            if express and express.worker and now - (express.working_since or now) > _MOMENT:
                express.tiny = False
                express.worker.interrupt()
            self._dispatch()
            self._pass_on(now)
            self._lend()
            if not self.draining and (self._lasting(now) >= self.workers or not self.pool.workers):
                self.pool.keep_one_ready(now)

    def measure(self) -> list[Worker]:
        """Look at each process's memory. Returns the workers."""
        with self._lock:
            workers = self.pool.workers
        self.allowance.measure(workers)
        return workers

    def drain(self, seconds: float, hurry: threading.Event) -> list[Ticket]:
        """Refuse new calls, and wait for the others. Returns those that did not finish."""
        deadline, self.draining = time.monotonic() + seconds, True
        while self._admitted and time.monotonic() < deadline and not hurry.wait(POLL):
            with self._lock:
                for ticket in [t for t in self._streams if t.between_items]:
                    self._evict(ticket, UnavailableError("the server is shutting down"))
        with self._lock:
            return list(self._admitted)

    def close(self) -> None:
        with self._lock:
            self.draining = True
            for worker in self.pool.workers:
                worker.kill(UnavailableError("the server is shutting down"))

    def _lasting(self, now: float) -> int:
        return sum(now - (t.working_since or now) > _PATIENCE for t in self._running)

    def _pass_on(self, now: float) -> None:
        for ticket in list(self._waiting):
            if ticket.stay and now >= ticket.waiting_since + ticket.stay.seconds:
                ticket.is_passed_on = True
                self._stop(ticket, BusyError("the server is busy: no worker is free for this call"))

    def _is_at_cap(self, holder: Holder) -> bool:
        working = (t for t in (*self._running, self._express) if t)
        return sum(t.holder.name == holder.name for t in working) >= holder.most_workers

    def _dispatch(self) -> None:
        if not self._waiting:
            return
        express, turns = self._express, Counter(t.caller for t in self._running)
        if express and len(self._running) < self.workers and express.tiny:
            self._running.add(express)
            self._express = None

        def precedence(ticket: Ticket) -> tuple[int, float, float]:
            since = ticket.waiting_since - (ticket.stay.waited_elsewhere if ticket.stay else 0.0)
            return turns[ticket.caller], self._last_turns.get(ticket.caller, 0.0), since

        for ticket in sorted(self._waiting, key=precedence):
            ordinary = len(self._running) < self.workers
            # The extra worker is only for a moment, so another replica's free one is better.
            is_looking = ticket.stay and not ticket.stay.seconds
            if not ordinary and (self._express or not ticket.tiny or is_looking):
                continue
            if self._is_at_cap(ticket.holder):
                continue
            kept_for_tiny = WORKER_BYTES if ordinary and not self._express else 0
            if WORKER_BYTES + ticket.need + kept_for_tiny <= self.pool.free:
                self._grant(ticket, ordinary)
            elif ticket.tiny and not self._express and self.pool.free >= WORKER_BYTES:
                self._grant(ticket, False)
            elif not self.pool.busy or not (ticket.patient or ticket.need < WORKER_BYTES):
                self._stop(ticket, BusyError("the server is busy: its memory is in use"))

    def _grant(self, ticket: Ticket, ordinary: bool) -> None:
        try:
            ticket.worker = self.pool.take(ticket.need, ticket.worker, ticket.batch)
        except OSError:
            self._stop(ticket, BusyError("the server is busy: it cannot start a worker"))
            return
        if ordinary:
            self._running.add(ticket)
        else:
            self._express = ticket
        self._last_turns[ticket.caller] = time.monotonic()
        del self._waiting[ticket]
        ticket.stay = None
        ticket.woken.release()
        self._lend()

    def _lend(self) -> None:
        """Share idle workers' cores among the calls, or take them back. Long calls come first."""
        now, idle = time.monotonic(), self.workers - len(self._running) - bool(self._express)
        idle = 0 if self._waiting else max(idle, 0)
        long = [t for t in self._running if now - (t.working_since or now) > _MOMENT]
        served = long or list(self._running)
        shares = {ticket: (idle + place) // len(served) for place, ticket in enumerate(served)}
        for ticket in self._running:
            if ticket.worker and ticket.working_since:
                ticket.worker.allow(1 + shares.get(ticket, 0))
            elif ticket.worker:  # its order will say so
                ticket.worker.cores = 1 + shares.get(ticket, 0)

    def _pause(self, ticket: Ticket) -> None:
        """End its turn. A worker that it still has waits with it."""
        self._arriving.pop(ticket, None)
        self._running.discard(ticket)
        if self._express is ticket:
            self._express = None
        if ticket.worker and ticket.worker in self.pool.busy:
            self.pool.park(ticket.worker)

    def _reclaim(self, now: float) -> None:
        """Take the turn from streams that have waited too long for their readers."""
        for ticket in [t for t in self._running if t.idle_since is not None]:
            if ticket.idle_this_turn + ticket.idle_for(now) >= _PATIENCE:
                self._pause(ticket)
                self._streams[ticket] = None  # a watched solve too, which now holds no place
                if len(self._streams) > self._max_streams:
                    self._evict(ticket, BusyError("the server is busy: its reader is too slow"))

    def _make_way(self, ticket: Ticket, others: Collection[Ticket], cause: str) -> None:
        """End the call that is most stalled by its peer, or else the newest of a caller that has
        more than its part. The SDK sends it again. With neither, the new call is refused."""
        now, busy = time.monotonic(), BusyError(f"the server is busy: {cause}")
        loser = max(others, key=lambda other: other.idle_for(now), default=None)
        if loser and loser.idle_for(now) < _STALLED:
            parts = Counter(other.caller for other in others)
            greediest, part = parts.most_common(1)[0]
            unfair = part > parts[ticket.caller] + 1 or not parts[ticket.caller]
            loser = [t for t in others if t.caller == greediest][-1] if unfair else None
        if loser is None:
            raise busy
        self._evict(loser, busy)

    def _evict(self, ticket: Ticket, cause: Error) -> None:
        self._stop(ticket, cause)
        self._forget(ticket)
        if ticket.idle_since is not None:  # only gRPC can wake it
            ticket.end_call()

    def _stop(self, ticket: Ticket, cause: Error) -> None:
        ticket.ended = ticket.ended or cause
        if ticket.worker:
            ticket.worker.interrupt()
        if ticket in self._waiting:
            del self._waiting[ticket]
            ticket.woken.release()

    def _forget(self, ticket: Ticket) -> None:
        self._set_held(ticket, 0)
        for group in (self._admitted, self._arriving, self._streams):
            group.pop(ticket, None)

    def _set_held(self, ticket: Ticket, size: int) -> None:
        if ticket in self._admitted:
            self.pool.messages += size - ticket.held
            ticket.held = size
