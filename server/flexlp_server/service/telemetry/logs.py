"""Logs, and the hand-off to metrics."""

from __future__ import annotations

import json
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flexlp_server.service.telemetry.log_writer import LogWriter

if TYPE_CHECKING:
    from flexlp_server.service.telemetry.metrics import Metrics

_LEVELS = {"info": 20, "warning": 30, "error": 40}
_WORTH_A_WARNING = {"busy", "unauthenticated"}


class Telemetry:
    def __init__(self, log_format: str, log_level: str) -> None:
        self.metrics: Metrics | None = None
        self.writer = LogWriter()
        self.configure(log_format, log_level)

    def configure(self, log_format: str, log_level: str) -> None:
        self._is_json = log_format == "json" or (
            log_format == "auto" and not self.writer.is_terminal
        )
        self._threshold = _LEVELS[log_level]

    @cached_property
    def _console(self) -> Any:
        import structlog  # a private server seldom logs, and starts sooner without it

        return structlog.dev.ConsoleRenderer(colors=self.writer.is_terminal, sort_keys=False)

    def log(self, level: str, event: str, **fields: Any) -> None:
        if _LEVELS[level] >= self._threshold:
            self._put(level, event, fields)

    def take_over_standard_error(self) -> None:
        def on_line(line: bytes) -> None:
            if self._is_json:
                self._put("warning", "output", {"text": line.decode(errors="replace").rstrip()})
            else:
                self.writer.put(line.__bytes__)

        self.writer.take_over_standard_error(on_line)

    def _put(self, level: str, event: str, fields: dict[str, Any]) -> None:
        def line() -> bytes:
            text = (
                json.dumps(fields, default=repr)
                if self._is_json
                else self._console(None, level, fields)
            )
            return f"{text}\n".encode(errors="replace")

        timestamp = datetime.now(UTC).isoformat().replace("+00:00", "Z")
        fields.update(event=event, level=level, timestamp=timestamp)
        self.writer.put(line)

    def call_ended(self, record: dict[str, Any], headers: dict[str, Any]) -> None:
        if self.metrics:
            self.metrics.call_ended(record)
        level = "info"
        if "error" in record:
            level = "error"
        elif (
            record.get("reason") in _WORTH_A_WARNING or record.get("outcome") == "numerical_failure"
        ):
            level = "warning"
        for key in ("seconds", "queue_seconds", "solve_seconds"):
            record[key] = round(record[key], 6)
        self.log(level, "call", **record)
