"""Simulations of later variables through the service, beside a warm highspy loop over the draws."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

import flexlp
from flexlp import Fuzzy
from harness import Rivals, race, server, show


class Model(NamedTuple):
    """Maximise gains . y within A y <= bounds. A bound with a spread is drawn from a triangle."""

    gains: Any
    matrix: Any
    bounds: Any
    spreads: Any


def _farmer() -> Model:
    """After planting (170, 80, 250): buy and sell wheat and corn, and sell beets at two prices."""
    matrix = [[-1, 1, 0, 0, 0, 0], [0, 0, -1, 1, 0, 0], [0, 0, 0, 0, 1, 1], [0, 0, 0, 0, 1, 0]]
    harvests = np.array([170 * 2.5, 80 * 3, 250 * 20, 0])
    gains, needs = np.array([-238, 170, -210, 150, 36, 10]), np.array([200, 240, 0, -6000])
    return Model(gains, np.array(matrix), harvests - needs, 0.2 * harvests)


def _products() -> Model:
    """25 products sell in three markets from a stock, which can be topped up at a price."""
    random, own = np.random.default_rng(0), np.vstack([np.eye(3, 4), [1, 1, 1, -1]])
    demands = random.uniform(50, 150, (25, 3))
    gains = random.uniform([18, 12, 6, -16], [22, 17, 11, -10], (25, 4)).ravel()
    bounds = np.column_stack([demands, 0.7 * demands.sum(axis=1)]).ravel()
    return Model(gains, np.kron(np.eye(25), own), bounds, bounds * np.tile([0.4, 0.4, 0.4, 0], 25))


def _shipping(plants: int) -> Model:
    """Every plant can ship to every market, so the program does not fall into parts."""
    random, markets = np.random.default_rng(0), 100 // plants
    demands = random.uniform(50, 150, markets)
    of_plants = np.kron(np.eye(plants), np.ones(markets))
    matrix = np.vstack([of_plants, np.tile(np.eye(markets), plants)])
    bounds = np.append(np.full(plants, demands.sum() / plants), demands)
    spreads = np.append(np.zeros(plants), 0.3 * demands)
    return Model(random.uniform(10, 20, 100), matrix, bounds, spreads)


def _problem(model: Model) -> flexlp.Problem:
    p = flexlp.Problem()
    later = p.variables("y", len(model.gains), later=True)
    p.variable("now")
    p.maximize(later @ model.gains)
    for row, bound, spread in zip(model.matrix, model.bounds, model.spreads, strict=True):
        p.constrain(
            later @ row <= (Fuzzy(bound - spread, bound, bound + spread) if spread else bound)
        )
    return p


def _loop(model: Model, draws: int) -> float:
    """It changes all the bounds in one call, and reads only what a simulation reports."""
    a, highs, (m, n) = sparse.csr_array(model.matrix), highspy.Highs(), model.matrix.shape
    highs.setOptionValue("output_flag", False)
    none: Any = []
    highs.addCols(n, -model.gains, np.zeros(n), np.full(n, np.inf), 0, none, none, none)
    highs.addRows(m, np.full(m, -np.inf), model.bounds, a.nnz, a.indptr[:-1], a.indices, a.data)
    rows = np.flatnonzero(model.spreads)
    moves = np.random.default_rng(1).triangular(-1, 0, 1, (draws, len(rows)))
    lower, total = np.full(len(rows), -np.inf), np.zeros(n)
    for upper in model.bounds[rows] + model.spreads[rows] * moves:
        highs.changeRowsBounds(len(rows), rows, lower, upper)  # type: ignore[attr-defined,unused-ignore]
        highs.run()
        total += highs.getSolution().col_value
    return float(model.gains @ total / draws)


def simulations(draws: int = 10_000, rounds: int = 3) -> None:
    models = {
        "the farmer": _farmer(),
        "25 products, 100 later variables": _products(),
        "4 plants and 25 markets, 100": _shipping(4),
        "10 plants and 10 markets, 100": _shipping(10),
    }
    with server("--workers", "1") as running, flexlp.Client(running.address) as client:
        simulate, lines = partial(client.simulate, plan={"now": 0}), []
        simulate(farmer := _problem(_farmer()), draws=10)
        peaks = []
        for count in (draws, 10 * draws, 100 * draws):
            simulate(farmer, draws=count)
            peaks.append([f"{count:,}", running.peak_megabytes()])
        for name, model in models.items():
            rivals: Rivals = {
                "flexlp": partial(simulate, _problem(model), draws=draws),
                "loop": partial(_loop, model, draws),
            }
            t, found = race(rivals, rounds)
            ours = found["flexlp"].objective
            same = "agree" if abs(ours.mean - found["loop"]) < 3 * ours.mean_error else "DIFFER"
            lines.append([name, 1e3 * t["flexlp"], 1e3 * t["loop"], t["loop"] / t["flexlp"], same])
    show([f"{draws:,} draws of", "flexlp ms", "highspy ms", "times as fast", "means"], lines)
    print()
    show(["draws of the farmer", "worker's peak MB"], peaks)
