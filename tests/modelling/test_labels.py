"""Values reach the members that their labels name, or the slip is reported."""

import numpy as np
import pandas as pd
import pytest

import flexlp
from support import near

CELLS = pd.MultiIndex.from_product([["York", "Hull"], ["a", "b"]], names=["town", "item"])
COST = pd.DataFrame({"a": [5, 10], "b": [15, 20]}, index=["York", "Hull"])
FIRST = pd.Series({"a": True, "b": False})


@pytest.fixture
def p():
    return flexlp.Problem()


def assigned(rows, label, row):
    rows[label] = row
    return rows


@pytest.mark.parametrize(
    "edit",
    [
        lambda x: (x <= 3).where(FIRST, x >= 5),
        lambda x: (x >= 5).mask(FIRST, x <= 3),
        lambda x: assigned(x <= 3, "b", x["b"] >= 5),
        lambda x: assigned(x == 1, ["a", "b"], [x["a"] <= 3, x["b"] >= 5]),
        lambda x: (x <= 3)[FIRST].combine_first(x >= 5),
        lambda x: pd.concat([(x <= 3)[FIRST], (x >= 5)[~FIRST]]),
    ],
)
def test_an_edited_comparison_keeps_its_own_sign(client, p, edit):
    x = p.variables("x", FIRST.index, upper=10)
    p.maximize(x.sum())
    p.constrain(edit(x), name="r")
    assert client.solve(p).objective == near(13)


def test_comparisons_that_are_all_replaced_take_the_new_sign(client, p):
    x = p.variables("x", FIRST.index, upper=10)
    p.minimize(x.sum())
    p.constrain((x <= 3).where(FIRST & False, x >= 5))
    assert client.solve(p).objective == near(10)


@pytest.mark.parametrize("filling", [0, np.nan, True])
def test_a_number_among_comparisons_is_no_row(p, filling):
    x = p.variables("x", FIRST.index)
    with pytest.raises(flexlp.InvalidInputError, match=r"r\[b\].*give a comparison"):
        p.constrain((x <= 3).where(FIRST, filling), name="r")
    assert not p.num_constraints


def test_comparisons_have_no_values(client, p):
    x = p.variables("x", FIRST.index, upper=1)
    p.maximize(x.sum())
    with pytest.raises(flexlp.InvalidInputError, match="comparison"):
        client.solve(p)[x <= 3]


def test_an_infinite_bound_in_a_comparison_is_none(client, p):
    x = p.variables("x", FIRST.index, upper=10)
    p.maximize(x.sum())
    p.constrain(list(x <= [3, np.inf]))
    assert client.solve(p).objective == near(13)


@pytest.mark.parametrize(
    "frame",
    [
        lambda x: x.unstack(),
        lambda x: pd.DataFrame({item: x.xs(item, level="item") for item in "ab"}),
        lambda x: x.reset_index().pivot(index="town", columns="item", values="x"),
    ],
)
@pytest.mark.parametrize(
    ("slip", "named"),
    [
        (lambda f: COST.rename(columns={"b": "b "}) * f, "'b ', 'b'"),
        (lambda f: f.mul(COST.rename(columns={"b": "B"})), "'b', 'B'"),
        (lambda f: f + COST[["a"]], "'b'"),
        (lambda f: f - f[["b"]], "'a'"),
        (lambda f: COST.rename({"Hull": "hull"}) * f, r"x\[Hull,a\]"),
        (lambda f: COST.T * f, "missing"),
        (lambda f: f * pd.Series({"a": 1, "B": 2}), r"x\[York,b\]"),
    ],
)
def test_a_misspelt_label_in_a_frame_is_named(p, frame, slip, named):
    x = frame(p.variables("x", CELLS))
    with pytest.raises(flexlp.InvalidInputError, match=named):
        p.minimize(slip(x).sum().sum())


@pytest.mark.parametrize(
    ("shape", "upper", "expected"),
    [
        (3, pd.Series({2: 30, 0: 10, 1: 20}), [10, 20, 30]),
        (3, pd.Series({1: 10, 2: 20, 3: 30}), [10, 20, 30]),
        (2, pd.Series({"z": 10, "a": 20}), [10, 20]),
        ((2, 2), pd.Series({1: 20, 0: 10}), [[10, 20], [10, 20]]),
        ((2, 2), pd.DataFrame([[4, 3], [2, 1]], [1, 0], [1, 0]), [[1, 2], [3, 4]]),
        ((2, 1), pd.Series({(1, 0): 2, (0, 0): 1}), [[1], [2]]),
    ],
)
@pytest.mark.parametrize("way", ["variables", "constrain", "set_bounds"])
def test_a_labelled_bound_on_an_array(client, p, shape, upper, expected, way):
    x = p.variables("x", shape, upper=upper if way == "variables" else None)
    if way != "variables":
        getattr(p, way)(x, upper=upper)
    assert upper.index.nlevels > 1 or "to_numpy" in p.notices[0]
    p.maximize(x.sum())
    assert client.solve(p)[x].tolist() == expected


@pytest.mark.parametrize(
    ("upper", "message"),
    [
        (pd.Series({2: 30, 0: 10, 5: 20}), "lacks 1; has besides 5"),
        (pd.Series([1, 2, 3], [0, 0, 1]), "repeats 0"),
        (pd.Series([1]), "shape|lacks"),
        ({0: 1, 1: 2, "2": 3}, "no value for 2; has besides '2'"),
        ({1, 2, 3}, "no order"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), r"x\[1\]"),
    ],
)
def test_bounds_that_do_not_fit(p, upper, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        p.variables("x", 3, upper=upper)


@pytest.mark.parametrize("index", [["oak", "pine"], pd.Index(["oak", "pine"])])
@pytest.mark.parametrize("way", ["constrain", "set_bounds"])
def test_a_key_that_matches_nothing_is_named(p, index, way):
    getattr(p, way)(p.variables("x", index), upper={"oak": 1, "pine": 2, "Oak": 9})
    assert "nothing matches 'Oak'" in p.notices[0]


def test_a_running_total_by_group(client, p):
    x = p.variables("x", pd.MultiIndex.from_product([["a", "b"], range(3)], names=["item", "week"]))
    p.maximize(x.sum())
    p.constrain(x.groupby("item").cumsum(), upper=5, name="store")
    assert client.solve(p).objective == near(10)


def test_costs_go_by_the_labels_of_a_family(client, p):
    p.variables("sell", ["oak", "pine"], upper={"oak": 1, "pine": 10})
    p.maximize(pd.Series({"pine": 2, "oak": 300}))
    assert client.solve(p).objective == near(320)
    with pytest.raises(flexlp.InvalidInputError, match="has besides 'Oak'"):
        p.maximize(pd.Series({"pine": 2, "Oak": 300}), replace=True)


def test_dot_matches_a_dict_by_its_keys(p):
    x = p.variables("x", ["b", "a"])
    assert repr(flexlp.dot(COST, x)["York"]) == "15*x[b] + 5*x[a]"
    with pytest.raises(flexlp.InvalidInputError, match="lacks 'b'"):
        flexlp.dot(COST, {"a": x["a"], "B": x["b"]})
    with pytest.raises(flexlp.InvalidInputError, match="vector"):
        flexlp.dot(np.eye(2), pd.DataFrame(p.variables("y", (2, 2))))


def test_a_misspelt_name_does_not_rename_the_others_by_position():
    c = pd.Series({"tables": 100, "chairs": 1})
    with pytest.raises(flexlp.InvalidInputError, match="lacks 'table'"):
        flexlp.Problem.from_arrays(sense="max", c=c, variable_names=["chairs", "table"])
    renamed = flexlp.Problem.from_arrays(sense="max", c=c, variable_names=["desks", "chairs"])
    assert renamed.variable_names == ("desks", "chairs")


def test_levels_go_by_their_names(client):
    trips = pd.MultiIndex.from_product([["p", "q"]] * 2, names=["from", "to"])
    most = pd.Series([0, 1, 2, 0], trips.set_names(["to", "from"]))
    c = pd.Series([0, 1, 0, 0], trips)
    problem = flexlp.Problem.from_arrays(sense="max", c=c, variable_upper=most)
    assert client.solve(problem).objective == near(2)


def test_a_frame_with_several_levels_of_columns_gives_rows(p):
    x = p.variables("x", pd.MultiIndex.from_product([["a"], ["b", "c"], ["d"]]))
    p.constrain(x.unstack([1, 2]) <= 1, name="r")
    assert p.constraint_names == ("r[a,b,d]", "r[a,c,d]")


def test_an_unused_key_among_the_bounds_of_new_variables_is_named(p):
    p.variables("x", ["oak"], upper={"oak": 1, "Oak": 9})
    assert "nothing matches 'Oak'" in p.notices[0]


def test_fuzzy_frames_go_by_their_labels(p):
    x = p.variables("x", CELLS).unstack()
    for bounds in (COST.iloc[:, ::-1], COST.loc["York"][::-1]):
        row = (x <= flexlp.Fuzzy.about(bounds, 1)).loc["York", "a"]
        assert repr(row) == "x[York,a] <= Fuzzy(4, 5, 6)"
    with pytest.raises(flexlp.InvalidInputError, match="'b', 'B'"):
        flexlp.Fuzzy.about(COST.rename(columns={"b": "B"}), 1) * x
