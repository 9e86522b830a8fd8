"""An automatic goal does not depend on the objective's unit or origin."""

import pytest

import flexlp
from support import near


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("factor", "constant"),
    [(1e-13, 0), (1e13, 0), (1, 1e11), (1e-6, -1e15), (1e-100, 0), (1e-200, 7), (1e-310, 0)],
)
def test_the_satisfaction_stays(client, factor, constant, integer):
    p = flexlp.Problem()
    x, y = p.variable("x", integer=integer), p.variable("y")
    p.maximize(factor * (3 * x + y) + constant)
    p.constrain(x + y <= 10, tolerance=2)
    p.constrain(x <= 4, tolerance=2)
    results = [client.solve(p, method) for method in ("improved", "zimmermann", "two-phase")]
    results.append(client.sweep(p, steps=2).collect().decision)
    if not integer:
        results += [client.curve(p).decide(), client.solve(p, "leximin")]
    assert [[r.satisfaction, r[x], r[y]] for r in results] == near([[0.5, 5, 6]] * len(results))
    assert results[0].objective == pytest.approx(21 * factor + constant, rel=1e-12, abs=0)
    p.minimize(factor * y + constant, name="second")
    assert client.solve(p).satisfaction == near(0.5)


@pytest.mark.parametrize("factor", [1e-30, 1e-300])
def test_goals_slopes_and_batches_follow_the_unit(client, factor):
    def model(factor, **goal):
        p = flexlp.Problem()
        x, y = p.variable("x"), p.variable("y")
        p.maximize(factor * (3 * x + y), **{k: v * factor for k, v in goal.items()})
        p.constrain(x + y <= 10, tolerance=2)
        p.constrain(x <= flexlp.Fuzzy(3, 4, 5) if goal.get("aspiration") else x <= 4, tolerance=2)
        return p

    def figures(f):
        given = model(f, aspiration=25, tolerance=9)
        results = [client.solve(p) for p in (model(f), model(f, tolerance=2), given)]
        results.append(client.solve(given, confidence="max-min"))
        results.append(client.solve(model(f), confidence="max-min"))
        results += [item.result for item in client.solve_many([model(1), model(f)] * 8)][1::2]
        goals = [(r.satisfaction, r.objectives[0]) for r in results]
        slope = client.sweep(model(f), steps=1).collect().points[0].slope
        return [slope / f, *([s, o.value / f, o.aspiration / f, o.tolerance / f] for s, o in goals)]

    assert figures(factor) == near(figures(1))


def test_a_span_that_is_only_rounding_is_none(client):
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(0.1 * x - 0.3 * y)
    p.constrain(x <= 3 * y)
    p.constrain(y == 1e8 / 7, tolerance=1e6)
    result = client.solve(p)
    assert (result.satisfaction, result.objectives[0].tolerance) == (1, 0)
