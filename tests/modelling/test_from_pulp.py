"""PuLP's models, in whichever of its versions is installed."""

import math
import warnings

import pulp
import pytest

import flexlp
from support import near

version_4 = pytest.mark.skipif(not hasattr(pulp.LpProblem, "has_sos"), reason="needs PuLP 4")


def variable(model, *arguments):
    return getattr(model, "add_variable", pulp.LpVariable)(*arguments)


def workshop():
    model = pulp.LpProblem("workshop", pulp.LpMaximize)
    x, y = variable(model, "x", 0, 3), variable(model, "y", 0)
    model += 3 * x + y + 1, "profit"
    model += x + y <= 10, "labour"
    model += x - y >= -20
    return model, x, y


def row(model, name):
    if hasattr(model, "get_constraint_by_name"):
        return model.get_constraint_by_name(name)
    return model.constraints[name]


def test_names_and_expressions_are_read_without_a_warning(client):
    model, x, y = workshop()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        p = flexlp.Problem.from_model(model, tolerances={"labour": 2})
        r = client.solve(p)
        r.write_to(model)
    assert (p.constraint_names, p.objective_names) == (("labour", "_C1"), ("profit",))
    assert [r[x], r[2 * y + 1], r[model.objective], y.value()] == near([3, 17, 18, 8])


def test_an_earlier_solve_leaves_no_slack_or_price_behind(client):
    model, x, _ = workshop()
    model.solve(pulp.HiGHS(msg=False))
    labour = row(model, "labour")
    assert abs(labour.pi) == near(1)
    client.solve(flexlp.Problem.from_model(model, tolerances={"labour": 2})).write_to(model)
    assert labour.slack == near(-1)
    assert all(price is None or math.isnan(price) for price in (labour.pi, x.dj))


def test_a_constant_objective_survives_pulps_own_solve(client):
    model, *_ = workshop()
    model.setObjective(pulp.lpSum([]) + 7)
    r = client.solve(flexlp.Problem.from_model(model))
    model.solve(pulp.HiGHS(msg=False))
    r.write_to(model)
    assert r[model.objective] == pulp.value(model.objective) == 7


def test_sos_is_refused():
    model, x, y = workshop()
    if hasattr(model, "add_sos_group"):
        model.add_sos_group(pulp._rustcore.SosKind.Sos1, "either", {x: 1, y: 2})
    else:
        model.sos1["either"] = {x: 1, y: 2}
    with pytest.raises(flexlp.InvalidInputError, match="SOS"):
        flexlp.Problem.from_model(model)


@version_4
def test_repeated_names_get_numbers(client):
    model, x, _ = workshop()
    twin = variable(model, "x", 0)
    model += twin == 5, "labour"
    p = flexlp.Problem.from_model(model)
    assert p.variable_names == ("x#0", "y", "x#2")
    assert p.constraint_names == ("labour#0", "_C1", "labour#2")
    client.solve(p).write_to(model)
    assert [x.value(), twin.value()] == near([3, 5])
