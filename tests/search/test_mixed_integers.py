"""Models with both kinds of variable, the gap, and what is said when time runs out."""

import numpy as np
import pytest

import flexlp
import peers
from any_speed import given_time
from models import facilities, knapsack
from support import arrays_of, check_plan, near


def exactly(integer):
    def solve(*lp):
        highs, columns = peers._highs(*lp), np.flatnonzero(integer).astype(np.int32)
        highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
        highs.setOptionValue("threads", 0)  # another test may have set up this process's threads
        for name in ("mip_rel_gap", "mip_abs_gap", "mip_feasibility_tolerance"):
            highs.setOptionValue(name, 1e-8)
        return peers._plan(highs)

    return solve


def test_facility_location_agrees_with_the_textbook(client, seed):
    for k in range(4):
        a = facilities(9, 8, 4 * seed + k)
        a["upper"][-1], a["upper_tolerance"][-1] = 5, [2, 3, 0, 1.5][k]
        a["c"][:9] *= [0.02, 0.1, 1, 0.05][k]  # cheap sites make z jump as more may open
        problem = flexlp.Problem.from_arrays(**a)
        result = client.solve(problem)
        assert result.status == "optimal" and result.gap == 0
        expected = peers.textbook(a, exactly(a["integer"]))
        assert [result.satisfaction, result.objective] == near(expected)
        check_plan(arrays_of(problem), result)


def test_rounding_in_a_start_is_not_taken_for_a_big_m(client):
    result = client.solve(flexlp.Problem.from_arrays(**facilities(15, 40)), efficient=False)
    assert result.status == "optimal" and result.solves < 30


def test_a_gap_ends_the_search_and_is_reported(client):
    problem = flexlp.Problem.from_arrays(**knapsack(0, 150, 10))
    result = client.solve(problem, gap=0.02)
    assert result.status == "optimal" and 0 < result.gap <= 0.02
    assert "within a gap" in result.notices[0]
    better = given_time(
        lambda seconds: client.solve(problem, time_limit=seconds),
        lambda other: other.has_plan and other.objective >= result.objective,
        1,
    )
    assert result.objective * (1 + result.gap) >= better.objective
    with pytest.raises(flexlp.InvalidInputError, match="gap"):
        client.solve(problem, gap=-0.1)


def test_time_is_used_and_an_unproved_goal_flatters_no_plan(client):
    problem = flexlp.Problem.from_arrays(**knapsack(0.1, 150, 10))
    relaxed = client.solve(problem, relax_integers=True)

    def solved(seconds):
        result = client.solve(problem, time_limit=seconds)
        assert result.status == "time_limit" and result.seconds >= 0.99 * seconds
        assert (result.satisfaction or 0) < relaxed.satisfaction + 0.02
        return result

    solved(0.02), solved(0.1)
    given_time(
        solved,
        lambda r: (r.satisfaction or 0) > 0.4 and r.objective > 0.98 * relaxed.objective,
        0.75,
    )


def test_a_sweep_skips_what_its_neighbours_settle(client):
    p = flexlp.Problem()
    x = p.variable("x", integer=True)
    p.maximize(x)
    p.constrain(x <= 2, tolerance=2)
    sweep = client.sweep(p, steps=200).collect()
    assert [point.objective for point in sweep.points] == [2] * 100 + [3] * 100 + [4]
    assert sweep.decision.solves < 30
    thetas = [0.9, 0.1, 0.5, 0.5, 0.49, 1, 0]
    assert [point[x] for point in client.sweep(p, thetas=thetas)] == [3, 2, 3, 3, 2, 4, 2]


def test_fuzzy_numbers_do_not_flatter_a_plan_that_has_no_goal(client):
    problem = flexlp.Problem.from_arrays(**knapsack(0.1, 150, 10))
    problem.spread_costs("5%")
    early = client.solve(problem, start=np.arange(150) < 50, time_limit=1e-9)
    assert early.has_plan and early.objectives[0].membership is None and early.satisfaction == 0


def slow_beside_conflicts(**conflicting):
    """A knapsack that takes a second or so, with a row that allows no plan when read strictly."""
    problem = flexlp.Problem.from_arrays(**knapsack(0, 24, 3))
    spare = problem.variable("spare", lower=1)
    problem.constrain(spare <= conflicting.pop("limit"), **conflicting)
    return problem


def test_a_sweep_gives_its_spare_time_to_a_point_that_was_cut_short(client):
    problem = slow_beside_conflicts(limit=0.9, tolerance=1)
    sweep = client.sweep(problem, thetas=[0.5] + [0] * 3000, time_limit=60).collect()
    assert [point.status for point in sweep.points] == ["optimal"] + ["infeasible"] * 3000
    assert sweep.points[0].objective == sweep.decision.objective == client.solve(problem).objective


def test_a_confidence_sweep_gives_its_spare_time_to_a_level_that_was_cut_short(client):
    problem = slow_beside_conflicts(limit=flexlp.Fuzzy(0, 1, 2))
    first, *others = client.sweep_confidence(problem, levels=[0.1] + [1] * 500, time_limit=30)
    assert first.status == "optimal" and {other.status for other in others} == {"infeasible"}
    assert first.objective == client.solve(problem, confidence=0.1).objective


def slow_to_find_its_confidence():
    a = knapsack(0, 150, 10)
    problem = flexlp.Problem.from_arrays(**a, aspiration=a["c"].sum(), tolerance=a["c"].sum())
    problem.spread_bounds(above="400%")  # at confidence 0, everything fits
    return problem


def test_a_sweep_sends_no_point_at_a_confidence_that_is_not_final(client):
    sweep = client.sweep(slow_to_find_its_confidence(), confidence="max-min", time_limit=2)
    with pytest.raises(flexlp.DeadlineExceededError, match="time limit ran out"):
        next(sweep)


def test_a_search_for_the_confidence_takes_the_time_that_the_method_left(client):
    def solved(seconds):
        problem = slow_to_find_its_confidence()
        result = client.solve(problem, confidence="max-min", time_limit=seconds)
        assert result.status == "time_limit" and result.seconds >= 0.99 * seconds
        return result

    result = given_time(solved, lambda result: result.has_plan, 1)
    assert "search for the confidence" in result.notices[0]
