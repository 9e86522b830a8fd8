"""Starts inside other libraries' models, and keyed by their variables."""

import pickle

import highspy
import linopy
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest

from flexlp import Problem


@pytest.fixture
def started(client):
    """With no time to find another plan, the answer is the start."""

    def plan(problem, start=None):
        r = client.solve(problem, start=start, time_limit=1e-9)
        return r.values.tolist() if r.has_plan else None

    return plan


def test_gurobis(client, started):
    gp = pytest.importorskip("gurobipy")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as m:
        x, y = (m.addVar(vtype="I", ub=9, obj=-1, name="twin") for _ in range(2))
        m.addRange(2 * x + 3 * y, 1, 20, "band")
        bare = Problem.from_model(m)
        assert started(bare) is None
        assert started(bare, {y: 2, x: 1}) == started(bare, pd.Series({y: 2, x: 1})) == [1, 2]
        x.Start, y.Start = 3, 4
        p = Problem.from_model(m)
    assert started(p) == started(p.copy()) == started(pickle.loads(pickle.dumps(p))) == [3, 4]
    assert started(p, [1, 1]) == [1, 1] and started(p, {}) is None
    assert client.solve(p).notices[0] == "The start is the one that the model carries."
    items = client.solve_many([p, bare], time_limit=1e-9)
    assert [item.result.has_plan for item in items] == [True, False]


def test_highs(started):
    h = highspy.Highs()
    h.silent()
    x, y = h.addIntegral(ub=9, obj=-1, name="x"), h.addIntegral(ub=9, obj=-1)
    h.addConstr(2 * x + 3 * y <= 20)
    assert started(Problem.from_model(h), {y: 2, x: 1}) == [1, 2]
    solution = highspy.HighsSolution()
    solution.col_value = [3, 4]
    h.setSolution(solution)
    assert started(Problem.from_model(h)) == [3, 4]


def test_pulps_values_are_a_start_only_if_asked(started):
    m = pulp.LpProblem("m", pulp.LpMaximize)
    x, y = (getattr(m, "add_variable", pulp.LpVariable)(name, 0, 9, "Integer") for name in "xy")
    m += x + y
    m += 2 * x + 3 * y <= 20
    assert started(p := Problem.from_model(m), {y: 2, x: 1}) == [1, 2] and not p.notices
    x.setInitialValue(3)
    y.setInitialValue(4)
    assert started(p := Problem.from_model(m)) is None and "start=model" in str(p.notices)
    assert started(p, m) == [3, 4]


def test_pyomos_values_are_a_start_only_if_asked(started):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], domain=pyo.Integers, bounds=(0, 9), initialize={"a": 3, "b": 4})
    m.gain = pyo.Objective(expr=m.x["a"] + m.x["b"], sense=pyo.maximize)
    m.cap = pyo.Constraint(expr=2 * m.x["a"] + 3 * m.x["b"] <= 20)
    assert started(p := Problem.from_model(m)) is None and "start=model" in str(p.notices)
    assert started(p, m) == [3, 4]
    assert started(p, pyo.ComponentMap([(m.x["b"], 2), (m.x["a"], 1)])) == [1, 2]


def test_a_solved_linopy_model(client, started):
    m = linopy.Model()
    x = m.add_variables(0, 9, coords=[pd.Index(["a", "b"], name="k")], name="x", integer=True)
    m.add_constraints(x <= 4.5)
    m.add_objective(x.sum(), sense="max")
    client.solve(p := Problem.from_model(m)).write_to(m)
    assert started(p, m) == [4, 4]
