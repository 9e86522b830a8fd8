"""The satisfaction's range beside brute force: it always holds the truth, and never widens."""

from itertools import count, pairwise

import numpy as np
import pytest

import flexlp
from enumeration import Enumeration
from flexlp_server import answers
from flexlp_server.model.model import Model
from flexlp_server.search.integer import turns
from flexlp_server.search.record import Record
from flexlp_server.search.standing import Standing
from service_support import patched_workers
from support import Server, arrays_of, check_plan, near
from typed_numbers import Numbers, floats

METHODS = ("improved", "two-phase", "additive", "compensatory", "weighted-max-min")
KINDS = ("automatic", "theta_min", "tolerance", "percent", "given", "two objectives")
SLACK = 2e-6
# A time limit of 50.003 runs out as the fourth solve begins.
COUNTED = """
from flexlp_server.answers import OutOfTime, Run
from flexlp_server.search.integer import turns
def count_solve(run, engine, usual=Run.count_solve):
    if 50 <= run.time_limit < 51 and run.solves >= round(1000 * (run.time_limit - 50)):
        run._own_limit = 0
        raise OutOfTime
    usual(run, engine)
Run.count_solve, turns._PATIENCE, turns._PATIENCE_SHARE = count_solve, 60, 1
"""


def choice(random, kind):
    """Nine items under three soft budgets, which the first three items often fill exactly."""
    n, p = Numbers(random), flexlp.Problem()
    x = p.variables("x", 9, binary=True)
    goal = {"tolerance": {"tolerance": 25}, "percent": {"tolerance": "30%"}}.get(kind, {})
    goal = {"aspiration": 130, "tolerance": 90} if kind == "given" else goal
    p.maximize(floats(n.array(10, 29, 9)) @ x, name="gain", weight=n.whole(1, 3), **goal)
    if kind == "two objectives":
        p.minimize(floats(n.array(-3, 8, 9) * n.magnitude()) @ x, name="risk")
    for unit in n.magnitudes(3, -2, 2):
        uses, soft = n.array(5, 24, 9) * unit, float(n.between(15, 39) * unit)
        budget = float(uses[:3].sum() + n.slack() * unit)
        p.constrain(floats(uses) @ x <= budget, tolerance=soft, weight=n.whole(1, 3))
    if kind == "theta_min":
        p.constrain(x.sum() >= 6, tolerance=4)
    return p


class Truth:
    """Each plan's merit against the goals as they truly are."""

    def __init__(self, problem, method):
        every = Enumeration(problem)
        a, (shares, soft, weights) = every.arrays, zip(*every.goal_shares(), strict=True)
        fuzzy = np.array([*(a["lower_tolerance"] + a["upper_tolerance"] > 0), *soft])
        grades = 1 - np.column_stack([every.shares, *shares])
        w, m = np.array([*a["weights"], *weights])[fuzzy], grades[:, fuzzy].clip(0)
        least = grades.min(axis=1).clip(0)
        merits = {
            "additive": m @ w,
            "compensatory": (least + m @ w / w.sum()) / 2,
            "weighted-max-min": (m / w).min(axis=1),
        }.get(method, least)
        self.best = merits[grades.min(axis=1) >= 0].max()
        self._merits, self._arrays = dict(zip(map(tuple, every.points), merits, strict=True)), a

    def check(self, results):
        """Returns how many had a range that said something, and was still open."""
        planned = [result for result in results if result and result.has_plan]
        for result in planned:
            low, high = result.satisfaction_range
            assert low - SLACK <= self._merits[tuple(result.values)] and self.best <= high + SLACK
            check_plan(self._arrays, result, 1.0)
        ranges = [result.satisfaction_range for result in planned]
        for earlier, later in pairwise(ranges):
            assert earlier[0] - SLACK <= later[0] <= later[1] <= earlier[1] + SLACK
        assert planned[-1].status == "optimal" and list(ranges[-1]) == near([self.best] * 2)
        return sum(0 < low < high for low, high in ranges)


@pytest.fixture(scope="module")
def counting(tmp_path_factory):
    env = patched_workers(tmp_path_factory.mktemp("counted"), COUNTED)
    with Server(env=env) as server, flexlp.Client(server.address) as client:
        yield client


@pytest.mark.parametrize("kind", KINDS)
def test_stopped_after_each_number_of_solves(counting, seed, kind):
    random = np.random.default_rng([seed, KINDS.index(kind)])
    for method in ("improved", random.choice(METHODS[1:])):
        problem, results = choice(random, kind), []
        for solves in count():
            results.append(counting.solve(problem, method, time_limit=50 + solves / 1000))
            if results[-1].status != "time_limit":
                break
        assert len(results) > 1 and not results[0].has_plan
        Truth(problem, method).check(results)


@pytest.mark.parametrize("method", METHODS)
def test_after_each_thing_that_solves_taking_turns_find(monkeypatch, seed, method):
    """In process, since progress comes too seldom to show every state of the record."""
    monkeypatch.setattr(turns, "_PATIENCE", 0)
    monkeypatch.setattr(turns, "_LEAST_TURN", 0)
    seen, random, open_ranges = [], np.random.default_rng(seed), 0
    for name in ("add", "bound_z", "bound_merit"):

        def noted(record, *arguments, usual=getattr(Record, name)):  # noqa: B008
            with record.lock:
                outcome = usual(record, *arguments)
                seen.append(request.progress()[0].best)
            return outcome

        monkeypatch.setattr(Record, name, noted)
    for kind in KINDS:
        problem, run = choice(random, kind), answers.Run()
        choices = answers.Choices(flexlp.Method(method))
        request = answers.OnePlan(answers.Asked(problem._data, answers.Options(), choices, run))
        seen.clear()
        run.resume()
        with np.errstate(all="ignore"):
            (result,) = request.answer()
        open_ranges += Truth(problem, method).check([*seen, result])
    assert open_ranges > 3


def test_a_plan_that_the_true_goal_may_rule_out_guarantees_no_score():
    p = flexlp.Problem()
    p.maximize(x := p.variable("x", upper=10, integer=True))
    p.constrain(x <= 4, tolerance=6)
    record = Record(Model(p._data), answers.Choices(flexlp.Method.ADDITIVE).definition.merit)
    assert record.add(np.array([0.0]), 0.0) and record.add(np.array([10.0]), 1.0)
    record.bound_z(0, 0.0, -4.0)  # so x = 0 may be beyond the goal's tolerance, as in truth it is
    assert Standing(record).range == (0, 2)


def test_a_later_step_that_runs_out_leaves_the_range_closed(counting):
    problem = choice(np.random.default_rng(1), "two objectives")
    whole = counting.solve(problem)
    cut = (counting.solve(problem, time_limit=50 + n / 1000) for n in range(1, whole.solves))
    closed = [r.notices[0] for r in cut if r.satisfaction_range == whole.satisfaction_range]
    assert all("No plan has a greater satisfaction, but" in notice for notice in closed)
    assert "a better objective" in closed[0] and "better satisfied for free" in closed[-1]


def test_an_unproved_goal_is_stated_from_the_best_plans(counting):
    problem = choice(np.random.default_rng(1), "automatic")
    first, second = (counting.solve(problem, time_limit=50 + n / 1000) for n in (1, 2))
    assert first.objectives[0].aspiration == second.objectives[0].aspiration == first.objective
    assert "may still move" in first.notices[1] and "may still move" not in str(second.notices)
    check_plan(arrays_of(problem), second)


def test_a_continuous_solve_that_runs_out_has_a_range_too(counting):
    problem = choice(np.random.default_rng(2), "automatic")
    whole = counting.solve(problem, relax_integers=True)
    cut = [
        counting.solve(problem, relax_integers=True, time_limit=50 + n / 1000)
        for n in range(1, whole.solves)
    ]
    assert cut[0].satisfaction == 0 and cut[0].objectives[0].membership is None
    for result in cut:
        low, high = result.satisfaction_range
        assert low <= result.satisfaction + SLACK and whole.satisfaction <= high + SLACK
    assert whole.satisfaction_range == (whole.satisfaction,) * 2


def test_an_optimum_that_fails_its_check_leaves_no_lesser_plan_as_optimal(monkeypatch):
    problem, run = choice(np.random.default_rng(1), "automatic"), answers.Run()
    best = Enumeration(problem).best(1)[0]

    def add(record, x, theta, usual=Record.add):
        return record.model.z(0, x) > best + SLACK and usual(record, x, theta)

    monkeypatch.setattr(Record, "add", add)
    terms = answers.Options(start=np.zeros(9))
    with np.errstate(all="ignore"):
        asked = answers.Asked(problem._data, terms, answers.DECISION, run)
        (result,) = answers.OnePlan(asked).answer()
    assert result.status == "numerical_failure" and result.has_plan
