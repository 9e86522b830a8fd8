"""`make bench`. Name sections to run only those. Run nothing else meanwhile."""

from __future__ import annotations

import os
import platform
import sys
from collections.abc import Callable
from importlib.metadata import version

import anytime
import building
import caution
import engines
import front
import fuzzy_numbers
import large
import later
import memory
import mid_size
import objectives
import planners
import ranges
import reacting
import reading
import small
import whole
from models import SHARED

SECTIONS: dict[str, Callable[[], None]] = {
    "solves": mid_size.solves,
    "proof": mid_size.proof,
    "objectives": objectives.several,
    "sweeps": mid_size.sweeps,
    "curves": mid_size.curves,
    "lent-core": planners.long_sweeps,
    "two-at-once": mid_size.two_at_once,
    "scenarios": planners.scenarios,
    "reproducible": planners.reproducible,
    "ranges": ranges.ranges,
    "integers": planners.integers,
    "rosters": whole.rosters,
    "miplib": whole.public_models,
    "time-limits": anytime.time_limits,
    "hard": planners.hard,
    "fuzzy-numbers": fuzzy_numbers.confidences,
    "simulation": caution.simulations,
    "reacting": reacting.simulations,
    "budgets": caution.budgets,
    "later": later.extensive_forms,
    "front": front.fronts,
    "latency": small.latency,
    "http": small.over_http,
    "batch": small.batch,
    "cold-start": small.cold_start,
    "planning": large.planning_models,
    "scale": large.scale,
    "growth": large.growth,
    "long-sweep": large.long_sweep,
    "memory": memory.peaks,
    "building": building.transport,
    "reading": reading.files,
    "engines": engines.compare,
}
_NEED_SHARED = {
    "scenarios",
    "reproducible",
    "hard",
    "miplib",
    "fuzzy-numbers",
    "front",
    "solves",
    "proof",
    "objectives",
    "sweeps",
    "curves",
    "lent-core",
    "two-at-once",
    "long-sweep",
    "engines",
}


def main() -> None:
    chosen = sys.argv[1:] or list(SECTIONS)
    if unknown := set(chosen) - SECTIONS.keys():
        sys.exit(f"no section is named {', '.join(unknown)}; choose from {', '.join(SECTIONS)}")
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("ortools", "highspy", "grpcio", "scipy", "pulp")
    )
    print(f"{os.cpu_count()} cores, Python {platform.python_version()}, {packages}")
    for name in chosen:
        print(f"\n## {name}\n", flush=True)
        if name in _NEED_SHARED and not SHARED.is_dir():
            print("Skipped: the public models are not in ../shared.")
        else:
            SECTIONS[name]()


if __name__ == "__main__":
    main()
