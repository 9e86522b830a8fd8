"""The job of `Run`: a command's own code, whose calls are jobs of this same worker."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from dataclasses import replace

from google.protobuf.message import Message

from flexlp._core import errors
from flexlp.v1 import service_pb2 as pb
from flexlp_server.answers import BatchMemory, OutOfTime, Run
from flexlp_server.service.admission.sizing import Sizes
from flexlp_server.service.frames import Note
from flexlp_server.service.worker.jobs import JOBS, Job, SolveJob
from flexlp_server.service.worker.watched_run import PartRun

_OUT_OF_TIME = "the time limit ran out before the command was complete"


class CommandJob(Job):
    """The server's time limit is for all of it. The command's own is for each of its solves."""

    kind = pb.RunRequest

    def __init__(
        self, encoded: bytes | memoryview, order: Note, run: Run, admit: Callable[[Sizes], None]
    ) -> None:
        self._request = self._decoded(encoded)
        self.run, self.earlier_seconds, self.done = run, 0.0, False
        run.time_limit = order["limits"]["solve_seconds"]
        if order["overdue"]:
            raise errors.DeadlineExceededError(_OUT_OF_TIME)
        self._order, self._admit = order | {"reads_quantile": True}, admit
        self._files = Sizes(message=len(encoded))
        self._memory = BatchMemory(order["id"])
        self._working: Job | None = None
        self._tally: Note = {}

    def responses(self) -> Iterator[Message]:
        from flexlp._cli.hosted import run  # most workers never need the SDK's upper half

        try:
            last = run(
                self._request, self._answer, self.send, self._order["most_bytes"], self._admit_file
            )
        except errors.MissingDependencyError as error:
            raise errors.ServerTooOldError(f"on the server, {error}") from None
        except (errors.InvalidInputError, errors.NoPlanError) as error:
            refusal = errors.InvalidInputError(str(error))  # the kind that has a status code
            refusal.violations = error.violations or refusal.violations
            raise refusal from None
        self.done = True
        yield last

    def _admit_file(self, size: int) -> None:
        self._files.unread += size
        self._admit(self._files)

    def _admit_problem(self, sizes: Sizes) -> None:
        self._admit(replace(sizes, message=sizes.message + self._files.message))

    def _answer(self, rpc: str, request: bytes) -> Generator[bytes, None, None]:
        whole, part, is_item = self.run, PartRun(self.run), rpc == "SolveMany"
        try:
            whole.remaining()
            job = (SolveJob if is_item else JOBS[rpc])(
                request, self._order, part, self._admit_problem
            )
            if is_item and isinstance(job, SolveJob):
                job.start_from(self._memory)
            responses = job.responses()
            while not job.done:
                yield self._next(job, responses)
            if is_item:
                self._memory.learn(self._tally["outcome"] == "optimal")
        except OutOfTime:
            raise errors.DeadlineExceededError(_OUT_OF_TIME) from None
        finally:
            part.end()

    def _next(self, job: Job, responses: Iterator[Message]) -> bytes:
        job.run.time_limit = min(job.run.time_limit, job.run.seconds + self.run.left)
        job.run.resume()
        self._working = job
        try:
            return next(responses).SerializeToString()
        finally:
            job.run.pause()
            self._working, self._tally = None, job.tally()

    @property
    def seconds_left(self) -> float:
        job = self._working
        return job.seconds_left if job else super().seconds_left

    def resumption(self) -> bytes:
        return b""

    def progress(self) -> tuple[bytes, bytes | None]:
        job = self._working
        message = pb.Progress.FromString(job.progress()[0] if job else b"")
        message.ClearField("resume")
        message.seconds = self.run.seconds
        return message.SerializeToString(), None

    def tally(self) -> Note:
        return self._tally


ALL_JOBS = JOBS | {"Run": CommandJob}
