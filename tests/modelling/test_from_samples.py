"""Intervals, and fuzzy numbers made from past values."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import flexlp
from flexlp import Fuzzy

PAST = list(range(0, 101, 5))
TABLE = pd.DataFrame({"oak": PAST, "ash": [2.0 * v for v in PAST]})


def test_two_corners_are_an_interval():
    assert Fuzzy(4, 6) == Fuzzy(4, 4, 6, 6) and Fuzzy(4, 6).expected == 5
    assert Fuzzy([1, 2], 5) == Fuzzy([1, 2], [1, 2], 5, 5)
    low, high = pd.Series({"oak": 1, "ash": 2}), pd.Series({"ash": 7, "oak": 3})
    assert Fuzzy(low, high)["ash"] == Fuzzy(2, 7)
    with pytest.raises(flexlp.InvalidInputError, match=r"Fuzzy\['ash'\].*got 7, 2"):
        Fuzzy(high, low)


@pytest.mark.parametrize(
    "history",
    [
        PAST,
        np.array(PAST[::-1]),
        range(0, 101, 5),
        [None, np.nan, pd.NA, "", "  ", *map(Decimal, PAST)],
        ["", *map(str, PAST)],
        pd.Series([*PAST, None], dtype="Int64"),
        np.ma.masked_greater([*PAST, 999], 100),
    ],
)
def test_one_column_gives_one_number(history):
    assert Fuzzy.from_samples(history).corners == pytest.approx((5, 50, 50, 95))
    assert Fuzzy.from_samples(history, (0, 1), name="d") == Fuzzy(0, 100, name="d")
    assert Fuzzy.from_samples(history, quantiles=[0, 0.25, 0.75, 1]) == Fuzzy(0, 25, 75, 100)


@pytest.mark.parametrize(
    ("table", "key"), [(TABLE, "ash"), (TABLE.to_dict("list"), "ash"), (TABLE.to_numpy(), 1)]
)
def test_a_table_gives_a_number_for_each_column(table, key):
    demand = Fuzzy.from_samples(table, (0, 0.5, 1), name="demand")
    assert demand[key] == Fuzzy(0, 100, 200, name=f"demand[{key}]")
    assert Fuzzy.from_samples(table, (0, 1))[key] == Fuzzy(0, 200)
    p = flexlp.Problem()
    p.constrain(p.variables("x", 2 if key == 1 else ["ash", "oak"]), lower=demand, name="r")
    assert f"r[{key}]: x[{key}] >= demand[{key}]" in str(p)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ([], "at least 3 values that are not empty, got 0"),
        (TABLE.assign(elm=[1, 2] + [None] * 19), "column 'elm': needs at least 3 .* got 2"),
        (pd.Series([1.0], name="elm"), "column 'elm': needs"),
        ({"elm": [1, 2, 3, "n/a"]}, "column 'elm': 'n/a' is not a number"),
        ({"elm": [1, 2, -np.inf]}, "column 'elm': each value: .* got -inf"),
        (np.array([[1, np.inf]] * 3), "column '1': each value"),
        (TABLE.assign(day=pd.date_range("2024", periods=21)), "column 'day'.* to the index"),
        (TABLE.assign(wait=pd.Timedelta(1)), "column 'wait'.* is not a number"),
        (TABLE.assign(shop="Leeds"), "column 'shop': 'Leeds' is not a number.* leave the column"),
        ([True, False, True], "True is not a number"),
        ("past.csv", "must be a list or a table"),
        ({}, "no columns"),
        (np.ones((3, 3, 3)), "one column of values"),
    ],
)
def test_a_faulty_history_is_named(history, message):
    with pytest.raises(flexlp.InvalidInputError, match=message):
        Fuzzy.from_samples(history)


@pytest.mark.parametrize("quantiles", [0.5, (0.5,), (0.9, 0.1), (5, 50, 95), "ab", (0, np.nan)])
def test_faulty_quantiles_are_refused(quantiles):
    with pytest.raises(flexlp.InvalidInputError, match="from_samples: quantiles"):
        Fuzzy.from_samples(PAST, quantiles)


def test_pandas_is_not_imported():
    code = "import sys, flexlp; flexlp.Fuzzy.from_samples({'a': [1, 2, '', 3]}, name='d'); "
    subprocess.run([sys.executable, "-c", code + "assert 'pandas' not in sys.modules"], check=True)
