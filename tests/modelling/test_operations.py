"""A pandas or numpy operation on expressions gives what it gives on a plan's values, or raises."""

import inspect
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import overrides

import flexlp
from flexlp._modelling.algebra.expressions import COMPARISONS, Comparison, Expression
from operations import LINEAR, NOT_LINEAR, each

CELLS = pd.MultiIndex.from_product([["a", "b"], range(3)], names=["item", "week"])
COST = pd.Series([2.0, 4, 7, 5, 3, 6], CELLS)
# Zeros, ties, signs and fractions show an operation that depends on the values.
PLANS = [
    {"x": [2.5, 0, 4, -1.25, 2.5, 6], "y": [1, 2, 4, 0, 3, 7], "g": [[0, 4, 4], [-1.5, 2, 6]]},
    {"x": [6, 4, 0, 5.5, 3, -2], "y": [2, 4, 0.5, 2, 0, 0], "g": [[7, 0, 3], [7, 4, -2.5]]},
]


def edited(labelled, place, value):
    labelled = labelled.copy()
    labelled.iloc[place] = value
    return labelled


def updated(series, other):
    series.update(other)
    return series


def run(code, x, y, g):
    x, y, g, c = x.copy(), y.copy(), g.copy(), COST.copy()
    names = {"np": np, "pd": pd, "edited": edited, "updated": updated, "x": x, "y": y, "g": g}
    names |= {"c": c, "m": c % 3 != 1, "v": g[0], "days": pd.date_range("2030-01-01", periods=6)}
    if re.search(r"\b(f|s|cf|w)\b", code):
        names |= {"f": x.unstack(), "s": y.xs(0, level=1), "cf": c.unstack(), "w": c.xs(0, level=1)}
    with warnings.catch_warnings(action="ignore"):
        return eval(code, names)


class Model:
    def __init__(self, client, plan):
        self.problem = p = flexlp.Problem()
        self.variables = [
            p.variables(name, (2, 3) if name == "g" else CELLS, lower=values, upper=values)
            for name, values in plan.items()
        ]
        p.maximize(self.variables[0].sum())
        self.result = client.solve(p)
        self.values = [self.result[each] for each in self.variables]

    def plain(self, value):
        """Labels and numbers in nested lists, with the plan's value for each expression."""
        if isinstance(value, Comparison):
            return float(COMPARISONS[value._operator](*self.plain([value._left, value._right])))
        if isinstance(value, Expression):
            value = self.result[value]
        if isinstance(value, (pd.Series, pd.DataFrame)):
            return self.plain([*value.axes, value.to_numpy(object)])
        if isinstance(value, dict):
            return self.plain(list(value.items()))
        if isinstance(value, np.ndarray):
            return self.plain(value.tolist())
        if isinstance(value, (list, tuple, pd.Index, pd.api.extensions.ExtensionArray)):
            return list(map(self.plain, value))
        if pd.isna(value):
            return None
        if isinstance(value, (int, float, np.number, np.bool_)):
            return np.round(value + 0.0, 9)
        return value if isinstance(value, (str, pd.Timestamp)) else "something else"


@pytest.fixture(scope="module")
def models(client):
    return [Model(client, plan) for plan in PLANS]


@pytest.mark.parametrize("code", each(LINEAR))
def test_what_is_linear_gives_what_it_gives_on_numbers(models, code):
    ours = run(code, *models[0].variables)
    for model in models:  # a plan is read by the variables' names
        assert model.plain(ours) == model.plain(run(code, *model.values))


@pytest.mark.parametrize("code", each(NOT_LINEAR))
def test_the_rest_is_refused(models, code):
    with pytest.raises(flexlp.InvalidInputError):
        run(code, *models[0].variables)


# These write, draw, or describe how the items are stored.
_NOT_ABOUT_VALUES = ("to_", "plot", "hist", "boxplot", "info", "memory_usage", "sample", "dump")
_NOT_ABOUT_VALUES += ("save", "tofile", "tobytes", "array2string", "array_repr", "array_str")
_NOT_ABOUT_VALUES += ("byteswap", "frombuffer", "empty_like")
# numpy makes a plain array of a Series unseen, and takes each expression in it for true.
_BEYOND_REACH = {
    f"np.{name}(x)" for name in ("argwhere", "count_nonzero", "flatnonzero", "nonzero", "where")
}


def methods(owner, kind, *arguments):
    names = [name for name in dir(kind) if inspect.isroutine(getattr(kind, name))]
    wanted = [name for name in names if not name.startswith(("_", *_NOT_ABOUT_VALUES))]
    return [f"{owner}.{name}({given})" for name in wanted for given in ("", *arguments)]


def functions(*arguments):
    found = (
        overrides.get_overridable_numpy_array_functions() | overrides.get_overridable_numpy_ufuncs()
    )
    names = {f.__name__ for f in found if getattr(np, f.__name__, None) is f}
    wanted = sorted(name for name in names if not name.startswith(_NOT_ABOUT_VALUES))
    return [f"np.{name}({given})" for name in wanted for given in arguments]


EVERYTHING = {
    "Series": methods("x", pd.Series, "1", "c", "0, 1"),
    "gaps": methods("x.where(m)", pd.Series),
    "comparisons": methods("(x <= 3)", pd.Series, "1", "m, x >= 5"),
    "DataFrame": methods("f", pd.DataFrame, "1", "cf", "axis=1", "numeric_only=True"),
    "groupby": methods("x.groupby('week')", pd.api.typing.SeriesGroupBy, "1"),
    "frame groupby": methods("f.T.groupby(np.array([0, 1, 0]))", pd.api.typing.DataFrameGroupBy),
    "rolling": methods("x.rolling(2)", pd.api.typing.Rolling),
    "expanding": methods("x.expanding()", pd.api.typing.Expanding),
    "resample": methods("x.set_axis(days).resample('2D')", pd.api.typing.Resampler),
    "array": methods("g", np.ndarray, "1"),
    "numpy": functions("g", "v", "g, 1", "v, v", "v, [1, 0, 2]", "[1, 0, 2], v"),
    "numpy on a Series": sorted({*functions("x", "x, 1", "c, x")} - _BEYOND_REACH),
}


@pytest.mark.parametrize("kind", EVERYTHING)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_no_method_or_function_gives_anything_else(models, kind):
    """It also meets whatever a new pandas or numpy brings."""
    model, agreed, wrong = models[0], 0, []
    for code in EVERYTHING[kind]:
        try:
            ours = run(code, *model.variables)
            theirs = run(code, *model.values)
        except Exception:
            continue
        if model.plain(ours) == model.plain(theirs):
            agreed += 1
        else:
            wrong.append(code)
    assert agreed and not wrong, "; ".join(wrong)
