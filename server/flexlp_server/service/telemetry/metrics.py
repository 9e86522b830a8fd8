"""Prometheus metrics. Every label takes one of a few fixed values."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from prometheus_client import Counter, Gauge, Histogram, start_http_server
from prometheus_client.core import REGISTRY, CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from flexlp._core.enums import Method
from flexlp._core.version import __version__
from flexlp._core.wire.protocol import REASONS
from flexlp.v1 import service_pb2 as pb
from flexlp_server.service.admission.gate import Gate
from flexlp_server.service.frames import Note
from flexlp_server.service.telemetry.log_writer import LogWriter

_SECONDS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)


class _Readings(Collector):
    def __init__(self, gate: Gate, writer: LogWriter) -> None:
        self._gate, self._writer = gate, writer

    def collect(self) -> Iterator[Metric]:
        workers = self._gate.measure()
        memory = self._gate.allowance.own + sum(worker.resident for worker in workers)
        yield GaugeMetricFamily("flexlp_memory_bytes", "Of the server and its workers", memory)
        yield GaugeMetricFamily("flexlp_children", "Worker processes, busy or not", len(workers))
        dropped = self._writer.dropped
        yield CounterMetricFamily("flexlp_log_lines_dropped", "For a blocked log", dropped)


class Metrics:
    def __init__(self, gate: Gate, writer: LogWriter, expiry: Callable[[], float] | None) -> None:
        self._calls = Counter("flexlp_calls", "Calls ended", ["rpc", "status", "reason"])
        self._latency = Histogram(
            "flexlp_call_seconds", "Time from arrival to end", ["rpc"], buckets=_SECONDS
        )
        self._queued = Histogram(
            "flexlp_queue_seconds", "Time a call waited for a solver", buckets=_SECONDS
        )
        self._problems = Counter("flexlp_problems", "Problems worked on", ["method", "outcome"])
        self._work = Histogram("flexlp_solve_seconds", "Work on one problem", buckets=_SECONDS)
        self._solves = Counter("flexlp_solves", "Solver runs", ["engine"])
        self._unproved = Counter("flexlp_failed_proofs", "Answers found again the plain way")
        Gauge("flexlp_workers", "Solves allowed at once").set(gate.workers)
        Gauge("flexlp_workers_busy", "Solvers in use").set_function(gate.running)
        Gauge("flexlp_queue_length", "Calls waiting for a solver").set_function(gate.waiting)
        Gauge("flexlp_open_streams", "Open sweeps, curves and batches").set_function(gate.streams)
        self._failed_items = Counter("flexlp_failed_items", "Batch items with an error", ["reason"])
        Gauge("flexlp_memory_budget_bytes", "--max-memory-bytes").set(gate.allowance.total)
        if expiry is not None:
            Gauge(
                "flexlp_certificate_expiry_seconds", "When it expires, as Unix time"
            ).set_function(expiry)
        self._reloads = Counter("flexlp_reloads", "Of tokens and certificates", ["what", "outcome"])
        self._worker_faults = Counter("flexlp_worker_faults", "Crashes and the like", ["kind"])
        Gauge("flexlp_build_info", "Always 1", ["version"]).labels(__version__).set(1)
        REGISTRY.register(_Readings(gate, writer))
        self._start_at_zero()

    def _start_at_zero(self) -> None:
        """Prometheus sees no increase in a series that is born at 1."""
        (service,) = pb.DESCRIPTOR.services_by_name.values()
        for rpc in service.methods_by_name:
            self._calls.labels(rpc, "OK", "")
            for reason in ("internal", "busy", "unauthenticated"):
                self._calls.labels(rpc, REASONS[reason][0], reason)
        for method in Method:
            self._problems.labels(method.value, "numerical_failure")
        for labels in product(("tokens", "certificates"), ("ok", "failed")):
            self._reloads.labels(*labels)
        for kind in ("lost", "hung", "did not start"):
            self._worker_faults.labels(kind)
        self._failed_items.labels("internal")

    @staticmethod
    def serve(host: str, port: int) -> int:
        return start_http_server(port, host)[0].server_port

    def call_ended(self, record: dict[str, Any]) -> None:
        self._calls.labels(record["rpc"], record["status"], record.get("reason", "")).inc()
        self._latency.labels(record["rpc"]).observe(record["seconds"])
        self._queued.observe(record["queue_seconds"])

    def job_ended(self, tally: Note) -> None:
        self._problems.labels(tally["method"], tally["outcome"] or "stopped").inc()
        self._work.observe(tally["seconds"])
        if tally["unproved"]:
            self._unproved.inc(tally["unproved"])
        if tally["solves"]:
            self._solves.labels(tally["engine"]).inc(tally["solves"])

    def worker_failed(self, kind: str) -> None:
        self._worker_faults.labels(kind).inc()

    def reloaded(self, what: str, outcome: str) -> None:
        self._reloads.labels(what, outcome).inc()

    def item_failed(self, reason: str) -> None:
        self._failed_items.labels(reason).inc()
