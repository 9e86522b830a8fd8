"""A released server solves what it reads rightly, and refuses the rest."""

from functools import partial

import pytest

import flexlp
from flexlp import Fuzzy
from support import Server, case, near

before_version_3 = pytest.mark.parametrize("release", ["9584f7b", "530ea50"], indirect=True)


def trade(sign, in_objective=False):
    p = flexlp.Problem()
    a, b = p.variable("a"), p.variable("b", lower=5, upper=5)
    income = Fuzzy(4, 5, 6) * (a + sign * b)
    p.minimize(income if in_objective else a)
    p.constrain((a if in_objective else income) >= 100)
    p.constrain(p.variables("idle", 600).sum() <= 1)  # so that a batch shares its matrix
    return p


@pytest.mark.parametrize("release", ["530ea50"], indirect=True)
def test_a_figure_times_a_bracket_is_refused(release):
    plain = flexlp.Problem()
    plain.minimize(a := plain.variable("a"))
    plain.constrain(Fuzzy(4, 5, 6) * a >= 100)
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for bracket in (trade(1), trade(-1), trade(1, in_objective=True)):
            for call in (client.solve, client.curve, lambda p: next(client.sweep_confidence(p))):
                with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                    call(bracket)
        problems = [plain, trade(1), trade(-1)] * 2
        items = list(client.solve_many(problems, streams=1, measure="necessity", confidence=1))
        assert [item.result.objective for item in items[::3]] == near([25] * 2)
        del items[::3]
        assert all(isinstance(item.error, flexlp.ServerTooOldError) for item in items)


def test_sides_that_cross_are_refused(release):
    p = flexlp.Problem()
    p.maximize(x := p.variable("x"))
    p.constrain(x, lower=10, upper=8, tolerance=2)
    refusal = pytest.raises(flexlp.InvalidInputError, match="is above upper")
    with Server(env=release) as old, flexlp.Client(old.address) as client, refusal:
        client.solve(p)


def test_all_that_plans_again_is_refused(release):
    plain = flexlp.Problem()
    plain.maximize(x := plain.variable("x", upper=9, tolerance=0))
    plain.constrain(x <= 4, tolerance=1)
    priced, bounded, frozen = (plain.copy() for _ in range(3))
    priced.set_tolerance_cost(2)
    bounded.variable("y", upper=1, tolerance=1, tolerance_cost=2)
    frozen.freeze({"x": 1})
    options = [{"exceptions": 0}, {"theta": 0}, {"ranges": True}, {"near": [1], "within": "1%"}]
    requests = [(p, {}) for p in (priced, bounded, frozen)] + [(plain, o) for o in options]
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for problem, given in requests:
            with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                client.solve(problem, **given)
            (item,) = client.solve_many([problem], **given)
            assert isinstance(item.error, flexlp.ServerTooOldError)


@before_version_3
@pytest.mark.parametrize("option", [{"start": [20, 5] + [0] * 600}, {"satisfaction_gap": 0.1}])
def test_newer_options_are_refused_and_not_ignored(release, option):
    p = flexlp.Problem()
    p.maximize(p.variables("x", 602, upper=20).sum())
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for call in (client.solve, client.curve, partial(client.solve, on_progress=print)):
            with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                call(p, **option)
        (item,) = client.solve_many([p], **option)
        assert isinstance(item.error, flexlp.ServerTooOldError)
        assert client.solve(p).satisfaction_range is None


@before_version_3
def test_soft_bounds_capacities_and_repairs_are_refused(release):
    bounded, switched = flexlp.Problem(), flexlp.Problem()
    bounded.maximize(bounded.variable("x", upper=4, tolerance=1))
    switched.maximize(x := switched.variable("x"))
    switched.constrain(x <= 4 * switched.variable("open", binary=True))
    switched.set_capacity_tolerance(1)
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for call, problem in (
            (client.solve, bounded),
            (client.solve, switched),
            (client.repair, trade(1)),
            (client.front, case("zimmermann-1978")),
        ):
            with pytest.raises(flexlp.ServerTooOldError):
                call(problem)


@before_version_3
def test_priorities_floors_shapes_and_no_objective_are_refused(release):
    plain = flexlp.Problem()
    plain.maximize(x := plain.variable("x"))
    plain.constrain(x <= 4, tolerance=1, name="cap")
    problems = [plain.copy() for _ in range(7)]
    for name, (first, second, third) in {"cap": problems[:3], "z": problems[3:6]}.items():
        first.set_priority(1, name)
        second.set_floor(0.8, name)
        third.set_shape([(0.5, 0.9)], name)
    problems[6].remove_objective()
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for problem in problems[:6]:
            with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                client.solve(problem)
        with pytest.raises(flexlp.Error, match=r"too old|at least one objective"):
            client.solve(problems[6])
        first, *others, _ = client.solve_many([plain, *problems], streams=1)
        assert first.result.satisfaction == near(0.5)
        assert all(isinstance(item.error, flexlp.ServerTooOldError) for item in others)


@before_version_3
def test_named_figures_budgets_and_reliability_are_refused(release):
    def capped(name=None, **own):
        p = flexlp.Problem()
        p.maximize(x := p.variable("x"))
        p.constrain(x <= Fuzzy(4, 5, 6, name=name), **own)
        return p

    priced, crisp = case("zimmermann-1978"), case("zimmermann-1978")
    priced.maximize(Fuzzy(1, 2, name="price") * priced[priced.variable_names[0]], replace=True)
    requests = [(p, {}) for p in (capped("cap"), capped(budget=0), priced)]
    requests += [(p, o) for p in (capped(), crisp) for o in ({"budget": 0}, {"reliability": 0.9})]
    with Server(env=release) as old, flexlp.Client(old.address) as client:
        for problem, options in requests:
            calls = [client.solve, partial(client.solve, on_progress=print)]
            if "reliability" not in options:
                calls += [client.curve, lambda p, **o: next(client.sweep(p, **o))]
            for call in calls:
                with pytest.raises(flexlp.ServerTooOldError, match="too old"):
                    call(problem, **options)
            (item,) = client.solve_many([problem], **options)
            assert isinstance(item.error, flexlp.ServerTooOldError)


def test_simulating_later_variables_is_refused(release):
    p = flexlp.Problem()
    p.maximize(sold := p.variable("sold", later=True))
    p.constrain(sold <= Fuzzy(1, 2, 3) * p.variable("stock"))
    refusal = pytest.raises(flexlp.ServerTooOldError, match="too old")
    with Server(env=release) as old, flexlp.Client(old.address) as client, refusal:
        client.simulate(p, {"stock": 1})
