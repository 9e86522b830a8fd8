"""A call's work on a worker, taken up again on another if that one is lost."""

from __future__ import annotations

import time
from collections.abc import Generator, Sequence
from contextlib import closing

from flexlp._core.errors import Error, ServerError
from flexlp_server.service.admission.pool import Worker
from flexlp_server.service.calls.call import Call
from flexlp_server.service.frames import Note, Relayed

_MOST_CRASHES = 4  # the last attempt calls no engine


class Relay:
    """One order. Its payload is `parts`, and then what they share."""

    def __init__(
        self, call: Call, note: Note, parts: Sequence[bytes | memoryview], shared: bytes = b""
    ) -> None:
        self._call, self._parts, self._shared = call, parts, shared
        self._note: Note = {"id": call.id, "spent": 0.0, "crashes": 0} | note
        self._resumption = b""

    def frames(self) -> Generator[tuple[Note, bytes], None, None]:
        """The worker is given back before the last. The call counts as waiting between them."""
        ticket = self._call.ticket
        while True:
            worker = self._call.gate.acquire(ticket)
            with closing(self._attempt(worker)) as attempt:
                for note, payload in attempt:
                    if ticket.ended:
                        raise ticket.ended
                    if "failure" not in note:
                        yield note, payload
                    elif note["failure"]["reason"] != "cancelled":  # else it must only queue
                        raise Relayed(note["failure"])
                    if note.get("last") and "failure" not in note:
                        return
            if failure := ticket.ended or worker.verdict:
                raise failure
            ticket.patient = True

    def _attempt(self, worker: Worker) -> Generator[tuple[Note, bytes], None, None]:
        call, ticket, order = self._call, self._call.ticket, self._note
        tally: Note | None = None
        last: tuple[Note, bytes] | None = None
        sent = crashed = False
        try:
            worker.wait_until_ready()
            if ticket.ended:
                return
            ticket.working_since, sent = time.monotonic(), True
            worker.send(order, *self._parts, self._shared, self._resumption)
            while last is None:
                note, payload = worker.receive()
                tally = note.get("tally", tally)
                if note.get("last"):
                    last = note, payload
                elif not note.get("aside") and not ticket.ended:
                    self._resumption, ticket.idle_since = note["resume"], time.monotonic()
                    worker.send({})  # room for one more
                    if note.get("passing"):  # only one long wait for the reader costs the turn
                        ticket.idle_this_turn = 0.0
                    yield note, payload
                    call.gate.acquire(ticket)
        except EOFError:
            crashed = not worker.killed
        except (GeneratorExit, Error):
            call.gate.cancel(ticket)
            last = _drained(worker)
            tally = last[0].get("tally", tally) if last else tally
            raise
        finally:
            done = last is not None and not last[0]["retiring"]
            call.gate.release(ticket, done or (worker.ready and not sent))
            if tally:
                call.count(tally, order["spent"])
                order["spent"] = tally["seconds"]
        if last:
            yield last
        elif crashed:
            self._count_crash()

    def _count_crash(self) -> None:
        self._note["crashes"] += 1
        self._call.telemetry.log("warning", "worker lost", request_id=self._call.id)
        if self._note["crashes"] >= _MOST_CRASHES:
            raise ServerError("the server's workers keep ending; its log may say why")
        if len(self._parts) > 1:
            raise LostAmongItems


class LostAmongItems(Exception):
    """A worker crashed on one of several items, and which is not known."""


def _drained(worker: Worker) -> tuple[Note, bytes] | None:
    """The last frame of a worker that has been told to stop, unless it is killed first."""
    try:
        while not (frame := worker.receive())[0].get("last"):
            pass
    except EOFError:
        return None
    return frame
