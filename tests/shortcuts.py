"""Runs of problems that take the warm paths, with their answers in the awkward places.

`make agree` compares many batches and confidence sweeps with single solves.
"""

import sys
from collections import Counter

import numpy as np
import scipy.sparse

import flexlp
from service_support import metric, watched_server
from support import near
from typed_numbers import Numbers, floats

IDLE = 2010  # variables in one more row, so that a model is not tiny and warm solves use HiGHS
PLACES = ("automatic", "breakpoint", "theta_min", "one", "flat", "anywhere")


def core(random):
    """A few rows of small numbers, so that ties and degenerate corners are common."""
    n, (m, count) = Numbers(random), random.integers(2, 8, 2)
    rows, cost = n.array(0, 4, (m, count)), n.array(1, 8, count)
    if n.chance(0.25):  # a whole face is best
        cost = rows[0] + int(rows[0].sum() == 0)
    upper, lower = n.array(5, 29, m), np.full(m, -np.inf, object)
    if n.chance(0.4):  # one plan meets most rows exactly
        upper = rows @ n.plan([False] * count, 1, 3) + [n.slack() for _ in rows]
    above, below = n.array(0, 11, m), np.zeros(m, object)
    if n.chance(0.3):  # θ_min may be above 0
        rows[-1] = rows[0]
        upper[-1], above[-1], lower[-1], below[-1] = np.inf, 0, upper[0] + 2, 6
    units = n.magnitudes(m, -1, 2)
    sides = {"lower": lower, "upper": upper, "lower_tolerance": below, "upper_tolerance": above}
    arrays = {"c": cost, "A": rows * units[:, None], "variable_upper": n.pick(3, 6, 100)}
    return floats(arrays | {key: side * units for key, side in sides.items()})


def problem_of(arrays, idle):
    if idle:
        extra = {"lower": -np.inf, "upper": 1, "lower_tolerance": 0, "upper_tolerance": 0}
        arrays = arrays | {key: np.append(arrays[key], value) for key, value in extra.items()}
        arrays["A"] = scipy.sparse.block_diag(
            [scipy.sparse.csr_array(arrays["A"]), np.ones((1, idle))]
        )
        arrays["c"] = np.append(arrays["c"], np.zeros(idle))
    return flexlp.Problem.from_arrays(sense="max", **arrays)


def placed(client, random, place):
    """A model whose goal meets z(θ) at that place."""
    while not (points := client.curve(problem_of(arrays := core(random), 0)).points):
        pass
    tolerance, first, last = float(random.integers(1, 20)), points[0], points[-1]
    through = {
        "breakpoint": points[len(points) // 2],
        "theta_min": first,
        "one": last,
    }
    if point := through.get(place):
        aspiration = point.objective + point.theta * tolerance
        return arrays | {"aspiration": aspiration, "tolerance": tolerance}
    if place == "anywhere":
        aspiration = random.uniform(first.objective - 1, last.objective + tolerance)
        return arrays | {"aspiration": aspiration, "tolerance": tolerance}
    return arrays | ({"aspiration": last.objective} if place == "flat" else {})


def nudged(arrays, random):
    """The same again, or nearly so. A crisp goal at the very end leaves no room to move."""
    size = random.choice([0, 0, 1e-14, 1e-12, 1e-9, 1e-6, 1e-3, 0.1])
    return arrays | {"upper": arrays["upper"] * (1 + size * random.random(len(arrays["upper"])))}


def figures(result):
    return [result.satisfaction, result.theta_min, result.objective]


def require_same(found, alone):
    assert [r.status for r in found] == [r.status for r in alone]
    assert list(map(figures, found)) == near(list(map(figures, alone)))


def batch(client, random, place, idle=IDLE, length=3, **options):
    arrays = placed(client, random, place)
    runs = [arrays, *(nudged(arrays, random) for _ in range(length - 1))]
    problems = [problem_of(each, idle) for each in runs]
    found = [item.result for item in client.solve_many(problems, streams=1, **options)]
    alone = [client.solve(problem, **options) for problem in problems]
    require_same(found, alone)
    return found, alone


def with_fuzzy_numbers(client, random, place):
    problem = problem_of(placed(client, random, place), IDLE)
    spread = [problem.spread_bounds, problem.spread_coefficients][random.integers(2)]
    spread("10%", f"c{random.integers(1, 3)}")  # often a slack row, and then nothing moves
    return problem


def confidence_sweep(client, random, place, **options):
    problem = with_fuzzy_numbers(client, random, place)
    levels = [0.5, 0.5 - random.choice([0, 1e-13, 1e-10, 1e-7]), random.random()]
    found = list(client.sweep_confidence(problem, levels=levels, **options))
    alone = [client.solve(problem, confidence=level, **options) for level in levels]
    require_same(found, alone)
    return found, alone


def main(runs, seed=0):
    differing = Counter()
    with watched_server() as server, flexlp.Client(server.address) as client:
        for run in range(runs):
            random, compare = np.random.default_rng([seed, run]), (batch, confidence_sweep)[run % 2]
            place, engine = random.choice(PLACES), random.choice(["auto", "auto", "glop"])
            try:
                compare(client, random, place, engine=engine)
            except AssertionError as difference:
                differing[compare.__name__, place] += 1
                print(f"run {run}: {compare.__name__}, {place}, {engine}: {difference}", flush=True)
        failed = metric(server, "flexlp_failed_proofs_total")
    print(f"{runs} runs, {differing.total()} differ, {failed:.0f} failed proofs")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
