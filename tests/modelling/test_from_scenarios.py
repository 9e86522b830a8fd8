"""Tables of scenarios, later variables and worst shares, as a problem takes and keeps them."""

import pickle

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy, InvalidInputError
from flexlp._core.figures.scenarios import Scenarios
from support import near

HISTORY = {"a": [1, 2, 4, 9], "b": [8, 6, 5, 0.5], "c": [0, 0, 0, 0]}


def tables(p):
    return [dict(zip(t.names, t.values.T.tolist(), strict=True)) for t in p._data.tables or ()]


def shop(demand, keys="ab"):
    p = flexlp.Problem()
    x = p.variables("x", list("ab"))
    p.minimize(x["a"] + x["b"])
    for own, key in zip("ab", keys, strict=True):
        p.constrain(x[own] >= demand[key], name=own)
    return p


def test_frames_dicts_and_arrays_give_the_triangles_and_the_columns_in_use():
    frame = pd.DataFrame(HISTORY)
    demand = Fuzzy.from_scenarios(frame, name="d")
    assert demand["a"] == Fuzzy(1, 3, 9, name="d[a]") and demand["c"].name == "d[c]"
    p = shop(demand)
    assert tables(p) == [{"d[a]": HISTORY["a"], "d[b]": HISTORY["b"]}] and not p.notices
    assert p == shop(Fuzzy.from_scenarios(HISTORY, name="d")) == pickle.loads(pickle.dumps(p))
    assert p != shop(Fuzzy.from_scenarios(frame[::-1], name="d"))
    by_position = shop(Fuzzy.from_scenarios(frame.to_numpy()), (0, 1))
    assert list(tables(by_position)[0].values()) == [HISTORY["a"], HISTORY["b"]]
    whole = flexlp.Problem.from_arrays(sense="min", c=[1, 1, 1], A=np.eye(3), lower=demand)
    assert list(tables(whole)[0]) == ["d[a]", "d[b]", "d[c]"]
    q = flexlp.Problem()
    q.constrain(q.variables("x", frame.columns) >= demand)
    assert tables(q) == tables(whole)


def test_probabilities_move_the_median_and_are_matched_by_label():
    frame, given = pd.DataFrame(HISTORY), pd.Series([0.6, 0.2, 0.1, 0.1], [3, 2, 1, 0])
    for demand in (
        Fuzzy.from_scenarios(frame, probabilities=given),
        Fuzzy.from_scenarios(frame.assign(probability=given)),
        Fuzzy.from_scenarios(frame.assign(p=given), probabilities="p"),
    ):
        assert demand["a"].corners == (1, 9, 9, 9)
        assert Scenarios(shop(demand)._data, 200, 0).probabilities.tolist() == near([0.1, 0.1, 0.2, 0.6])


@pytest.mark.parametrize(
    ("history", "probabilities", "words"),
    [
        ({"a": [1, None]}, None, "column 'a', line 2: is empty"),
        (np.array([[1, 2], [3, np.nan]]), None, "column '1', line 2: is empty"),
        (pd.DataFrame({"day": ["Mon"], "a": [1]}), None, "'day', line 1: 'Mon' is not a number"),
        ({"a": [1, 2], "b": [1]}, None, "column 'b': has 1 lines"),
        ({"a": []}, None, "at least one line"),
        ([1, 2], [1.5, -0.5], "line 2: its probability"),
        ([1, 2], [0.5, 0.4], "must sum to 1, got 0.9"),
        ([1, 2], [1], "one for each line"),
    ],
)
def test_a_bad_table_is_refused_by_its_place(history, probabilities, words):
    with pytest.raises(InvalidInputError, match=words):
        Fuzzy.from_scenarios(history, probabilities=probabilities)


def test_edits_keep_a_table_to_the_columns_in_use():
    old, new = Fuzzy.from_scenarios(HISTORY), Fuzzy.from_scenarios({"a": [5, 6], "b": [7, 8]})
    p = shop(old)
    twin = p.copy()
    p.set_bounds("a", lower=new["a"])
    assert tables(p) == [{"a": [5, 6]}, {"b": HISTORY["b"]}]
    p.set_bounds("b", lower=new["b"])
    assert p == shop(new) and twin == shop(old)
    p.set_bounds("a", lower=Fuzzy(1, 2, 3, name="a"))
    p.set_bounds("b", lower=4)
    assert not tables(p)


def test_one_name_cannot_be_a_column_of_two_tables():
    p, other = shop(Fuzzy.from_scenarios(HISTORY)), Fuzzy.from_scenarios({"a": [9, 4, 2, 1]})["a"]
    for edit in (lambda: p.constrain(p["x[a]"] <= other), lambda: p.maximize(other * p["x[a]"])):
        with pytest.raises(InvalidInputError, match="'a' is a column of two different tables"):
            edit()
    assert p == shop(Fuzzy.from_scenarios(HISTORY))
    p.constrain(p["x[a]"] <= Fuzzy.from_scenarios([9, 4, 2, 1], name="room"))
    assert "each have 4 lines, and are drawn apart" in p.notices[0]


def test_scenarios_are_the_lines_of_one_table_or_else_draws_of_whole_lines():
    p, lines = shop(Fuzzy.from_scenarios(HISTORY)), np.transpose([HISTORY["a"], HISTORY["b"]])
    assert Scenarios(p._data, 200, 0).values.tolist() == lines.tolist()
    p.constrain(p["x[a]"] <= Fuzzy(10, 20))
    drawn = Scenarios(p._data, 200, 0)
    assert drawn.table is None and len(drawn.values) == len({*drawn.values[:, 2]}) == 200
    assert np.unique(drawn.values[:, :2], axis=0).tolist() == lines.tolist()


def test_what_if_moves_a_figures_column():
    from flexlp._modelling.editing.moves import Move, of_figure

    moved = of_figure(shop(Fuzzy.from_scenarios(HISTORY))._builder, "a", "%")(Move(1.1, 0))
    expected = shop(Fuzzy.from_scenarios({**HISTORY, "a": np.array(HISTORY["a"]) * 1.1}))
    assert moved.data().same_as(expected._data)


def test_later_variables_by_keyword_and_by_pattern():
    p, q = flexlp.Problem(), flexlp.Problem()
    for each, later in ((p, True), (q, False)):
        each.variable("sold", later=later)
        each.variables("kept", 2, later=[False, later])
        each.maximize(each["sold"], worst_share=0.1)
        each.variable("made")
    assert p._data.later.tolist() == [True, False, True, False] and p != q
    q.set_later("*")
    for name in ("kept[0]", "made"):
        q.set_later(name, False)
    assert p == q and not p._data.is_first_version
    with pytest.raises(InvalidInputError, match=r"worst_share: it must be in \[0, 1\]"):
        p.minimize(p["made"], worst_share=10)
