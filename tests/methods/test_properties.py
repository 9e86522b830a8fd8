"""Random small problems against the textbook, and against themselves in other units."""

from collections import Counter

import numpy as np
import pytest

import flexlp
from random_problems import random_problems
from support import arrays_of, check_plan, graded, near
from textbook import ExactTextbook, NoOptimum, Textbook

BY_WEIGHTS = ("additive", "compensatory", "weighted-max-min")  # which need not reach λ*


def compare_with_textbook(client, problem, engine):
    """Returns the status of `improved`."""
    results = {m: client.solve(problem, m, engine=engine) for m in flexlp.Method}
    try:
        return compare(Textbook(problem), dict(results))
    except (AssertionError, NoOptimum):  # rounding defeats it on about one problem in 400
        return compare(ExactTextbook(problem), results)


def compare(book, results):
    try:
        book.prepare()
    except NoOptimum as status:
        assert {result.status for result in results.values()} == {status.args[0]}
        return status.args[0]
    try:
        values, membership_sum = book.improved()
    except NoOptimum:
        assert results.pop("improved").status == "unbounded"
    else:
        assert [o.value for o in results["improved"].objectives] == near(values)
        assert graded(book.arrays, results["improved"])[0].sum() == near(membership_sum)
    for method, result in results.items():
        assert result.status == "optimal"
        assert method in BY_WEIGHTS or result.satisfaction == near(1 - book.theta)
        check_plan(book.arrays, result)
        for k, (used, (limit, tolerance)) in enumerate(
            zip(result.objectives, book.used_goals, strict=True)
        ):
            assert [used.aspiration, used.tolerance] == near([book.z(k, limit), tolerance])
    assert graded(book.arrays, results["two-phase"])[0].sum() == near(book.most(1, 1 - book.theta))
    assert sorted(graded(book.arrays, results["leximin"])[0]) == near(book.leximin())
    memberships, weights = graded(book.arrays, results["additive"])
    assert memberships @ weights == near(book.most(book.weights, 0))
    for method in ("two-phase", "leximin"):  # no plan is as good everywhere and better somewhere
        memberships = graded(book.arrays, results[method])[0]
        assert book.most(1, memberships) == near(memberships.sum())
    return "optimal" if "improved" in results else "unbounded"


@pytest.mark.parametrize("objectives", [1, 2, 3])
def test_methods_agree_with_the_textbook(client, engine, seed, objectives):
    problems = random_problems(seed, 70 // objectives, objectives=objectives)
    seen = Counter(compare_with_textbook(client, p, engine) for p in problems)
    assert seen.keys() == {"optimal", "infeasible", "unbounded"}


def test_sweeps_and_curves_agree_with_the_textbook(client, engine, seed):
    for problem in random_problems(100 + seed, 40):
        book, curve = Textbook(problem), client.curve(problem, engine=engine)
        sweep = client.sweep(problem, steps=7, engine=engine).collect()
        for point in sweep.points:
            z = book.curve(point.theta)
            for found in (point, curve.at(point.theta)):
                assert (found.objective, found.status) == (
                    (None, z) if isinstance(z, str) else (near(z), "optimal")
                )
                if found.has_plan:
                    check_plan(book.arrays, found, found.theta)
            if point.has_plan and curve.theta_min < 1:
                slopes = [
                    curve.at(np.clip(point.theta + d, curve.theta_min, 1)).slope
                    for d in (-1e-7, 1e-7)
                ]
                assert min(slopes) - 1e-6 <= point.slope <= max(slopes) + 1e-6
        improved, goal = client.solve(problem, engine=engine), book.objectives[0]
        mixed = curve.decide(aspiration=goal.get("aspiration"), tolerance=goal.get("tolerance"))
        for decision in (sweep.decision, curve.decision, mixed):
            assert (decision.status, decision.cause) == (improved.status, improved.cause)
            assert [decision.satisfaction, decision.objective] == near(
                [improved.satisfaction, improved.objective]
            )


def transformed(problem, order=None, rows=1.0, columns=1.0, z=1.0):
    """The same problem with its rows reordered, in other units, or with -z in the other sense."""
    a = arrays_of(problem)
    (goal,) = a["objectives"]
    order = np.arange(len(a["A"])) if order is None else order
    rows = rows * np.ones(len(order))
    return flexlp.Problem.from_arrays(
        sense=goal["sense"] if z > 0 else {"max": "min", "min": "max"}[goal["sense"]],
        c=z * goal["c"] * columns,
        constant=z * goal.get("constant", 0),
        aspiration=z * goal["aspiration"] if "aspiration" in goal else None,
        tolerance=abs(z) * goal["tolerance"] if "tolerance" in goal else None,
        A=rows[:, None] * a["A"][order] * columns,
        variable_lower=a["variable_lower"] / columns,
        variable_upper=a["variable_upper"] / columns,
        **{
            key: rows * a[key][order]
            for key in ("lower", "upper", "lower_tolerance", "upper_tolerance")
        },
    )


def test_a_fine_sweep_in_tiny_units_stops_at_each_breakpoint(client, engine, seed):
    for problem in random_problems(700 + seed, 30):
        zs = [
            [point.objective for point in client.sweep(p, steps=40, engine=engine, plans=False)]
            for p in (problem, transformed(problem, rows=1e-9, columns=1e9))
        ]
        assert zs[1] == near(zs[0])


def test_units_order_and_sense_change_nothing(client, engine, seed):
    random = np.random.default_rng(seed)

    def figures(problem, z=1.0):
        r = client.solve(problem, engine=engine)
        numbers = (
            [r.satisfaction, r.objective / z, graded(arrays_of(problem), r)[0].sum()]
            if r.has_plan
            else []
        )
        return r.status, numbers

    for problem in random_problems(200 + seed, 40):
        status, numbers = figures(problem)
        m, n = problem.num_constraints, problem.num_variables
        for change in (
            {"order": random.permutation(m)},
            {"z": -1.0},
            {"z": 1e9},
            {"z": 1e-4},
            {"rows": 10 ** random.uniform(-9, 9, m)},
            {"columns": 10 ** random.uniform(-6, 6, n)},
            {"rows": 1e-9, "columns": 1e9},
            {"rows": 1e8, "columns": 1e-8},
            {"rows": 10 ** random.uniform(-4, 4, m), "columns": 10 ** random.uniform(-4, 4, n)},
        ):
            found = figures(transformed(problem, **change), change.get("z", 1.0))
            assert found == (status, near(numbers)), (change, problem.to_dict())
