"""Explanations speak of the user's own limits, whatever rows stand for them. Worked by hand."""

import pytest

from flexlp import Fuzzy, Problem
from support import near

WORST = {"measure": "necessity", "confidence": 1}


def gains(result):
    return [(b.name, b.gain) for b in result.explanation.bottlenecks]


def conflict_of(client, problem, **options):
    return client.solve(problem, explain=True, **options).explanation.conflict


def limited(way, **goal):
    """x is at most 100, or 110 at a pinch."""
    p = Problem()
    x = p.variable("x", upper=100, tolerance=10) if way == "bound" else p.variable("x")
    p.maximize(x, **goal)
    if way == "capacity":
        p.constrain(x <= 100 * p.variable("open", binary=True), name="x")
        p.set_capacity_tolerance(10, "x")
    elif way == "row":
        p.constrain(x <= 100, tolerance=10, name="x")
    return p


@pytest.mark.parametrize("way", ["row", "bound", "capacity"])
def test_a_limit_that_a_priority_uses_up_is_one_bottleneck(client, way):
    result = client.solve(limited(way, aspiration=200, tolerance=100, priority=1), explain=True)
    assert gains(result) == [("x", near(0.01))]


@pytest.mark.parametrize("way", ["row", "bound", "capacity"])
def test_the_factor_counts_every_tolerance(client, way):
    p = limited(way)
    p.constrain(p["x"] >= 120, tolerance=5)
    assert conflict_of(client, p).tolerance_factor == near(4 / 3)  # 100 + 10 f = 120 - 5 f
    p.constrain(p["x"] >= 1100)
    assert conflict_of(client, p).tolerance_factor == near(100)


def test_the_factor_keeps_the_floors(client):
    p = Problem()
    p.constrain(p.variable("x", upper=60) >= 100, tolerance=20, floor=0.5)
    assert conflict_of(client, p).tolerance_factor == near(4)


def test_a_fuzzy_equality_is_priced_as_a_whole(client):
    """Its sides leave y <= 2 theta, wherever they are."""
    p = Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(y, aspiration=4, tolerance=4)
    p.constrain(x + Fuzzy(1, 2, 3) * y == 20, tolerance=2, name="e")
    result = client.solve(p, **WORST)
    assert (result.objective, result.constraint("e").price) == (near(4 / 3), 0)


def test_a_fuzzy_range_has_its_share(client):
    p = Problem()
    p.maximize(x := p.variable("x"), aspiration=20, tolerance=20)
    p.constrain(Fuzzy(1, 2, 3) * x, lower=1, upper=10, tolerance=4)
    (family,) = client.solve(p, measure="necessity", explain=True).explanation.families
    assert (family.soft, family.share) == (True, near(1))


def test_conflicts_with_a_variable_of_either_sign(client):
    p = Problem()
    x = p.variable("x", lower=None)
    p.constrain(Fuzzy(-1, 0, 1) * x >= 1, name="income")  # at its worst, -|x|
    p.constrain(x <= -9)
    found = conflict_of(client, p, **WORST)
    assert ([limit.name for limit in found.rows], found.minimal) == (["income"], True)

    p = Problem()
    x = p.variable("x", lower=-1)
    p.constrain(x >= Fuzzy(4, 5, 6))
    p.constrain(Fuzzy(1, 2, 3) * x <= 11.8125)  # (4.5 + c) (1.5 + c), at c = 0.75
    assert conflict_of(client, p, confidence=0.9).confidence == near(0.75, 1e-5)


def test_the_satisfaction_range_is_of_the_first_tier_that_is_listed(client):
    p = Problem()
    x = p.variable("x")
    p.constrain(x <= 10, priority=1)
    p.constrain(x >= 12, tolerance=4, priority=2)
    result = client.solve(p)
    assert [*result.tiers, *result.satisfaction_range] == near([1, 0.5, 1, 1])


@pytest.mark.parametrize("name", [None, "figure"])
@pytest.mark.parametrize("rough", ["use", "size"])
def test_a_capacity_with_fuzzy_numbers(client, rough, name):
    """At its worst the site makes 50 + 10 theta, for a goal from 40 to 60. A closed one makes 0."""
    p = Problem()
    x, is_open = p.variables("x", 2), p.variables("open", 2, binary=True)
    p.maximize(x.sum(), aspiration=60, tolerance=20)
    p.constrain(is_open[1] == 0)
    for k in range(2):
        use = Fuzzy(1, 1.5, 2, name=name) if rough == "use" else 2
        size = Fuzzy(100, 120, 140, name=name) if rough == "size" else 100
        p.constrain(use * x[k] <= size * is_open[k], name=f"cap[{k}]")
    p.set_capacity_tolerance(20, "cap[*]")
    result = client.solve(Problem.from_dict(p.to_dict()), **WORST)
    assert [result.satisfaction, result["x[0]"], result["x[1]"]] == near([2 / 3, 160 / 3, 0])
    simulation = p.simulate(result)
    assert simulation.within_tolerance == 1 and 0.9 < simulation.holds < 1
    assert p.simulate({**result.variables, "x[1]": 1}).within_tolerance == 0
    assert "cap[0]" in str(result.constraint_table())
