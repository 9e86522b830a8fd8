"""What `ranges=True` adds to a mid-size solve."""

from __future__ import annotations

from functools import partial

import flexlp
from harness import Rivals, race, server, show
from models import planning, transport


def ranges() -> None:
    lines = []
    with server() as running, flexlp.Client(running.address) as client:
        for name, model in (("planning", planning(60, 24)), ("transport", transport(50, 200))):
            problem = flexlp.Problem.from_arrays(**model)
            rivals: Rivals = {
                "plain": partial(client.solve, problem),
                "ranges": partial(client.solve, problem, ranges=True),
            }
            t, _ = race(rivals, 3)
            size = f"{name}, {problem.num_constraints:,} rows"
            lines.append([size, 1e3 * t["plain"], 1e3 * t["ranges"], t["ranges"] / t["plain"]])
    show(["model", "plain ms", "with ranges ms", "times the time"], lines)
