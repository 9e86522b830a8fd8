"""Logs, and the hand-off to metrics."""

from __future__ import annotations

from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flexlp_server.service.settings import Settings
from flexlp_server.service.telemetry.log_writer import LogWriter

if TYPE_CHECKING:
    from flexlp_server.service.telemetry.metrics import Metrics

_LEVELS = {"info": 20, "warning": 30, "error": 40}
_WORTH_A_WARNING = {"busy", "unauthenticated"}


class Telemetry:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._threshold = settings, _LEVELS[settings.log_level]
        self.metrics: Metrics | None = None
        self.writer = LogWriter()

    @cached_property
    def _renderer(self) -> Any:
        import structlog  # a private server seldom logs, and starts sooner without it

        chosen, terminal = self._settings.log_format, self.writer.is_terminal
        if chosen == "console" or (chosen == "auto" and terminal):
            return structlog.dev.ConsoleRenderer(colors=terminal, sort_keys=False)
        return structlog.processors.JSONRenderer()

    def log(self, level: str, event: str, **fields: Any) -> None:
        if _LEVELS[level] >= self._threshold:
            timestamp = datetime.now(UTC).isoformat().replace("+00:00", "Z")
            fields.update(event=event, level=level, timestamp=timestamp)
            self.writer.put(lambda: f"{self._renderer(None, level, fields)}\n".encode())

    def call_ended(self, record: dict[str, Any]) -> None:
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
