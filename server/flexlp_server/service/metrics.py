"""Prometheus metrics. Every label takes one of a few fixed values."""

from __future__ import annotations

from typing import Any

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from flexlp_server.service.gate import Gate
from flexlp_server.service.jobs import Job

_SECONDS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000)


class Metrics:
    def __init__(self, gate: Gate) -> None:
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
        Gauge("flexlp_workers", "Solves allowed at once").set(gate.workers)
        Gauge("flexlp_workers_busy", "Solvers in use").set_function(gate.running)
        Gauge("flexlp_queue_length", "Calls waiting for a solver").set_function(gate.waiting)
        Gauge("flexlp_open_streams", "Open sweeps, curves and batches").set_function(gate.streams)

    @staticmethod
    def serve(host: str, port: int) -> int:
        return start_http_server(port, host)[0].server_port

    def call_ended(self, record: dict[str, Any]) -> None:
        self._calls.labels(record["rpc"], record["status"], record.get("reason", "")).inc()
        self._latency.labels(record["rpc"]).observe(record["seconds"])
        self._queued.observe(record["queue_seconds"])

    def job_ended(self, job: Job) -> None:
        self._problems.labels(job.method.value, job.outcome or "stopped").inc()
        self._work.observe(job.run.seconds)
        if job.run.solves:
            self._solves.labels(job.run.last_engine.value).inc(job.run.solves)
