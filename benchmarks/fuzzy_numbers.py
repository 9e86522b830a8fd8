"""Fuzzy coefficients on the mid-size Netlib models."""

from __future__ import annotations

from functools import partial
from statistics import geometric_mean

import flexlp
from flexlp._modelling.builder import Builder
from flexlp_server.reductions.chain import Chain
from flexlp_server.reductions.link import Setting
from harness import Rivals, differs, race, server, show
from models import MID_SIZE, netlib

_LEVELS = [step / 10 for step in range(11)]


def confidences() -> None:
    rows, costs, gains = [], [], []
    with server() as running, flexlp.Client(running.address) as client:

        def separately(problem: flexlp.Problem, levels: list[float]) -> list[flexlp.Result]:
            return [client.solve(problem, confidence=c) for c in levels]

        def swept(problem: flexlp.Problem, levels: list[float]) -> list[flexlp.Result]:
            return list(client.sweep_confidence(problem, levels=levels))

        for name in MID_SIZE:
            fuzzy = flexlp.Problem.from_arrays(**netlib(f"netlib/{name}.mps.gz", "inequalities"))
            fuzzy.spread_coefficients("5%")
            crisp = flexlp.Problem._of(Builder(Chain(fuzzy._data, Setting(confidence=0.7)).plain))
            rivals: Rivals = {
                "fuzzy": partial(client.solve, fuzzy, confidence=0.7),
                "crisp": partial(client.solve, crisp),
            }
            t, _ = race(rivals, 3)
            # Below 0.5, the free variables of perold make it not convex.
            levels = [0.5 + level / 2 for level in _LEVELS] if name == "perold" else _LEVELS
            sweeps: Rivals = {
                "swept": partial(swept, fuzzy, levels),
                "apart": partial(separately, fuzzy, levels),
            }
            times, found = race(sweeps, 1)
            pairs = list(zip(found["swept"], found["apart"], strict=True))
            unlike = any(
                differs(a.objective, b.objective) or a.status != b.status
                for a, b in pairs
                if not (a.sensitive or b.sensitive)
            )
            costs.append(t["fuzzy"] / t["crisp"])
            gains.append(times["apart"] / times["swept"])
            solved = sum(result.has_plan for result in found["swept"])
            rows.append([name, costs[-1], gains[-1], solved, "DIFFER" if unlike else "same"])
    rows.append(["geometric mean", geometric_mean(costs), geometric_mean(gains), "", ""])
    header = ["model", "times the crisp solve", "sweep, times as fast", "levels with a plan"]
    show([*header, "answers"], rows)
