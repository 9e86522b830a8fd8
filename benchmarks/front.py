"""The front of a mid-size Netlib model and a random second objective, beside a loop on highspy."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import flexlp
from flexlp._core.problem.data import ObjectiveData
from flexlp._modelling.builder import Builder
from harness import Rivals, race, server, show
from models import Arrays, netlib
from peers import _highs, _plan

_MODELS = ("25fv47", "bnl1", "czprob", "scfxm3", "sctap3", "ship12l")
_DUAL, _PRIMAL = 1, 4
_SAME = 1e-10  # of the terms of z


def second_cost(a: Arrays, seed: int = 0) -> Any:
    """Bounded below, as it pulls each variable towards a bound that it has."""
    pull = np.isfinite(a["variable_lower"]) * 1.0
    return pull * np.random.default_rng(seed).random(len(pull))


def by_hand(a: Arrays, costs: Any, strategy: int) -> Any:
    """Weighted sums on one warm model, from left to right. It keeps each plan and checks none."""
    bounds = (a["variable_lower"], a["variable_upper"])
    highs = _highs(costs[1], *bounds, a["A"], a["lower"], a["upper"])
    columns, ahead = np.arange(costs.shape[1], dtype=np.int32), [_plan(highs)]
    highs.setOptionValue("simplex_strategy", strategy)

    def best(cost: Any) -> Any:
        highs.changeColsCost(len(columns), columns, cost)
        return _plan(highs)

    plans = [best(costs[0])]
    while ahead:
        left = plans[-1]
        step = costs @ (ahead[-1] - left)
        if step[0] > 0 > step[1]:
            cost = np.array([-step[1], step[0]]) @ costs / (step[0] - step[1])
            x = best(cost)
            if x is not None and cost @ (left - x) > _SAME * (np.abs(cost) @ np.abs(x)):
                ahead.append(x)
                continue
        plans.append(ahead.pop())
    return np.array(plans) @ costs.T


def _distance(ours: Any, theirs: Any) -> float:
    """The most by which one chain beats the other under any weights, as a share of the ranges."""
    shares = np.linspace(0, 1, 1001)
    weights = np.array([shares, 1 - shares]) / np.ptp(ours, axis=0)[:, None]
    return float(np.abs((ours @ weights).min(axis=0) - (theirs @ weights).min(axis=0)).max())


def fronts() -> None:
    rows, gains = [], []
    with server() as running, flexlp.Client(running.address) as client:
        for name in _MODELS:
            a = netlib(f"netlib/{name}.mps.gz", "inequalities")
            costs = np.array([a["c"] * (-1 if a["sense"] == "max" else 1), second_cost(a)])
            data = replace(
                flexlp.Problem.from_arrays(**a)._data,
                objectives=tuple(ObjectiveData(maximize=False, coefficients=c) for c in costs),
            )
            rivals: Rivals = {
                "ours": partial(client.front, flexlp.Problem._of(Builder(data))),
                "dual": partial(by_hand, a, costs, _DUAL),
                "primal": partial(by_hand, a, costs, _PRIMAL),
            }
            t, found = race(rivals, 3)
            ours = np.array([point.objectives for point in found["ours"].points])
            gains.append((t["dual"] / t["ours"], t["primal"] / t["ours"]))
            same = found["ours"].status == "optimal" and _distance(ours, found["primal"]) < 1e-6
            counts = (len(ours), len(found["primal"]))
            rows.append([name, *counts, t["ours"], *gains[-1], "same" if same else "DIFFER"])
    means = map(geometric_mean, zip(*gains, strict=True))
    rows.append(["geometric mean", "", "", "", *means, ""])
    against = ["times as fast as the loop", "as the loop set to primal simplex"]
    show(["model", "points", "the loop's", "flexlp s", *against, "fronts"], rows)
