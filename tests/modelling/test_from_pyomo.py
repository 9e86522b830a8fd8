"""Pyomo's models: what is read, what is refused, and what is written back."""

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo import dae, gdp

import flexlp
from support import near


@pytest.fixture
def solve(client):
    return lambda model, **softly: client.solve(flexlp.Problem.from_model(model, **softly))


def small():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 4)), pyo.Var(bounds=(0, 9), initialize=7)
    m.o = pyo.Objective(expr=m.x, sense=pyo.maximize)
    return m


def test_scalars_slices_and_expressions_are_read(solve):
    m = small()
    m.z = pyo.Var([1, 2], ["a", "b"], bounds=lambda _, i, j: (i, i))
    m.rate = pyo.Param(initialize=3, mutable=True)
    m.e, m.c = pyo.Expression(expr=m.rate * m.x + 1), pyo.Constraint(expr=2 * m.x <= 20)
    r = solve(m)
    assert [r[k] for k in (m.x, m.e, m.o, m.c, m.rate, m.e * m.x)] == near([4, 13, 4, 8, 3, 52])
    assert r[m.z] == {(1, "a"): 1, (1, "b"): 1, (2, "a"): 2, (2, "b"): 2}
    assert r[m.z[:, "a"]].tolist() == [1, 2]
    assert m.x.value is None
    for other in (m, m.x <= 3, m.z.index_set()):
        with pytest.raises(flexlp.InvalidInputError, match="linear expressions"):
            r[other]


def test_fixing_a_variable_later_does_not_change_what_the_plan_says(solve):
    r = solve(m := small())
    m.x.fix(1)
    r.write_to(m)
    assert [r[m.x], r[2 * m.x], m.x.value] == near([4, 8, 1])


def test_an_unused_variable_is_left_alone(solve):
    m = small()
    m.later = pyo.Constraint(expr=m.y >= 5)
    m.later.deactivate()
    m.spare, m.idle = pyo.Var(), pyo.Var(bounds=(1, 2))
    m.c = pyo.Constraint(expr=m.x + 0 * m.idle <= 5)
    r = solve(m)
    m.later.activate()
    m.added = pyo.Var(initialize=2)
    r.write_to(m)
    assert (m.x.value, m.y.value, m.spare.value, m.added.value) == (4, 7, None, 2)
    assert pyo.value(m.c) == 4 and m.y.stale and not m.x.stale


def test_a_variable_that_only_our_rows_use_is_written(client):
    p = flexlp.Problem.from_model(m := small())
    p.constrain(p["y"] == 2)
    client.solve(p).write_to(m)
    assert m.y.value == near(2)


def test_an_unused_variable_cannot_spoil_the_problem(solve):
    m = small()
    m.crossed, m.gaps = pyo.Var(bounds=(2, 1)), pyo.Var(domain=pyo.RangeSet(0, 10, 5))
    m.between = pyo.Var(bounds=(0.2, 0.8), domain=pyo.Integers)
    assert solve(m).objective == near(4)


def test_a_block_writes_the_outer_variables_that_it_uses(solve):
    m = small()
    m.b = pyo.Block()
    m.b.o = pyo.Objective(expr=m.y + m.x, sense=pyo.maximize)
    m.x.fix(1)
    r = solve(m.b)
    m.b.o.deactivate()
    r.write_to(m.b)
    assert [m.y.value, r[m.x + m.y]] == near([9, 10])


def test_another_model_is_not_written_at_all(solve):
    r, other = solve(small()), small()
    other.w = pyo.Var()
    other.c = pyo.Constraint(expr=other.w >= 1)
    with pytest.raises(flexlp.UnknownNameError, match="'w'"):
        r.write_to(other)
    assert other.x.value is None


def test_writing_drops_the_duals_of_an_earlier_solve(solve):
    m = small()
    m.c, m.dual = pyo.Constraint(expr=m.x <= 2), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory("appsi_highs").solve(m)
    assert m.c in m.dual
    solve(m, tolerance=1).write_to(m)
    assert m.c not in m.dual


@pytest.mark.parametrize(
    ("row", "told"),
    [
        (lambda m: m.x + m.y <= 100, True),
        (lambda m: m.x <= 100 - m.y, True),
        (lambda m: m.x + 90 <= 100, True),
        (lambda m: m.x <= m.zero + 10, False),
        (lambda m: m.x <= m.y / 9, False),
        (lambda m: m.x <= 900 / m.y, False),
    ],
)
def test_a_percentage_of_a_bound_that_has_moved_gets_a_notice(solve, row, told):
    m = small()
    m.x.setub(None)
    m.y.fix(90)
    m.zero, m.cap = pyo.Var(bounds=(0, 0)), pyo.Constraint(rule=row)
    r = solve(m, tolerance="10%")
    assert r.objective == near(10.5)
    assert any("'cap': of 10 and not of 100" in notice for notice in r.notices) == told
    assert len(r.notices) == told and not flexlp.Problem.from_model(m, tolerance=1).notices


def test_a_kernel_model(solve):
    m = pmo.block()
    m.x = pmo.variable_dict({k: pmo.variable(lb=0, ub=10) for k in "ab"})
    m.n = pmo.variable_list([pmo.variable_list([pmo.variable(domain=pmo.Integers, ub=2.5)])])
    m.spare, m.limit = pmo.variable(value=7), pmo.parameter(12)
    m.part, m.off = pmo.block(), pmo.block()
    m.part.cap = pmo.constraint(m.x["a"] + m.x["b"] <= m.limit)
    m.rows = pmo.constraint_list([pmo.linear_constraint([m.x["a"]], [2], lb=0, ub=8)])
    m.table = pmo.matrix_constraint(
        np.array([[1.0, -1]]), ub=50, x=list(m.x.values()), sparse=False
    )
    m.off.never = pmo.constraint(m.spare**2 <= 0)
    m.off.deactivate()
    m.o = pmo.objective(2 * m.x["a"] + m.x["b"] + m.n[0][0] + 1, sense=pmo.maximize)
    m.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    r = solve(m, tolerances={"part.cap": 2})
    r.write_to(m)
    assert [r.objective, r[m.o], pmo.value(m.o), m.spare.value] == near([20, 20, 20, 7])
    assert r[m.x] == {"a": near(4), "b": near(9)} and r[m.n].tolist() == [[2]]
    m.either = pmo.sos1(m.x.values())
    with pytest.raises(flexlp.InvalidInputError, match="SOSConstraint 'either'"):
        solve(m)


def tank():
    m = pyo.ConcreteModel()
    m.t = dae.ContinuousSet(bounds=(0, 2))
    m.level, m.flow = pyo.Var(m.t, bounds=(0, 3)), pyo.Var(m.t, bounds=(0, 2))
    m.rise = dae.DerivativeVar(m.level)
    m.balance = pyo.Constraint(m.t, rule=lambda m, t: m.rise[t] == m.flow[t] - m.level[t] / 4)
    m.level[0].fix(0)
    m.held = dae.Integral(m.t, wrt=m.t, rule=lambda m, t: m.level[t] - m.flow[t] / 8)
    m.o = pyo.Objective(rule=lambda m: m.held, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("scheme", ["dae.finite_difference", "dae.collocation"])
def test_a_dae_model_once_it_is_discretised(solve, scheme):
    m, own = tank(), tank()
    with pytest.raises(flexlp.InvalidInputError, match="'t' is not discretised"):
        solve(m)
    for each in (m, own):
        pyo.TransformationFactory(scheme).apply_to(each, nfe=4)
    r = solve(m)
    r.write_to(m)
    pyo.SolverFactory("appsi_highs").solve(own)
    assert [r.objective, r[m.held], pyo.value(m.o)] == near([pyo.value(own.o)] * 3)
    assert r[m.rise][2] == m.rise[2].value


def test_disjunctions_and_logic_once_they_are_transformed(solve):
    m = small()
    m.low, m.high, m.wanted = gdp.Disjunct(), gdp.Disjunct(), pyo.BooleanVar()
    m.low.c, m.high.c = pyo.Constraint(expr=m.x <= 1), pyo.Constraint(expr=m.x == 3)
    m.either = gdp.Disjunction(expr=[m.low, m.high])
    m.logic = pyo.LogicalConstraint(expr=m.wanted.equivalent_to(m.high.indicator_var))
    with pytest.raises(flexlp.InvalidInputError, match="Disjunct 'low'"):
        solve(m)
    for step in ("contrib.logical_to_disjunctive", "gdp.bigm"):
        pyo.TransformationFactory(step).apply_to(m)
    solve(m).write_to(m)
    assert (m.x.value, m.high.indicator_var.value) == (near(3), True)


def sos_by_suffix(m):
    m.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.sosno[m.x] = m.sosno[m.y] = 1


def fixed_at_nothing(m):
    m.y.fix(None)
    m.cap = pyo.Constraint(expr=m.x + m.y <= 3)


def variable_range(m):
    m.cap = pyo.Constraint(expr=pyo.inequality(m.y, m.x, 3))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (sos_by_suffix, "SOS"),
        (fixed_at_nothing, "'cap'"),
        (variable_range, "'cap'"),
        (lambda m: m.deactivate(), "deactivated"),
    ],
)
def test_what_cannot_be_read_is_named(spoil, message):
    spoil(m := small())
    with pytest.raises(flexlp.InvalidInputError, match=message):
        flexlp.Problem.from_model(m)
