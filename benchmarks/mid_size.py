"""Single solves, sweeps and parallel solves on the mid-size Netlib models."""

from __future__ import annotations

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

import flexlp
import peers
from flexlp_server.answers import DECISION, Options
from flexlp_server.answers.trial.prices import with_prices
from flexlp_server.answers.trial.solve import solve
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.run import Run
from flexlp_server.model.model import Model
from flexlp_server.search.begin import begin
from flexlp_server.search.record import Record
from flexlp_server.search.search import Search
from harness import Rivals, differs, race, server, show, verdict
from models import MID_SIZE, SHARED, Arrays, netlib, planning

THETAS = [step / 100 for step in range(101)]


def _models() -> dict[str, tuple[Arrays, flexlp.Problem]]:
    arrays = {name: netlib(f"netlib/{name}.mps.gz", "inequalities") for name in MID_SIZE}
    return {name: (a, flexlp.Problem.from_arrays(**a)) for name, a in arrays.items()}


def solves() -> None:
    entries = json.loads((SHARED / "netlib-expected.json").read_text())
    expected = {e["file"]: e for e in entries if e["recipe"] == "inequalities"}
    rows, speedups, floors, steps = [], [], [], []
    with server() as running, flexlp.Client(running.address) as client:
        for name, (arrays, problem) in _models().items():
            rivals: Rivals = {
                "ours": partial(client.solve, problem, efficient=False),
                "efficient": partial(client.solve, problem),
                "textbook": partial(peers.textbook, arrays, peers.on_highspy),
                "one": partial(peers.one_lp, arrays),
            }
            t, answers = race(rivals, 5)
            entry = expected[f"netlib/{name}.mps.gz"]
            truth = (entry["satisfaction"], entry["objectives"][0])
            ours = [(r.satisfaction, r.objective) for r in (answers["ours"], answers["efficient"])]
            speedups.append(t["textbook"] / t["ours"])
            floors.append(t["textbook"] / t["one"])
            steps.append(t["efficient"] / t["ours"])
            times = (f"{1000 * t[key]:.0f}" for key in ("ours", "textbook"))
            checks = (verdict(ours, truth), verdict([answers["textbook"]], truth))
            rows.append([name, answers["ours"].engine, *times, speedups[-1], steps[-1], *checks])
    rows.append(
        ["geometric mean", "", "", "", geometric_mean(speedups), geometric_mean(steps), "", ""]
    )
    show(
        [
            "model",
            "engine",
            "flexlp ms",
            "textbook ms",
            "times as fast",
            "with step 6",
            "flexlp",
            "textbook",
        ],
        rows,
    )
    print(f"One cold LP on highspy is {geometric_mean(floors):.2f} times as fast as the textbook.")


def proof() -> None:
    """In process, since a server cannot be asked to leave out the proof or the prices."""
    rows, shares = [], []
    np.seterr(all="ignore")  # as in a worker
    for name, (_, problem) in _models().items():

        def solved(problem: flexlp.Problem = problem) -> Search:
            search = begin(Record(Model(problem._data), DECISION.definition.merit), Effort(Run()))
            solve(search, DECISION, Model, Options())
            return search

        search = solved()
        plans = search.max_min().plans
        parts: dict[str, Callable[[], object]] = {
            "proof": partial(search.prove, plans.plan, plans.level),
            "prices": partial(
                with_prices, search, solve(search, DECISION, Model, Options()), False
            ),
        }
        t, _ = race({"solve": solved, **parts}, 5)
        shares.append([100 * t[part] / t["solve"] for part in parts])
        rows.append([name, 1000 * t["solve"], *shares[-1]])
    rows.append(["geometric mean", "", *map(geometric_mean, map(list, zip(*shares, strict=True)))])
    show(["model", "solve ms", "proof, percent", "prices, percent"], rows)


def sweeps() -> None:
    rows, warm_ratios, cold_ratios = [], [], []
    with server() as running, flexlp.Client(running.address) as client:

        def ours(problem: flexlp.Problem) -> flexlp.TradeOff:
            return client.sweep(problem, steps=100).collect()

        for name, (arrays, problem) in _models().items():
            t, answers = race(
                {"ours": partial(ours, problem), "warm": partial(peers.warm_sweep, arrays, THETAS)},
                5,
            )
            # The cold loop is 101 solves long, so it is run once.
            t |= race({"cold": partial(peers.cold_sweep, arrays, THETAS)}, 1)[0]
            warm_ratios.append(t["warm"] / t["ours"])
            cold_ratios.append(t["cold"] / t["ours"])
            agree = not any(
                map(differs, [p.objective for p in answers["ours"].points], answers["warm"])
            )
            times = (f"{1000 * t[key]:.0f}" for key in ("ours", "warm"))
            rows.append(
                [
                    name,
                    answers["ours"].decision.solves,
                    *times,
                    warm_ratios[-1],
                    cold_ratios[-1],
                    "same" if agree else "DIFFER",
                ]
            )
    rows.append(
        ["geometric mean", "", "", "", geometric_mean(warm_ratios), geometric_mean(cold_ratios), ""]
    )
    show(
        ["model", "solves", "flexlp ms", "warm ms", "times as fast", "as the cold loop", "answers"],
        rows,
    )


def curves() -> None:
    """Exact ones with plans. The last model is a production plan of 3,600 variables."""
    rows, ratios, production = [], [], planning(100, 12)
    models = _models() | {"production": (production, flexlp.Problem.from_arrays(**production))}
    with server() as running, flexlp.Client(running.address) as client:
        for name, (arrays, problem) in models.items():
            t, answers = race(
                {"ours": partial(client.curve, problem), "one": partial(peers.one_lp, arrays)}, 3
            )
            curve, truth = answers["ours"], peers.warm_sweep(arrays, THETAS[::10])
            agree = not any(map(differs, [curve.at(t).objective for t in THETAS[::10]], truth))
            ratios.append(t["ours"] / t["one"])
            counts = (len(curve.points), curve.decision.solves, f"{1000 * t['ours']:.0f}")
            rows.append([name, *counts, ratios[-1], "same" if agree else "DIFFER"])
    rows.insert(-1, ["geometric mean", "", "", "", geometric_mean(ratios[:-1]), ""])
    show(["model", "points", "solves", "flexlp ms", "times one cold LP", "answers"], rows)


def two_at_once() -> None:
    rows, ratios = [], []
    with (
        server() as running,
        flexlp.Client(running.address) as client,
        ThreadPoolExecutor(2) as pool,
    ):
        for name, (_, problem) in _models().items():
            solve, work = partial(client.solve, efficient=False), [problem] * 4
            t, _ = race(
                {
                    "one": partial(_all, map, solve, work),
                    "two": partial(_all, pool.map, solve, work),
                },
                3,
            )
            ratios.append(t["one"] / t["two"])
            rows.append([name, ratios[-1]])
    show(["model", "throughput"], [*rows, ["geometric mean", geometric_mean(ratios)]])


def _all(mapper: Any, *arguments: Any) -> list[Any]:
    return list(mapper(*arguments))
