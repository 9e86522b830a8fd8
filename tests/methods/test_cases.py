"""The published examples and edge cases in tests/cases, through a real server."""

import numpy as np
import pytest

import flexlp
from support import EXPECTED, arrays_of, case, check_plan, graded, near

SOLVES = [(name, m.value) for name, entry in EXPECTED.items() for m in flexlp.Method if m in entry]
SWEEPS = [name for name, entry in EXPECTED.items() if "curve" in entry]
CURVES = [name for name in SWEEPS if name != "integer-trucks"]


def engine_for(name, engine):
    return "auto" if name == "integer-trucks" and engine == "glop" else engine


@pytest.mark.parametrize(("name", "method"), SOLVES)
def test_method(client, engine, name, method):
    problem, expected = case(name), EXPECTED[name][method]
    result = client.solve(problem, method, engine=engine_for(name, engine))
    assert (result.status, result.method) == (expected["status"], method)
    assert not result.sensitive
    if result.status != "optimal":
        assert not result.has_plan
        return
    arrays = arrays_of(problem)
    check_plan(arrays, result)
    memberships, weights = graded(arrays, result)
    found = {
        "satisfaction": result.satisfaction,
        "objectives": [o.value for o in result.objectives],
        "membership_sum": memberships.sum(),
        "weighted_sum": memberships @ weights,
        "sorted_memberships": sorted(memberships),
    }
    for key in expected.keys() - {"status", "goals"}:
        assert found[key] == near(expected[key]), key
    for used, goal in zip(result.objectives, EXPECTED[name]["zimmermann"]["goals"], strict=True):
        assert [used.aspiration, used.tolerance] == near([goal["aspiration"], goal["tolerance"]])


def check_points(name, points):
    arrays = arrays_of(case(name))
    for point, (theta, z) in zip(points, EXPECTED[name]["curve"].items(), strict=True):
        assert point.theta == float(theta)
        if isinstance(z, str):
            assert (point.status, point.objective) == (z, None)
        else:
            assert (point.status, point.objective) == ("optimal", near(z))
            check_plan(arrays, point, point.theta)


def check_decision(name, decision):
    expected = EXPECTED[name]["improved"]
    assert decision.status == expected["status"]
    assert decision.satisfaction == near(expected.get("satisfaction"))
    assert decision.objective == near(expected.get("objectives", [None])[0])


@pytest.mark.parametrize("name", SWEEPS)
def test_sweep(client, engine, name):
    sweep = client.sweep(case(name), steps=4, engine=engine_for(name, engine))
    check_points(name, list(sweep))
    check_decision(name, sweep.decision)
    assert sweep.decision.theta_min == near(EXPECTED[name]["theta_min"])


@pytest.mark.parametrize("name", CURVES)
def test_curve(client, engine, name):
    problem = case(name)
    curve = client.curve(problem, engine=engine)
    assert curve.theta_min == near(EXPECTED[name]["theta_min"])
    check_points(name, [curve.at(step / 4) for step in range(5)])
    check_decision(name, curve.decision)
    (goal,) = problem.to_dict()["objectives"]
    check_decision(
        name, curve.decide(aspiration=goal.get("aspiration"), tolerance=goal.get("tolerance"))
    )


def test_the_papers_plans(client):
    assert list(client.solve(case("safi-5.1")).values) == near([14 / 3, 8 / 3])
    assert list(client.solve(case("safi-5.3")).values) == near([6.28, 3.44])
    assert list(client.solve(case("safi-5.3-tolerance-only"), "two-phase").values) == near(
        [6.125, 2.975]
    )


@pytest.mark.parametrize(
    ("name", "worst", "best"),
    [
        ("safi-5.1", 3, 22 / 3),
        ("safi-5.1-automatic-goal", 49 / 6, 49 / 6),
        ("safi-5.3", 7.1103448, 9.72),
    ],
)
def test_objective_range(client, name, worst, best):
    assert list(client.solve(case(name), objective_range=True).objective_range) == near(
        [worst, best]
    )
    assert client.solve(case(name)).objective_range is None


def test_range_shows_what_zimmermann_hides(client):
    result = client.solve(case("safi-5.7"), "zimmermann", objective_range=True)
    assert result.objective_range == (near(6), np.inf)
    assert result.to_dict()["objectives"][0]["range"] == {"worst": near(6), "best": None}


def test_infeasible_results_name_their_cause(client):
    assert client.solve(case("rows-conflict")).cause == "rows_conflict"
    result = client.solve(case("fuzzylp-unreachable-goal"))
    assert result.cause == "goal_out_of_reach"
    assert result.objectives[0].best_possible == near(12.9473684)


def test_a_goal_from_theta_min_carries_a_notice(client):
    (notice,) = client.solve(case("safi-5.3-automatic-goal")).notices
    assert "theta = 0.8" in notice
    assert not client.solve(case("safi-5.3")).notices


def test_curve_has_the_breakpoints_and_nothing_else(client):
    points = client.curve(case("safi-5.6")).points
    assert [p.theta for p in points] == near([0.375, 24 / 35, 1])
    assert [p.slope for p in points] == near([1.7, 76 / 55, 76 / 55])


def test_sweep_keeps_the_order_and_the_repeats_of_its_thetas(client):
    thetas = [1, 0.375, 0.9, 0.1, 0.9, 0.5]
    points = list(client.sweep(case("safi-5.6"), thetas=thetas, plans=False))
    assert [p.theta for p in points] == thetas
    assert [p.objective for p in points] == near([5.6, 4.6375, 5.461818, None, 5.461818, 4.85])
    assert not any(p.has_plan for p in points)


def test_points_on_one_piece_need_no_solve(client):
    sweep = client.sweep(case("safi-5.6"), steps=1000)
    assert len(list(sweep)) == 1001
    assert sweep.decision.solves < 12


def test_a_tiny_cost_beside_large_ones_still_counts(client, engine):
    """Both once passed as optimal. The right values are from exact rational arithmetic."""
    finite = flexlp.Problem.from_arrays(
        sense="min",
        c=[6e3, -4, 0, 6e4],
        A=[[0, 9e6, -7, -3], [-2e-3, 0, -9, 8], [0, -5e-4, -1e4, 5], [0, 3, 0, 0]],
        upper=[2e-5, 3, 8e5, 4],
        upper_tolerance=[1, 1, 0, 1],
    )
    assert client.solve(finite, engine=engine).objective == near(-6)
    endless = flexlp.Problem.from_arrays(
        sense="min",
        c=[0, 0, 0, -8],
        A=[[-1e6, 0, 7, 8e-5], [-9e5, 8, -3, 9], [-5, 20, 7, 1e8]],
        upper=[6, -4, 1],
        upper_tolerance=[4, 1e3, 0],
    )
    assert client.solve(endless, engine=engine).status == "unbounded"


def test_a_row_with_no_side_does_not_shift_the_others(client, engine):
    problem = flexlp.Problem.from_arrays(
        sense="max", c=[1], A=[[5], [1]], upper=[np.inf, 4], upper_tolerance=2
    )
    result = client.solve(problem, engine=engine, explain=True)
    assert (result.objective, result.explanation.bottlenecks[0].name) == (near(5), "c2")
