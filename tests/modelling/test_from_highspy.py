"""highspy's models."""

import highspy
import numpy as np
import pytest

from flexlp import InvalidInputError, Problem
from support import near


def quiet():
    h = highspy.Highs()
    h.silent()
    return h


def workshop():
    h = quiet()
    x, y = h.addVariable(lb=-2, name="x"), h.addIntegral(ub=7)
    twins = [h.addVariable(ub=k + 1, name="twin") for k in range(2)]
    grid = h.addVariables(2, 2, ub=1.5, out_array=True)
    h.addConstr(2 * x + 3 * y + grid.sum() <= 20.5, name="hours")
    h.addConstr(-1 <= x - y <= 2)
    gain = 3 * x + 4 * y + twins[0] + twins[1] + 2 * grid.sum() + 5
    h.setObjective(gain, highspy.ObjSense.kMaximize)
    return h, x, y, twins, grid, gain


def test_the_plan_is_that_of_highs(client):
    h, x, y, twins, grid, gain = workshop()
    problem = Problem.from_model(h)
    assert problem.variable_names[:4] == ("x", "#1", "twin#2", "twin#3")
    assert problem.constraint_names == ("hours", "#1")
    h.run()
    assert Problem.from_model(h) == problem  # its matrix now goes by columns
    r = client.solve(problem)
    assert [r.objective, r[gain]] == near([h.getObjectiveValue()] * 2)
    assert [r[x], r[y], *r[twins]] == near([h.val(x), h.val(y), 1, 2])
    assert r[grid].shape == (2, 2) and r[grid].sum() == near(h.val(grid.sum()))
    assert r[{"both": x + y}] == {"both": near(r[x] + r[y])}
    assert list(Problem.from_model(h, tolerances={"hours": 2})._data.upper_tolerance) == [2, 0]


def test_variables_outlive_their_names_and_their_model(client, tmp_path):
    h, _, y, *_ = workshop()
    r = client.solve(Problem.from_model(h))
    h.writeModel(str(tmp_path / "m.mps"))
    assert r[y] == r["#1"]
    late = h.addVariable(name="late")
    for thing, message in [(late, "named 'late'"), (2 * late, "number 8"), (y <= 1, "linear expr")]:
        with pytest.raises(InvalidInputError, match=message):
            r[thing]
    with pytest.raises(InvalidInputError, match="cannot hold values"):
        r.write_to(h)
    del h
    assert r[y] == r["#1"]


def test_a_model_without_names_or_rows(client):
    h = quiet()
    x = h.addVariable(lb=2, obj=3)
    r = client.solve(Problem.from_model(h))
    assert [r.objective, r[x]] == near([6, 2])


def test_several_objectives(client):
    h = quiet()
    h.addConstr(h.addVariable(ub=3) + h.addVariable(ub=3) <= 4)
    for priority, weight, costs in [(1, 0.5, [1, -1]), (2, -2, [3, 1])]:
        each = highspy.HighsLinearObjective()
        each.priority, each.weight, each.coefficients, each.offset = priority, weight, costs, 1
        each.abs_tolerance = 0
        h.addLinearObjective(each)
    blended = Problem.from_model(h)
    h.run()
    assert client.solve(blended).objective == near(h.getObjectiveValue())
    assert "added up with their weights" in blended.notices[0]
    h.setOptionValue("blend_multi_objectives", False)
    ranked = Problem.from_model(h)
    found = [
        (o.maximize, list(o.coefficients), o.preference.priority) for o in ranked._data.objectives
    ]
    assert found == [(True, [3, 1], 1), (False, [1, -1], 2)] and not ranked.notices
    assert not blended._data.has_preferences
    h.run()
    assert client.solve(ranked).values.tolist() == near(h.getSolution().col_value)


def test_what_is_not_linear_is_refused():
    h = quiet()
    x = h.addVariable(lb=1, ub=4, name="lot", type=highspy.HighsVarType.kSemiContinuous)
    with pytest.raises(InvalidInputError, match="the semi-continuous variable 'lot'"):
        Problem.from_model(h)
    h.setContinuous(x)
    h.passHessian(1, 1, 1, np.array([0]), np.array([0]), np.array([2.0]))
    with pytest.raises(InvalidInputError, match="a quadratic objective, in 'lot'"):
        Problem.from_model(h)
    with pytest.raises(InvalidInputError, match="model, got highs_var"):
        Problem.from_model(x)


def test_ranked_objectives_without_a_weight(client):
    h = quiet()
    h.addConstr(h.addVariable(ub=3) + h.addVariable(ub=3) <= 4)
    h.setOptionValue("blend_multi_objectives", False)
    for priority, costs in [(2, [1, 0]), (1, [0, 1])]:
        each = highspy.HighsLinearObjective()  # its weight is 0 unless set
        each.priority, each.coefficients, each.abs_tolerance = priority, costs, 0
        h.addLinearObjective(each)
    r = client.solve(Problem.from_model(h))
    h.run()
    assert r.values.tolist() == near(h.getSolution().col_value) and "weight 0" in str(r.notices)
