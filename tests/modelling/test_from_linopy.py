"""linopy's models, beside what linopy itself makes of them."""

import inspect

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flexlp
from support import near

T, SITES = pd.RangeIndex(3, name="t"), pd.Index(["Hull", "York"], name="site")


def takes(method, argument):
    present = argument in inspect.signature(method).parameters
    return pytest.mark.skipif(not present, reason=f"this linopy has no {argument}")


@takes(linopy.Model.add_variables, "scaling")
@pytest.mark.parametrize("freeze", [False, True])
def test_scaling_changes_no_number(client, freeze):
    def problem(column, row, objective):
        m = linopy.Model()
        x = m.add_variables(0.1, 70.7, coords=[T], name="x", scaling=column)
        n = m.add_variables(0, 4.5, name="n", integer=True, scaling=objective)
        m.add_constraints(0.7 * x + n <= 46, name="cap", scaling=row, freeze=freeze)
        m.add_objective(10 * x.sum() + 100 * n, sense="max", scaling=objective)
        return flexlp.Problem.from_model(m, tolerance=7)

    scaled = problem(pd.Series([100, 0.3, 7], T), pd.Series([1e-3, 3, 11], T), 0.07)
    assert scaled == problem(1, 1, 1)
    r = client.solve(scaled)
    assert [r.objective, r["x[1]"]] == near([2350, 65])


def two_families():
    m = linopy.Model()
    upper = xr.DataArray([[1.0, 2, 3], [4, 5, 6]], [SITES, T])
    x = m.add_variables(0, upper, name="x")
    y = m.add_variables(0, 10 * upper, name="y", mask=upper != 5)
    m.add_constraints(x.sum() <= 30, name="cap")
    m.add_objective(x.sum() + y.sum(), sense="max")
    return m, x, y


VIEWS = {
    "masked": lambda x, y: y,
    "roll": lambda x, y: x.roll(t=1),
    "shift": lambda x, y: x.shift(t=1),
    "one site": lambda x, y: x.sel(site="York"),
    "one member": lambda x, y: x.loc["York", 1],
    "reversed": lambda x, y: x.isel(t=[2, 0, 0]),
    "relabelled": lambda x, y: x.assign_coords(t=[2, 1, 0]),
    "renamed": lambda x, y: x.rename(t="hour"),
    "stacked": lambda x, y: x.stack(both=["site", "t"]),
    "two families": lambda x, y: x.where(x.upper > 2, y),
    "multiple": lambda x, y: 2 * x,
    "constant": lambda x, y: 7 - x / 2,
    "sum": lambda x, y: x.sum("t") + y.sum("t"),
    "difference": lambda x, y: x.diff("t"),
    "running total": lambda x, y: x.cumsum("t"),
    "groups": lambda x, y: x.groupby(xr.DataArray(["a", "b", "a"], [T], name="g")).sum(),
    "square": lambda x, y: x * x + x,
}


@pytest.mark.filterwarnings("ignore")
def test_views_and_expressions_have_the_values_that_linopy_gives_them(client):
    m, x, y = two_families()
    r = client.solve(flexlp.Problem.from_model(m))
    found = {name: r[view(x, y)] for name, view in VIEWS.items()}
    assert found["roll"].values.tolist() == [near([3, 1, 2]), near([6, 4, 5])]
    assert found["multiple"].values[0].tolist() == near([2, 4, 6])
    assert r[y.ffill("t")].values[1].tolist() == near([40, 40, 60])
    m.solve("highs", io_api="direct", output_flag=False)
    for name, view in VIEWS.items():
        own = view(x, y).solution
        assert found[name].dims == own.dims, name
        xr.testing.assert_allclose(found[name], own)


def test_scalars_and_whole_models_are_read(client):
    m, x, y = two_families()
    r = client.solve(flexlp.Problem.from_model(m))
    assert [r[x.at["York", 0]], r[2 * x.at["York", 0] + y.at["Hull", 1]]] == near([4, 28])
    assert np.isnan(r[y.at["York", 1]]) and float(r[m.objective]) == near(181)
    assert r[m.variables]["x"].equals(r[x]) and r[[x, y]][1].equals(r[y])
    with pytest.raises(flexlp.InvalidInputError, match="linear expressions"):
        r[m.constraints["cap"]]


def test_writing_drops_the_duals_of_an_earlier_solve(client):
    m, x, _ = two_families()
    m.add_constraints(x.sum() <= 10, name="tight")
    m.solve("highs", io_api="direct", output_flag=False)
    client.solve(flexlp.Problem.from_model(m, tolerance=4)).write_to(m)
    assert [float(x.solution.sum()), m.objective.value] == near([12, 172])
    assert "dual" not in m.constraints["tight"].data


@pytest.mark.filterwarnings("ignore")
def test_masks_signs_and_rows_without_variables(client):
    m = linopy.Model()
    x = m.add_variables(0, 9, coords=[T], name="x", mask=pd.Series([True, True, False], T))
    signs = xr.DataArray(["<=", ">=", ">="], [T])
    m.add_constraints(x.to_linexpr().fillna(0), signs, pd.Series([2, 3, 5], T), name="need")
    m.add_constraints(x <= pd.Series([np.inf, 8, 1], T), name="cap")
    m.add_objective(x.sum(), sense="max")
    r = client.solve(flexlp.Problem.from_model(m))
    assert r.variables == {"x[0]": near(2), "x[1]": near(8)}
    assert [notice for notice in r.notices if "need[2]" in notice and "cap" not in notice]
