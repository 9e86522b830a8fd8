"""Writing the log on a thread of its own, so that a blocked standard error holds up no call."""

from __future__ import annotations

import os
import queue
import threading
import time
from collections.abc import Callable

_MOST_LINES = 2000
_PAUSE = 0.02  # seconds
_MARK = b"\0\n"


class LogWriter:
    def __init__(self) -> None:
        self.dropped = 0
        self._forwarded: threading.Event | None = None
        self._target = os.dup(2)
        self.is_terminal = os.isatty(self._target)
        self._lines: queue.SimpleQueue[Callable[[], bytes] | threading.Event] = queue.SimpleQueue()
        threading.Thread(target=self._write, name="flexlp-log", daemon=True).start()

    def put(self, render: Callable[[], bytes]) -> None:
        if self._lines.qsize() < _MOST_LINES:
            self._lines.put(render)
        else:
            self.dropped += 1

    def flush(self, seconds: float) -> None:
        if self._forwarded:  # what others have written comes first
            self._forwarded.clear()
            os.write(2, b"\n" + _MARK)
            self._forwarded.wait(seconds)
        self._lines.put(written := threading.Event())
        written.wait(seconds)

    def take_over_standard_error(self, on_line: Callable[[bytes], None]) -> None:
        """Workers write there too, and gRPC does from the threads that serve every connection."""
        if self._forwarded:
            return
        reading, writing = os.pipe()
        os.dup2(writing, 2)
        os.close(writing)
        self._forwarded = forwarded = threading.Event()

        def forward() -> None:
            with open(reading, "rb") as lines:
                for line in lines:
                    if line == _MARK:
                        forwarded.set()
                    elif line.strip():
                        on_line(line)

        threading.Thread(target=forward, name="flexlp-stderr", daemon=True).start()

    def _write(self) -> None:
        while True:
            if self._lines.empty():  # waking for each line would slow the call that logged it
                time.sleep(_PAUSE)
            elif isinstance(item := self._lines.get(), threading.Event):
                item.set()
            else:
                self._write_line(item())

    def _write_line(self, line: bytes) -> None:
        try:
            while line:
                line = line[os.write(self._target, line) :]
        except OSError:
            self.dropped += 1
