"""Objectives with automatic goals and different priorities are optimised strictly in that order."""

from itertools import permutations, product

import numpy as np
import pytest

import flexlp
from enumeration import Enumeration
from random_problems import random_document
from support import near
from textbook import ExactTextbook
from typed_numbers import Numbers, floats


def test_however_they_are_listed(client, seed):
    random, plans = np.random.default_rng(seed), np.array(list(product((0, 1), repeat=4)))
    for _ in range(12):
        n = Numbers(random)
        gains = floats(
            random.integers(0, 3, (3, 4)) * (n.array(1, 2, 3) * n.magnitudes(3))[:, None]
        )
        allowed = plans[plans.sum(axis=1) == (count := random.integers(1, 3))]
        best = max(map(tuple, (allowed @ gains.T).round(9)))
        p = flexlp.Problem()
        x = p.variables("x", 4, binary=True)
        p.constrain(x.sum() == count)
        for k in random.permutation(3).tolist():
            p.maximize(gains[k] @ x, priority=k + 1)
        for relax in (False, True):
            assert list(gains @ client.solve(p, relax_integers=relax).values) == near(best)


@pytest.mark.parametrize("integer", [False, True])
def test_ties_in_the_payoff_table_go_by_priority(client, seed, integer):
    random, compared = np.random.default_rng(seed), 0
    while compared < 8:
        document = random_document(n := Numbers(random), 3, integer)
        document["objectives"] = [
            {"sense": o["sense"], "terms": o["terms"], "priority": n.whole(1, 3)}
            for o in document["objectives"]
        ]
        problem = flexlp.Problem.from_dict(floats(document) | {"version": 3})
        if not (result := client.solve(problem)).has_plan:
            continue
        if integer:
            every = Enumeration(problem)
            table = [every.best(theta, k) for theta in (1, every.needed.min()) for k in range(3)]
            goals = zip(every.signs * np.min(table, axis=0), np.ptp(table, axis=0), strict=True)
        else:
            book = ExactTextbook(problem)
            goals = floats([(book.z(k, best), span) for k, (best, span) in enumerate(book.goals())])
        assert [[o.aspiration, o.tolerance] for o in result.objectives] == near(list(goals))
        compared += 1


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
