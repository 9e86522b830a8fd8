"""Other libraries' models in memory, beside those libraries' own solvers."""

import json
import subprocess
import sys
from pathlib import Path

import linopy
import numpy as np
import pandas as pd
import pulp
import pyomo.environ as pyo
import pytest
import xarray as xr

import flexlp
from files.writers import INF, Model, random_model
from support import near

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
NAMES = ["a", "flow", "e1", "end", "x_1", "y2", "free"]


def finite(value):
    return None if np.isinf(value) else value


def dot(a, x):
    return sum(c * v for c, v in zip(a, x, strict=True))


def in_pulp(m):
    model = pulp.LpProblem("m", pulp.LpMaximize if m.maximize else pulp.LpMinimize)
    variable = getattr(model, "add_variable", pulp.LpVariable)
    x = [
        variable(name, *map(finite, pair), "Integer" if whole else "Continuous")
        for name, pair, whole in zip(m.names, m.bounds, m.integer, strict=True)
    ]
    model += dot(m.cost, x) + m.constant
    for a, lower, upper in m.rows:
        if lower > -INF:
            model += dot(a, x) >= lower
        if upper < INF:
            model += dot(a, x) <= upper

    def solve():
        model.solve(pulp.HiGHS(msg=False, gapRel=0))

    return model, solve, lambda: pulp.value(model.objective) or 0.0


def in_pyomo(m):
    model = pyo.ConcreteModel()
    whole = dict(zip(m.names, m.integer, strict=True))
    model.x = pyo.Var(
        m.names,
        bounds=dict(zip(m.names, m.bounds, strict=True)),
        domain=lambda _, name: pyo.Integers if whole[name] else pyo.Reals,
        initialize=None,
    )
    x, sense = list(model.x.values()), pyo.maximize if m.maximize else pyo.minimize
    model.z = pyo.Objective(expr=dot(m.cost, x) + m.constant, sense=sense)
    model.block = pyo.Block()
    model.block.rows = pyo.ConstraintList()
    for a, lower, upper in m.rows:
        model.block.rows.add((finite(lower + 3), dot(a, x) + 3, finite(upper + 3)))
    model.unused = pyo.Constraint(expr=x[0] >= 1000)
    model.unused.deactivate()
    return model, lambda: pyo.SolverFactory("appsi_highs").solve(model), lambda: pyo.value(model.z)


def in_linopy(m):
    model = linopy.Model()
    x = [
        model.add_variables(*pair, name=name, integer=whole)
        for name, pair, whole in zip(m.names, m.bounds, m.integer, strict=True)
    ]
    model.add_objective(dot(m.cost, x), sense="max" if m.maximize else "min")
    for a, lower, upper in m.rows:
        if lower > -INF:
            model.add_constraints(dot(a, x) >= lower)
        if upper < INF:
            model.add_constraints(dot(a, x) <= upper)

    def solve():
        model.solve("highs", io_api="direct", output_flag=False)

    return model, solve, lambda: model.objective.value


@pytest.mark.parametrize("build", [in_pulp, in_pyomo, in_linopy])
def test_random_models_agree_with_their_own_solver(client, seed, build):
    random = np.random.default_rng(seed)
    for _ in range(4 if build is in_linopy else 12):
        stated = random_model(random, NAMES)
        (model, _, written), (_, solve, own) = build(stated), build(stated)
        result = client.solve(flexlp.Problem.from_model(model))
        result.write_to(model)
        solve()
        assert result.objective == near(own()) and written() == near(own())


def test_ortools_models_agree_with_their_own_solver(server):
    """In a process of its own, since OR-Tools and highspy each bring a HiGHS."""
    tests = Path(__file__).parents[1]
    command = [sys.executable, "-m", "modelling.ortools_models", server.address]
    done = subprocess.run(command, cwd=tests, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert len(found["pairs"]) == 60
    for ours, read_back, own in found["pairs"]:
        assert ours == near(own) and read_back == near(own)
    assert len(found["expressions"]) == 60
    for read_back, objective in found["expressions"]:
        assert read_back == near(objective)
    causes = ["quadratic", "result[", "linear expressions", "would round"]
    assert all(cause in text for cause, text in zip(causes, found["refusals"], strict=True))
    assert found["lookalikes"] == near([1, 2, 3])
    assert found["started"] == [[1, 2]] * 3
    assert found["objectives"] == ["first", "second", "empty"]
    (empty,) = found["notices"]
    assert found["priorities"] == [1, 2, 3] and "objective 'empty'." in empty


def test_names_and_tolerances_are_the_models_own(client):
    model = linopy.Model()
    towns = pd.Index(["Leeds", "York"], name="town")
    x = model.add_variables(0, coords=[towns], name="x")
    model.add_constraints(x <= 10, name="supply")
    model.add_objective(x.sum(), sense="max")
    p = flexlp.Problem.from_model(model, tolerance="10%", tolerances={"supply[York]": 4})
    assert p.variable_names == ("x[Leeds]", "x[York]")
    assert client.solve(p)[x].values.tolist() == near([10.5, 12])


@pytest.mark.parametrize("place", ["objective", "row"])
def test_what_is_not_linear_is_refused_by_name(place):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 1))
    model.gain = pyo.Objective(expr=model.x**2 if place == "objective" else model.x)
    model.curved = pyo.Constraint(expr=(pyo.exp(model.x) if place == "row" else model.x) <= 2)
    with pytest.raises(
        flexlp.InvalidInputError, match="gain" if place == "objective" else "curved"
    ):
        flexlp.Problem.from_model(model)


def test_anything_else_is_refused():
    with pytest.raises(flexlp.InvalidInputError, match="must be a PuLP, Pyomo"):
        flexlp.Problem.from_model({"c": [1]})


@pytest.fixture(scope="module", params=["flexlp", "pulp", "pyomo", "linopy"])
def solved(request, client):
    """A result, and four variables of one library whose values are 1 to 4."""
    names, costs = ["a", "b", "c", "d"], [1.0] * 4
    stated = Model(names, [(0, k) for k in (1, 2, 3, 4)], [False] * 4, True, costs, 0, [])
    if request.param == "flexlp":
        p = flexlp.Problem()
        x = [p.variable(name, upper=k) for k, name in enumerate(names, 1)]
        p.maximize(sum(x))
        yield client.solve(p), x
        return
    build, variables = {
        "pulp": (in_pulp, lambda model: model.variables()),
        "pyomo": (in_pyomo, lambda model: list(model.x.values())),
        "linopy": (in_linopy, lambda model: [model.variables[name] for name in names]),
    }[request.param]
    model = build(stated)[0]
    # It yields, since the variables of PuLP 4 last only as long as their model.
    yield client.solve(flexlp.Problem.from_model(model)), variables(model)


def test_nested_containers_keep_their_shape(solved):
    r, (a, b, c, d) = solved
    assert r[[a, b]].tolist() == [1, 2]
    assert r[[[a, b], (c, 2 * d)]].tolist() == [[1, 2], [3, 8]]
    assert r[{"x": {1: a, 2: b}, "y": {1: {"z": c}}}] == {"x": {1: 1, 2: 2}, "y": {1: {"z": 3}}}
    assert [part.tolist() for part in r[[[a], [b, c], []]]] == [[1], [2, 3], []]
    assert r[[{"k": a}, {"k": b}]] == [{"k": 1}, {"k": 2}]
    assert r[{"k": [d, 0]}]["k"].tolist() == [4, 0]
    assert np.isnan(r[[a, None]][1])


def test_arrays_and_tables_keep_their_labels(solved):
    r, x = solved
    flat, numbers = np.fromiter(x, object), np.array([1.0, 2, 3, 4])
    assert r[flat.reshape(2, 2)].tolist() == [[1, 2], [3, 4]]
    for holding in (
        lambda items: pd.Series(items, list("wxyz"), name="make"),
        lambda items: pd.DataFrame(items.reshape(2, 2), ["p", "q"], ["u", "v"]),
        lambda items: xr.DataArray(items.reshape(2, 2), {"i": [5, 6], "j": [7, 8]}),
    ):
        assert r[holding(flat)].equals(holding(numbers))
        assert r[{"k": holding(flat)}]["k"].equals(holding(numbers))


@pytest.mark.parametrize("key", [0, [0, 1], np.arange(2), pd.Series([0, 1]), [True], [object()]])
def test_positions_are_not_taken_for_constants(client, key):
    r = client.solve(flexlp.Problem.from_arrays(sense="min", c=[1, 1]))
    with pytest.raises(flexlp.InvalidInputError, match="index by a variable"):
        r[key]
