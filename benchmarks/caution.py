"""Simulations beside numpy's own draws, and budgets beside their dual LP typed into HiGHS."""

from __future__ import annotations

import tracemalloc
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

import flexlp
from flexlp import Fuzzy
from harness import Rivals, differs, race, server, show

_FIGURES = _DRAWS = 10_000
_WORST: dict[str, Any] = {"measure": "necessity", "confidence": 1}


def _packing(rows: int, columns: int, per_row: int) -> tuple[Any, Any, Any]:
    """Profits, weights and capacities."""
    random = np.random.default_rng(0)
    at = np.concatenate([random.choice(columns, per_row, replace=False) for _ in range(rows)])
    values = random.uniform(1, 10, rows * per_row)
    weights = sparse.csr_array((values, at, per_row * np.arange(rows + 1)), (rows, columns))
    return random.uniform(1, 10, columns), weights, weights.sum(axis=1) / 2


def _problem(profits: Any, weights: Any, capacities: Any) -> flexlp.Problem:
    """Each weight is known to within 20%."""
    return flexlp.Problem.from_arrays(
        sense="max", c=profits, A=Fuzzy.about(weights, "20%"), upper=capacities, variable_upper=1
    )


def simulations() -> None:
    def numpy_alone(middles: Any) -> None:
        random, low, high = np.random.default_rng(0), 0.8 * middles, 1.2 * middles
        for _ in range(_DRAWS // 100):
            random.triangular(low, middles, high, (100, _FIGURES))

    lines = []
    for rows in (1, 100, 5_000, 10_000):
        model = _packing(rows, _FIGURES, _FIGURES // rows)
        problem, plan = _problem(*model), np.full(_FIGURES, 0.5)  # at which any row may break
        rivals: Rivals = {
            "flexlp": partial(problem.simulate, plan, draws=_DRAWS),
            "numpy": partial(numpy_alone, model[1].data),
        }
        t, _ = race(rivals, 3)
        tracemalloc.start()
        rivals["flexlp"]()
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        lines.append([f"{rows:,}", t["flexlp"], t["numpy"], t["flexlp"] / t["numpy"], peak])
    show(["rows", "flexlp s", "numpy s", "times numpy's time", "peak MB"], lines)


def _dual(profits: Any, weights: Any, capacities: Any, budget: float) -> float:
    """In the variables x, z by row and p by figure."""
    (m, n), k, cells = weights.shape, weights.nnz, weights.tocoo()
    owners = sparse.csr_array((np.ones(k), (np.arange(k), cells.row)), (k, m))
    harms = sparse.csr_array((0.2 * cells.data, (np.arange(k), cells.col)), (k, n))
    blocks = [
        [weights, budget * sparse.eye_array(m), owners.T],
        [harms, -owners, -sparse.eye_array(k)],
    ]
    a, highs, count = sparse.block_array(blocks, format="csr"), highspy.Highs(), n + m + k
    highs.setOptionValue("output_flag", False)
    costs, most = np.append(-profits, np.zeros(m + k)), np.append(np.ones(n), [np.inf] * (m + k))
    none: Any = []
    highs.addCols(count, costs, np.zeros(count), most, 0, none, none, none)
    sides = np.full(m + k, -np.inf), np.append(capacities, np.zeros(k))
    highs.addRows(m + k, *sides, a.nnz, a.indptr[:-1], a.indices, a.data)
    highs.run()
    return float(-highs.getObjectiveValue())


def budgets() -> None:
    lines = []
    with server() as running, flexlp.Client(running.address) as client:
        for shape in ((1, 150, 150), (50, 200, 40), (200, 1000, 50), (1000, 2000, 20)):
            model = _packing(*shape)
            problem = _problem(*model)
            rivals: Rivals = {
                "flexlp": partial(client.solve, problem, budget=3, **_WORST),
                "dual": partial(_dual, *model, 3),
            }
            t, found = race(rivals, 3)
            same = "DIFFER" if differs(found["flexlp"].objective, found["dual"]) else "same"
            size = f"{shape[0]:,} rows, {model[1].nnz:,} figures"
            lines.append([size, 1e3 * t["flexlp"], 1e3 * t["dual"], t["flexlp"] / t["dual"], same])
        show(["model", "flexlp ms", "HiGHS ms", "times the time", "answers"], lines)
        problem = _problem(*_packing(200, 1000, 50))
        rivals = {
            "confidence": partial(client.solve, problem, reliability=0.95),
            "budget": partial(client.solve, problem, reliability=0.95, confidence=1),
        }
        t, found = race(rivals, 1)
        print()
        lines = [[key, t[key], r.solves, 100 * r.reliability] for key, r in found.items()]
        show(["reliability 0.95 at 10,000 figures, by", "s", "solves", "% reached"], lines)
