"""What a call has received of a solve that is still running, to show it and to resume it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from typing import Any

from flexlp._core.errors import Error
from flexlp._core.problem.data import ProblemData
from flexlp._core.results.result import Progress, Result
from flexlp._core.wire.options import resuming
from flexlp._core.wire.results import optional, read_range, read_result
from flexlp.v1 import service_pb2 as pb


class SoFar:
    def __init__(self, data: ProblemData, notices: tuple[str, ...]) -> None:
        self._data, self._notices = data, notices
        self.best: Result | None = None
        self._plans, self._seconds = b"", 0.0

    def read(self, message: pb.Progress) -> Progress:
        self._seconds = max(self._seconds, message.seconds)
        if message.HasField("resume"):
            self._plans = message.resume.SerializeToString()
        if message.HasField("best"):
            self.best = read_result(message.best, self._data, self._notices)
        elif self.best and (ends := read_range(message)) and ends != self.best.satisfaction_range:
            self.best = replace(self.best, satisfaction_range=ends)
        step = message.step or "first plan"
        return Progress(step, self._seconds, optional(message, "gap"), self.best)

    @property
    def state(self) -> tuple[bytes, float]:
        """All that resuming needs: an encoded Resume, and the seconds of work."""
        return self._plans, self._seconds

    @state.setter
    def state(self, state: tuple[bytes, float]) -> None:
        self._plans, self._seconds = state

    def forget(self) -> bool:
        """For a server that is too old to resume. Says whether that changes the request."""
        had, self._plans, self._seconds = bool(self._plans or self._seconds), b"", 0.0
        return had

    def resuming(self, kind: Any) -> bytes:
        """To put after a request of this kind, for the server that takes it over."""
        if not (self._plans or self._seconds):
            return b""
        return resuming(kind, self._plans + pb.Resume(seconds=self._seconds).SerializeToString())

    def kept_on_failure(self) -> AbstractContextManager[None]:
        return keeping(lambda: self.best)


@contextmanager
def keeping(best: Callable[[], Result | None]) -> Iterator[None]:
    """Puts it on any error of ours that ends the block, and on Ctrl-C or a task's cancellation."""
    try:
        yield
    except BaseException as failure:
        if isinstance(failure, Error) or not isinstance(failure, (Exception, GeneratorExit)):
            vars(failure)["best"] = best() or getattr(failure, "best", None)
        raise
