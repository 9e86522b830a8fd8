"""The plan at a time limit, on integer models that no solver finishes.

A plan is scored against the best ends of z(θ) that any run found, as a share of the best
satisfaction that any run found.
"""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

import flexlp
import peers
from hard_models import lots, projects, roster
from harness import server, show
from models import Arrays

_SEEDS = [int(seed) for seed in os.environ.get("SEEDS", "0,2,3").split(",")]  # roster 1 has λ* = 0
_LIMITS = (5.0, 30.0)
_RIVALS = ("flexlp", "flexlp, two cores", "script", "textbook")
_SAME = 1e-6  # of θ


class Plan(NamedTuple):
    theta: float
    z: float
    x: Any = None


class Outcome(NamedTuple):
    chosen: Plan | None
    seen: list[Plan]


def _plan(a: Arrays, x: Any) -> Plan:
    x = x[: len(a["c"])]
    used, shares = a["A"] @ x, [0.0]
    for miss, side in ((used - a["upper"], "upper"), (a["lower"] - used, "lower")):
        soft = a[f"{side}_tolerance"] > 0
        shares += list(miss[soft] / a[f"{side}_tolerance"][soft])
    return Plan(max(shares), float(a["c"] @ x), x)


def _ends(plans: list[Plan]) -> tuple[float, float]:
    least = min(plan.theta for plan in plans)
    return min(p.z for p in plans), min(p.z for p in plans if p.theta <= least + _SAME)


def _satisfaction(ends: tuple[float, float], plan: Plan | None) -> float:
    best, worst = ends
    return max(min(1 - plan.theta, (worst - plan.z) / (worst - best or 1.0)), 0.0) if plan else 0.0


def _solved(a: Arrays, seconds: float, start: Any, *lp: Any) -> Any:
    highs, columns = peers._highs(*lp), np.flatnonzero(a["integer"]).astype(np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    highs.setOptionValue("time_limit", seconds)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    return np.array(highs.getSolution().col_value) if highs.getSolution().value_valid else None


def textbook(a: Arrays, seconds: float) -> Outcome:
    """Its four programs, with equal shares of the time. The answer is the last plan found."""
    seen = []

    def solve(*lp: Any) -> Any:
        x = _solved(a, seconds / 4, None, *lp)
        seen.extend([] if x is None else [_plan(a, x)])
        return x

    peers.textbook(a, solve)
    return Outcome(seen[-1] if seen else None, seen)


def script(a: Arrays, seconds: float) -> Outcome:
    """z at θ = 0.5, 0 and 1, and then twice where the line between two plans meets the goal."""
    plans: list[Plan] = []
    for theta, share in ((0.5, 6), (0.0, 6), (1.0, 6), (None, 4), (None, 4)):
        if theta is None:
            theta = _crossing(plans) if plans else 1.0
        start = min((p for p in plans if p.theta <= theta + _SAME), key=lambda p: p.z, default=None)
        x = _solved(a, seconds / share, start and start.x, *peers._at(a, theta))
        plans += [] if x is None else [_plan(a, x)]
    return Outcome(max(plans, key=partial(_satisfaction, _ends(plans))) if plans else None, plans)


def _crossing(plans: list[Plan]) -> float:
    best, worst = _ends(plans)
    front = [p for p in plans if not any(q.theta <= p.theta + _SAME and q.z < p.z for q in plans)]
    misses = sorted((p.theta, p.z - best - p.theta * (worst - best)) for p in front)
    for (left, above), (right, below) in pairwise(misses):
        if above > 0 >= below:
            return left + (right - left) * above / (above - below)
    return 0.5


def ours(client: flexlp.Client, a: Arrays, seconds: float) -> Outcome:
    result = client.solve(flexlp.Problem.from_arrays(**a), time_limit=seconds)
    if not result.has_plan:
        return Outcome(None, [])
    plan, (goal,) = _plan(a, result.values), result.objectives
    seen = [plan]
    if goal.aspiration is not None and goal.tolerance is not None:  # each end is a plan's z
        tight = 1.0 if result.theta_min is None else result.theta_min
        seen += [Plan(1.0, goal.aspiration), Plan(tight, goal.aspiration + goal.tolerance)]
    return Outcome(plan, seen)


def time_limits() -> None:
    models = {f"{m.__name__} {seed}": m(seed) for m in (roster, lots, projects) for seed in _SEEDS}
    runs = [(name, seconds) for seconds in _LIMITS for name in models]

    def on_one_core(a: Arrays, seconds: float) -> Outcome:
        with server("--workers", "1") as running, flexlp.Client(running.address) as client:
            return ours(client, a, seconds)

    alone = {"flexlp": on_one_core, "script": script, "textbook": textbook}
    with ThreadPoolExecutor(2) as cores:
        futures = {
            (name, seconds, rival): cores.submit(work, models[name], seconds)
            for name, seconds in runs
            for rival, work in alone.items()
        }
    found = {key: future.result() for key, future in futures.items()}
    with server("--workers", "2") as running, flexlp.Client(running.address) as client:
        found |= {(n, s, _RIVALS[1]): ours(client, models[n], s) for n, s in runs}
    rows: list[list[Any]] = []
    for name in models:
        seen = [plan for key, outcome in found.items() if key[0] == name for plan in outcome.seen]
        score = partial(_satisfaction, _ends(seen))
        if not (best := max(map(score, seen))) > _SAME:
            print(f"{name} is left out: no run found a satisfaction above 0.")
            continue
        shares = [score(found[name, s, r].chosen) / best for s in _LIMITS for r in _RIVALS]
        rows.append([name, *(f"{figure:.3f}" for figure in (best, *shares))])
    means = (f"{mean(map(float, column)):.3f}" for column in list(zip(*rows, strict=True))[2:])
    titles = (f"{rival}, {seconds:g} s" for seconds in _LIMITS for rival in _RIVALS)
    show(["model", "best known", *titles], [*rows, ["mean", "", *means]])
