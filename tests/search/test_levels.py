"""Rows of whole variables: their levels, and the search by them beside the plain way."""

import numpy as np
import pytest

import flexlp
from flexlp_server import answers
from flexlp_server.model.levels import Levels
from flexlp_server.model.model import Model
from flexlp_server.search.integer import turns
from hard_models import shifts, ward
from parts import Parts, random_shape, with_preferences
from support import near
from typed_numbers import Numbers, floats
from whole import levels_in_turn


def solved(problem, method, cores=1, plain=False):
    run = answers.Run()
    run.cores, choices = cores, answers.Choices(flexlp.Method(method))
    request = answers.OnePlan(answers.Asked(problem._data, answers.Options(), choices, run))
    run.resume()
    with pytest.MonkeyPatch.context() as patch, np.errstate(all="ignore"):
        if plain:
            patch.setattr("flexlp_server.model.levels.steps_of", lambda m, _: np.zeros(m.height))
            patch.setattr("flexlp_server.lp.integer.branching.rounded_inward", lambda p: p)
            patch.setattr("flexlp_server.search.integer.tier.Tier.can_be_probed", False)
        (result,) = request.answer()
    return result


def crew(random, mixed=False):
    """Four counts under six rows that pull against each other, each with few levels."""
    n, p = Numbers(random), flexlp.Problem()
    x = [p.variable(f"x{j}", upper=3, integer=bool(j) or not mixed) for j in range(4)]
    if n.chance(0.6):
        p.minimize(np.dot(floats(n.array(-3, 5, 4)), x), priority=n.pick(None, 1, 2))
    for i in range(6):
        unit, uses = n.between(1, 3) * n.magnitude(), random.permutation([0, 1, 1, n.pick(1, 2)])
        total, side = np.dot(floats(uses * unit), x), unit * n.whole(2, 3) + n.slack(1) * unit
        p.constrain(
            total <= float(side) if i % 2 else total >= float(side + 2 * unit),
            tolerance=float(unit * n.pick(3, 4, n.between(3, 5))),
            priority=n.pick(None, None, 1, 2),
            floor=n.pick(None, None, None, None, 0.25),
            shape=random_shape(random) if n.chance(0.2) else None,
        )
    return p


def ranks(parts, method, x):
    own = parts.memberships(x)
    if method == "leximin":
        return [each for tier in parts.tiers for each in sorted(own[tier])]
    return [*(own[tier].min() for tier in parts.tiers), *(-cost @ x for cost in parts.costs)]


def test_levels_are_found_in_decimals():
    p = flexlp.Problem()
    n, m = p.variable("n", integer=True), p.variable("m", integer=True)
    p.maximize(n)
    p.constrain(3.4 * n <= 20.4, tolerance=6.8)
    p.constrain(0.2 * n + 0.3 * m >= 0.75, tolerance=0.2, floor=0.5)
    model = Model(p._data)
    levels = Levels(model.floored_rows, model.rows.soft, model.integer)
    assert levels.few == near([0, 0.25, 0.5, 1])
    assert [levels.below(0.5), levels.reach(0.5), levels.raised(0.3)] == near([0.25, 1, 0.5])


@pytest.mark.parametrize("method", ["improved", "leximin"])
def test_few_levels_against_every_plan(client, seed, method):
    random, planned = np.random.default_rng([seed, len(method)]), 0
    for problem in (crew(random) for _ in range(12)):
        result = client.solve(problem, method)
        parts = Parts(problem, result if result.has_plan else None)
        every = [np.round(ranks(parts, method, x), 7).tolist() for x, _ in parts.whole_plans()]
        if result.has_plan:
            assert ranks(parts, method, result.values) == near(max(every))
            planned += result.status == "optimal"
        else:
            assert result.status == "infeasible" and not (every and not parts.costs)
    assert planned > 5


@pytest.mark.parametrize("method", ["improved", "leximin"])
@pytest.mark.parametrize("patience", [0, 60])
def test_shortcuts_and_a_second_core_against_the_plain_way(monkeypatch, seed, method, patience):
    """With no patience, the scout works on every tier from the start."""
    random = np.random.default_rng([seed, len(method), patience])
    problems = [crew(random), crew(random), *(crew(random, mixed=True) for _ in range(3))]
    for problem in [*problems, with_preferences(random, integer=True)]:
        plain = solved(problem, method, plain=True)
        with monkeypatch.context() as patch:
            patch.setattr(turns, "_TINY", 0)
            patch.setattr(turns, "_PATIENCE", patience)
            quick = solved(problem, method, cores=2)
        assert (quick.status, quick.cause) == (plain.status, plain.cause)
        if plain.has_plan:
            parts = Parts(problem, plain)
            expected = ranks(parts, method, plain.values)
            assert ranks(parts, method, quick.values) == near(expected, 1e-5)


def test_a_ward_agrees_with_trying_its_levels(client):
    a = ward(0, 7, 7)
    result = client.solve(flexlp.Problem.from_arrays(**a), efficient=False)
    assert result.status == "optimal" and list(result.tiers) == near(levels_in_turn(a))


def test_shifts_with_a_shape_and_a_floor(client):
    result = client.solve(flexlp.Problem.from_arrays(**shifts(flexlp.logistic_shape())))
    assert (result.status, result.satisfaction) == ("optimal", near(0.440629))
