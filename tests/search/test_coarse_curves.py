"""`max_error` on curves whose rows have their own shapes, against the exact curve."""

from itertools import pairwise

import numpy as np
import pytest

import flexlp
from support import near


def caps(rates, slack=0):
    """A soft cap on each variable. The first `slack` never bind."""
    random, count = np.random.default_rng(0), len(rates)
    upper = random.uniform(5, 10, count).round(1)
    return flexlp.Problem.from_arrays(
        sense="max",
        c=random.uniform(1, 2, count).round(2),
        A=np.eye(count),
        upper=upper,
        upper_tolerance=upper / 5,
        variable_upper=np.where(np.arange(count) < slack, 4.9, np.inf),
        shapes=[flexlp.exponential_shape(rate) for rate in rates],
    )


RATES = np.linspace(0.5, 2, 8)


@pytest.mark.parametrize(
    ("problem", "plans", "shortened"),
    [
        (caps(RATES), False, 10),
        (caps(-RATES), True, 10),
        (caps(RATES * [1, -1, 1, -1, 1, -1, 1, -1], slack=6), True, 3),
        (caps(RATES), True, 1),
    ],
    ids=["no plans", "concave", "mostly slack", "every bend is needed"],
)
def test_fewer_points_stay_within_the_error_and_mix_to_valid_plans(
    client, problem, plans, shortened
):
    exact, error = client.curve(problem, plans=False), 0.2
    coarse = client.curve(problem, max_error=error, plans=plans)
    assert shortened * len(coarse.points) <= len(exact.points)
    for point in exact.points:
        mix = coarse.at(point.theta)
        assert abs(mix.objective - point.objective) <= error
        assert not plans or mix.memberships.min() >= 1 - point.theta - 1e-6
    for left, right in pairwise(coarse.points):
        assert left.objective == near(exact.at(left.theta).objective)
        assert left.slope == near((right.objective - left.objective) / (right.theta - left.theta))
    assert coarse.decide().satisfaction == near(exact.decision.satisfaction)
