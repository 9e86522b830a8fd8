"""Indexed models are the same problems as those written term by term."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import flexlp
from support import near

PLANTS, SHOPS = ["Leeds", "Derby"], ["York", "Hull", "Bath"]
ROUTES = pd.MultiIndex.from_product([PLANTS, SHOPS], names=["plant", "shop"])
COST = pd.Series([2.0, 4, 7, 5, 3, 4], ROUTES)
SUPPLY = pd.Series({"Leeds": 100, "Derby": 120})


def term_by_term():
    p = flexlp.Problem()
    x = {(i, j): p.variable(f"ship[{i},{j}]", upper=10 * COST[i, j]) for i, j in ROUTES}
    p.maximize(sum(COST[route] * v for route, v in x.items()))
    for i in sorted(PLANTS):
        row = sum(x[i, j] for j in SHOPS) <= SUPPLY[i]
        p.constrain(row, tolerance=SUPPLY[i] / 10, name=f"supply[{i}]")
    return p


@pytest.mark.parametrize(
    "constrain",
    [
        lambda p, rows: p.constrain(rows, upper=SUPPLY, tolerance="10%", name="supply"),
        lambda p, rows: p.constrain(rows, upper=dict(SUPPLY), tolerance=SUPPLY / 10, name="supply"),
        lambda p, rows: p.constrain(rows <= SUPPLY[rows.index], tolerance="10%", name="supply"),
        lambda p, rows: p.constrain(rows - SUPPLY <= 0, tolerance=SUPPLY / 10, name="supply"),
        lambda p, rows: p.constrain(
            {i: row <= SUPPLY[i] for i, row in rows.items()}, tolerance="10%", name="supply"
        ),
    ],
)
def test_everything_is_matched_by_label(constrain):
    p = flexlp.Problem()
    x = p.variables("ship", ROUTES, upper=10 * COST[::-1])
    p.maximize((COST[::-1] * x).sum())
    constrain(p, x.groupby("plant").sum())
    assert p == term_by_term() and pickle.loads(pickle.dumps(p)) == p


@pytest.mark.parametrize(
    "slip",
    [
        lambda p, x: p.constrain(x.groupby("plant").sum(), upper=SUPPLY[:1]),
        lambda p, x: p.maximize((COST[1:] * x).sum()),
        lambda p, x: p.constrain(x * x <= 1),
        lambda p, x: p.constrain(x, upper=[1, 2]),
        lambda p, x: p.constrain(x, upper=COST.where(COST > 2)),
        lambda p, x: p.constrain([x.iloc[0] <= 1, True]),
        lambda p, x: p.variables("ship", ROUTES),
        lambda p, x: p.variables("y", ["a", "a"]),
        lambda p, x: flexlp.Problem().constrain(x <= 1),
    ],
)
def test_a_slip_is_refused_and_adds_nothing(slip):
    p = flexlp.Problem()
    x = p.variables("ship", ROUTES)
    with pytest.raises(flexlp.InvalidInputError):
        slip(p, x)
    assert (p.num_variables, p.num_constraints, p.objective_names) == (6, 0, ())


@pytest.mark.parametrize("index", [3, pd.Index(list("abc"))])
@pytest.mark.parametrize(
    "rows",
    [
        lambda a, x, b: a @ x <= b if isinstance(x, np.ndarray) else flexlp.dot(a, x) <= b,
        lambda a, x, b: flexlp.dot(scipy.sparse.csr_array(a), x) <= b,
        lambda a, x, b: (flexlp.sum(line * x) <= limit for line, limit in zip(a, b, strict=True)),
    ],
)
def test_matrices(client, index, rows):
    a, b, c = np.array([[1, 2, 0], [2, 1, 1.0]]), np.array([10, 12.0]), np.array([3, 4, 1])
    p = flexlp.Problem()
    x = p.variables("x", index)
    p.maximize(c @ x)
    p.constrain(rows(a, x, b), tolerance=[2, 3])
    q = flexlp.Problem.from_arrays(sense="max", c=c, A=a, upper=b, upper_tolerance=[2, 3])
    assert list(client.solve(p)[x]) == near(client.solve(q).values)


def test_a_matrix_times_a_series_says_what_to_write():
    p, a = flexlp.Problem(), np.eye(2)
    x = p.variables("x", SUPPLY.index)
    with pytest.raises(flexlp.InvalidInputError, match=r"write constrain\(expression, lower"):
        p.constrain(a @ x <= 1)
    p.constrain(a @ x, upper=1)
    assert p.num_constraints == 2


def test_values_and_tables_come_back_in_shape(client):
    p = flexlp.Problem()
    series, grid = p.variables("s", SUPPLY.index, upper=SUPPLY), p.variables("g", (2, 3), upper=1)
    keyed = p.variables("k", ["a", "b"])
    p.maximize(series.sum() + grid.sum() + flexlp.sum(keyed))
    p.constrain(keyed, upper={"b": 2, "a": 1}, name="cap")
    p.constrain(flexlp.sum([]) <= 5, name="empty")
    p.set_tolerance(2, "cap[*]")
    r = client.solve(p)
    pd.testing.assert_series_equal(r[series], SUPPLY, check_dtype=False, check_names=False)
    assert r[grid].tolist() == [[1, 1, 1]] * 2 and r[keyed] == {"a": near(2), "b": near(3)}
    assert r.variable_table().loc["g[1,2]"].tolist() == [1, 0, 1, 1, 1]
    rows = r.constraint_table()[["upper", "activity", "slack", "membership"]]
    assert rows.loc["cap[b]"].tolist() == near([2, 3, -1, 0.5])
    assert rows.loc["empty"].tolist() == [5, 0, 5, 1]


def test_a_copy_takes_its_originals_variables(client):
    p = flexlp.Problem()
    x = p.variable("x", upper=4)
    p.maximize(x)
    q, later = p.copy(), p.variable("later")
    q.set_bounds(x, upper=9)
    q.constrain(x <= 7)
    assert (client.solve(p)[x], client.solve(q)[x]) == (4, 7)
    q.variable("other")
    with pytest.raises(flexlp.InvalidInputError, match="another problem"):
        q.constrain(later <= 1)


def test_a_problem_solves_itself():
    p = term_by_term()
    p.set_bounds(p["ship[Leeds,York]"], upper=30)
    assert p.solve().objective == near(p.curve().decision.objective)
    assert [point.theta for point in p.sweep(2)] == [0, 0.5, 1]
    assert len(p.sweep_confidence(steps=1).collect().results) == 2
