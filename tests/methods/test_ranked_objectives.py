"""Objectives with automatic goals and different priorities are optimised strictly in that order."""

from itertools import permutations, product

import numpy as np
import pytest

import flexlp
from support import near


def test_however_they_are_listed(client, seed):
    random, plans = np.random.default_rng(seed), np.array(list(product((0, 1), repeat=4)))
    for _ in range(12):
        gains = random.integers(0, 3, (3, 4)) * random.choice([1, 0.1, 1 / 3], (3, 1))
        allowed = plans[plans.sum(axis=1) == (count := random.integers(1, 3))]
        best = max(map(tuple, (allowed @ gains.T).round(9)))
        p = flexlp.Problem()
        x = p.variables("x", 4, binary=True)
        p.constrain(x.sum() == count)
        for k in random.permutation(3).tolist():
            p.maximize(gains[k] @ x, priority=k + 1)
        for relax in (False, True):
            assert list(gains @ client.solve(p, relax_integers=relax).values) == near(best)


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_second_priority_beats_the_third(client, order):
    gains = np.array([[1, 1, 0], [0, 1, 2], [5, 0, 5]])
    p = flexlp.Problem()
    site = p.variables("site", 3, binary=True)
    p.constrain(site.sum() == 1)
    for k in order:
        p.maximize(gains[k] @ site, priority=k + 1)
    assert client.solve(p)[site].tolist() == [0, 1, 0]


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("goal", [{}, {"tolerance": 5}])
@pytest.mark.parametrize("options", [{}, {"gap": 0.01}, {"method": "additive"}])
def test_a_later_objective_that_only_an_earlier_one_bounds(client, integer, goal, options):
    def solved(priority):
        p = flexlp.Problem()
        made, overtime = p.variable("made", integer=integer), p.variable("overtime")
        p.constrain(2 * made <= 40 + overtime)
        p.constrain(overtime >= 0, tolerance=1, priority=1)
        p.maximize(made, priority=priority, **goal)
        p.minimize(overtime, priority=1)
        return client.solve(p, **options)

    assert (solved(2).status, list(solved(2).values)) == ("optimal", near([20, 0]))
    assert solved(1).status == "unbounded"
