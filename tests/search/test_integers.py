"""Integer variables: against enumeration, on public models, and under time limits."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import flexlp
from any_speed import HeldClock, given_time
from enumeration import Enumeration
from models import SHARED, planning
from random_problems import random_problems
from service_support import assert_core_is_freed, ended, watched_server
from support import (
    CASES,
    arrays_of,
    case,
    check_plan,
    command,
    graded,
    near,
    needs_shared,
    wait_for,
)


def compare_with_enumeration(client, problem):
    every, methods = (
        Enumeration(problem),
        ("zimmermann", "improved", "two-phase", "additive", "leximin"),
    )
    a, results = every.arrays, {method: client.solve(problem, method) for method in methods}
    if every.needed.min() > 1:
        assert {result.cause for result in results.values()} == {"rows_conflict"}
        return "rows_conflict"
    goal_shares, goal_fuzzy, goal_weights = zip(*every.goal_shares(), strict=True)
    grades = 1 - np.column_stack([every.shares, *goal_shares])
    least = grades.min(axis=1)
    if least.max() < 0:
        assert {result.cause for result in results.values()} == {"goal_out_of_reach"}
        return "goal_out_of_reach"
    fuzzy = np.array([*(a["lower_tolerance"] + a["upper_tolerance"] > 0), *goal_fuzzy])
    within, top = least >= 0, least >= least.max() - 1e-12
    sums = grades[top][:, fuzzy].sum(axis=1)
    for method, result in results.items():
        assert (result.status, result.gap) == ("optimal", 0) and not (result.values % 1).any()
        assert method == "additive" or result.satisfaction == near(least.max())
        check_plan(a, result)
    *zs, lost = min((*z, -total) for z, total in zip(every.zs[top], sums, strict=True))
    assert [o.value for o in results["improved"].objectives] == near(every.signs * zs)
    assert graded(a, results["improved"])[0].sum() == near(-lost)
    assert graded(a, results["two-phase"])[0].sum() == near(sums.max())
    evenest = max(np.sort(grades[top][:, fuzzy]).round(9).tolist())
    assert sorted(graded(a, results["leximin"])[0]) == near(evenest)
    weights = np.array([*a["weights"], *goal_weights])[fuzzy]
    assert np.dot(*graded(a, results["additive"])) == near(
        (grades[within][:, fuzzy] @ weights).max()
    )
    return "optimal"


@pytest.mark.parametrize("objectives", [1, 2])
def test_methods_agree_with_enumeration(client, seed, objectives):
    problems = random_problems(500 + seed, 40, objectives=objectives, integer=True)
    assert Counter(compare_with_enumeration(client, problem) for problem in problems)["optimal"] > 5


def test_sweeps_agree_with_enumeration(client, seed):
    for problem in random_problems(600 + seed, 20, integer=True):
        every = Enumeration(problem)
        for point in client.sweep(problem, thetas=[0, 0.25, 1 / 3, 1, 0.5]):
            best = every.best(point.theta)
            assert (point.objective, point.slope) == (best and near(every.signs[0] * best[0]), None)


@needs_shared
@pytest.mark.parametrize(("name", "optimum"), [("p0033", 3089), ("lseu", 1120)])
def test_public_models(client, name, optimum):
    result = client.solve(flexlp.load(SHARED / f"formats/{name}.mps"))
    assert (result.status, result.objective, result.engine, result.solves) == (
        "optimal",
        optimum,
        "highs",
        1,
    )


def test_a_fixed_charge_is_paid_in_full(client):
    problem = flexlp.Problem()
    made, opened = problem.variable("made"), problem.variable("opened", binary=True)
    problem.minimize(made + 1000 * opened)
    problem.constrain(made <= 1e9 * opened)
    problem.constrain(made >= 5, tolerance=2)
    result = client.solve(problem)
    assert (result[opened], result[made], result.satisfaction) == (1, near(4), near(0.5))


def test_unbounded_and_infeasible_only_for_whole_numbers(client):
    problem = flexlp.Problem()
    x, y = problem.variable("x", integer=True, upper=50), problem.variable("y", integer=True)
    problem.maximize(y)
    problem.constrain(y >= 1, name="innocent")
    assert [g.name for g in client.solve(problem, explain=True).explanation.growth] == ["y"]
    problem.constrain(2 * x == 7, tolerance=0.25, name="odd")
    conflict = client.solve(problem, explain=True).explanation.conflict
    assert ({limit.name for limit in conflict.rows}, conflict.tolerance_factor) == (
        {"odd"},
        near(4),
    )


def test_a_sweep_hands_its_ends_to_its_decision(client):
    problem = case("integer-trucks")
    problem.set_goal()
    alone, swept = client.solve(problem, efficient=False), client.sweep(problem, steps=1).collect()
    assert swept.decision.satisfaction == near(alone.satisfaction)
    assert swept.decision.solves <= alone.solves


def test_the_range_does_not_find_the_satisfaction_again(client):
    plain, ranged = (
        client.solve(case("integer-trucks"), "zimmermann", objective_range=wanted)
        for wanted in (False, True)
    )
    assert ranged.solves == plain.solves + 2  # the best z and the worst


def test_relaxing_is_explicit(client):
    result = client.solve(case("integer-trucks"), "leximin", relax_integers=True)
    assert (
        result.engine == "glop" and (result.values % 1).any() and "continuous" in result.notices[0]
    )
    assert client.curve(case("integer-trucks"), relax_integers=True).at(0).objective == near(21)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c, p: c.solve(p, engine="glop"), "glop does not go with integer"),
        (lambda c, p: c.curve(p), "curve does not go with integer"),
    ],
)
def test_what_has_no_meaning_is_refused(client, call, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        call(client, case("integer-trucks"))


def test_compare_takes_leximin_too(server):
    done = command("compare", CASES / "integer-trucks.json", "--server", server.address)
    assert done.returncode == 0 and done.stdout.split()[3] == "leximin"


def knapsack(tolerance):
    """Thirty correlated constraints on 250 items: plans come at once, and the proof takes days."""
    random = np.random.default_rng(0)
    weights = random.integers(1, 1000, (30, 250))
    room = weights.sum(axis=1) // 4
    return flexlp.Problem.from_arrays(
        sense="max",
        c=weights.mean(axis=0).round() + random.integers(0, 500, 250),
        A=weights,
        upper=room,
        upper_tolerance=tolerance * room,
        variable_upper=1,
        integer=True,
    )


@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_a_time_limit_returns_the_best_plan_with_its_gap(client, tolerance):
    problem = knapsack(tolerance)
    result = given_time(
        lambda seconds: client.solve(problem, time_limit=seconds), lambda r: r.objective and r.gap
    )
    assert result.status == "time_limit" and result.gap > 0 and result.objective > 0
    assert not (result.values % 1).any() and "time limit" in result.notices[0]
    check_plan(arrays_of(problem), result)


def test_a_time_limited_sweep_marks_its_points(client):
    sweep = given_time(
        lambda seconds: client.sweep(knapsack(0.1), steps=1, time_limit=seconds).collect(),
        lambda sweep: all(point.has_plan for point in sweep.points),
    )
    assert [(p.status, p.gap > 0) for p in sweep.points] == [("time_limit", True)] * 2
    assert sweep.decision.status == "time_limit"


def lot_sizes():
    """Its first LP alone takes many seconds, during which HiGHS cannot be interrupted."""
    return flexlp.Problem.from_arrays(**planning(200, 26), integer=True)


@pytest.mark.parametrize(("make", "timeout"), [(lambda: knapsack(0.1), 0.3), (lot_sizes, 2.5)])
def test_a_deadline_stops_the_integer_solver(make, timeout):
    with watched_server() as server, flexlp.Client(server.address) as client:
        with pytest.raises(flexlp.DeadlineExceededError):
            client.solve(make(), timeout=timeout)
        assert_core_is_freed(server)
        assert client.solve(knapsack(0), gap=0.1).has_plan


def test_a_time_limit_holds_in_the_middle_of_an_lp(one_worker):
    with flexlp.Client(one_worker.address) as client:
        spent = one_worker.cpu_seconds()
        assert client.solve(lot_sizes(), time_limit=2).status == "time_limit"
        assert one_worker.cpu_seconds() - spent < 6


@pytest.mark.parametrize("victim", ["server", "solver"])
def test_a_solver_process_ends_with_its_server_and_not_the_other_way(tmp_path, victim):
    clock = HeldClock(tmp_path)
    with (
        watched_server(env=clock.env) as server,
        flexlp.Client(server.address, retries=0) as client,
        ThreadPoolExecutor() as pool,
    ):
        answer = pool.submit(client.solve, knapsack(0), time_limit=1)
        child = clock.worker_with_a_plan()
        if victim == "solver":
            child.kill()
            clock.release()
            assert answer.result().has_plan
        else:
            server.process.kill()
            wait_for(lambda: ended(child))
            assert isinstance(answer.exception(), flexlp.UnavailableError)
