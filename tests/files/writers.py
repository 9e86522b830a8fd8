"""Seeded random models, and the real writers and solvers of other tools."""

import re
import subprocess
from typing import NamedTuple

import numpy as np
import pytest

from typed_numbers import Numbers, floats

INF = np.inf
NAMES = [
    *("x", "y", "flow", "inflow", "inf", "e1", "E2x", "gen", "bin", "end", "st", "free", "max"),
    *("bounds", "general", "semi", "RHS", "x_1.5", "x(1,2)", "é", "$cash", "line", "mm"),
    *("line-1", "line-2", "north-east", "10mm", "20mm", "2nd", "a+b"),
]
BOUNDS = [
    (0, INF),
    (0, 7),
    (-INF, INF),
    (-INF, 3),
    (-INF, -2),
    (-4, INF),
    (2, INF),
    (-5, -1),
    (2, 2),
]


class Model(NamedTuple):
    names: list
    bounds: list
    integer: list
    maximize: bool
    cost: list
    constant: float
    rows: list
    """Coefficients, the lower side and the upper."""


def random_model(random, names=NAMES, kind=None):
    """Feasible and bounded: the rows hold at a point, and each cost pushes towards a bound."""
    n = Numbers(random, kind)
    count, maximize = n.whole(1, 6), n.chance(0.5)
    bounds = [n.pick(*BOUNDS, (0, 1)) for _ in range(count)]
    integer = [n.chance(0.4) for _ in bounds]
    point = [min(max(x, a), b) for x, (a, b) in zip(n.plan(integer, -3, 3), bounds, strict=True)]
    cost = n.array(1, 3, count) * n.magnitudes(count)
    cost *= [(a > -INF) - (b < INF) or a > -INF for a, b in bounds]
    rows = []
    for i in range(n.whole(1, 4)):
        unit = n.magnitude(-1, 2)
        a = [unit * n.pick(1, -1, *[0] * bool(i)) * n.between(1, 3) for _ in bounds]
        a[0] = a[0] or unit
        at = _dot(a, point)
        low, high = at - unit * n.slack(), at + unit * n.slack()
        rows.append((a, *n.pick((-INF, high), (low, INF), (at, at), (low, high))))
    return Model(
        random.choice(names, count, replace=False).tolist(),
        bounds,
        integer,
        maximize,
        floats(-cost if maximize else cost).tolist(),
        n.pick(0.0, 7.0, -2.5),
        floats(rows),
    )


def _finite(value):
    return None if np.isinf(value) else value


def _dot(a, x):
    return sum(c * v for c, v in zip(a, x, strict=True) if c)


def pulp_variable(model, *arguments):
    import pulp

    return getattr(model, "add_variable", pulp.LpVariable)(*arguments)


def by_pulp(m, path):
    import pulp

    model = pulp.LpProblem("m", pulp.LpMaximize if m.maximize else pulp.LpMinimize)
    x = [
        pulp_variable(model, name, *map(_finite, pair), "Integer" if whole else "Continuous")
        for name, pair, whole in zip(m.names, m.bounds, m.integer, strict=True)
    ]
    model += pulp.lpSum(c * v for c, v in zip(m.cost, x, strict=True)) + 0 * x[0]
    for a, lower, upper in m.rows:
        if lower > -INF:
            model += _dot(a, x) >= lower
        if upper < INF:
            model += _dot(a, x) <= upper
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))
    return 0.0  # its writers drop the constant


def by_pyomo(m, path):
    import pyomo.environ as pyo

    model, x = pyo.ConcreteModel(), []
    for name, pair, whole in zip(m.names, m.bounds, m.integer, strict=True):
        x.append(
            pyo.Var(bounds=tuple(map(_finite, pair)), domain=pyo.Integers if whole else pyo.Reals)
        )
        model.add_component(name, x[-1])
    sense = pyo.maximize if m.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=_dot(m.cost, x) + m.constant, sense=sense)
    model.rows = pyo.ConstraintList()
    for a, lower, upper in m.rows:
        model.rows.add((_finite(lower), _dot(a, x), _finite(upper)))
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return m.constant


def by_ortools(m, path):
    from ortools.linear_solver import pywraplp

    model = pywraplp.Solver.CreateSolver("SCIP")
    x = [model.Var(*b, w, n) for n, b, w in zip(m.names, m.bounds, m.integer, strict=True)]
    (model.Maximize if m.maximize else model.Minimize)(_dot(m.cost, x) + m.constant)
    for a, lower, upper in m.rows:
        row = model.RowConstraint(lower, upper, "")
        for c, v in zip(a, x, strict=True):
            row.SetCoefficient(v, c)
    lp = path.suffix == ".lp"
    text = model.ExportModelAsLpFormat(False) if lp else model.ExportModelAsMpsFormat(False, False)
    path.write_text(text, "utf-8")
    return m.constant


def in_highs(m=None):
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    if m:
        for name, pair, whole, c in zip(m.names, m.bounds, m.integer, m.cost, strict=True):
            highs.addVariable(*pair, c, highspy.HighsVarType(int(whole)), name)
        for a, lower, upper in m.rows:
            highs.addRow(lower, upper, len(a), range(len(a)), a)
        highs.changeObjectiveSense(highspy.ObjSense(-1 if m.maximize else 1))
        highs.changeObjectiveOffset(m.constant)
    return highs


def by_highs(m, path):
    in_highs(m).writeModel(str(path))
    return m.constant


def optimum(highs):
    highs.run()
    assert highs.modelStatusToString(highs.getModelStatus()) == "Optimal"
    return highs.getObjectiveValue()


def highs_says(path):
    highs = in_highs()
    highs.readModel(str(path))
    return optimum(highs)


def glpsol_says(path):
    form, out = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".out")
    subprocess.run(["glpsol", form, path, "-w", out], capture_output=True, check=True, timeout=60)
    return float(re.search(r"^s .* (\S+)$", out.read_text(), re.MULTILINE)[1])


def cbc(*arguments):
    import pulp

    solver = getattr(pulp, "PULP_CBC_CMD", pulp.COIN_CMD)()
    if not solver.available():
        pytest.skip("CBC is not installed; PuLP 4 has it in its extra, pulp[cbc]")
    subprocess.run([solver.path, *arguments], capture_output=True, check=True, timeout=60)


def cbc_says(path):
    cbc(path, "-preprocess", "off", "-solve", "-solution", out := path.with_suffix(".out"))
    return float(re.match(r"Optimal - objective value (\S+)", out.read_text())[1])
