"""gurobipy's models, all within the size that its built-in licence allows."""

import numpy as np
import pytest

from flexlp import InvalidInputError, Problem, load
from support import near

gp = pytest.importorskip("gurobipy")
GRB = gp.GRB


@pytest.fixture
def m():
    with gp.Env(params={"OutputFlag": 0}) as env, gp.Model(env=env) as model:
        yield model


def test_the_plan_is_that_of_gurobi(client, m):
    x, y = m.addVar(lb=-GRB.INFINITY, name="x"), m.addVar(vtype="I")
    m.addRange(x - y, -1, 2, "band")
    pick, twins = m.addVar(vtype="B", name="pick"), [m.addVar(ub=k, name="twin") for k in (1, 2)]
    grid, make = m.addMVar((2, 2), ub=[1, 2], name="grid"), m.addVars("ab", ub=4, name="make")
    m.addConstr(2 * x + 3 * y <= 20.5, "hours")
    m.addConstr(make["a"] == 3)
    m.addConstr(make["b"] >= 1)
    gain = 3 * x + 4 * y + pick + sum(twins) + grid.sum().item() - make.sum() + 5
    m.setObjective(gain, GRB.MAXIMIZE)
    problem = Problem.from_model(m)
    assert problem.variable_names[:6] == ("x", "C1", "pick", "twin#3", "twin#4", "grid[0,0]")
    assert problem.constraint_names == ("band", "hours", "R2", "R3")
    r = client.solve(problem)
    m.optimize()
    assert [r.objective, r[gain]] == near([m.ObjVal] * 2)
    assert [r[x], r[y], r[pick], *r[twins]] == near([x.X, y.X, 1, 1, 2])
    assert r[make] == {"a": near(3), "b": near(1)} and r[grid[0, 1]] == near(2)
    assert np.allclose(r[grid], grid.X) and np.allclose(r[grid @ np.ones(2) + 1], [4, 4])
    for thing, message in [(x * y, "got QuadExpr"), (m.addVar(), "added since")]:
        with pytest.raises(InvalidInputError, match=message):
            r[thing]
    with pytest.raises(InvalidInputError, match="cannot hold values"):
        r.write_to(m)
    m.dispose()
    with pytest.raises(InvalidInputError, match="disposed of"):
        r[x]


def test_a_range_is_softened_on_both_sides(m):
    x, own = m.addVar(name="x"), m.addVar(ub=1, obj=1, name="Rgmine")
    m.addRange(x, 10, 20, "band")
    m.addConstr(x + own == 12, "mine")
    problem = Problem.from_model(m, tolerance="10%")
    data = problem._data
    assert problem.variable_names == ("x", "Rgmine")
    assert (list(data.lower), list(data.upper)) == ([10, 12], [20, 12])
    assert (list(data.lower_tolerance), list(data.upper_tolerance)) == ([1, 0], [2, 0])


def test_several_objectives(client, m, tmp_path):
    x, y = m.addVar(ub=3), m.addVar(ub=3)
    m.addConstr(x + y <= 4)
    m.ModelSense = GRB.MAXIMIZE
    m.setObjectiveN(3 * x + y + 1, 0, weight=2, name="gain")
    m.setObjectiveN(x, 1, weight=-5, name="waste")
    r = client.solve(Problem.from_model(m))
    m.optimize()
    assert [r.objective, r[x], r[y]] == near([2 * (3 * x.X + y.X + 1) - 5 * x.X, x.X, y.X])
    m.setObjectiveN(x, 1, priority=1, weight=-5, name="waste")
    ranked = Problem.from_model(m)
    found = [(o.name, o.maximize, o.preference.priority) for o in ranked._data.objectives]
    assert found == [("waste", False, 1), ("gain", True, 2)] and not ranked.notices
    assert m.Params.ObjNumber == 0
    m.optimize()
    assert client.solve(ranked).values.tolist() == near([x.X, y.X])
    m.setObjectiveN(x, 1, priority=1, weight=-5, reltol=0.1)
    assert "degrade" in Problem.from_model(m).notices[0]
    for name in ("several.lp", "several.mps"):
        m.write(str(tmp_path / name))
        with pytest.raises(InvalidInputError, match=r"several objectives .* Problem.from_model"):
            load(tmp_path / name)


def test_scenarios_get_a_notice(m):
    m.addVar()
    m.NumScenarios = 2
    assert "scenarios were left out" in Problem.from_model(m).notices[0]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m, x, y: m.setObjective(x * y), "a quadratic objective"),
        (lambda m, x, y: m.addConstr(x * y <= 1, "area"), "the quadratic constraint 'area'"),
        (lambda m, x, y: m.addSOS(1, [x, y]), r"an SOS constraint on \['x', 'y'\]"),
        (lambda m, x, y: m.addGenConstrAbs(x, y, "size"), "the general constraint 'size'"),
        (lambda m, x, y: m.addConstr((x == 1) >> (y <= 1), "if"), "the general constraint 'if'"),
        (lambda m, x, y: m.addConstr(y == gp.nlfunc.exp(x), "grow"), "constraint 'grow'"),
        (lambda m, x, y: m.addConstr(gp.nlfunc.exp(x) <= 3, "grow"), "constraint 'grow'"),
        (lambda m, x, y: m.setObjective(gp.nlfunc.exp(x)), "a nonlinear objective"),
        (lambda m, x, y: m.setPWLObj(y, [0, 1, 2], [0, 1, 3]), "piecewise-linear cost for 'y'"),
        (lambda m, x, y: m.addVar(1, 2, vtype="S", name="s"), "semi-continuous variable 's'"),
        (lambda m, x, y: m.addVar(1, 2, vtype="N", name="n"), "semi-integer variable 'n'"),
    ],
)
def test_what_is_not_linear_is_refused(m, spoil, message):
    spoil(m, m.addVar(vtype="B", name="x"), m.addVar(name="y"))
    with pytest.raises(InvalidInputError, match=f"linear models only.*{message}"):
        Problem.from_model(m)


@pytest.mark.parametrize(("kind", "side"), [("L", 20), ("G", 10)])
def test_a_range_that_gurobi_read_from_mps_is_softened(client, tmp_path, kind, side):
    (path := tmp_path / "m.mps").write_text(
        f"NAME m\nROWS\n N z\n L cap\n {kind} band\nCOLUMNS\n x z -1 band 1\n x cap 1\n"
        f"RHS\n RHS band {side} cap 100\nRANGES\n RNG band 10\nENDATA\n"
    )
    with gp.Env(params={"OutputFlag": 0}) as env, gp.read(str(path), env) as model:
        problem = Problem.from_model(model, tolerance="10%")
        model.write(str(tmp_path / "theirs.lp"))
    assert problem.variable_names == ("x",) and client.solve(problem).objective == near(-21)
    assert "equality with a variable Rg...: 'band'" in str(load(tmp_path / "theirs.lp").notices)


def test_a_range_that_was_named_afterwards(m):
    x = m.addVar(name="x", obj=1)
    unnamed, named = m.addRange(x, 10, 20), m.addRange(x, 5, 30, "old")
    m.update()
    unnamed.ConstrName, named.ConstrName = "band", "new"
    problem = Problem.from_model(m)
    assert problem.variable_names == ("x", "Rgold")
    assert "may be a range that was renamed: 'new'" in str(problem.notices)


def test_rows_from_a_callback_and_user_cuts_get_a_notice(m):
    m.addConstr(m.addVar(vtype="I", ub=5, obj=-1) <= 4, "cut").Lazy = -1
    m.Params.LazyConstraints = 1
    callback, cuts = Problem.from_model(m).notices
    assert "callback" in callback and "User cuts were read as rows: 'cut'" in cuts


@pytest.mark.parametrize("name", ["scenario", "g.c."])
def test_gurobi_reads_a_variable_named_like_one_of_its_sections(tmp_path, name):
    p = Problem()
    x = p.variable(name, lower=1, upper=7, integer=True)
    p.minimize(-x)
    p.constrain(2 * x <= 13, name="cap")
    with pytest.warns(UserWarning, match=name):
        p.save(path := tmp_path / "m.lp")
    with gp.Env(params={"OutputFlag": 0}) as env, gp.read(str(path), env) as model:
        model.optimize()
        assert model.ObjVal == -6
