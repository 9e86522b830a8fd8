"""OpenTelemetry. A call's spans are made when it ends, from the times that it has noted."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

from opentelemetry import propagate, trace
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.version import __version__
from flexlp._core.wire.protocol import SERVICE
from flexlp_server.service.frames import Phase

_EXPORTERS = {"http/protobuf": "http", "grpc": "grpc"}
# The others are the caller's doing, by OpenTelemetry's conventions for a gRPC server.
_SERVER_ERRORS = {"INTERNAL", "UNAVAILABLE", "DEADLINE_EXCEEDED", "UNIMPLEMENTED"}


def _exporter() -> Any:
    names = ("OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL")
    name = next(filter(os.environ.get, names), "")
    if (protocol := os.environ.get(name, "http/protobuf").strip()) not in _EXPORTERS:
        raise InvalidInputError(f"{name}: must be {' or '.join(_EXPORTERS)}, got {shown(protocol)}")
    package = f"opentelemetry.exporter.otlp.proto.{_EXPORTERS[protocol]}"
    return import_module(f"{package}.trace_exporter").OTLPSpanExporter()


class Traces:
    def __init__(self) -> None:
        resource = Resource.create({"service.version": __version__})
        if str(resource.attributes["service.name"]).startswith("unknown_service"):
            resource = resource.merge(Resource({"service.name": "flexlp"}))
        self._provider = TracerProvider(resource=resource, shutdown_on_exit=False)
        self._provider.add_span_processor(BatchSpanProcessor(_exporter()))
        self._tracer = self._provider.get_tracer("flexlp", __version__)

    def call_ended(
        self, record: dict[str, Any], headers: Mapping[str, Any], phases: Sequence[Phase]
    ) -> None:
        """The record gets the trace's id, which is new if the caller had none."""
        end = time.time_ns()
        attributes = {f"flexlp.{key}": value for key, value in record.items() if value is not None}
        span = self._tracer.start_span(
            f"{SERVICE}/{record['rpc']}",
            propagate.extract(headers),
            trace.SpanKind.SERVER,
            {"rpc.system": "grpc", "rpc.service": SERVICE, "rpc.method": record["rpc"]}
            | attributes,
            start_time=end - int(record["seconds"] * 1e9),
        )
        if not span.is_recording():
            return
        within = trace.set_span_in_context(span)
        for name, start, stop in phases:
            self._tracer.start_span(name, within, start_time=start).end(stop)
        if record["status"] in _SERVER_ERRORS:
            span.set_status(trace.StatusCode.ERROR, record.get("reason"))
        span.end(end)
        record["trace_id"] = trace.format_trace_id(span.get_span_context().trace_id)

    def flush(self, seconds: float) -> None:
        """On a thread, since an exporter goes on trying a collector that is down."""
        flushing = threading.Thread(target=self._provider.force_flush, daemon=True)
        flushing.start()
        flushing.join(seconds)
