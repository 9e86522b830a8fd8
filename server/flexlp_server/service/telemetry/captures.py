"""Requests that met a fault of ours. Each file is a line of JSON, and then the request's bytes."""

from __future__ import annotations

import json
import os
import tempfile
import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from flexlp._core.errors import InvalidInputError
from flexlp._core.version import __version__
from flexlp_server.service.frames import Note

MOST_FILES, MOST_BYTES = 100, 2**29
_SUFFIX = ".flexlp-request"


def fault_in(note: Note) -> str | None:
    """Why the request that a worker answered with this is worth keeping, if it is."""
    if note.get("failure", {}).get("reason") == "internal":
        return "internal-error"
    tally = note.get("tally") or {}
    is_unproved = tally.get("unproved", 0) > note.get("unproved_in_stack", 0)
    return "failed-proof" if is_unproved or tally.get("outcome") == "numerical_failure" else None


class Captures:
    def __init__(self, folder: str) -> None:
        self._folder, self._lock = Path(folder), threading.Lock()
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InvalidInputError(
                f"--capture-dir: cannot write to {folder}: {error.strerror}"
            ) from None

    def keep(self, cause: str, order: Note, *request: bytes | memoryview) -> Path:
        """The oldest files make room. Raises OSError if it cannot be kept."""
        about = {"cause": cause, "version": __version__, "bytes": sum(map(len, request))}
        parts: list[bytes | memoryview] = [json.dumps(order | about).encode(), b"\n", *request]
        if (size := sum(map(len, parts))) > MOST_BYTES:
            raise OSError(f"the request is over {MOST_BYTES:,} bytes")
        with self._lock:
            self._make_room(size)
            stamp = f"{datetime.now(UTC):%Y%m%dT%H%M%S.%f}-{cause}-{order['id']}-"
            descriptor, name = tempfile.mkstemp(_SUFFIX, stamp, self._folder)  # for its owner only
            try:
                with open(descriptor, "wb") as file:
                    file.writelines(parts)
            except OSError:
                os.unlink(name)
                raise
        return Path(name)

    def _make_room(self, size: int) -> None:
        newest_first = sorted(self._folder.glob(f"*{_SUFFIX}"), reverse=True)
        for count, path in enumerate(newest_first, start=2):
            with suppress(FileNotFoundError):  # replicas may share the folder
                size += path.stat().st_size
                if count > MOST_FILES or size > MOST_BYTES:
                    path.unlink()


def read_capture(path: Path) -> tuple[Note, bytes]:
    try:
        head, _, request = path.read_bytes().partition(b"\n")
        order = json.loads(head)
        is_whole = order["bytes"] == len(request)
        if is_whole and {"rpc", "id", "cause", "version", "limits"} <= order.keys():
            return order, request
    except OSError as error:
        raise InvalidInputError(f"{path}: {error.strerror}") from None
    except (ValueError, KeyError, TypeError):
        pass
    raise InvalidInputError(f"{path}: is not a whole file from a server's --capture-dir")
