"""The measurements behind `engine="auto"`: each engine alone, and the rule, on varied models."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import flexlp
from harness import differs, race, server, show
from models import Arrays, netlib, planning, staffing, transport

_SECONDS = 15
_MODELS: dict[str, Callable[[], Arrays]] = {
    **{
        name: partial(netlib, f"netlib/{name}.mps.gz", "inequalities")
        for name in ("25fv47", "80bau3b", "d2q06c", "pilot")
    },
    **{
        f"{name}, all rows fuzzy": partial(netlib, f"netlib/{name}.mps.gz", "all-rows")
        for name in ("bnl2", "stocfor2", "fit2p", "maros-r7")
    },
    **{f"planning {n} × 26": partial(planning, n, 26) for n in (50, 100, 300)},
    **{f"transport {n} × {20 * n}": partial(transport, n, 20 * n) for n in (300, 1000)},
    **{f"staffing {n}": partial(staffing, n) for n in (6000, 20_000)},
}


def compare() -> None:
    rows = []
    with server() as running, flexlp.Client(running.address) as client:
        for name, make in _MODELS.items():
            problem = flexlp.Problem.from_arrays(**make())
            solve = partial(client.solve, problem, efficient=False, time_limit=_SECONDS)
            t, answers = race({e: partial(solve, engine=e) for e in ("glop", "highs", "auto")}, 1)
            solved = {e: result for e, result in answers.items() if result.status == "optimal"}
            times = [t[e] if e in solved else f"over {_SECONDS}" for e in t]
            agree = not any(
                differs(r.objective, answers["auto"].objective) for r in solved.values()
            )
            rows.append(
                [
                    name,
                    f"{problem.num_constraints:,}",
                    *times,
                    answers["auto"].engine,
                    "same" if agree else "DIFFER",
                ]
            )
    show(["model", "rows", "glop s", "highs s", "auto s", "auto used", "answers"], rows)
