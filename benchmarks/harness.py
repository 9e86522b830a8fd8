"""A real server for a benchmark, and timing of rivals in turn."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

Rivals = Mapping[str, Callable[[], Any]]


class Running:
    def __init__(self, address: str, pid: int) -> None:
        self.address, self.process = address, psutil.Process(pid)

    def megabytes(self) -> float:
        """Of the server and its workers."""
        total = 0.0
        for process in (self.process, *self.process.children()):
            with suppress(psutil.Error):
                total += process.memory_info().rss / 1e6
        return total

    def own_megabytes(self) -> float:
        return float(self.process.memory_info().rss / 1e6)

    def peak_megabytes(self) -> float:
        """Of the worker that has had the most."""
        statuses = (Path(f"/proc/{p.pid}/status").read_text() for p in self.process.children())
        return max(int(s.split("VmHWM:")[1].split()[0]) for s in statuses) * 1024 / 1e6


@contextmanager
def server(*flags: str) -> Iterator[Running]:
    """`flexlp serve` on loopback TCP, logging every call as it does in production."""
    command = [sys.executable, "-m", "flexlp_server", "--listen", "127.0.0.1:0", *flags]
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stderr=log) as process:
        try:
            while "\n" not in (text := Path(log.name).read_text()):
                if process.poll() is not None:
                    raise RuntimeError("the server did not start")
                time.sleep(0.05)
            yield Running(json.loads(text.splitlines()[0])["address"], process.pid)
        finally:
            process.kill()


def race(rivals: Rivals, rounds: int) -> tuple[dict[str, float], dict[str, Any]]:
    """Each rival's median seconds and last answer. They take turns, so drift hits all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    answers = {}
    for _ in range(rounds):
        for name, work in rivals.items():
            start = time.perf_counter()
            answers[name] = work()
            seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}, answers


def differs(first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return first is not second
    return abs(first - second) > 1e-6 * (1 + abs(second))


def verdict(answers: Sequence[Sequence[float | None]], truth: Sequence[float]) -> str:
    if any(None in answer for answer in answers):
        return "FAILED"
    return "WRONG" if any(any(map(differs, answer, truth)) for answer in answers) else "right"


def show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        cells = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
