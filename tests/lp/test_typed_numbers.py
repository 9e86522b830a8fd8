"""A plan that meets the rows as they were typed is a plan, whatever floats make of them."""

import numpy as np
import pytest

import flexlp
import planted
from flexlp import Problem
from support import near

RUNS = 12  # of each check


@pytest.mark.parametrize(
    "first", range(len(planted.CHECKS)), ids=lambda k: planted.CHECKS[k].__name__
)
def test_no_answer_is_worse_than_a_planted_plan(client, seed, first):
    for k in range(RUNS):
        planted.check(client, seed, first + k * len(planted.CHECKS))


def test_a_plan_of_zeros_that_spends_every_tolerance(client, engine):
    rows = [[-3.2, -0.5], [0, -0.4], [-2.31, -3.5], [4.3, 6.8]]
    sides = [9.6, 0.72, 9.1, 15.708]
    p = Problem.from_arrays(
        sense="min",
        c=[5, -2.1],
        A=rows,
        lower=sides,
        upper=[9.6, 0.72, np.inf, np.inf],
        lower_tolerance=sides,
        upper_tolerance=[9.6, 0.72, 0, 0],
        variable_lower=[-2, 0],
        variable_upper=[0, 3],
    )
    result = client.solve(p, engine=engine)
    assert (result.status, result.theta_min, list(result.values)) == (
        "optimal",
        near(1),
        near([0, 0]),
    )


def batches(moved=0, **limits):
    """3.4 * 6 = 20.4 and 7.6 * 6 = 45.6."""
    p = Problem()
    n, loose = p.variable("batches", integer=True), p.variable("loose")
    p.minimize(5 * n + 6 * loose)
    p.constrain(3.4 * n + 6.9 * loose == 20.4)
    p.constrain(7.6 * n + 2.3 * loose == 45.6)
    p.constrain(n <= 6 - moved, **limits)
    return p


@pytest.mark.parametrize("method", list(flexlp.Method))
def test_six_batches_meet_both_orders_exactly(client, method):
    result = client.solve(batches(tolerance=2), method)
    assert (result.status, result.objective) == ("optimal", near(30))


def test_six_batches_when_crisp_in_a_sweep_and_in_a_repair(client):
    assert client.solve(batches()).objective == near(30)
    sweep = client.sweep(batches(1, tolerance=2), steps=4).collect()
    assert [point.objective for point in sweep.points] == near([None, None, 30, 30, 30])
    assert [sweep.decision.objective, sweep.decision.satisfaction] == near([30, 0.5])
    found = client.repair(batches())
    assert (found.status, found.changes) == ("optimal", ())


def test_a_repaired_integer_problem_has_a_plan(client):
    sides = [4000, 26000, 22000, 8000]
    rows = [[3, -2, 2], [-5.1, -3.4, 1.7], [5.1, -1.7, -3.4], [6.8, 3.4, 6.8]]
    limits = {"lower": sides, "upper": sides, "variable_upper": 3000}
    p = Problem.from_arrays(
        sense="min", c=[3, 2, 3], A=rows, integer=[True, False, False], **limits
    )
    result = client.solve(client.repair(p).problem)
    assert (result.status, list(result.values)) == ("optimal", near([1177, 0, 0]))


def test_whole_numbers_of_either_sign_that_cannot_balance(client):
    p = Problem()
    a, b, c = (p.variable(name, lower=None, integer=True) for name in "abc")
    p.minimize(0 * a)
    p.constrain(3 * b - c == 0)
    p.constrain(9 * a - c == 10)
    assert client.solve(p).status == "infeasible"


def one_variable(**bounds):
    (p := Problem()).maximize(p.variable("n", **bounds))
    return p


def a_family(**bounds):
    (p := Problem()).maximize(p.variables("n", 1, **bounds).sum())
    return p


def a_document(**bounds):
    return Problem.from_dict(one_variable().to_dict() | {"variables": {"n": bounds}})


def arrays(lower, upper, integer):
    bounds = {"variable_lower": lower, "variable_upper": upper, "integer": integer}
    return Problem.from_arrays(sense="max", c=[1], A=[[1]], upper=999, **bounds)


def an_edit(integer, **bounds):
    (p := one_variable(integer=integer)).set_bounds(p["n"], **bounds)
    return p


@pytest.mark.parametrize("way", [one_variable, a_family, a_document, arrays, an_edit])
def test_an_integers_bound_that_is_nearly_whole_is_that_number(client, way):
    for lower, upper, best in [(0, 1.15 * 100, 115), (115, 1.15 * 100, 115), (1.1 * 100, 110, 110)]:
        p = way(lower=lower, upper=upper, integer=True)
        assert Problem.from_dict(p.to_dict()) == p
        for options in ({}, {"explain": True}, {"measure": "necessity"}, {"relax_integers": True}):
            result = client.solve(p, **options)
            assert (result.status, result.satisfaction) == ("optimal", 1)
            assert result.objective == near(best, 1e-14 * ("relax_integers" in options))
    for lower, integer in [(110.000001, True), (1.1 * 100, False)]:
        with pytest.raises(flexlp.InvalidInputError, match="is above upper 110"):
            way(lower=lower, upper=110, integer=integer)


def test_the_least_integer_above_a_bound_that_is_nearly_whole(client):
    (p := Problem()).minimize(p.variable("n", lower=1.1 * 100, integer=True))
    assert client.solve(p).objective == 110
