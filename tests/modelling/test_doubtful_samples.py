"""What rests on a short history, or on columns that move together, says so."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy, Problem

RANDOM = np.random.default_rng(0)
TOGETHER = pd.DataFrame(100 + 10 * RANDOM.normal(size=(36, 1)) + 5 * RANDOM.normal(size=(36, 20)))


def store(history, name="demand"):
    demand, p = Fuzzy.from_samples(history, name=name), Problem()
    p.minimize(room := p.variable("room"))
    p.constrain(room >= sum(demand[shop] for shop in range(history.shape[1])))
    return p


def says(words, holder):
    return sum(words in notice for notice in holder.notices) == 1


@pytest.mark.parametrize(
    ("history", "words"), [(TOGETHER, "move together"), (TOGETHER.iloc[:8, :1], "as few as 8")]
)
def test_results_and_simulations_say_so_also_of_copies_and_files(history, words, client, tmp_path):
    p = store(history)
    result = client.solve(p, reliability=0.95)
    assert says(words, result) and says("'demand[0]'", result)
    twins = [p, p.copy(), copy.deepcopy(p), pickle.loads(pickle.dumps(p))]
    for name in ("p.json", "p.yaml"):
        twins[-1].save(tmp_path / name)
        twins.append(flexlp.load(tmp_path / name))
    for twin in twins:
        assert twin == p and twin.notices == p.notices
        assert says(words, client.solve(twin)) and says(words, twin.simulate(result, draws=100))


def edited(p, x, d):
    p.constrain(x <= 1, name="r")
    for k in range(2):
        p.set_bounds(f"r[{k}]", upper=d[k])


@pytest.mark.parametrize("name", [None, "d"])
@pytest.mark.parametrize(
    "use",
    [
        lambda p, x, d: p.constrain(x, lower=1.1 * d + 5),
        lambda p, x, d: p.constrain(x >= -d),
        lambda p, x, d: p.constrain((d * x).sum() <= 1),
        lambda p, x, d: p.constrain((d[0] + d[1]) / 2 * (x.sum() - 1) <= 1),
        lambda p, x, d: p.maximize(d),
        lambda p, x, d: p.maximize(d @ x),
        lambda p, x, d: Problem.from_arrays(sense="max", c=[d[0], 1], A=[[1, d[1]]], upper=1),
        lambda p, x, d: Problem.from_arrays(sense="max", c=[1], A=[[1], [1]], upper=d),
        lambda p, x, d: Problem.from_dict(
            {"objectives": [{"sense": "max", "terms": {"a": d[0], "b": d[1]}}]}
        ),
        edited,
    ],
)
def test_every_use_is_followed(use, name):
    p, d = Problem(), Fuzzy.from_samples(TOGETHER.to_numpy()[:, :2], name=name)
    assert says("move together", use(p, p.variables("x", 2), d) or p)


def test_only_the_columns_in_use_count():
    p, d = Problem(), Fuzzy.from_samples(TOGETHER)
    p.constrain(p.variable("x") >= d[3])
    assert not p.notices and "samples" not in p.to_dict()
    p.maximize(Fuzzy.from_samples(TOGETHER[4]) * p["x"])
    assert says("'3', '4' move together", p)
    p.remove_objective()
    assert not p.notices


def test_a_weak_common_swing_and_one_opposite_pair_are_found():
    random = np.random.default_rng(1)
    history = random.normal(size=(60, 20))
    assert says("move together", store(history + 0.5 * random.normal(size=(60, 1))))
    history[:, 7] = 0.3 * history[:, 7] - history[:, 2]
    assert says("'demand[2]', 'demand[7]' move together (correlation -0.9", store(history))


def test_independent_columns_seldom_raise_an_alarm(seed):
    random, alarms = np.random.default_rng(seed), 0
    for _ in range(25):
        size = random.integers(40, 200), random.integers(2, 15)
        gaps = np.where(np.arange(size[0])[:, None] < random.integers(0, 10, size[1]), np.nan, 0)
        rare = random.poisson(0.05, size)
        for history in (random.normal(size=size) + gaps, random.lognormal(0, 2, size), rare):
            alarms += len(store(history).notices)
    assert alarms <= 1


@pytest.mark.parametrize("entry", [{}, {"values": 0}, {"correlation": "high"}, {"rows": 3}])
def test_a_faulty_entry_in_a_file_is_named(entry):
    with pytest.raises(flexlp.InvalidInputError, match=r"samples\[0\]"):
        Problem.from_dict(store(TOGETHER).to_dict() | {"samples": [entry]})
