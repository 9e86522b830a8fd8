"""Printing that cannot cost a command its files, as it would once `| head` closes the pipe."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO


def silence(stream: TextIO) -> None:
    """Python would otherwise fail once more on flushing it at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


class _Patient:
    """A stream that notes its failure, and from then on drops what it is given."""

    def __init__(self, stream: TextIO, failures: list[OSError]) -> None:
        self._stream, self._failures = stream, failures

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as failure:
            self._failures.append(failure)
            silence(self._stream)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def failing_last() -> Iterator[None]:
    """A failure to print is raised only once the work is done."""
    failures: list[OSError] = []
    out, err = (stream and _Patient(stream, failures) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield
    if failures:
        raise failures[0]
