"""What a worker leaves behind when it crashes: a file without a name, which the server shares.

It is the worker's standard error. Its head holds the engine and the step, and costs no system call
to change. Then come what the worker printed as it started, and after a crash its Python stack.
"""

from __future__ import annotations

import faulthandler
import mmap
import os
import re
import tempfile
from contextlib import suppress
from pathlib import PureWindowsPath
from typing import IO, Any

_HEAD = 64  # bytes
_FRAME = re.compile(r'File "(.*)", line (\d+) in (.*)')
_head: bytearray | mmap.mmap = bytearray(_HEAD)


def start_recording() -> None:
    """In a worker, before it gives up its standard error."""
    global _head
    with suppress(OSError, ValueError):  # started by hand, it has no such file
        _head = mmap.mmap(2, _HEAD)
        faulthandler.enable(os.dup(2))


def record(engine: str, step: str) -> None:
    _head[:] = f"{engine},{step}".encode().ljust(_HEAD)[:_HEAD]


def _nameless_file() -> IO[bytes]:
    with suppress(AttributeError, OSError):  # this kind needs no folder that can be written to
        return open(os.memfd_create("flexlp-worker"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


class Recorder:
    """The server's end."""

    def __init__(self) -> None:
        self.file = _nameless_file()
        self.file.write(b" " * _HEAD)

    def _content(self) -> bytes:
        try:  # a plain read would move the place at which the worker writes
            with mmap.mmap(self.file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                return content[:]
        except (OSError, ValueError):
            return b""

    def printed(self) -> bytes:
        return self._content()[_HEAD:]

    def last_moment(self) -> dict[str, Any]:
        """For the log: the engine, the step, and the stack of each thread, innermost call last."""
        text = self._content().decode(errors="replace")
        engine, _, step = text[:_HEAD].strip().partition(",")
        threads = text[_HEAD:].split("\n\n")
        crashed_first = sorted(threads, key=lambda part: "Current thread" not in part)
        stacks = [
            [f"{PureWindowsPath(path).name}:{line} {name}" for path, line, name in reversed(found)]
            for part in crashed_first
            if (found := _FRAME.findall(part))
        ]
        return {"engine": engine, "step": step, "stacks": stacks}
