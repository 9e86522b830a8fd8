"""How many cores this process may really use."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The CPU affinity, capped by any container quota, rounded down."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min([visible or 1, *_quotas(root)])))


def _quotas(root: Path) -> Iterator[float]:
    """The quota of this process's cgroup and of each one above it, in cores."""
    groups = {Path()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                groups |= {own, *own.parents}
    mount = root / "sys/fs/cgroup"
    for group in groups:
        with suppress(OSError, ValueError):  # version 2, where "max" is no quota
            quota, period = (mount / group / "cpu.max").read_text().split()
            yield int(quota) / int(period)
        with suppress(OSError, ValueError):  # version 1, where -1 is none
            quota, period = (
                (mount / "cpu" / group / f"cpu.cfs_{name}_us").read_text()
                for name in ("quota", "period")
            )
            if int(quota) > 0:
                yield int(quota) / int(period)
