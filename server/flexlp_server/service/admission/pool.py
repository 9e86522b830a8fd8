"""The worker processes, and the memory that they may take."""

from __future__ import annotations

import os
import signal
import subprocess
import threading
import time
from contextlib import suppress

from flexlp._core.errors import Error, UnavailableError
from flexlp._core.interpreter import interpreter
from flexlp_server.service import frames
from flexlp_server.service.admission.recorder import Recorder
from flexlp_server.service.frames import Note
from flexlp_server.service.installation import CHANGED, has_changed
from flexlp_server.service.machine import signals_withheld, widen

WORKER_BYTES = 120 * 2**20
"""An idle worker, with every library loaded."""
_IDLE_SECONDS = 30.0  # after which a worker ends, unless it is the last
_PARKED_SECONDS = 10.0  # for which a stream that nobody reads keeps its worker
_NOBODY = "ended"
_GRACE = 0.2  # seconds in which a cancelled engine may stop by itself, which keeps its process
_REST = 1.0  # seconds for which the core of one that did not is left free, unless a call needs it
_LAST_BREATH = 1.0  # seconds from the closing of its pipe to its exit code
_SIGNALS = {-number: number.name for number in signal.Signals}


class Worker:
    """It exits when this end of its standard input closes, however that comes about."""

    def __init__(self, preload: bool = False) -> None:
        python, variables = interpreter()
        self._recorder = Recorder()
        with signals_withheld():
            self._process = subprocess.Popen(
                [python, "-P", "-m", "flexlp_server.service.worker", *["--preload"] * preload],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._recorder.file,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
                start_new_session=True,  # a signal to the server's group is for the server
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, **variables},  # one core each
            )
        assert self._process.stdin and self._process.stdout
        self._orders, self._answers = self._process.stdin, self._process.stdout
        widen(self._orders)
        widen(self._answers)
        self._writing = threading.Lock()
        self.pid, self.ready = self._process.pid, False
        self.share = self.resident = 0
        """Bytes: what its work was expected to need, and what the process was last seen to have."""
        self.since = time.monotonic()
        self.stop_by: float | None = None
        self.killed = False
        self.due: float | None = None
        """When it will have hung past its order's time limit."""
        self.cores = 1
        """That its present order may use."""
        self.kept_for = ""
        """Whose batch it has kept solvers loaded for."""
        self.verdict: Error | None = None
        """Why it was killed, if its call must fail."""

    @property
    def charge(self) -> int:
        return 0 if self.killed else max(self.resident, WORKER_BYTES + self.share)

    def wait_until_ready(self) -> None:
        if not self.ready:
            try:
                self.receive()
            finally:
                if printed := self._recorder.printed():
                    with suppress(OSError):
                        os.write(2, printed)
                if has_changed():
                    self.kill()
                    raise UnavailableError(CHANGED)
            self.ready = True

    def send(self, note: Note, *payload: bytes | memoryview) -> None:
        """A worker that has gone shows at the next `receive`."""
        with self._writing, suppress(OSError):
            frames.send(self._orders, note, *payload)

    def receive(self) -> tuple[Note, bytes]:
        return frames.receive(self._answers)

    def interrupt(self) -> None:
        """Ask it to stop its work, without waiting. It is killed if it does not."""
        if self.stop_by is None and self.ready:
            self.stop_by = time.monotonic() + _GRACE
            self._tell({"cancel": True})

    def allow(self, cores: int) -> None:
        if cores != self.cores and self._tell({"cores": cores}):
            self.cores = cores

    def _tell(self, note: Note) -> bool:
        """About its present order, unless that is still being sent."""
        if free := self._writing.acquire(blocking=False):
            with suppress(OSError):
                frames.send(self._orders, note)
            self._writing.release()
        return free

    def kill(self, verdict: Error | None = None) -> None:
        if not self.killed:
            self.verdict, self.killed = verdict, True
            self._process.kill()

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def last_moment(self) -> Note:
        """Once it has ended: how, and where in its work."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_LAST_BREATH)
        code = self._process.returncode
        ending: Note = {"signal": _SIGNALS[code]} if code in _SIGNALS else {"exit_code": code}
        return ending | self._recorder.last_moment()

    def close(self) -> None:
        for pipe in (self._orders, self._answers, self._recorder.file):
            with suppress(OSError):
                pipe.close()


class Pool:
    """Used only under the gate's lock. `room` is the bytes for workers and messages together."""

    def __init__(self, room: int, workers: int, first: Worker) -> None:
        self.room, self._most_idle, self._most_parked = room, workers + 1, workers
        self.messages = 0
        self.busy: set[Worker] = set()
        self._idle = [first]
        self._parked: list[Worker] = []
        """Those of streams that wait for their readers. Such a stream can resume on another."""
        self._ending: list[Worker] = []
        self._rest_until = 0.0

    @property
    def workers(self) -> list[Worker]:
        return [w for w in (*self.busy, *self._idle, *self._parked) if not w.killed]

    @property
    def free(self) -> int:
        """Bytes, once every worker that is not busy has ended."""
        return self.room - self.messages - sum(worker.charge for worker in self.busy)

    def take(self, share: int, own: Worker | None, batch: str = "") -> Worker:
        if own:
            self._parked.remove(own)
        self._idle.sort(key=lambda worker: (worker.kept_for == batch, not worker.kept_for))
        while not own and self._idle:
            if (own := self._idle.pop()).has_ended():
                self._end(own)
                own = None
        worker = own or Worker()
        worker.share, worker.since, worker.kept_for = share, time.monotonic(), batch
        self.busy.add(worker)
        self.shed()
        return worker

    def park(self, worker: Worker) -> None:
        self.busy.remove(worker)
        worker.since = time.monotonic()
        self._parked.append(worker)
        for oldest in [w for w in self._parked if not w.killed][: -self._most_parked]:
            oldest.kill()

    def give_back(self, worker: Worker, reusable: bool) -> None:
        self.busy.discard(worker)
        if worker in self._parked:
            self._parked.remove(worker)
        if reusable and not worker.killed and len(self._idle) < self._most_idle:
            worker.share, worker.cores, worker.stop_by, worker.since = 0, 1, None, time.monotonic()
            self._idle.append(worker)
            self._clear(worker)
        else:
            if worker.stop_by is not None:
                self._rest_until = time.monotonic() + _REST
            self._end(worker)

    def forget(self, batch: str) -> None:
        for worker in self.workers:
            worker.kept_for = _NOBODY if worker.kept_for == batch else worker.kept_for
        for worker in self._idle:
            self._clear(worker)

    def _clear(self, worker: Worker) -> None:
        if worker.kept_for is _NOBODY:
            worker.kept_for = ""
            worker.send({"rpc": "forget"})

    def keep_one_ready(self, now: float) -> None:
        if now < self._rest_until or any(worker.stop_by is not None for worker in self.busy):
            return
        if not self._idle and self.free - sum(w.charge for w in self._parked) >= WORKER_BYTES:
            with suppress(OSError):
                self._idle.append(Worker())

    def shed(self) -> None:
        """End the workers that are not busy, as far as the others need their memory."""
        spare = sorted(self._idle + self._parked, key=lambda worker: worker.charge)
        while spare and sum(worker.charge for worker in spare) > self.free:
            self._retire(spare.pop())

    def tidy(self, now: float) -> None:
        for worker in (*self.busy, *self._parked):
            if any(end is not None and now > end for end in (worker.stop_by, worker.due)):
                worker.kill()
        for worker in self._parked:
            if now - worker.since > _PARKED_SECONDS:
                worker.kill()
        for worker in self._idle[:]:
            aged = now - worker.since > _IDLE_SECONDS
            if aged and (len(self._idle) > 1 or worker.resident > 2 * WORKER_BYTES):
                self._retire(worker)
        for worker in self._parked:
            if worker.killed:
                worker.has_ended()  # reaps it
        self._ending = [worker for worker in self._ending if not worker.has_ended()]

    def _retire(self, worker: Worker) -> None:
        if worker in self._idle:
            self._idle.remove(worker)
            self._end(worker)
        worker.kill()

    def _end(self, worker: Worker) -> None:
        worker.kill()
        worker.close()
        self._ending.append(worker)
