"""Priorities, floors and shapes, against tests/parts.py and some worked answers."""

import numpy as np
import pytest

import flexlp
from parts import Parts, with_preferences
from random_problems import random_problems
from support import near
from textbook import NoOptimum


def trade(first=None, second=None):
    """Zimmermann's example of 1978."""
    p = flexlp.Problem()
    x, y = p.variable("x1"), p.variable("x2")
    p.maximize(2 * y - x, **first or {})
    p.maximize(2 * x + y, **second or {})
    p.constrain([3 * y - x <= 21, x + 3 * y <= 27, 4 * x + 3 * y <= 45, 3 * x + y <= 30])
    return p


def hours(integer=False, bound=100, **given):
    p = flexlp.Problem()
    x = p.variable("x", integer=integer)
    p.maximize(x)
    p.constrain(x <= bound, name="hours", tolerance=20, **given)
    return p


def without(problem, *keys):
    """Objectives keep their priorities, which break the ties in the payoff table."""
    document = problem.to_dict()
    for part in document["constraints"] + document["objectives"]:
        for key in set(keys) - ({"priority"} if "sense" in part else set()):
            part.pop(key, None)
    return flexlp.Problem.from_dict(document)


def test_worked_answers(client, engine):
    ranked = client.solve(trade({"priority": 1}), engine=engine)
    assert (list(ranked.tiers), ranked.values.tolist()) == (near([1, 0]), near([0, 7]))
    assert (ranked.satisfaction, list(ranked.satisfaction_range)) == (near(0), near([1, 1]))
    assert client.solve(trade(None, {"floor": 0.9}), engine=engine).satisfaction == near(0.4529412)
    for shape, best in [([(0.5, 0.9)], 0.6428571), ([(0.3, 0.9), (0.5, 0.2)], 0.4333333)]:
        assert client.solve(hours(shape=shape), engine=engine).satisfaction == near(best)


def checked(client, problem, **options):
    """The result and its parts, once its goals, or why it has no plan, are seen to be right."""
    result = client.solve(problem, explain=True, **options)
    free = client.solve(without(problem, "priority", "floor"), **options)
    if not free.has_plan:
        assert result.status == free.status or result.cause == "floors_conflict"
        return None, None
    for ours, theirs in zip(result.objectives, free.objectives, strict=True):
        assert [ours.aspiration, ours.tolerance] == near([theirs.aspiration, theirs.tolerance])
    parts = Parts(problem, free)
    if result.status == "unbounded":
        return None, None
    if result.has_plan:
        assert (result.status, result.sensitive) == ("optimal", False)
        assert not any("no explanation" in notice for notice in result.notices)
        stated = [*result.memberships, *(o.membership for o in result.objectives)]
        assert stated == near(parts.memberships(result.values))
        return result, parts
    assert result.cause == "floors_conflict"
    names = [row["name"] for row in problem.to_dict()["constraints"]]
    names += [o.name for o in result.objectives]
    parts.floors *= np.isin(names, result.explanation.conflict.floors)
    is_whole = problem.to_dict()["variables"]["x0"].get("integer")
    assert parts.floors.any()
    assert not (parts.whole_plans() if is_whole else parts.has_plan(1.0))
    return None, None


@pytest.mark.parametrize("objectives", [0, 1, 2, 3])
def test_tiers_and_objectives_against_crisp_lps(client, seed, objectives):
    random, solved = np.random.default_rng([seed, objectives]), 0
    for _ in range(30):
        result, parts = checked(client, with_preferences(random, objectives=objectives))
        if result is None:
            continue
        own, solved = parts.memberships(result.values), solved + 1
        levels = parts.require_least_levels(own)
        assert result.satisfaction == near(own.min(initial=1))
        if result.tiers and len(result.tiers) == len(parts.tiers):
            assert list(result.tiers) == near([own[t].min() for t in parts.tiers])
        rows, limits = [], []
        for cost in (parts.costs[k] for k in parts.order):
            best = parts.least(cost, levels, rows, limits)
            assert cost @ result.values == near(best, 1e-5)
            rows, limits = [*rows, cost], [*limits, best + 1e-8]
    assert solved >= 3


@pytest.mark.parametrize("method", ["two-phase", "additive", "leximin"])
def test_sums_of_any_shapes_are_exact(client, seed, method):
    random, kinds = np.random.default_rng([seed, len(method)]), ("floor", "shape")
    for _ in range(25):
        problem = with_preferences(random, kinds, objectives=int(random.integers(1, 3)))
        result, parts = checked(client, problem, method=method)
        if result is None:
            continue
        own = parts.memberships(result.values)
        levels = 1.0 if method == "additive" else parts.require_least_levels(own)
        if method == "leximin":  # no part can rise unless one that is no better off falls
            for i in np.flatnonzero(own < 1 - 1e-3):
                held = np.where(own <= own[i] + 1e-6, 1 - own, 1 - own[i] - 1e-4)
                held[i] -= 1e-4
                assert not parts.has_plan(held)
        elif method == "additive":
            assert parts.weights @ own == near(parts.greatest_sum(parts.weights, levels))
        else:
            assert own.sum() == near(parts.greatest_sum(np.ones(len(own)), levels), 1e-5)


def test_leximin_settles_each_tier_before_the_next(client, seed):
    random, solved = np.random.default_rng([seed, 11]), 0
    for _ in range(30):
        problem = with_preferences(random, objectives=int(random.integers(3)))
        result, parts = checked(client, problem, method="leximin")
        if result is None:
            continue
        own, kept, solved = parts.memberships(result.values), np.ones(len(parts.A)), solved + 1
        for tier in parts.tiers:  # no part can rise unless an earlier or a worse one falls
            for i in np.flatnonzero(tier & (own < 1 - 1e-3)):
                held = np.where(own <= own[i] + 1e-6, 1 - own, 1 - own[i] - 1e-4)
                held[i] -= 1e-4
                assert not parts.has_plan(np.where(tier, held, kept))
            kept[tier] = 1 - own[tier]
    assert solved >= 3


RANKS = {
    "improved": lambda p, x, m: [
        *(m[t].min() for t in p.tiers),
        *(-p.costs[k] @ x for k in p.order),
    ],
    "two-phase": lambda p, x, m: [*(m[t].min() for t in p.tiers), m.sum()],
    "leximin": lambda p, x, m: [each for t in p.tiers for each in sorted(m[t])],
    "additive": lambda p, x, m: [p.weights[t] @ m[t] for t in p.tiers],
    "compensatory": lambda p, x, m: [
        m.min(initial=1) + (p.weights * p.soft) @ m / (p.weights @ p.soft or 1)
    ],
    "weighted-max-min": lambda p, x, m: [
        min((m / p.weights.clip(1e-9))[p.soft & (p.weights > 0)], default=0)
    ],
}


@pytest.mark.parametrize("method", RANKS)
def test_integers_against_every_plan(client, seed, method):
    random = np.random.default_rng([seed, len(method)])
    kinds = ("priority", "floor", "shape")[method in ("compensatory", "weighted-max-min") :]
    for _ in range(20):
        problem = with_preferences(random, kinds, objectives=random.integers(3), integer=True)
        result, parts = checked(client, problem, method=method)
        if result is not None:
            ranks = [
                np.round(RANKS[method](parts, *each), 7).tolist() for each in parts.whole_plans()
            ]
            own = RANKS[method](parts, result.values, parts.memberships(result.values))
            assert own == near(max(ranks))


@pytest.mark.parametrize("integer", [False, True])
def test_sweeps_and_curves_follow_shapes_and_floors(client, seed, integer):
    random, thetas = np.random.default_rng([seed, 7]), [0.3, 0, 0.17, 0.5, 0.55, 0.8, 1]
    for _ in range(12 if integer else 30):
        problem = with_preferences(random, ("floor", "shape"), integer=integer)
        parts, decision = Parts(problem), client.solve(problem)
        swept = client.sweep(problem, thetas=thetas).collect()
        curve = None if integer else client.curve(problem)
        for theta, point in zip(thetas, swept.points, strict=True):
            try:
                best = parts.least(parts.costs[0], theta)
            except NoOptimum as verdict:
                best = None
                assert point.status == verdict.args[0]
            if integer:
                allowed = [x for x, m in parts.whole_plans() if (m >= 1 - theta - 1e-9).all()]
                best = min((parts.costs[0] @ x for x in allowed), default=None)
            for each in [point, *([curve.at(theta)] if curve else [])]:
                assert each.has_plan == (best is not None)
                if each.has_plan:
                    assert parts.costs[0] @ each.values == near(best)
                    assert each.memberships.tolist() == near(parts.memberships(each.values))
                    assert each.memberships.min(initial=1) >= 1 - theta - 1e-6
        others = [swept.decision]
        if curve:
            goal = problem.to_dict()["objectives"][0]
            stated = {key: goal.get(key) for key in ("aspiration", "tolerance")}
            others += [curve.decision, curve.decide(**stated)]
        for other in others:
            assert (other.status, other.cause) == (decision.status, decision.cause)
            assert [other.satisfaction, other.objective] == near(
                [decision.satisfaction, decision.objective]
            )


def test_a_slope_is_per_level(client):
    points = client.sweep(hours(shape=[(0.5, 0.9)]), thetas=[0, 0.1, 0.55, 1]).collect().points
    assert [p.objective for p in points] == near([100, 110, 115, 120])
    assert [p.slope for p in points] == near([100, 100 / 9, 100 / 9, 100 / 9])


@pytest.mark.parametrize("method", list(flexlp.Method))
def test_a_straight_shape_one_tier_and_floors_of_0_change_nothing(client, seed, method):
    for problem in random_problems(seed, 8, objectives=1 + len(method) % 2):
        document = problem.to_dict() | {"version": 3}
        for part in document["constraints"] + document["objectives"]:
            part |= {"priority": 2, "floor": 0, "shape": [[0.25, 0.75]]}
        plain = client.solve(problem, method=method)
        same = client.solve(flexlp.Problem.from_dict(document), method=method)
        assert (same.status, same.satisfaction) == (plain.status, plain.satisfaction)
        assert same.to_dict()["variables"] == plain.to_dict()["variables"]
        assert list(same.tiers) == [plain.satisfaction] * plain.has_plan


@pytest.mark.parametrize("make", [flexlp.hyperbolic_shape, flexlp.logistic_shape])
def test_a_curve_of_many_points_takes_few_solves(client, make):
    result = client.solve(hours(shape=(shape := make(8))))
    assert result.satisfaction == near(0.5, 1e-3) and result.solves < len(shape) / 2


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda c, p: c.solve(p, method="compensatory"), "method: compensatory"),
        (lambda c, p: c.solve(p, method="weighted-max-min"), "method: weighted-max-min"),
        (lambda c, p: c.solve(p, confidence="max-min"), "max-min"),
    ],
)
def test_what_does_not_go_with_priorities_is_refused_by_name(client, ask, words):
    with pytest.raises(flexlp.InvalidInputError, match=f"{words}.* does not go with priorities"):
        ask(client, hours(integer=True, priority=1))


def test_glop_refuses_a_sum_that_needs_integers(client):
    with pytest.raises(flexlp.InvalidInputError, match="glop cannot add up"):
        client.solve(hours(shape=[(0.3, 0.9), (0.5, 0.2)]), method="additive", engine="glop")


def two_floors(figure=1):
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.constrain(figure * x, lower=10, upper=12, tolerance=10, floor=0.8, name="safety")
    p.constrain(y >= 10, tolerance=10, floor=0.8, name="service")
    p.constrain(y <= 50, tolerance=10, floor=0.9, name="idle")
    p.constrain(x + y <= 12, tolerance=2, name="budget")
    return p


@pytest.mark.parametrize("figure", [1, flexlp.Fuzzy(0.9, 1, 1.1)])
def test_the_floors_to_blame_are_named(client, figure):
    result = client.solve(two_floors(figure), confidence=0.8)
    assert (result.status, result.cause) == ("infeasible", "floors_conflict")
    assert set(result.explanation.conflict.floors) == {"safety", "service"}
    assert "budget" in [row.name for row in result.explanation.conflict.rows]


def test_a_repair_keeps_the_floors(client):
    found = client.repair(two_floors(), rows="budget")
    assert [(change.name, change.amount) for change in found.changes] == [("budget", near(2))]
    assert client.solve(found.problem).memberships[:2].tolist() == near([0.8, 0.8])


def test_a_problem_with_no_objective(client):
    problem = without(two_floors(), "floor")
    result = client.solve(problem, explain=True, objective_range=True)
    assert (result.satisfaction, result.objectives, result.objective) == (near(14 / 22), (), None)
    assert {b.name for b in result.explanation.bottlenecks} == {"safety", "service", "budget"}
    with pytest.raises(flexlp.InvalidInputError, match="or none; keep one objective"):
        client.curve(problem)


def test_rates_and_prices_follow_the_shape(client):
    def solved(bound):
        p = hours(bound=bound, shape=[(0.5, 0.9)])
        p.set_goal(aspiration=120, tolerance=20)
        return client.solve(p, explain=True)

    result = solved(100)
    gain = (solved(100.01).satisfaction - result.satisfaction) / 0.01
    assert (result.explanation.bottlenecks[0].gain, result.constraints[0].price) == (
        near(gain),
        near(1),
    )


@pytest.mark.parametrize(
    "given", [{"shape": [(0.3, 0.9), (0.5, 0.2)]}, {"floor": 0.7}, {"priority": 1}]
)
def test_fuzzy_numbers_and_batches_take_preferences(client, given):
    crisp = client.solve(hours(**given))
    fuzzy = client.solve(
        hours(bound=flexlp.Fuzzy(100, 110, 120), **given), measure="necessity", confidence=1
    )
    batch = [item.result for item in client.solve_many([hours(**given)] * 4)]
    for result in [fuzzy, *batch]:
        assert [result.satisfaction, result.objective, *result.tiers] == near(
            [crisp.satisfaction, crisp.objective, *crisp.tiers]
        )
    assert crisp.satisfaction != near(0.5)


def test_a_start_that_breaks_a_floor_is_only_a_hint(client):
    result = client.solve(hours(integer=True, floor=0.7), start={"x": 110})
    assert result.values.tolist() == [106]
    assert "The start is only a hint: it does not keep every floor." in result.notices
