"""A worker's peak memory, beside what the server expected when it admitted the request."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import scipy.sparse

import flexlp
from flexlp._calls.requests import SolveCall, solve_template
from flexlp_server.service.admission.pool import WORKER_BYTES
from flexlp_server.service.admission.sizing import sizes_of
from harness import server, show
from models import facilities, planning, staffing, transport


def _long_rows(n: int) -> flexlp.Problem:
    entries = (np.ones(5 * n), np.tile(np.arange(n), 5), np.arange(0, 5 * n + 1, 1000))
    matrix = scipy.sparse.csr_array(entries)
    return flexlp.Problem.from_arrays(
        sense="max", c=np.ones(n), A=matrix, upper=1e4, upper_tolerance=1
    )


def _empty_rows(m: int) -> flexlp.Problem:
    matrix = scipy.sparse.csr_array((m, 1))
    return flexlp.Problem.from_arrays(sense="min", c=[1], A=matrix, upper=1, upper_tolerance=1)


def _objectives(count: int, n: int) -> flexlp.Problem:
    costs = np.random.default_rng(0).uniform(1, 2, (count, n))
    problem = flexlp.Problem.from_arrays(
        sense="max", c=costs[0], A=np.ones((1, n)), upper=10, upper_tolerance=1
    )
    for cost in costs[1:]:
        problem.maximize(cost)
    return problem


_MODELS: dict[str, Callable[[], flexlp.Problem]] = {
    "planning 300 × 26": lambda: flexlp.Problem.from_arrays(**planning(300, 26)),
    "transport 1000 × 20000": lambda: flexlp.Problem.from_arrays(**transport(1000, 20_000)),
    "staffing 20000": lambda: flexlp.Problem.from_arrays(**staffing(20_000)),
    "1,000,000 variables, 5,000,000 nonzeros": lambda: _long_rows(1_000_000),
    "1,000,000 empty rows": lambda: _empty_rows(1_000_000),
    "10 objectives on 100,000 variables": lambda: _objectives(10, 100_000),
    "facilities 100 × 1000": lambda: flexlp.Problem.from_arrays(**facilities(100, 1000)),
    "facilities 200 × 2000": lambda: flexlp.Problem.from_arrays(**facilities(200, 2000)),
}


def peaks() -> None:
    rows, no_limits = [], defaultdict[str, float](lambda: 1e9)
    for name, make in _MODELS.items():
        problem = make()
        request = SolveCall.of(problem, solve_template("improved", {})).request
        expected = (WORKER_BYTES + sizes_of(memoryview(request), no_limits, "").share(1e12)) / 1e6
        with server() as running, flexlp.Client(running.address) as client:
            client.solve(problem, time_limit=30)
            peak = running.peak_megabytes()
        rows.append([name, f"{len(request) / 1e6:.0f}", f"{peak:.0f}", f"{expected:.0f}"])
    show(["model", "message MB", "worker's peak MB", "expected MB"], rows)
