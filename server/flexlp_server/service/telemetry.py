"""Logs, and the hand-off to metrics."""

from __future__ import annotations

import sys
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flexlp_server.service.jobs import Job
from flexlp_server.service.settings import Settings

if TYPE_CHECKING:
    from flexlp_server.service.metrics import Metrics

_LEVELS = {"info": 20, "warning": 30, "error": 40}
_WORTH_A_WARNING = {"busy", "unauthenticated"}


class Telemetry:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._threshold = settings, _LEVELS[settings.log_level]
        self.metrics: Metrics | None = None

    @cached_property
    def _logger(self) -> Any:
        import structlog  # a private server seldom logs, and starts sooner without it

        chosen = self._settings.log_format
        console = chosen == "console" or (chosen == "auto" and sys.stderr.isatty())
        renderer: Any = structlog.processors.JSONRenderer()
        if console:
            renderer = structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), sort_keys=False)
        stamp = structlog.processors.TimeStamper(fmt="iso", utc=True)
        processors: Any = [structlog.processors.add_log_level, stamp, renderer]
        return structlog.wrap_logger(structlog.WriteLogger(sys.stderr), processors).bind()

    def log(self, level: str, event: str, **fields: Any) -> None:
        if _LEVELS[level] >= self._threshold:
            try:
                getattr(self._logger, level)(event, **fields)
            except OSError:  # a closed log pipe must not fail the calls
                self._threshold = max(_LEVELS.values()) + 1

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

    def job_ended(self, job: Job) -> None:
        if self.metrics:
            self.metrics.job_ended(job)
