"""What this process may really use of its machine or container."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

_PIPE_BYTES = 2**20
_M_ARENA_MAX = -8


def usable_cores(root: Path = Path("/")) -> int:
    """The CPU affinity, capped by any container quota, rounded down."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([visible or 1, *_quotas(root)])))


def usable_memory(root: Path = Path("/")) -> int:
    """Bytes: the machine's, capped by any container limit."""
    if hasattr(os, "sysconf"):
        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    else:
        import psutil

        limits = [psutil.virtual_memory().total]
    for first, second in _groups(root, "memory"):
        for path in (second / "memory.max", first / "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # "max" is no limit
                limits.append(int(path.read_text()))
    return min(limits)


def _groups(root: Path, controller: str) -> Iterator[tuple[Path, Path]]:
    """This process's cgroup and each one above it: its folder in version 1, and in version 2."""
    groups, mount = {Path()}, root / "sys/fs/cgroup"
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                groups |= {own, *own.parents}
    return ((mount / controller / group, mount / group) for group in groups)


def _quotas(root: Path) -> Iterator[float]:
    """In cores."""
    for first, second in _groups(root, "cpu"):
        with suppress(OSError, ValueError):  # "max" is no quota
            quota, period = (second / "cpu.max").read_text().split()
            yield int(quota) / int(period)
        with suppress(OSError, ValueError):  # and here -1
            quota, period = ((first / f"cpu.cfs_{x}_us").read_text() for x in ("quota", "period"))
            if int(quota) > 0:
                yield int(quota) / int(period)


def resident_bytes(pid: int) -> int:
    """0 for a process that has gone."""
    with suppress(OSError), open(f"/proc/{pid}/statm", "rb", buffering=0) as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    import psutil

    try:
        return int(psutil.Process(pid).memory_info().rss)
    except psutil.Error:
        return 0


def give_back_memory() -> None:
    """glibc keeps what was freed, which would count against the budget."""
    _glibc("malloc_trim")(0)


def widen(pipe: IO[bytes]) -> None:
    """So that a mid-size message passes in one write. Only Linux can, and only within a quota."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


@contextmanager
def signals_withheld() -> Iterator[None]:
    """A process started meanwhile never gets these, even where every process is sent them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGTERM, signal.SIGINT, signal.SIGHUP))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def use_one_heap() -> None:
    """glibc would give each thread its own, and cannot give back the ends of those."""
    _glibc("mallopt")(_M_ARENA_MAX, 1)


@cache
def _glibc(name: str) -> Callable[..., object]:
    import ctypes

    try:
        function: Callable[..., object] = getattr(ctypes.CDLL(None), name)
    except (OSError, AttributeError, TypeError):
        return lambda *_: None
    return function
