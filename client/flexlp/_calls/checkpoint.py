"""A file from which a solve carries on after its caller has gone."""

from __future__ import annotations

import base64
import hashlib
import json
import os
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from flexlp._calls.requests import WatchCall
from flexlp._core.errors import InvalidInputError, TooLargeError, shown
from flexlp._core.results.result import Result
from flexlp._files.text import MAX_BYTES, PathLike, naming, read_bytes, write_bytes

_FORMAT = "flexlp checkpoint 1"
_CLOCK_STEP = 1.0  # seconds of work that are worth a write when the plans are the same
_REST = 10  # times as long as a write took, before the next


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Checkpoint:
    """Entering resumes the call. The file stays if the block fails, and goes if it ends well."""

    def __init__(self, path: PathLike, call: WatchCall) -> None:
        if not isinstance(path, (str, os.PathLike)):
            raise InvalidInputError(f"checkpoint: must be a path, got {shown(path)}")
        self._path, self._call, self._notices = Path(path).absolute(), call, list[str]()
        self._request = _digest(call.request())
        self._saved, self._rested = call.so_far.state, 0.0

    def __enter__(self) -> Self:
        with naming("checkpoint"), naming(self._path):
            if self._path.is_file():
                self._resume()
            elif self._path.exists():
                raise InvalidInputError("is not a regular file")
        with naming("checkpoint"):
            self._write()  # a folder that cannot be written is found before any work
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind is None:
            with suppress(OSError):
                self._path.unlink()
        elif self._saved != self._call.so_far.state:
            self.save()

    @property
    def is_due(self) -> bool:
        (plans, seconds), (saved, then) = self._call.so_far.state, self._saved
        is_news = plans != saved or seconds >= then + _CLOCK_STEP
        return is_news and time.monotonic() >= self._rested

    def save(self) -> None:
        """A full disk must not cost the solve."""
        try:
            self._write()
        except InvalidInputError as error:
            self._notices.append(f"The checkpoint could not always be written: {error}.")

    @property
    def result(self) -> Result:
        result = self._call.result
        return replace(result, notices=(*result.notices, *dict.fromkeys(self._notices)))

    def _seal(self, request: str, plans: bytes, seconds: float) -> str:
        return _digest(f"{_FORMAT} {request} {seconds!r} ".encode() + plans)

    def _write(self) -> None:
        started = time.monotonic()
        plans, seconds = state = self._call.so_far.state
        document = {
            "format": _FORMAT,
            "request": self._request,
            "seconds": seconds,
            "resume": base64.b64encode(plans).decode(),
            "checksum": self._seal(self._request, plans, seconds),
        }
        write_bytes(self._path, json.dumps(document).encode(), durable=True)
        self._saved, self._rested = state, started + (1 + _REST) * (time.monotonic() - started)

    def _resume(self) -> None:
        try:
            document = json.loads(read_bytes(self._path, MAX_BYTES))
            request, seconds = document["request"], document["seconds"]
            plans = base64.b64decode(document["resume"])
            is_whole = document["checksum"] == self._seal(request, plans, seconds)
        except (ValueError, KeyError, TypeError, RecursionError, TooLargeError):
            is_whole = False
        if not is_whole:
            self._set_aside("is damaged, or is no checkpoint")
        elif request != self._request:
            self._set_aside("belongs to another problem or to other options")
        elif plans or seconds:
            self._call.so_far.state = plans, seconds
            self._notices.append(f"Carried on from the checkpoint, after {seconds:.1f} s of work.")

    def _set_aside(self, cause: str) -> None:
        """It may be a file that was named by mistake, so it is never overwritten."""
        kept, count = self._path, 0
        while kept.exists():
            count += 1
            kept = self._path.with_name(f"{self._path.name}.{count}")
        self._path.rename(kept)
        self._notices.append(
            f"The checkpoint {shown(self._path.name)} {cause}, so the solve began afresh. "
            f"That file is now {shown(kept.name)}."
        )
