"""Three objectives, with and without tiers, beside the same method as cold LPs on highspy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
import scipy.sparse

import flexlp
from harness import race, server, show
from models import Arrays, netlib
from peers import on_highspy

MODELS = ("25fv47", "bnl1", "czprob", "nesm", "scfxm3", "sctap3", "ship12l")
_KEPT = 1e-8  # of an optimum, that a later LP may lose: without it some are infeasible
_AGREED = 1e-4  # of the first level. What that LP leaves over can be worth far more to the next.


def costs_of(a: Arrays) -> Any:
    """The model's own, and two random ones that the variables' bounds keep finite."""
    random = np.random.default_rng(0).random((2, len(a["c"])))
    return np.vstack([a["c"], random * np.isfinite(a["variable_lower"])])


def problem_of(a: Arrays, tiers: bool) -> flexlp.Problem:
    problem = flexlp.Problem.from_arrays(**a)
    for k, cost in enumerate(costs_of(a)):
        problem.minimize(cost, priority=k + 1 if tiers and k < 2 else None, replace=not k)
    return problem


def by_hand(a: Arrays, tiers: bool) -> list[float] | None:
    """The payoff table, each tier's level, and the objectives in order. Returns the levels."""
    costs, bounds = costs_of(a), (a["variable_lower"], a["variable_upper"])
    (m, n), free = a["A"].shape, np.full(3, np.inf)
    matrix = scipy.sparse.vstack([a["A"], costs], format="csr")
    lower, below = np.append(a["lower"], -free), np.append(a["lower_tolerance"], np.zeros(3))

    def in_order(order: Sequence[int], least: Any, most: Any) -> Any:
        for k in order:
            if (x := on_highspy(costs[k], *bounds, matrix, least, most)) is None:
                raise ArithmeticError
            most[m + k] = (z := costs[k] @ x) + _KEPT * abs(z)
        return costs @ x

    def lowest(moving: Any, levels: Any) -> float:
        """Every row twice, for its upper and its lower side."""
        held, sides = levels * ~moving, np.isfinite(np.append(upper, lower))
        column = np.append(-above * moving, below * moving)[:, None]
        both = scipy.sparse.hstack([scipy.sparse.vstack([matrix, matrix]), column], format="csr")
        none = np.full(m + 3, np.inf)
        least, most = np.append(-none, lower - held * below), np.append(upper + held * above, none)
        ends = np.append(bounds[0], 0), np.append(bounds[1], 1)
        x = on_highspy(np.eye(1, n + 1, n)[0], *ends, both[sides], least[sides], most[sides])
        if x is None:
            raise ArithmeticError
        return float(x[-1])

    try:
        table = [
            in_order(
                [first, *(k for k in range(3) if k != first)],
                lower - theta * below,
                np.append(a["upper"] + theta * a["upper_tolerance"], free),
            )
            for theta in (1, 0)
            for first in range(3)
        ]
        upper = np.append(a["upper"], np.min(table, axis=0))
        above, levels = np.append(a["upper_tolerance"], np.ptp(table, axis=0)), np.ones(m + 3)
        ranks, found = np.append(np.full(m, 2), range(3)) * tiers, []
        for rank in np.unique(ranks):
            found.append(lowest(ranks == rank, levels))
            levels[ranks == rank] = found[-1] + _KEPT
        in_order(range(3), lower - levels * below, upper + levels * above)
    except ArithmeticError:
        return None
    return [1 - level for level in found]


def several() -> None:
    rows: list[list[object]] = []
    ratios: dict[bool, list[float]] = {False: [], True: []}
    with server() as running, flexlp.Client(running.address) as client:
        for name in MODELS:
            arrays = netlib(f"netlib/{name}.mps.gz", "inequalities")
            rows.append([name])
            for tiers, each in ratios.items():
                ours = partial(client.solve, problem_of(arrays, tiers))
                t, found = race({"ours": ours, "hand": partial(by_hand, arrays, tiers)}, 3)
                levels = found["ours"].tiers or [found["ours"].satisfaction]
                verdict = "by hand FAILED"
                if found["hand"]:
                    verdict = "same" if abs(levels[0] - found["hand"][0]) < _AGREED else "DIFFER"
                    each.append(t["hand"] / t["ours"])
                rows[-1] += [f"{1000 * t['ours']:.0f}", t["hand"] / t["ours"], verdict]
    means = [cell for each in ratios.values() for cell in ("", geometric_mean(each), "")]
    columns = ["times as fast", "first level"]
    header = ["model", "flexlp ms", *columns, "three tiers, ms", *columns]
    show(header, [*rows, ["geometric mean", *means]])
