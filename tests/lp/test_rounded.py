"""Small problems of whole numbers, restated in other units. Rows that were parallel now meet."""

from pathlib import Path

import pytest

import flexlp
from support import arrays_of, graded, near

# Those of the whole numbers: λ, z and the sum of memberships, or the status.
ANSWERS = {
    "best-at-theta-min": [0.7, 35.5, 4.1],
    "dual-grown-from-rounding": [10 / 11, -177 / 22, 42 / 11],
    "efficient-plan-far-away": [5 / 9, 223 / 9, 8 / 3],
    "gain-from-rounding": [0.5, 162, 4.5],
    "goal-met-only-just": [0, -0.0003, 1],
    "plans-only-far-away": "infeasible",
    "plans-only-far-away-at-no-cost": "infeasible",
    "ray-closes-far-away": "unbounded",
    "ray-only-far-away": "infeasible",
    "rows-given-twice": "unbounded",
    "step-below-one-digit": [1 / 3, 1, 10 / 3],
    "theta-min-far-away": [1 / 9, -1 / 12, 7 / 3],
}


def load(name):
    return flexlp.load(Path(__file__).parent / "rounded" / f"{name}.json")


@pytest.mark.parametrize("name", ANSWERS)
def test_the_last_digits_change_nothing(client, engine, name):
    r = client.solve(problem := load(name), engine=engine)
    if isinstance(ANSWERS[name], str):
        assert r.status == ANSWERS[name]
    else:
        memberships = graded(arrays_of(problem), r)[0].sum()
        assert [r.satisfaction, r.objective, memberships] == near(ANSWERS[name])
        assert r.status == "optimal"


def test_a_curve_meets_a_goal_that_is_met_only_just(client):
    curve = client.curve(load("goal-met-only-just"))
    for decision in (curve.decision, curve.decide(aspiration=0.0004, tolerance=0.0007)):
        assert (decision.status, decision.satisfaction) == ("optimal", near(0))
