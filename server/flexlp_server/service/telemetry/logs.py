"""Logs, and the hand-off to metrics, traces and captures."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any

from flexlp_server.service.frames import MOST_PHASES, Note, Phase
from flexlp_server.service.telemetry.captures import Captures
from flexlp_server.service.telemetry.log_writer import LogWriter

if TYPE_CHECKING:
    from flexlp_server.service.telemetry.metrics import Metrics
    from flexlp_server.service.telemetry.traces import Traces

_LEVELS = {"info": 20, "warning": 30, "error": 40}
_WORTH_A_WARNING = {"busy", "unauthenticated"}
_COLLECTORS = ("OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")


class Telemetry:
    def __init__(self, log_format: str, log_level: str) -> None:
        self.metrics: Metrics | None = None
        self.traces: Traces | None = None
        self.captures: Captures | None = None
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

        try:
            return structlog.dev.ConsoleRenderer(colors=self.writer.is_terminal, sort_keys=False)
        except SystemError:  # on Windows, colours need colorama
            return structlog.dev.ConsoleRenderer(colors=False, sort_keys=False)

    def start_tracing(self, environment: Mapping[str, str]) -> None:
        """If the standard variables ask for it. Otherwise nothing of OpenTelemetry is loaded."""
        default = "otlp" if any(map(environment.get, _COLLECTORS)) else "none"
        exporters = (environment.get("OTEL_TRACES_EXPORTER") or default).lower()
        if exporters == "none" or environment.get("OTEL_SDK_DISABLED", "").lower() == "true":
            return
        if "otlp" not in map(str.strip, exporters.split(",")):
            self.log("warning", "no traces", cause="OTEL_TRACES_EXPORTER: only otlp is supported")
            return
        try:
            from flexlp_server.service.telemetry.traces import Traces

            self.traces = Traces()
        except ImportError:
            self.log("warning", "no traces", cause="they need: pip install 'flexlp[otel]'")

    def add_phases(self, record: dict[str, Any], phases: Iterable[Phase]) -> None:
        """To a call's trace. The record holds them until it ends."""
        if self.traces:
            known = record.setdefault("phases", [])
            known.extend(phases)
            del known[MOST_PHASES:]

    def worker_failed(self, kind: str, **fields: Any) -> None:
        if self.metrics:
            self.metrics.worker_failed(kind)
        self.log("warning", f"worker {kind}", **fields)

    def capture(self, cause: str, order: Note, *request: bytes | memoryview) -> None:
        if self.captures:
            try:
                file = str(self.captures.keep(cause, order, *request))
                self.log("warning", "captured", request_id=order["id"], cause=cause, file=file)
            except OSError as error:
                self.log("warning", "capture failed", request_id=order["id"], cause=str(error))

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
        if self.traces:
            self.traces.call_ended(record, headers, record.pop("phases", ()))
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
