"""Solves random models of OR-Tools' three builders both ways, and prints the figures."""

import json
import sys

import numpy as np
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder
from ortools.math_opt.python import mathopt

import flexlp
from files.writers import random_model


def dot(a, x):
    return sum(c * v for c, v in zip(a, x, strict=True))


def in_pywraplp(m):
    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.Var(*b, w, n) for n, b, w in zip(m.names, m.bounds, m.integer, strict=True)]
    (model.Maximize if m.maximize else model.Minimize)(dot(m.cost, x) + m.constant)
    for a, lower, upper in m.rows:
        model.Add(pywraplp.LinearConstraint(dot(a, x), lower, upper))

    def solve():
        model.Solve()
        return model.Objective().Value()

    return model, x, solve


def in_model_builder(m):
    model, solver = model_builder.Model(), model_builder.Solver("scip")
    x = [model.new_var(*b, w, n) for n, b, w in zip(m.names, m.bounds, m.integer, strict=True)]
    (model.maximize if m.maximize else model.minimize)(dot(m.cost, x) + m.constant)
    for a, lower, upper in m.rows:
        model.add_linear_constraint(dot(a, x), lower, upper)

    def solve():
        solver.solve(model)
        return solver.objective_value

    return model, x, solve


def in_math_opt(m):
    model = mathopt.Model()
    model.delete_variable(model.add_variable())  # so that ids are not positions
    x = [
        model.add_variable(lb=b[0], ub=b[1], is_integer=w, name=n)
        for n, b, w in zip(m.names, m.bounds, m.integer, strict=True)
    ]
    (model.maximize if m.maximize else model.minimize)(dot(m.cost, x) + m.constant)
    for a, lower, upper in m.rows:
        model.add_linear_constraint(lb=lower, ub=upper, expr=dot(a, x))
    return model, x, lambda: mathopt.solve(model, mathopt.SolverType.GSCIP).objective_value()


def refusal(call):
    try:
        call()
    except flexlp.InvalidInputError as error:
        return str(error)


def lookalikes(client):
    """The second is named as the first would be, if its name were repeated."""
    model = model_builder.Model()
    x = [model.new_num_var(k, k, name) for k, name in enumerate(["x", "x#0", None], 1)]
    return client.solve(flexlp.Problem.from_model(model))[x].tolist()


def written_relaxed(client):
    model = pywraplp.Solver.CreateSolver("SCIP")
    model.Maximize(model.IntVar(0, 5, "n"))
    model.Add(2 * model.variable(0) <= 5)
    client.solve(flexlp.Problem.from_model(model), relax_integers=True).write_to(model)


def started(client):
    """The plans that come back when there is no time to find another."""
    plans = []
    stated = random_model(random)._replace(
        names=["n", ""],
        bounds=[(0, 9)] * 2,
        integer=[True] * 2,
        cost=[1, 1],
        rows=[([2, 3], 1, 20)],
    )
    for build in (in_pywraplp, in_model_builder, in_math_opt):
        model, x, _ = build(stated)
        if build is in_pywraplp:
            model.SetHint(x, [1, 2])
        elif build is in_model_builder:
            model.add_hint(x[0], 1)
            model.add_hint(x[1], 2)
        start = {x[0]: 1, x[1]: 2} if build is in_math_opt else None
        result = client.solve(flexlp.Problem.from_model(model), start=start, time_limit=1e-9)
        plans.append(result.values.tolist())
    return plans


def prioritised():
    model = mathopt.Model(primary_objective_name="second")
    x = model.add_variable(lb=0, ub=1)
    model.maximize(x)
    model.objective.priority = 5
    model.add_minimization_objective(x, priority=1, name="first")
    model.add_auxiliary_objective(priority=9, name="empty")
    return flexlp.Problem.from_model(model)


random, pairs, expressions = np.random.default_rng(0), [], []
with flexlp.Client(sys.argv[1]) as client:
    for k in range(20):
        stated = random_model(random)
        if k % 4 == 0:
            stated = stated._replace(names=[""] * len(stated.names))
        for build in (in_pywraplp, in_model_builder, in_math_opt):
            model, x, _ = build(stated)
            result = client.solve(flexlp.Problem.from_model(model))
            values = [result[v] for v in x]
            expressions.append([result[dot(stated.cost, x) + stated.constant], result.objective])
            if build is in_pywraplp:
                result.write_to(model)
                values = [v.solution_value() for v in x]
            pairs.append(
                [result.objective, dot(stated.cost, values) + stated.constant, build(stated)[2]()]
            )
    model.minimize(x[0] * x[0])
    refusals = [
        refusal(lambda: flexlp.Problem.from_model(model)),
        refusal(lambda: result.write_to(model)),
        refusal(lambda: result[next(model.linear_constraints())]),
        refusal(lambda: written_relaxed(client)),
    ]
    found = {"pairs": pairs, "expressions": expressions, "refusals": refusals}
    found |= {"lookalikes": lookalikes(client), "started": started(client)}
found |= {"objectives": prioritised().objective_names, "notices": prioritised().notices}
found["priorities"] = [each["priority"] for each in prioritised().to_dict()["objectives"]]
print(json.dumps(found))
