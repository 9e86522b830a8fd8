"""Our own pivots against the engines alone. In process, since a server cannot leave them out."""

import itertools

import numpy as np
import pytest

import flexlp
from flexlp import Engine
from flexlp_server import answers
from flexlp_server.lp.pivots.basis import Basis
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.lp.solver import Solver
from models import planning
from random_problems import random_problem
from support import near, wait_for

THETAS = np.linspace(0, 1, 41).tolist()
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # as in a worker


def asked(question, problem, engine, *more, cores=1):
    (run := answers.Run()).resume()
    run.cores, options = cores, answers.Options(engine=Engine(engine))
    parts = list(
        question(answers.Asked(problem._data, options, answers.DECISION, run), *more).answer()
    )
    assert not run.unproved
    return [point for points in parts[:-1] for point in points], parts[-1]


def figures(problem, engine):
    """Of a sweep and a curve, and how many solves they took."""
    swept, end = asked(answers.Sweep, problem, engine, THETAS, True)
    bends, curve_end = asked(answers.Curve, problem, engine, 0.0, True, None)
    line = np.transpose([(p.theta, p.objective) for p in bends] or [(0, 0)])
    found = [p.objective for p in swept] + np.interp(THETAS, *line).tolist()
    found += [each.decision.satisfaction for each in (end, curve_end)]
    return found, end.decision.solves + curve_end.decision.solves


def front(problem, engine):
    points, end = asked(answers.Front, problem, engine, answers.FrontAsked(0.5, 10, True, None))
    pairs = np.reshape([point.objectives for point in points] or [0, 0], (-1, 2))
    weighted = pairs @ [np.cos(THETAS), np.sin(THETAS)]
    return [end.status == "optimal", *weighted.min(0), *weighted.max(0)], end.decision.solves


def no_vertex(solver):
    raise NumericalFailure


def production(seed, kind="plain"):
    """With more rows than are inverted densely."""
    arrays = planning(8, 8, resources=4, seed=seed)
    if kind == "theta_min":
        arrays["upper"] = arrays["upper"] - 0.4 * arrays["upper_tolerance"]
    problem = flexlp.Problem.from_arrays(**arrays)
    if kind == "shapes":
        problem.set_shape([(0.3, 0.9), (0.6, 0.2)])
        problem.set_floor(0.1)
    if kind == "front":
        costs = np.random.default_rng(seed).random(problem.num_variables).round(1)
        problem.minimize(flexlp.dot(costs, [problem[x] for x in problem.variable_names]), name="b")
    return problem


@pytest.mark.parametrize("kind", ["plain", "theta_min", "shapes", "front"])
def test_they_find_what_the_engine_does_even_if_they_fail(monkeypatch, engine, seed, kind):
    problem, find = production(seed, kind), front if kind == "front" else figures
    ours, few = find(problem, engine)
    turns = itertools.count(1)

    def sometimes(*arguments, usual=Basis.exchange):
        if next(turns) % 7 == 0:
            raise NumericalFailure
        usual(*arguments)

    monkeypatch.setattr(Basis, "exchange", sometimes)
    broken, more = find(problem, engine)
    monkeypatch.setattr(Solver, "vertex", no_vertex)
    plain, most = find(problem, engine)
    assert ours == near(plain) and broken == near(plain)
    assert few < more <= most + 10 and 4 * few < most


def test_small_problems_with_ties(monkeypatch, engine, seed):
    random = np.random.default_rng(seed)
    cases = [(figures, random_problem(random)) for _ in range(25)]
    cases += [(front, random_problem(random, objectives=2)) for _ in range(25)]
    ours = [find(problem, engine) for find, problem in cases]
    monkeypatch.setattr(Solver, "vertex", no_vertex)
    plain = [find(problem, engine) for find, problem in cases]
    assert [found for found, _ in ours] == near([found for found, _ in plain])
    assert 2 * sum(solves for _, solves in ours) < sum(solves for _, solves in plain)


def test_a_curve_goes_on_from_any_of_its_points(engine):
    whole, _ = asked(answers.Curve, problem := production(0), engine, 0.0, False, None)
    rest, _ = asked(answers.Curve, problem, engine, 0.0, False, whole[5].theta)
    assert [[p.theta, p.objective] for p in rest] == near(
        [[p.theta, p.objective] for p in whole[6:]]
    )


def test_both_ends_of_a_large_model_at_once(monkeypatch):
    monkeypatch.setattr("flexlp_server.lp.engines.strategy._MANY_ROWS", 10)
    problem, solvers = flexlp.Problem.from_arrays(**planning(20, 12)), set()

    def solve(solver, usual=Solver.solve, **options):
        solvers.add(solver)
        found = usual(solver, **options)
        wait_for(lambda: len(solvers) >= cores)  # or a quick first end leaves no time for it
        return found

    monkeypatch.setattr(Solver, "solve", solve)
    results = []
    for cores in (1, 2):
        solvers.clear()
        results.append(asked(answers.OnePlan, problem, "highs", cores=cores)[1])
        assert len(solvers) == cores
    assert [results[1].satisfaction, results[1].objective] == near(
        [results[0].satisfaction, results[0].objective]
    )
