"""What the server and a worker say to each other: a small dictionary, and a message's bytes."""

from __future__ import annotations

import marshal
import struct
import traceback
from pathlib import Path
from typing import IO, Any

from flexlp._core import errors
from flexlp._core.wire.bad_request import write_details
from flexlp._core.wire.protocol import REASONS

Note = dict[str, Any]
Phase = tuple[str, int, int]
"""A part of a call, for its trace: a name, and its start and end in nanoseconds of Unix time."""
MOST_PHASES = 128
_HEADER = struct.Struct("<IQ")
_REASON_OF = {kind: reason for reason, (_, kind) in REASONS.items()}
_LONGEST_MESSAGE = 600  # characters; gRPC may drop trailers above 8 KB, and escapes can be long

PROGRESS_FIELD = 3
"""Of every streamed response but Watch's."""


def send(pipe: IO[bytes], note: Note, *payload: bytes | memoryview) -> None:
    encoded = marshal.dumps(note)
    pipe.write(_HEADER.pack(len(encoded), sum(map(len, payload))) + encoded)
    pipe.writelines(payload)
    pipe.flush()


def receive(pipe: IO[bytes]) -> tuple[Note, bytes]:
    """Raises EOFError once the other end has gone."""

    def read(size: int) -> bytes:
        if len(content := pipe.read(size)) < size:
            raise EOFError
        return content

    note, payload = _HEADER.unpack(read(_HEADER.size))
    return marshal.loads(read(note)), read(payload)


def described(failure: BaseException, request_id: str) -> Note:
    """The reason and the message that the caller gets, and for a fault of ours what to log."""
    if isinstance(failure, Relayed):
        return failure.description
    if isinstance(failure, MemoryError):
        failure = errors.TooLargeError("the server has too little memory for this request")
    if isinstance(failure, errors.Error) and type(failure) in _REASON_OF:
        message = str(failure)[:_LONGEST_MESSAGE]
        details = write_details(message, failure.violations)
        return {"reason": _REASON_OF[type(failure)], "message": message, "details": details}
    # The exception's own text could quote the problem, so only its type and place are logged.
    frames = traceback.extract_tb(failure.__traceback__)
    return {
        "reason": "internal",
        "message": f"internal error; the server's log has it under request id {request_id}",
        "error": type(failure).__name__,
        "frames": [f"{Path(f.filename).name}:{f.lineno} {f.name}" for f in frames],
    }


class Relayed(Exception):
    """A failure that a worker has described."""

    def __init__(self, description: Note) -> None:
        self.description = description
