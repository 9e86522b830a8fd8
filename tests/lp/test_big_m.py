"""Schedules and fixed charges with a huge M, against enumeration in exact fractions."""

from itertools import combinations, pairwise, permutations

import numpy as np
import pytest

import exact
import flexlp
from support import FAULTS, near
from typed_numbers import Numbers, floats

SIZES = [1e6, 1e7, 1e8, 1e9, 1e10]


def schedule(jobs, m, softness=None, integer=False):
    """Each job is its length, its release time and its weight."""
    p = flexlp.Problem()
    s = [p.variable(f"s{i}", integer=integer) for i in range(len(jobs))]
    for i, k in combinations(range(len(jobs)), 2):
        first = p.variable(f"y{i}_{k}", binary=True)
        p.constrain(s[i] + jobs[i][0] <= s[k] + m * (1 - first))
        p.constrain(s[k] + jobs[k][0] <= s[i] + m * first)
    for start, (_, release, _) in zip(s, jobs, strict=True):
        p.constrain(start >= release, tolerance=softness)
    p.minimize(sum(weight * start for start, (*_, weight) in zip(s, jobs, strict=True)))
    return p


def jobs_of(random, count):
    n = Numbers(random)
    jobs = n.array(1, 9, (count, 3))
    jobs[:, 2] *= n.magnitudes(count)
    if n.chance(0.4):  # one is released just as another can end
        jobs[1, 1] = jobs[0, 0] + jobs[0, 1]
    return floats(jobs).tolist()


def agrees(result, problem):
    status, satisfaction, z = exact.improved(problem)
    return (result.status, result.satisfaction, result.objective) == (
        status,
        *near([satisfaction, z]),
    )


@pytest.mark.parametrize(
    ("name", "tolerance", "satisfaction", "z"),
    [
        ("1e7", None, 1, 33),
        ("1e9", None, 1, 32),
        ("1e9", "10%", 0.8977273, 17.815909),
        ("1e10", None, 1, 75),
        ("1e10", "10%", 0.8443114, 51.190419),
    ],
)
def test_the_known_faults(client, name, tolerance, satisfaction, z):
    result = client.solve(flexlp.load(FAULTS / f"big-m-{name}.lp", tolerance=tolerance))
    assert result.status == "optimal"
    assert [result.satisfaction, result.objective] == near([satisfaction, z])


@pytest.mark.parametrize("softness", [None, "50%"])
@pytest.mark.parametrize("m", SIZES)
def test_three_jobs(client, seed, m, softness):
    random = np.random.default_rng([seed, int(m)])
    for _ in range(3):
        problem = schedule(jobs := jobs_of(random, 3), m, softness)
        result = client.solve(problem)
        assert agrees(result, problem), jobs
        order = sorted(zip(result.values.tolist(), jobs, strict=False))
        rounding = 1e-7 + np.spacing(m)  # a row holds a length only as M less that length
        assert all(a + job[0] <= b + rounding for (a, job), (b, _) in pairwise(order))


@pytest.mark.parametrize("m", SIZES)
def test_three_jobs_with_every_row_softened(client, seed, m):
    problem = schedule(jobs_of(np.random.default_rng(seed), 3), m)
    problem.set_tolerance("10%")
    assert agrees(client.solve(problem), problem)


@pytest.mark.parametrize("integer", [False, True])
def test_six_jobs_take_few_solves(client, integer):
    jobs = jobs_of(np.random.default_rng(0), 6)

    def wait(order):
        clock = total = 0
        for length, release, weight in order:
            clock = max(clock, release)
            clock = np.ceil(clock - 1e-9) if integer else clock
            total, clock = total + weight * clock, clock + length
        return total

    result = client.solve(schedule(jobs, 1e10, integer=integer))
    assert result.objective == near(min(map(wait, permutations(jobs)))) and result.solves < 10


@pytest.mark.parametrize("m", SIZES)
def test_fixed_charges(client, seed, m):
    n, p = Numbers(np.random.default_rng([seed, int(m)])), flexlp.Problem()
    made = [p.variable(f"x{i}") for i in range(3)]
    opened = [p.variable(f"y{i}", binary=True) for i in range(3)]
    for x, y in zip(made, opened, strict=True):
        p.constrain(x <= m * y)
    plan = n.plan([False] * 3)
    for unit in n.magnitudes(2):
        mix = (n.array(-1, 4, 3) + np.array([1, 0, 0])) * unit
        need = max(mix @ plan, unit)
        p.constrain(flexlp.dot(floats(mix), made) >= float(need), tolerance="30%")
    costs = floats([*n.array(0, 4, 3), *n.array(5, 59, 3)])
    p.minimize(sum(c * v for c, v in zip(costs, made + opened, strict=True)))
    assert agrees(client.solve(p), p)


def test_an_m_that_is_reached_is_no_slip(client):
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y", binary=True)
    p.maximize(x - 500 * y)
    p.constrain(x <= 1e10 * y)
    p.constrain(x >= 2)
    assert client.solve(p).objective == 1e10 - 500
