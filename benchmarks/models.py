"""Models for the benchmarks and the tests, as the arguments of `Problem.from_arrays`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

SHARED = Path(__file__).resolve().parents[2] / "shared"
Arrays = dict[str, Any]
MID_SIZE = (
    *("25fv47", "bnl1", "bnl2", "czprob", "degen3", "maros", "nesm"),
    *("perold", "scfxm3", "sctap3", "ship12l", "sierra", "woodw", "80bau3b"),
)


def netlib(file: str, recipe: str) -> Arrays:
    """A model under ../shared, read by highspy alone, with the tolerances of a recipe."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(SHARED / file))
    lp = highs.getLp()
    entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    lower, upper = np.array(lp.row_lower_), np.array(lp.row_upper_)

    def tolerance(side: Any) -> Any:
        size = np.abs(np.where(np.isfinite(side), side, 0))
        return (
            np.isfinite(side)
            * {
                "inequalities": 0.1 * size * (lower != upper),
                "all-rows": 0.01 * np.maximum(1, size),
                "wide": np.maximum(1, size),
            }[recipe]
        )

    return {
        "sense": "min",
        "c": np.array(lp.col_cost_),
        "constant": lp.offset_,
        "A": scipy.sparse.csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr(),
        "lower": lower,
        "upper": upper,
        "lower_tolerance": tolerance(lower),
        "upper_tolerance": tolerance(upper),
        "variable_lower": np.array(lp.col_lower_),
        "variable_upper": np.array(lp.col_upper_),
    } | ({"integer": np.array(lp.integrality_, int) > 0} if lp.integrality_ else {})


def planning(products: int, periods: int, resources: int = 30, seed: int = 0) -> Arrays:
    """Make, stock and sell each product in each period, on shared resources that are 15% fuzzy."""
    random, cells = np.random.default_rng(seed), products * periods
    demand = random.uniform(20, 100, (products, periods))
    usage = np.zeros((resources, products))
    for product in range(products):
        usage[random.choice(resources, 3, replace=False), product] = random.uniform(0.5, 2, 3)
    capacity = (
        0.7
        * (usage @ demand.mean(axis=1))[:, None]
        * random.uniform(0.9, 1.1, (resources, periods))
    )
    identity = scipy.sparse.eye_array(cells)
    carried = scipy.sparse.kron(
        scipy.sparse.eye_array(products), scipy.sparse.eye_array(periods, k=-1)
    )
    used = scipy.sparse.kron(scipy.sparse.csr_array(usage), scipy.sparse.eye_array(periods))
    matrix = scipy.sparse.block_array(
        [[identity, carried - identity, -identity], [used, None, None]]
    ).tocsr()
    matrix.eliminate_zeros()
    make, stock, price = (
        random.uniform(low, high, cells) for low, high in ((4, 8), (0.1, 0.5), (10, 20))
    )
    return {
        "sense": "max",
        "c": np.concatenate([-make, -stock, price]),
        "constant": 0.0,
        "A": matrix,
        "lower": np.concatenate([np.zeros(cells), np.full(capacity.size, -np.inf)]),
        "upper": np.concatenate([np.zeros(cells), capacity.ravel()]),
        "lower_tolerance": np.zeros(cells + capacity.size),
        "upper_tolerance": np.concatenate([np.zeros(cells), 0.15 * capacity.ravel()]),
        "variable_lower": np.zeros(3 * cells),
        "variable_upper": np.concatenate([np.full(2 * cells, np.inf), demand.ravel()]),
    }


def _nonnegative(c: Any, matrix: Any, lower: Any, upper: Any) -> Arrays:
    """A minimisation whose inequalities are 10% fuzzy."""
    below, above = (0.1 * np.abs(np.where(np.isfinite(side), side, 0)) for side in (lower, upper))
    return {
        "sense": "min",
        "c": c,
        "constant": 0.0,
        "A": scipy.sparse.csr_array(matrix),
        "lower": lower,
        "upper": upper,
        "lower_tolerance": below,
        "upper_tolerance": above,
        "variable_lower": np.zeros(len(c)),
        "variable_upper": np.full(len(c), np.inf),
    }


def transport(depots: int, shops: int, seed: int = 0) -> Arrays:
    """Each shop can be supplied from ten of the depots."""
    random, routes = np.random.default_rng(seed), np.arange(10 * shops)
    ends = np.concatenate([random.integers(depots, size=len(routes)), depots + routes // 10])
    matrix = scipy.sparse.coo_array((np.ones(len(ends)), (ends, np.tile(routes, 2))))
    demand = random.uniform(5, 15, shops)
    supply = random.uniform(1.0, 1.3, depots) * demand.sum() / depots
    lower = np.concatenate([np.full(depots, -np.inf), demand])
    upper = np.concatenate([supply, np.full(shops, np.inf)])
    return _nonnegative(random.uniform(1, 9, len(routes)), matrix, lower, upper)


def staffing(hours: int, seed: int = 0) -> Arrays:
    """Shifts of 4, 6 and 8 hours, starting at any hour, cover each hour's demand."""
    random, lengths = np.random.default_rng(seed), (4, 6, 8)
    matrix = scipy.sparse.hstack(
        [sum(scipy.sparse.eye_array(hours, k=-k) for k in range(n)) for n in lengths]
    )
    cost = np.concatenate([(n + 1) * random.uniform(0.9, 1.1, hours) for n in lengths])
    return _nonnegative(cost, matrix, random.uniform(5, 30, hours), np.full(hours, np.inf))


def knapsack(tolerance: float, items: int, rows: int, seed: int = 0) -> Arrays:
    """Values follow the weights closely, which makes the best choice slow to prove."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1000, (rows, items)).astype(float)
    room = weights.sum(axis=1) / 2
    return {
        "sense": "max",
        "c": (weights.mean(axis=0) + 100 * random.random(items)).round(),
        "A": weights,
        "upper": room,
        "upper_tolerance": tolerance * room,
        "variable_upper": 1,
        "integer": True,
    }


def facilities(sites: int, customers: int, seed: int = 0) -> Arrays:
    """Open sites of limited capacity and ship from them. Demand and the number open are soft."""
    random = np.random.default_rng(seed)
    distance = np.linalg.norm(random.random((sites, 1, 2)) - random.random((customers, 2)), axis=2)
    demand = random.uniform(5, 35, customers)
    capacity = random.uniform(2, 4, sites) * demand.sum() / sites
    eye, kron = scipy.sparse.eye_array, scipy.sparse.kron
    matrix = scipy.sparse.block_array(
        [
            [None, kron(np.ones((1, sites)), eye(customers))],
            [scipy.sparse.diags_array(-capacity), kron(eye(sites), np.ones((1, customers)))],
            [scipy.sparse.csr_array(np.ones((1, sites))), None],
        ]
    ).tocsr()
    matrix.eliminate_zeros()
    routes, nothing = sites * customers, np.zeros(sites + 1)
    return {
        "sense": "min",
        "c": np.concatenate([random.uniform(300, 700, sites), 10 * distance.ravel()]),
        "constant": 0.0,
        "A": matrix,
        "lower": np.concatenate([demand, nothing - np.inf]),
        "upper": np.concatenate([np.full(customers, np.inf), np.zeros(sites), [sites // 3]]),
        "lower_tolerance": np.concatenate([0.2 * demand, nothing]),
        "upper_tolerance": np.concatenate([np.zeros(customers + sites), [3]]),
        "variable_lower": np.zeros(sites + routes),
        "variable_upper": np.concatenate([np.ones(sites), np.full(routes, np.inf)]),
        "integer": np.arange(sites + routes) < sites,
    }


def scenarios_of(a: Arrays, count: int, seed: int = 0) -> list[Arrays]:
    """In each, 30% of the fuzzy rows are moved by up to half their tolerance."""
    random, width = np.random.default_rng(seed), a["lower_tolerance"] + a["upper_tolerance"]
    moves = width * random.uniform(-0.5, 0.5, (count, len(width)))
    moves *= random.random(moves.shape) < 0.3
    return [a | {"lower": a["lower"] + move, "upper": a["upper"] + move} for move in moves]
