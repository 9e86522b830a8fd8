"""Saving, copying and editing keep what budgets and simulations make of a problem."""

import copy
import pickle

import numpy as np
import pytest

import flexlp
from flexlp import Fuzzy, Problem
from support import near

WORST = {"measure": "necessity", "confidence": 1}


def test_saving_keeps_one_figure_one(client, tmp_path):
    p = Problem()
    x = p.variables("x", 20, upper=1)
    p.maximize(x.sum())
    p.constrain(Fuzzy(4, 5, 8) * x.sum() <= 60)
    p.save(tmp_path / "p.json")
    assert client.solve(flexlp.load(tmp_path / "p.json"), budget=1, **WORST).objective == near(7.5)


def drawn(seed, cap=90.7):
    """Every way to use a figure. A plan of 0 meets each row."""
    random, p = np.random.default_rng(seed), Problem()
    x = p.variables("x", 5, upper=9.5)

    def figure():
        corners = np.sort(random.uniform(0.3, 4, random.integers(2, 5)).round(2))
        return Fuzzy(*corners, name=f"f{random.integers(10**9)}" if seed % 4 == 0 else None)

    def bracket():
        return (random.uniform(0.1, 2, 3).round(1) / 3) @ random.permutation(x)[:3]

    p.maximize(figure() * (bracket() + 0.7) + figure() * x[0] + figure(), ranking="fractile")
    p.constrain(figure() * bracket() + figure() * bracket() <= cap / 3, tolerance=1.1, name="cap")
    p.constrain(figure() * (bracket() + 0.3) + figure() * x[1] <= 7.1 + figure(), name="load")
    p.constrain(bracket() + figure(), lower=0.1, upper=8.3, name="range")
    if seed % 3 == 0:
        p.set_budget(1.5, "load")
    return p


def twins(seed, folder):
    p = drawn(seed)
    for name in ("p.json", "p.yaml"):
        p.save(folder / name)
        yield flexlp.load(folder / name)
    yield from (Problem.from_dict(p.to_dict()), p.copy(), copy.deepcopy(p))
    yield pickle.loads(pickle.dumps(p))
    edited = drawn(seed, cap=5)
    edited.set_bounds("ca*", upper=90.7 / 3, tolerance=1.1)
    edited.set_bounds("x", upper=9.5)
    edited.set_weight(1, "*")
    yield edited


def answers(p, client):
    results = [client.solve(p, budget=budget, **WORST) for budget in (0.6, 1)]
    simulation = p.simulate(results[0], draws=500)
    shares = [row.within_tolerance for row in simulation.constraints]
    return [*(r.objective for r in results), simulation.holds, simulation.objective.std, *shares]


def test_every_twin_has_the_same_budgets_and_draws(client, seed, tmp_path):
    for case in range(6 * seed, 6 * seed + 6):
        expected = near(answers(p := drawn(case), client), 1e-9)
        for twin in twins(case, tmp_path):
            assert twin == p and answers(twin, client) == expected


@pytest.mark.parametrize("edit", ["spread_costs", "spread_coefficients", "spread_bounds"])
def test_a_spread_keeps_a_bracket_one_figure(edit):
    def stated(bound=60):
        p, rate = Problem(), Fuzzy(4, 5, 6)
        x = p.variables("x", 3)
        p.maximize(rate * (x.sum() + 1))
        p.constrain(rate * (x.sum() + 2) <= bound)
        return p

    getattr(p := stated(), edit)("20%")
    assert p == stated(Fuzzy(48, 60, 72) if edit == "spread_bounds" else 60)
