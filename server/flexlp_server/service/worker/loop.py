"""Taking orders from standard input, one at a time, until it closes."""

from __future__ import annotations

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from importlib import import_module
from itertools import accumulate, pairwise
from pathlib import Path
from typing import IO, cast

import numpy as np

from flexlp._core.errors import CancelledError, DeadlineExceededError
from flexlp._core.wire.fields import delimited
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers import BatchMemory, Cancelled, OutOfTime
from flexlp_server.service import frames
from flexlp_server.service.admission.recorder import start_recording
from flexlp_server.service.admission.sizing import Sizes, require_possible, require_within
from flexlp_server.service.frames import Note
from flexlp_server.service.installation import forbid_mixing
from flexlp_server.service.machine import give_back_memory, resident_bytes
from flexlp_server.service.worker.command import ALL_JOBS
from flexlp_server.service.worker.jobs import Job, SolveJob
from flexlp_server.service.worker.watched_run import WatchedRun

_AHEAD = 3  # messages; with flow control, all that a slow reader can pile up
_UNSTREAMED = ("Solve", "items", "forget")
_TELL_EVERY = 0.25  # seconds between messages of progress
_QUICK_TO_TELL = 0.1  # seconds; an order that ends sooner sends no progress
_SLICE = 0.05  # seconds of a batch's items, after which it gives way
_STACK_SECONDS = 0.25  # after which tiny items are no longer tried together
_QUICK = 0.02  # seconds; an order that ends sooner cannot be cancelled, and wakes no other thread
_LONG = 0.2  # seconds of work after which there may be memory worth giving back
_GROWTH = 150_000_000  # bytes beyond its share, or its last low, at which freed memory goes back
# Loaded on first use unless asked for, so that a worker starts sooner.
_USED_LATER = ("scipy.sparse.linalg", "highspy")


class Order:
    def __init__(self, note: Note, payload: bytes) -> None:
        self.note, self.payload = note, payload
        self.run = WatchedRun()
        self.run.cores = note.get("cores", 1)
        self.job: Job | None = None
        self.room = threading.Semaphore(_AHEAD) if note["rpc"] not in _UNSTREAMED else None
        self.cancelled = self.is_answered = False
        self.since = time.monotonic()
        self._kept_bytes = note.get("need", 0)
        self.answered: list[tuple[Note, bytes]] = []
        """A batch's items that the server has not yet been told of."""

    def take_answered(self) -> tuple[Note, list[bytes]]:
        answered, self.answered = self.answered, []
        outcomes = [outcome for _, outcome in answered]
        return {
            "items": [item for item, _ in answered],
            "sizes": list(map(len, outcomes)),
        }, outcomes

    def cancel(self) -> None:
        self.cancelled = True
        self.run.cancel()
        if self.room:
            self.room.release()

    def keep_to_its_share(self) -> None:
        """What the solves of an integer search free on their threads can be as much as they use."""
        if resident_bytes(os.getpid()) > self._kept_bytes + _GROWTH:
            give_back_memory()
            self._kept_bytes = max(self.note.get("need", 0), resident_bytes(os.getpid()))

    def items(self) -> Iterator[bytes | memoryview]:
        """A batch's requests, made whole: protobuf merges a field that comes twice."""
        ends, fields = list(accumulate(self.note["sizes"], initial=0)), self.note["fields"]
        payload, shared = memoryview(self.payload), self.payload[ends[-1] :]
        for k, (start, end) in enumerate(pairwise(ends)):
            own = payload[start:end]
            yield b"".join([own, delimited(fields[k], shared)]) if shared else own

    def tally(self) -> Note:
        job, run = self.job, self.run
        seconds = run.seconds - (job.earlier_seconds if job else 0.0)
        tally: Note = {"solves": run.solves, "seconds": seconds, "engine": run.last_engine.value}
        if self.note.get("traced"):
            tally["phases"] = run.phases()
        return tally | {"unproved": run.unproved} | (job.tally() if job else {})

    def standing(self) -> Note:
        """What the server needs in case this process is lost."""
        assert self.job
        left = self.job.seconds_left
        return {"tally": self.tally(), "resume": self.job.resumption(), "left": left}


class Loop:
    def __init__(self, orders: IO[bytes], answers: IO[bytes]) -> None:
        self._orders, self._answers, self._writing = orders, answers, threading.RLock()
        self._reading, self._streaming = threading.Lock(), threading.Event()
        self._order: Order | None = None
        self._next: Order | None = None
        self._memory: BatchMemory | None = None

    def serve(self) -> None:
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._tell, daemon=True).start()
        self._send({})
        while True:
            with self._reading:
                self._order = order = self._next or self._read_order()
                self._next = None
            if order.note["rpc"] == "forget":
                self._order = self._memory = None
                continue
            if order.room:
                self._streaming.set()
            started = time.monotonic()
            note, payload = self.carry_out(order)
            with self._writing:
                order.is_answered = True
                if order.note["rpc"] == "items":
                    note, payload = order.take_answered()
                self._send(note | {"last": True, "retiring": order.run.abandoned}, *payload)
            self._order, order.job, order.payload, payload = None, None, b"", []
            if time.monotonic() - started > _LONG:
                give_back_memory()

    def _listen(self) -> None:
        """Read on while the main thread works."""
        while True:
            self._streaming.wait(_QUICK)
            self._streaming.clear()
            if self._order and self._reading.acquire(blocking=False):
                self._next = self._next or self._read_order()
                self._reading.release()

    def _read_order(self) -> Order:
        """The next one. What comes before it is about the present one."""
        while True:
            try:
                note, payload = frames.receive(self._orders)
            except (EOFError, OSError):
                os._exit(0)
            if "rpc" in note:
                return Order(note, payload)
            if (order := self._order) and note.get("cancel"):
                order.cancel()
                # In case the engine does not stop, and this process is killed.
                if self._writing.acquire(blocking=False):
                    with suppress(OSError):
                        frames.send(self._answers, {"tally": order.tally(), "aside": True})
                    self._writing.release()
            elif order and "cores" in note:
                order.run.cores = note["cores"]
            elif order and order.room:
                order.room.release()

    def _send(self, note: Note, *payload: bytes) -> None:
        with self._writing:
            frames.send(self._answers, note, *payload)

    def carry_out(self, order: Order) -> tuple[Note, list[bytes]]:
        """The last frame of the answer."""
        if order.note["rpc"] == "items":
            self._items(order)
            return {}, []
        self._memory = None
        try:
            for response in self._responses(order):
                assert order.job
                if order.job.done:
                    return {"tally": order.tally()}, [response]
                self._hand_over(order, response)
            raise AssertionError("a job ends with its outcome")
        except Exception as failure:
            return {"tally": order.tally(), "failure": _described(failure, order)}, []

    def _tell(self) -> None:
        """Send progress of whatever takes a while. The work never waits for its reader."""
        np.seterr(all="ignore")
        while True:
            time.sleep(_TELL_EVERY)
            with suppress(OSError):
                self._tell_of(self._order)

    def _tell_of(self, order: Order | None) -> None:
        if not order or time.monotonic() - order.since < _QUICK_TO_TELL or order.cancelled:
            return
        order.keep_to_its_share()
        if order.room and not order.room.acquire(blocking=False):
            return
        job, progress, plans = order.job, b"", None
        with suppress(Exception):  # the work itself will meet whatever is wrong
            progress, plans = job.progress() if job else (progress, plans)
        with self._writing:
            if order.is_answered:
                return
            if order.job is not job:
                job, progress, plans = None, b"", None
            note, outcomes = order.take_answered()
            note |= {"passing": True, "plans": plans} | (order.standing() if job else {})
            self._send(note, *outcomes, progress)

    def _admit(self, order: Order, sizes: Sizes) -> None:
        """The server sizes a request by its first fields, which need not be all that counts."""
        for what, amount in sizes.counts.items():
            require_within(order.note["limits"], what, amount)
        if sizes.need > order.note["need"]:
            require_possible(sizes, order.note["most_need"])
            self._send({"aside": True, "need": sizes.need, "counts": sizes.counts})

    def _responses(self, order: Order) -> Iterator[bytes]:
        order.job = job = ALL_JOBS[order.note["rpc"]](
            order.payload, order.note, order.run, partial(self._admit, order)
        )
        job.send = lambda response: self._hand_over(order, response.SerializeToString())
        order.payload = b""
        order.run.resume()
        return (response.SerializeToString() for response in job.responses())

    def _hand_over(self, order: Order, response: bytes) -> None:
        assert order.job and order.room
        order.run.pause()
        with self._writing:  # or progress could publish the new position first
            order.job.count_as_sent()
            self._send(order.standing(), response)
        order.room.acquire()
        if order.cancelled:
            raise Cancelled
        order.run.resume()

    def _items(self, order: Order) -> None:
        """As many as fit into one slice of time, each as a part of a SolveManyResponse."""
        admit = partial(self._admit, order)
        ahead = _stacked(order, admit) if order.note["tiny"] else {}
        give_way_at = time.monotonic() + _SLICE
        for position, request in enumerate(order.items()):
            if not self._memory or self._memory.owner != order.note["owner"]:
                self._memory = BatchMemory(order.note["owner"])
            job = ahead.pop(position, None)
            order.run = run = cast(WatchedRun, job.run) if job else WatchedRun()
            run.cancelled, unproved_in_stack = order.cancelled, run.unproved
            try:
                order.job = job = job or SolveJob(request, order.note, run, admit)
                job.start_from(self._memory)
                run.resume()
                # An outcome has its result in the same field as a SolveResponse.
                (outcome,) = (response.SerializeToString() for response in job.responses())
                outcome = delimited(pb.SolveManyResponse.OUTCOMES_FIELD_NUMBER, outcome)
                item: Note = {"tally": order.tally()}
                self._memory.learn(item["tally"]["outcome"] == "optimal")
            except Exception as failure:
                self._memory, outcome = None, b""
                item = {"tally": order.tally(), "failure": _described(failure, order)}
            item["unproved_in_stack"] = unproved_in_stack  # which may be other items'
            with self._writing:
                order.job = None
                order.answered.append((item, outcome))
            if order.cancelled or run.abandoned or time.monotonic() > give_way_at:
                break


def _stacked(order: Order, admit: Callable[[Sizes], None]) -> dict[int, SolveJob]:
    """Tiny items by their position, solved already as far as they can be together."""
    jobs = {}
    for position, request in enumerate(order.items()):
        with suppress(Exception):  # it fails again in its turn
            jobs[position] = SolveJob(request, order.note, WatchedRun(), admit)
    order.run.time_limit = _STACK_SECONDS
    with suppress(Cancelled):
        SolveJob.solve_stacked(list(jobs.values()), order.run)
    return jobs


def _described(failure: Exception, order: Order) -> Note:
    if isinstance(failure, Cancelled):
        failure = CancelledError("the call was cancelled")
    elif isinstance(failure, OutOfTime):
        failure = DeadlineExceededError("the time limit ran out before the stream was complete")
    return frames.described(failure, order.note["id"])


def main() -> None:
    # A solver that prints must not reach the pipe, nor wait for a blocked log.
    orders, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for module in _USED_LATER if "--preload" in sys.argv else ():
        import_module(module)
    start_recording()
    for descriptor in (0, 1, 2):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    with suppress(OSError):  # if the kernel must kill something, let it be a worker
        Path("/proc/self/oom_score_adj").write_text("1000")
    np.seterr(all="ignore")  # overflow on extreme input fails the plan's checks
    forbid_mixing()
    gc.freeze()  # collections need not walk the modules again
    with suppress(OSError):
        Loop(orders, answers).serve()
    os._exit(0)
