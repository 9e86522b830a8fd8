"""Integer models that can be proved: rosters whose rows have few levels, and MIPLIB 3."""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import flexlp
import peers
from hard_models import shifts, ward
from harness import Rivals, differs, race, server, show
from models import SHARED, Arrays, netlib

_WARDS = ((14, 14), (21, 14), (28, 14), (14, 28), (28, 28))
_SHIFTS_SATISFACTION = 0.440629
_OUR_GAP = 1e-9
_SECONDS = 8.0  # for one of the peer's programs; the time up to there counts as its whole time


def levels_in_turn(a: Arrays) -> list[float]:
    """Each tier's membership, by one crisp program for each level, with its sides rounded."""
    solve, tolerances = (
        peers.with_integers(a["integer"], 60),
        a["lower_tolerance"] + a["upper_tolerance"],
    )
    priorities = np.array([priority or 0 for priority in a["priorities"]])
    shares, found = np.ones(len(tolerances)), []
    for priority in np.unique(priorities[priorities > 0]):
        tier = priorities == priority
        for level in sorted({k / p for p in tolerances[tier] for k in range(int(p) + 1)}):
            shares[tier] = level
            lower = np.ceil(a["lower"] - shares * a["lower_tolerance"] - 1e-9)
            upper = np.floor(a["upper"] + shares * a["upper_tolerance"] + 1e-9)
            none = a["variable_lower"]
            if solve(none, none, a["variable_upper"], a["A"], lower, upper) is not None:
                found.append(1 - level)
                break
    return found


def rosters() -> None:
    rows: list[list[Any]] = []
    costs, full_costs = [], []
    with server() as running, flexlp.Client(running.address) as client:
        for nurses, days in _WARDS:
            a = ward(0, nurses, days)
            solve = partial(client.solve, flexlp.Problem.from_arrays(**a))
            rivals: Rivals = {
                "ours": partial(solve, efficient=False),
                "efficient": solve,
                "script": partial(levels_in_turn, a),
            }
            t, answers = race(rivals, 3 if nurses * days < 300 else 1)
            unlike = any(map(differs, answers["ours"].tiers, answers["script"]))
            costs.append(t["ours"] / t["script"])
            full_costs.append(t["efficient"] / t["script"])
            name, same = f"{nurses} nurses, {days} days", "DIFFER" if unlike else "same"
            rows.append([name, *t.values(), costs[-1], full_costs[-1], same])
        means = map(geometric_mean, (costs, full_costs))
        titles = ["flexlp s", "efficient s", "script s", "times the time", "if efficient"]
        show(["ward", *titles, "tiers"], [*rows, ["geometric mean", "", "", "", *means, ""]])
        problem = flexlp.Problem.from_arrays(**shifts(flexlp.logistic_shape()))
        t, answers = race({"ours": partial(client.solve, problem)}, 3)
        is_wrong = differs(answers["ours"].satisfaction, _SHIFTS_SATISFACTION)
        print(f"\nshifts: {t['ours']:.2f} s, {'WRONG' if is_wrong else 'right'}")


def public_models() -> None:
    """With 10% on each inequality. The textbook has one core, and flexlp two."""
    rows, gains = [], []
    with server("--workers", "2") as running, flexlp.Client(running.address) as client:
        client.solve(flexlp.Problem.from_arrays(**netlib("miplib/p0033.mps.gz", "inequalities")))
        for path in sorted((SHARED / "miplib").glob("*.mps.gz")):
            a = netlib(f"miplib/{path.name}", "inequalities")
            peer = peers.with_integers(a["integer"], _SECONDS, _OUR_GAP)
            rivals: Rivals = {
                "ours": partial(client.solve, flexlp.Problem.from_arrays(**a), efficient=False),
                "book": partial(peers.textbook, a, peer),
            }
            t, answers = race(rivals, 1)
            result, (grade, z) = answers.values()
            verdict = "the textbook was stopped" if result.status == "optimal" else "FAILED"
            if z is not None:
                unlike = differs(result.satisfaction, grade) or differs(result.objective, z)
                verdict = "DIFFER" if unlike else "same"
            gains.append(t["book"] / t["ours"])
            rows.append(
                [path.name.partition(".")[0], result.solves, *t.values(), gains[-1], verdict]
            )
    rows.append(["geometric mean", "", "", "", geometric_mean(gains), ""])
    show(["model", "solves", "flexlp s", "textbook s", "times as fast", "answers"], rows)
