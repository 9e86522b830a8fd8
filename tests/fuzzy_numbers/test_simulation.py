"""Simulations, against exact probabilities and against scipy's own draws."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

import flexlp
from flexlp import Fuzzy
from support import near
from test_budgets import Distinct

DRAWS = 40_000


def density(corners):
    a, b, c, d = corners
    return stats.trapezoid((b - a) / (d - a), (c - a) / (d - a), a, d - a)


def stock(demand, amount, **limits):
    p = flexlp.Problem()
    x = p.variable("x", lower=amount, upper=amount)
    p.maximize(-2 * demand * x)
    p.constrain(x >= demand, name="demand", **limits)
    return p


@pytest.mark.parametrize(
    "corners", [(0, 2, 2, 10), (0, 0, 0, 10), (0, 10, 10, 10), (0, 0, 10, 10), (-3, 1, 5, 9)]
)
def test_one_figure_follows_its_density(client, corners):
    p, truth = stock(Fuzzy(*corners), 6, tolerance=2), density(corners)
    s = p.simulate({"x": 6}, draws=DRAWS)
    row, z = s.constraint("demand"), s.objective
    assert (s.holds, s.within_tolerance) == (row.holds, row.within_tolerance)
    assert abs(row.holds - truth.cdf(6)) < 2 * row.holds_error < 0.011
    assert abs(row.within_tolerance - truth.cdf(8)) < 2 * row.within_tolerance_error < 0.011
    assert abs(z.mean + 12 * truth.mean()) < 2 * z.mean_error
    assert z.std == pytest.approx(12 * truth.std(), rel=0.02)
    for q, value in z.quantiles.items():
        assert abs(value + 12 * truth.ppf(1 - q)) < 2 * z.quantile_error(q) < 0.1 * z.std


def test_stated_errors_cover_the_truth_95_times_in_100():
    p, truth = stock(Fuzzy(0, 2, 10), 8), density((0, 2, 2, 10))
    runs = [p.simulate({"x": 8}, draws=1000, seed=seed) for seed in range(300)]
    shares = np.mean([abs(s.holds - truth.cdf(8)) <= s.holds_error for s in runs])
    means = np.mean([abs(s.objective.mean + 16 * 4) <= s.objective.mean_error for s in runs])
    assert 0.92 < shares < 0.995 and 0.92 < means < 0.98


def test_random_problems_agree_with_plain_draws(seed):
    random = np.random.default_rng(seed)

    def drawn(f):
        return np.full(DRAWS, f[0]) if f[0] == f[3] else density(f).ppf(random.random(DRAWS))

    for _ in range(8):
        listed = Distinct(random)
        x = np.array([*(random.uniform(*bounds) for bounds in listed.bounds), 1])
        s, held = listed.problem().simulate(x[:3], draws=DRAWS, seed=seed), []
        for parts, lower, upper, tolerance in listed.rows:
            total = sum(drawn(f) * (e @ x) for f, e in parts)
            low = -np.inf if lower is None else drawn(lower)
            high = np.inf if upper is None else low if upper is lower else drawn(upper)
            miss = np.maximum(low - total, total - high)
            held.append([miss <= 1e-9, miss <= tolerance + 1e-9])
        found = [[row.holds, row.within_tolerance] for row in (*s.constraints, s)]
        expected = np.mean([*held, np.all(held, axis=0)], axis=2)
        assert np.array(found) == pytest.approx(expected, abs=0.016)
        z = sum(drawn(f) * (e @ x) for f, e in listed.cost)
        figures = [s.objective.mean, s.objective.std, s.objective.quantile(0.25)]
        assert figures == pytest.approx(
            [z.mean(), z.std(), np.quantile(z, 0.25)], abs=0.06 * z.std() + 1e-9
        )


@pytest.mark.parametrize(("name", "both"), [({}, 0.25), ({"name": "demand"}, 0.5)])
def test_a_named_figure_is_drawn_once(name, both):
    p = stock(Fuzzy(0, 5, 10, **name), 5)
    p.constrain(2 * p["x"] >= 2 * Fuzzy(0, 5, 10, **name))
    assert p.simulate({"x": 5}, draws=DRAWS).holds == pytest.approx(both, abs=0.01)


def test_a_seed_gives_every_plan_the_same_figures():
    p = flexlp.Problem()
    x = p.variables("x", 3)
    p.constrain(Fuzzy(1, 2, 3) * x[j] <= 10 for j in range(3))
    plans = ([5, 5, 5], [0, 1, 5])
    first, second = (p.simulate(plan, seed=7).constraints[2] for plan in plans)
    assert first == second != p.simulate(plans[0], seed=8).constraints[2]


def test_the_worst_case_is_certain(client):
    p = flexlp.Problem()
    x = p.variables("x", 30, upper=7)
    p.maximize(x.sum())
    p.constrain(flexlp.sum(Fuzzy(0.1, 0.2, 0.3) * v for v in x) <= Fuzzy(9, 11, 12))
    s = p.simulate(client.solve(p, measure="necessity", confidence=1))
    assert (s.holds, s.holds_error, s.objective.std) == (1, 0, 0)
    assert list(s.objective.quantiles.values()) == near([30] * 5)


def test_soft_bounds_and_capacities_count_as_rows():
    p = flexlp.Problem()
    x, is_open = p.variable("x", upper=4, tolerance=2), p.variable("open", binary=True)
    p.constrain(x >= Fuzzy(0, 5, 10), name="demand")
    p.constrain(x <= 3 * is_open, name="site")
    p.set_capacity_tolerance(6)
    s = p.simulate([5, 1])
    shares = {row.name: (row.holds, row.within_tolerance) for row in s.constraints[1:]}
    assert shares == {"site": (0, 1), "bound of x": (0, 1)}
    assert (s.holds, s.holds_error, s.within_tolerance) == (0, 0, s.constraint("demand").holds)
    assert p.simulate([5, 0]).constraint("site").within_tolerance == 0


def test_memory_does_not_grow_with_the_draws():
    p, peaks = stock(Fuzzy(0, 2, 10), 6), []
    for draws in (20_000, 2_000_000):
        tracemalloc.start()
        p.simulate({"x": 6}, draws=draws)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
