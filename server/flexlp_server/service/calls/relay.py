"""A call's work on a worker, taken up again from its best plans if that worker is lost."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import dataclass

from flexlp._core.errors import Error, ServerError, UnavailableError
from flexlp_server.service.admission.pool import Worker
from flexlp_server.service.calls.call import Call
from flexlp_server.service.frames import Note, Relayed
from flexlp_server.service.telemetry.captures import fault_in

Frames = Generator[tuple[Note, bytes], None, None]

QUIET_SECONDS = 1.0
"""After which a caller that wants progress is sent some, so that no proxy finds the call idle."""
_MOST_CRASHES = 5  # the last attempt calls no engine
_OVERRUN, _OVERRUN_PER_BYTE = 2.5, 5e-9  # seconds past a time limit; the latter of memory needed
_LONGEST_START = 60.0  # seconds, after which a new worker counts as hung
_NOTABLE_WAIT = 1_000_000  # nanoseconds for a further turn, from which a trace shows it
_QUEUED = b"\x0a\x0bfree worker"  # a Progress with this step


@dataclass
class Checkpoint:
    """How far one problem's work has come, for the worker that takes it over."""

    left: float
    """Seconds."""
    plans: bytes = b""
    rest: bytes = b""
    crashes: int = 0
    hangs: int = 0
    """Each doubles the next worker's overrun, as the machine may only be slow."""
    failed_starts: int = 0
    """Workers that ended before they had the order, and so say nothing of its engines."""
    need: int = 0

    def learn(self, note: Note) -> None:
        self.plans, self.rest = note.get("plans") or self.plans, note.get("resume", self.rest)
        self.left = note.get("left", self.left)

    @property
    def suffix(self) -> bytes:
        """To put after the request."""
        return self.plans + self.rest


class Relay:
    """A frame that is `passing` holds progress. The call counts as waiting between frames."""

    def __init__(self, call: Call, order: Note, checkpoint: Checkpoint) -> None:
        self._call, self._order, self.checkpoint = call, order, checkpoint
        self.fault: str | None = None
        """The first that makes the work at hand worth capturing."""
        self._request: bytes | None = None

    def frames(self, request: bytes) -> Frames:
        """To the last, before which the worker is given back."""
        self._request, has_answered = request, False
        while True:
            if has_answered and self._order["rpc"] == "Run":  # a successor would repeat its lines
                raise UnavailableError("the command lost its worker part of the way: call again")
            with closing(self.attempt([request, self.checkpoint.suffix])) as attempt:
                for note, payload in attempt:
                    if "failure" not in note:
                        has_answered |= not note.get("passing")
                        yield note, payload
                        if note.get("last"):
                            return
                    elif note["failure"]["reason"] != "cancelled":  # else it must only queue
                        raise Relayed(note["failure"])

    def attempt(self, parts: Sequence[bytes | memoryview]) -> Frames:
        """On one worker. It ends without a last frame if that worker is lost."""
        ticket = self._call.ticket
        worker = yield from self._turn()
        with closing(self._on(worker, parts)) as frames:
            for frame in frames:
                if ticket.ended:
                    raise ticket.ended
                yield frame
        if failure := ticket.ended or worker.verdict:
            raise failure
        ticket.patient = True
        if max(self.checkpoint.crashes, self.checkpoint.failed_starts) >= _MOST_CRASHES:
            raise ServerError("the server's workers keep ending; its log may say why")

    def _turn(self) -> Generator[tuple[Note, bytes], None, Worker]:
        call, since, is_first = self._call, time.time_ns(), not self._call.ticket.worker
        try:
            return (yield from self._wait_for_worker())
        finally:
            if (now := time.time_ns()) > since + _NOTABLE_WAIT or is_first:
                call.telemetry.add_phases(call.record, [("queue", since, now)])

    def _wait_for_worker(self) -> Generator[tuple[Note, bytes], None, Worker]:
        call = self._call
        while not (
            worker := call.gate.acquire(call.ticket, QUIET_SECONDS if call.wants_progress else -1)
        ):
            yield {"passing": True}, _QUEUED
        return worker

    def _on(self, worker: Worker, parts: Sequence[bytes | memoryview]) -> Frames:
        call, ticket, checkpoint = self._call, self._call.ticket, self.checkpoint
        tally: Note | None = None
        last: tuple[Note, bytes] | None = None
        sent, overrun = False, (_OVERRUN + _OVERRUN_PER_BYTE * ticket.need) * 2**checkpoint.hangs
        try:
            worker.due = time.monotonic() + _LONGEST_START
            worker.wait_until_ready()
            if ticket.ended:
                return
            ticket.working_since, sent = time.monotonic(), True
            worker.due = ticket.working_since + max(checkpoint.left, 0.0) + overrun
            worker.send(self.note() | {"cores": worker.cores}, *parts)
            while last is None:
                note, payload = worker.receive()
                tally = note.get("tally", tally)
                if note.get("last"):
                    last = note, payload
                elif "need" in note:
                    checkpoint.need = note["need"]
                    call.gate.resize(ticket, note["need"])
                    call.record.update(note["counts"] if "variables" in call.record else {})
                elif not note.get("aside") and not ticket.ended:
                    spare, worker.due = (worker.due or 0.0) - time.monotonic(), None
                    worker.send({})  # room for one more
                    ticket.idle_since, ticket.patient = time.monotonic(), True
                    if note.get("passing"):  # only one long wait for the reader costs the turn
                        ticket.idle_this_turn = 0.0
                    yield note, payload
                    (checkpoint := self.checkpoint).learn(note)
                    yield from self._turn()
                    worker.due = time.monotonic() + _spare_after(note, spare, overrun)
        except EOFError:
            self._lost(worker)
        except (GeneratorExit, Error):
            call.gate.cancel(ticket)
            last = _drained(worker)
            tally = last[0].get("tally", tally) if last else tally
            raise
        except Exception:
            self._on_fault("internal-error")
            raise
        finally:
            worker.due, done = None, last is not None and not last[0]["retiring"]
            call.gate.release(ticket, done or (worker.ready and not sent))
            if tally and not (last and "items" in last[0]):
                call.count(tally)
                call.telemetry.add_phases(call.record, tally.get("phases", ()))
                if cause := fault_in(last[0] if last else {"tally": tally}):
                    self._on_fault(cause)
        if last:
            yield last

    def note(self) -> Note:
        """All that a worker is told beside the request."""
        call, checkpoint = self._call, self.checkpoint
        return self._order | {
            "id": call.id,
            "reads_quantile": call.reads_quantile,
            "traced": call.telemetry.traces is not None,
            "crashes": checkpoint.crashes,
            "overdue": checkpoint.left <= 0,
            "need": call.ticket.need,
            "most_need": call.gate.allowance.most_for_one - call.ticket.held,
        }

    def _on_fault(self, cause: str) -> None:
        if not self.fault and self._request is not None:
            self._call.telemetry.capture(cause, self.note(), self._request)
        self.fault = self.fault or cause

    def _lost(self, worker: Worker) -> None:
        has_hung = worker.due is not None and time.monotonic() > worker.due
        telemetry, request_id = self._call.telemetry, self._call.id
        if not worker.ready and (has_hung or not worker.killed):
            self.checkpoint.failed_starts += 1
            telemetry.worker_failed("did not start", request_id=request_id)
        elif has_hung or not worker.killed:
            self.checkpoint.crashes += 1
            kind = "hung" if has_hung else "lost"
            telemetry.worker_failed(kind, request_id=request_id, **worker.last_moment())
            self._on_fault("hang" if has_hung else "crash")
        if has_hung:  # the next one has only to state the best plan
            self.checkpoint.left = 0.0
            self.checkpoint.hangs += 1


def _spare_after(note: Note, spare: float, overrun: float) -> float:
    """Seconds until the worker counts as hung.

    Once its time is spent, each answer earns it a new overrun. Progress does not: it comes from
    another thread, even while an engine hangs.
    """
    if "left" not in note:
        return spare
    if note["left"] > 0:
        return float(note["left"]) + overrun
    return min(spare, overrun) if note.get("passing") and not note.get("items") else overrun


def _drained(worker: Worker) -> tuple[Note, bytes] | None:
    """The last frame of a worker that has been told to stop, unless it is killed first."""
    try:
        while not (frame := worker.receive())[0].get("last"):
            pass
    except EOFError:
        return None
    return frame
