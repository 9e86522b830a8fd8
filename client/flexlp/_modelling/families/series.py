"""What a pandas Series of variables holds, so that `cost * x` and `groupby().sum()` are quick.

An operation gives what it would give on numbers, or is refused. This module is imported only once
a pandas index has been given.
"""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from flexlp._core.errors import InvalidInputError, listed, shown
from flexlp._modelling.algebra.expressions import (
    COMPARISONS,
    NO_QUOTIENT,
    Comparison,
    Expression,
    is_number,
)
from flexlp._modelling.algebra.grids import (
    boxed,
    grid,
    not_linear,
    refusal,
    require_linear,
    unmasked,
)
from flexlp._modelling.algebra.linear import Linear
from flexlp._modelling.families.matching import require_same_columns

_SIGN = "U2"
"""The dtype of a comparison's symbol."""


class ExpressionDtype(pd.api.extensions.ExtensionDtype):  # type: ignore[misc]
    name, type, na_value = "expression", Expression, np.nan
    _is_numeric = True  # or `numeric_only` and `round` would pass over these columns in silence

    @classmethod
    def construct_array_type(cls) -> Any:
        return ExpressionArray


class ExpressionArray(pd.api.extensions.ExtensionArray):  # type: ignore[misc]
    """An item whose sign is not empty is the comparison of its expression with 0."""

    dtype = ExpressionDtype()
    __pandas_priority__ = 1500  # above pandas' own arrays, and below an index

    def __init__(self, linear: Linear, signs: Any = None) -> None:
        self.linear = linear
        self.signs = signs if signs is not None and (signs != "").any() else None

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Any:
        """Raises TypeError for anything but numbers, crisp expressions and their comparisons."""
        if isinstance(scalars, cls):
            return scalars.copy()
        values = np.asarray(unmasked(scalars))
        if values.ndim > 1:
            raise InvalidInputError(f"a Series of expressions meets the shape {values.shape}")
        if values.dtype.kind in "biuf":
            return cls(Linear.of_numbers(values.astype(float).ravel()))
        if values.dtype != object and values.size:
            raise TypeError(f"expressions go with real numbers, got {shown(values.flat[0])}")
        items: list[Any] = [None if item is pd.NA else item for item in values.flat]
        signs = [item._operator if isinstance(item, Comparison) else "" for item in items]
        differences = (c._left - c._right if s else c for c, s in zip(items, signs, strict=True))
        return cls(Linear.of(differences), np.array(signs, _SIGN))

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[ExpressionArray]) -> Any:
        linear = Linear.joined([array.linear for array in to_concat])
        if all(array.signs is None for array in to_concat):
            return cls(linear)
        signs = [np.zeros(len(a), _SIGN) if a.signs is None else a.signs for a in to_concat]
        return cls(linear, np.concatenate(signs))

    def __len__(self) -> int:
        return len(self.linear)

    def _at(self, places: Any) -> ExpressionArray:
        signs = None if self.signs is None else self.signs[places]
        return ExpressionArray(self.linear.take(places), signs)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, (int, np.integer)):
            key = key if isinstance(key, tuple) else pd.api.indexers.check_array_indexer(self, key)
            places = np.arange(len(self))[key]
            if places.ndim > 1:
                raise InvalidInputError("a Series has one dimension: take .to_numpy() first")
            return self._at(places) if places.ndim else self[int(places)]
        i = range(len(self))[key]
        constant = float(self.linear.constants[i])
        if self.signs is None or not self.signs[i] or np.isnan(constant):
            return self.linear.item(i)
        return COMPARISONS[self.signs[i]](self.linear.terms(i), 0.0 - constant)

    def __setitem__(self, key: Any, value: Any) -> None:
        if getattr(self, "_readonly", False):
            raise ValueError("Cannot modify read-only array")
        key = key if isinstance(key, tuple) else pd.api.indexers.check_array_indexer(self, key)
        places, new = np.arange(len(self)), self._from_sequence(value)
        places[key] = len(self) + (np.arange(len(new)) if len(new) != 1 else 0)
        edited = self._concat_same_type([self, new])._at(places)
        self.linear, self.signs = edited.linear, edited.signs

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        if dtype is not None and np.dtype(dtype).kind not in "OU":
            raise not_linear(f"a conversion to {np.dtype(dtype)}")
        return np.fromiter(map(self.__getitem__, range(len(self))), object, len(self))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc is np.isnan and method == "__call__" and not options:
            return self.isna()
        require_linear(ufunc)
        if method == "at" or "where" in options:  # pandas would edit a copy, or drop the mask
            raise InvalidInputError(f"{ufunc.__name__}: use .loc to work on part of a Series")
        return super().__array_ufunc__(ufunc, method, *inputs, **options)

    @property
    def nbytes(self) -> int:
        return self.linear.columns.nbytes + self.linear.values.nbytes

    def isna(self) -> Any:
        return np.isnan(self.linear.constants)

    def copy(self) -> ExpressionArray:
        return ExpressionArray(self.linear, self.signs)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Any:
        source = self
        if allow_fill:  # where -1 is the filling, which is last
            source = self._concat_same_type([self, self._from_sequence([fill_value])])
        return source._at(np.arange(len(source))[np.asarray(indices, int)])

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        return repr

    def _expressions(self) -> Linear:
        if self.signs is not None:
            raise InvalidInputError("these are comparisons: pass them to constrain")
        return self.linear

    def _addends(self, counted: Any, skipna: bool) -> Linear:
        """A missing expression is not skipped, since a label that did not match makes one."""
        linear, missing = self._expressions(), np.flatnonzero(self.isna() & counted)
        if skipna and len(missing):
            lost = linear.take(missing).variable_names()
            raise InvalidInputError(
                f"{len(missing)} of the terms to add up are missing"
                f"{f', with {listed(lost)}' if lost else ''}: a value is NaN, or labels did not "
                "match. If that is meant, use .fillna(0) or .dropna() first"
            )
        return linear

    def _reduce(self, name: str, *, keepdims: bool = False, **options: Any) -> Any:
        if name not in ("sum", "mean"):
            raise not_linear(name)
        total = self._groupby_op(how=name, ngroups=1, ids=np.zeros(len(self), int), **options)
        return total if keepdims else total[0]

    def _accumulate(self, name: str, **options: Any) -> Any:
        return self._groupby_op(how=name, ngroups=1, ids=np.zeros(len(self), int), **options)

    def _groupby_op(
        self, *, how: str, ngroups: int, ids: Any, skipna: bool = True, min_count: int = 0, **_: Any
    ) -> Any:
        """An item whose id is -1 is in no group."""
        counted = ids >= 0
        if how == "cumsum":
            return ExpressionArray(self._addends(counted, skipna).running_sums(ids))
        if how in ("first", "last"):
            counted &= ~(self.isna() & skipna)
            order = np.flatnonzero(counted)[:: 1 if how == "first" else -1]
            groups, firsts = np.unique(ids[order], return_index=True)
            places = np.full(ngroups, -1)
            places[groups] = order[firsts]
            result = self.take(places, allow_fill=True)
        elif how in ("sum", "mean"):
            result = ExpressionArray(self._addends(counted, skipna).sums(ids, ngroups))
        else:
            raise not_linear(how)
        if how == "mean" or min_count > 0:
            counts = np.bincount(ids[counted], None, ngroups)
            result[counts < max(min_count, 1)] = np.nan
        return result / np.maximum(counts, 1) if how == "mean" else result

    def _apply(self, other: Any, quick: Callable[[Linear, Linear], Any], operation: Any) -> Any:
        if isinstance(other, (pd.Series, pd.DataFrame, pd.Index)) or hasattr(other, "_is_one"):
            return NotImplemented
        _refuse_dropped_columns()
        linear, one = self._expressions(), isinstance(other, Expression) or is_number(other)
        try:
            operand = self._from_sequence(other)._expressions()
        except TypeError:  # fuzzy numbers, which are taken one by one
            return np.asarray(operation(grid(np.asarray(self)), boxed(other) if one else other))
        if len(operand) == 1 and not np.ndim(other):
            operand = operand.take(np.zeros(len(self), int))
        if len(operand) != len(self):
            raise InvalidInputError(f"{len(self)} expressions meet {len(operand)} values")
        result = quick(linear, operand)
        return ExpressionArray(result) if isinstance(result, Linear) else result

    def __add__(self, other: Any) -> Any:
        return self._apply(other, Linear.plus, operator.add)

    __radd__ = __add__

    def __neg__(self) -> Any:
        return self * -1.0

    def __pos__(self) -> Any:
        return self * 1.0

    def __sub__(self, other: Any) -> Any:
        return self._apply(other, Linear.minus, operator.sub)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        return self._apply(other, _product, operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self._apply(other, _quotient, operator.truediv)

    def __rtruediv__(self, _: Any) -> Any:
        raise InvalidInputError(NO_QUOTIENT)

    def _compare(self, other: Any, symbol: str) -> Any:
        def quick(left: Linear, right: Linear) -> ExpressionArray:
            return ExpressionArray(left.minus(right), np.full(len(left), symbol, _SIGN))

        return self._apply(other, quick, COMPARISONS[symbol])

    def __le__(self, other: Any) -> Any:
        return self._compare(other, "<=")

    def __ge__(self, other: Any) -> Any:
        return self._compare(other, ">=")

    def __eq__(self, other: Any) -> Any:
        return self._compare(other, "==")

    def __lt__(self, other: Any) -> Any:
        return Expression() < other

    __gt__ = __lt__

    # pandas would answer these from the identity of the objects, or fail in its own terms.
    __ne__ = refusal("!=")
    __abs__ = refusal("abs")
    __pow__ = __rpow__ = refusal("a power")
    __floordiv__ = __rfloordiv__ = refusal("a whole-number division")
    __mod__ = __rmod__ = __divmod__ = __rdivmod__ = refusal("a remainder")
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = refusal("logic")
    _values_for_argsort = searchsorted = refusal("ordering by value")
    _values_for_factorize = value_counts = _mode = refusal("grouping by value")
    unique = duplicated = refusal("finding equal values")
    isin = equals = any = all = refusal("a test of values")
    round = refusal("round")
    interpolate = refusal("interpolate")


def _product(left: Linear, right: Linear) -> Linear:
    if len(right.columns) and len(left.columns):
        raise InvalidInputError("a product of two expressions is not linear")
    return right.times(left.constants) if len(right.columns) else left.times(right.constants)


def _quotient(left: Linear, right: Linear) -> Linear:
    if len(right.columns):
        raise InvalidInputError(NO_QUOTIENT)
    with np.errstate(divide="ignore"):  # an infinite coefficient is refused by name, if it is used
        return _product(left, replace(right, constants=1 / right.constants))


def _refuse_dropped_columns() -> None:
    """Between two frames, pandas puts plain NaN for a column that only one of them has.

    A sum then skips it. pandas hands us only the shared columns, so the callers alone show it.
    """
    caller: Any = sys._getframe(1)
    while caller and caller.f_globals.get("__name__", "").startswith(("pandas.", __name__)):
        if caller.f_code.co_name == "_arith_method_with_reindex":
            require_same_columns(caller.f_locals["self"], caller.f_locals["right"])
            return
        caller = caller.f_back
