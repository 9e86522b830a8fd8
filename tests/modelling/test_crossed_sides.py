"""A lower side above the upper one is valid as long as their tolerances meet."""

from fractions import Fraction

import numpy as np
import pytest

import flexlp
from flexlp import Problem
from support import near
from typed_numbers import Numbers, floats

ROW = {"lower": 10, "upper": 8, "lower_tolerance": 3, "upper_tolerance": 1}


def plain():
    p = Problem()
    p.maximize(p.variable("x"), aspiration=5)
    return p


def by_constrain(**row):
    (p := plain()).constrain(p["x"], name="r", **row)
    return p


def by_family(**row):
    (p := Problem()).maximize((x := p.variables("x", 1)).sum(), aspiration=5)
    p.constrain(x, **row)
    return p


def by_arrays(**row):
    return Problem.from_arrays(sense="max", c=[1], A=[[1]], aspiration=5, **row)


def by_file(**row):
    return Problem.from_dict(plain().to_dict() | {"constraints": [{"terms": {"x": 1}, **row}]})


def by_edit(**row):
    (p := by_constrain(upper=20)).set_bounds("r", **row)
    return p


def by_bounds_in_a_file(**row):
    return Problem.from_dict(plain().to_dict() | {"version": 3, "variables": {"x": row}})


def by_variable(**row):
    (p := Problem()).maximize(p.variable("x", **row), aspiration=5)
    return p


def by_variables(**row):
    (p := Problem()).maximize(p.variables("x", 1, **row).sum(), aspiration=5)
    return p


def by_moved_bounds(**row):
    (p := plain()).set_bounds(p["x"], **row)
    return p


WAYS = [by_constrain, by_family, by_arrays, by_file, by_edit]
WAYS += [by_variable, by_variables, by_bounds_in_a_file, by_moved_bounds]


@pytest.mark.parametrize("way", WAYS)
def test_a_plan_between_the_sides_misses_both(way, client):
    p = way(**ROW)
    assert Problem.from_dict(p.to_dict()) == p
    result = client.solve(p)
    assert (result.status, result.values[0], result.satisfaction) == ("optimal", *near([8.5, 0.5]))
    assert result.measure is result.confidence is result.objectives[0].corners is None


@pytest.mark.parametrize("way", WAYS)
def test_sides_may_just_meet_and_no_more(way, client):
    decimals = {"lower": 10.3, "upper": 10.1, "lower_tolerance": 0.1, "upper_tolerance": 0.1}
    result = client.solve(way(**decimals))
    assert [result.values[0], result.satisfaction] == near([10.2, 0])
    with pytest.raises(flexlp.InvalidInputError, match=r"above upper 8\.0, by more than their tol"):
        way(**ROW | {"lower_tolerance": 0.5})


def test_an_edit_that_parts_the_sides_is_refused():
    p = by_constrain(**ROW)
    for edit in (lambda: p.set_tolerance(0.5, "r"), lambda: p.set_bounds("r", lower=13)):
        with pytest.raises(flexlp.InvalidInputError, match=r"row 'r': lower .* is above upper"):
            edit()
    assert p == by_constrain(**ROW)


@pytest.mark.parametrize(("x", "membership"), [(7, 0), (8.2, 0.4), (8.5, 0.5), (8.8, 0.2)])
def test_the_membership_is_the_lesser_of_the_sides(x, membership, client):
    p = by_moved_bounds(**ROW)
    p.constrain(p["x"], name="r", **ROW)
    p.constrain(p["x"] == x)
    result = client.solve(p)
    both = [result.constraint("r").membership, result.variable_memberships["x"]]
    assert both == near([membership] * 2)


def one_row_and_two(random):
    """The same random problem, with its crossed rows whole and as a row for each side."""
    numbers, n, integer = Numbers(random), random.integers(2, 5), random.random() < 0.3
    plan, units = numbers.plan([integer] * n), numbers.magnitudes(3)[:, None]
    costs, rows = numbers.array(-3, 5, n), numbers.array(-2, 6, (3, n)) * units
    slacks = numbers.array(1, 6, (3, 2)) * (random.random((3, 2)) < 0.85) * units
    sides = (rows @ plan)[:, None] + slacks * random.integers(-3, 10, (3, 2)) * Fraction(1, 10) * [
        1,
        -1,
    ]
    costs, rows, slacks, sides = floats([costs, rows, slacks, sides])
    one, two = Problem(), Problem()
    for p in (one, two):
        x = p.variables("x", n, upper=12.5, integer=[integer] + [False] * (n - 1))
        p.maximize(costs @ x)
        for a, (lower, upper), (below, above) in zip(rows, sides, slacks, strict=True):
            low = {"lower": lower, "lower_tolerance": below}
            high = {"upper": upper, "upper_tolerance": above}
            for limits in [low | high] if p is one else [low, high]:
                p.constrain(a @ x, **limits)
    return one, two


def test_a_crossed_row_is_its_two_sides(client, seed):
    random = np.random.default_rng(seed)
    for _ in range(8):
        one, two = one_row_and_two(random)
        for method in ("improved", "zimmermann", "two-phase"):
            ours, theirs = (client.solve(p, method, explain=True) for p in (one, two))
            assert (ours.status, ours.satisfaction) == ("optimal", near(theirs.satisfaction))
        # A measure makes the server give each side a row, and count the two as one.
        for method in ("additive", "compensatory"):
            ours, theirs = (client.solve(one, method, **o) for o in ({}, {"measure": "necessity"}))
            assert (ours.status, ours.score) == ("optimal", near(theirs.score))
        ours, theirs = (client.sweep(p, 8).collect().points for p in (one, two))
        assert [p.status for p in ours] == [p.status for p in theirs]
        assert [p.objective for p in ours if p.has_plan] == near(
            [p.objective for p in theirs if p.has_plan]
        )
        batch = [item.result.satisfaction for item in client.solve_many([one, one, two])]
        assert batch == near([batch[2]] * 3)
        assert client.repair(one).changes == ()
        assert one.simulate(client.solve(one)).within_tolerance == 1
        ours, theirs = (client.curve(p, relax_integers=True) for p in (one, two))
        assert ours.at(0.95).objective == near(theirs.at(0.95).objective)
