"""The last proof bites: a search that slips is caught, counted, and done again the plain way."""

import pytest

import flexlp
from service_support import metric, patched_workers, watched_server
from shortcuts import IDLE, problem_of
from support import near

# Each slip hands on a feasible plan that is not the best, while a file of its name exists.
SLIPS = """
from dataclasses import replace
from pathlib import Path
from flexlp_server.answers import stacked
from flexlp_server.search.region import Region
from flexlp_server.search.continuous.walk import Walk

def slip(owner, name, wrong):
    right = getattr(owner, name)
    def either(*arguments, **keywords):
        found = right(*arguments, **keywords)
        return wrong(found, *arguments) if Path(__file__).with_name(name).exists() else found
    setattr(owner, name, either)

def late(found, stack, *_):
    return found[0] + 0.1, stack.at(found[0] + 0.1), found[2]

slip(Walk, "crossing", lambda point, walk, goal: walk.at(point.theta + 1e-4))
slip(Walk, "loosest", lambda end, walk: end if walk.effort.careful else replace(
    end, x=walk.tightest().x * 0.1 + end.x * 0.9))
slip(Region, "fairest", lambda _, plans, *rest: replace(
    plans, known=plans.any_plan().plan, bottoms=()))
slip(stacked, "_crossings", late)
"""
WORKSHOP = {
    "c": [90, 40],
    "A": [[1, 0.5], [2, 0]],
    "lower": [-float("inf")] * 2,
    "upper": [15, 8],
    "lower_tolerance": [0, 0],
    "upper_tolerance": [5, 4],
}


@pytest.fixture(scope="module")
def slipping(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slips")
    with watched_server(env=patched_workers(folder, SLIPS)) as server:
        yield server, folder


@pytest.fixture
def slips(slipping):
    """Switches slips on, and gives a client and the count of failed proofs since."""
    server, folder = slipping
    before = metric(server, "flexlp_failed_proofs_total")
    with flexlp.Client(server.address) as client:

        def on(*names):
            for name in names:
                (folder / name).touch()
            return client, lambda: metric(server, "flexlp_failed_proofs_total") - before

        yield on
    for name in ("crossing", "loosest", "fairest", "_crossings"):
        (folder / name).unlink(missing_ok=True)


def fuzzy(problem):
    problem.spread_bounds(1, "c2")
    return problem


CALLS = {
    "solve": lambda client, p: [client.solve(p)],
    "two-phase": lambda client, p: [client.solve(p, "two-phase")],
    "batch": lambda client, p: [i.result for i in client.solve_many([p, p], streams=1)],
    "confidences": lambda client, p: list(client.sweep_confidence(fuzzy(p), levels=[0.5, 0.5])),
    "sweep": lambda client, p: [client.sweep(p, steps=2).collect().decision],
    "curve": lambda client, p: [client.curve(p).decision],
}


@pytest.mark.parametrize("call", CALLS)
def test_a_plan_that_is_not_the_best_is_found_again(slips, call):
    client, failed_proofs = slips("crossing")
    results = CALLS[call](client, problem_of(WORKSHOP, IDLE))
    assert {result.status for result in results} == {"optimal"}
    assert [[r.satisfaction, r.objective] for r in results] == near([[0.5, 1450]] * len(results))
    assert failed_proofs() == len(results)


def test_a_goal_from_a_plan_that_is_not_the_best_is_found_again(slips):
    client, failed_proofs = slips("loosest")
    result = client.solve(problem_of(WORKSHOP, 0))
    assert [result.objectives[0].aspiration, result.objective] == near([1660, 1450])
    assert failed_proofs() == 1


def test_the_search_for_a_confidence_is_proved_at_each_step(client, slips):
    problem = fuzzy(problem_of(WORKSHOP | {"aspiration": 1700, "tolerance": 500}, 0))
    right = client.solve(problem, confidence="max-min")
    slipping, failed_proofs = slips("crossing")
    assert slipping.solve(problem, confidence="max-min").confidence == near(right.confidence)
    assert failed_proofs() > 2


def test_stacked_items_that_are_not_the_best_are_solved_alone(slips):
    client, failed_proofs = slips("_crossings")
    items = client.solve_many([problem_of(WORKSHOP, 0)] * 20, streams=1)
    assert [item.result.satisfaction for item in items] == near([0.5] * 20)
    assert failed_proofs() >= 4


def test_without_a_proof_either_way_nothing_is_optimal(slips):
    client, failed_proofs = slips("crossing", "fairest")
    result = client.solve(problem_of(WORKSHOP, 0))
    assert (result.status, result.has_plan, failed_proofs()) == ("numerical_failure", False, 1)
