"""Tiny problems of a batch are solved as one program, and get the answers that they get alone."""

from collections import Counter

import grpc
import numpy as np
import pytest

import exact
import flexlp
from flexlp.v1 import service_pb2, service_pb2_grpc
from random_problems import random_problem, wide_problem
from service_support import request_for, scenario
from support import arrays_of, case, check_plan, near


def together(client, problems, **options):
    """Groups grow from one item, so the problems come after enough others to fill theirs."""
    ahead = [scenario(0)] * 32
    return [i.result for i in client.solve_many(ahead + problems, streams=1, **options)][32:]


def stacked(results):
    """How many were solved with others: those state an even share of the time."""
    return sum(n for n in Counter(result.seconds for result in results).values() if n > 1)


def figures(r):
    (goal,) = r.objectives
    total = r.memberships.sum() if r.has_plan else None
    return [r.satisfaction, r.theta_min, total, *list(vars(goal).values())[1:]]


def unweighted(problem):
    stated = problem.to_dict()
    for part in (*stated["objectives"], *stated["constraints"]):
        part.pop("weight", None)
    return flexlp.Problem.from_dict(stated)


def has_mixed_magnitudes(problem):
    sizes = np.abs(problem._data.coefficients)
    return bool(((sizes < 0.01) | (sizes > 100)).any())


def test_random_problems_get_the_answers_that_they_get_alone(client, seed):
    random = np.random.default_rng(seed)
    problems = [unweighted(random_problem(random)) for _ in range(260)]
    # One that is wide or has no optimum sends its whole group to be solved alone: those come last.
    pairs = [(p, client.solve(p)) for p in problems]
    pairs.sort(key=lambda pair: not pair[1].has_plan or has_mixed_magnitudes(pair[0]))
    results = together(client, [problem for problem, _ in pairs])
    assert stacked(results) > 10
    for (problem, alone), result in zip(pairs, results, strict=True):
        assert (result.status, result.notices) == (alone.status, alone.notices)
        assert figures(result) == near(figures(alone))
        if result.has_plan:
            check_plan(arrays_of(problem), result)


def test_neighbours_in_other_units_do_not_hide_each_other(client, seed):
    random, problems, truths = np.random.default_rng(seed), [], []
    while len(problems) < 60:
        stated = wide_problem(random, 1e4).to_dict()
        (objective,), unit = stated["objectives"], 10.0 ** random.integers(-7, 8)
        objective["terms"] = {name: cost * unit for name, cost in objective["terms"].items()}
        problem = flexlp.Problem.from_dict(stated)
        if (truth := exact.improved(problem))[0] == "optimal":
            problems.append(problem)
            truths.append(truth)
    results = together(client, problems)
    assert stacked(results) > 10
    for result, (_, satisfaction, z) in zip(results, truths, strict=True):
        assert result.satisfaction == near(satisfaction)
        assert result.objective == pytest.approx(z, rel=1e-6, abs=1e-20)


def test_a_tie_still_gets_its_efficiency_step(client):
    p = flexlp.Problem()
    x, y = p.variable("x"), p.variable("y")
    p.maximize(x + y)
    p.constrain(x + y <= 10, tolerance=2)
    p.constrain(x <= 6, tolerance=8)
    p.constrain(y <= 6, tolerance=8)
    for result in together(client, [p] * 8):
        assert [result.objective, *result.memberships] == near([11, 0.5, 1, 1])
    assert stacked(together(client, [p] * 8, efficient=False)) == 8


def test_each_keeps_its_own_names_and_fate(client):
    broken, weighted = case("safi-5.1"), case("safi-5.1")
    broken.constrain(broken.variable("spare", upper=1) >= 2)
    weighted.constrain(weighted.variable("spare") <= 2, tolerance=1, weight=3)
    for odd, word in ((broken, "conflict"), (weighted, "ignores weights")):
        problems = [scenario(1), case("safi-6.4"), odd, scenario(2), scenario(3)]
        results = together(client, problems)
        assert word in results.pop(2).notices[0]
        problems.remove(odd)
        for problem, result in zip(problems, results, strict=True):
            assert result.variables == pytest.approx(client.solve(problem).variables)


@pytest.mark.parametrize(
    ("option", "field", "expected"),
    [
        ({"engine": "highs"}, "engine", "highs"),
        ({"time_limit": 1e-9}, "status", "time_limit"),
        ({"method": "additive"}, "method", "additive"),
        ({"confidence": 0.7}, "confidence", 0.7),
    ],
)
def test_options_are_not_passed_over(client, option, field, expected):
    results = together(client, [scenario(1)] * 8, **option)
    assert {getattr(result, field) for result in results} == {expected}


@pytest.mark.parametrize(("letters", "expected"), [(6, 4), (600_000, 0)])
def test_tiny_problems_with_long_names_are_not_all_decoded_at_once(server, letters, expected):
    problem = scenario(1)
    problem.variable("x" * letters, upper=1)
    request = request_for(problem, efficient=False)
    with grpc.insecure_channel(server.address) as channel:
        stub = service_pb2_grpc.FuzzyLpServiceStub(channel)
        groups = [service_pb2.SolveManyRequest(items=[request] * 4)] * 2  # the first loads scipy
        _, response = stub.SolveMany(iter(groups))
    results = [outcome.result for outcome in response.outcomes]
    assert [result.objectives[0].value for result in results] == near([23 / 3] * 4)
    assert stacked(results) == expected
