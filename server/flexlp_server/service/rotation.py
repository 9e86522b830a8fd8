"""Reading tokens and certificates again while the server runs."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from flexlp._core.errors import InvalidInputError
from flexlp_server.service.access import Identity, Tokens
from flexlp_server.service.telemetry.logs import Telemetry


class Rotation:
    """It goes by the files' contents, since Kubernetes swaps a link and keeps no times."""

    def __init__(self, what: str, secret: Identity | Tokens, telemetry: Telemetry) -> None:
        self._what, self._secret, self._telemetry = what, secret, telemetry
        self._in_force = self._contents()
        self._refused: object = None

    def look(self, asked: bool) -> None:
        """A bad file is tried again each time, but reported only once or when asked."""
        if (contents := self._contents()) == self._in_force and not asked:
            return
        try:
            self._secret.read()
        except (InvalidInputError, OSError, ValueError) as fault:
            if asked or contents != self._refused:
                self._report("warning", "reload failed", "failed", cause=str(fault))
            self._refused = contents
        else:
            self._in_force, self._refused = contents, None
            self._report("info", "reloaded", "ok")

    def _contents(self) -> list[bytes] | None:
        with suppress(OSError):
            return [Path(file).read_bytes() for file in self._secret.files if file]
        return None

    def _report(self, level: str, event: str, outcome: str, **fields: str) -> None:
        if self._telemetry.metrics:
            self._telemetry.metrics.reloaded(self._what, outcome)
        self._telemetry.log(level, event, what=self._what, **fields)
