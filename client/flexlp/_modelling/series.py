"""What a pandas Series of variables holds, so that `cost * x` and `groupby().sum()` are quick.

It is imported only once a pandas index has been given.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from flexlp._core.errors import InvalidInputError
from flexlp._modelling.expressions import COMPARISONS, Expression
from flexlp._modelling.grids import grid
from flexlp._modelling.linear import Linear


class ExpressionDtype(pd.api.extensions.ExtensionDtype):  # type: ignore[misc]
    name, type, na_value = "expression", Expression, np.nan

    @classmethod
    def construct_array_type(cls) -> Any:
        return ExpressionArray


class ExpressionArray(pd.api.extensions.ExtensionArray):  # type: ignore[misc]
    """With a `symbol`, each item is the comparison of its expression with 0."""

    dtype = ExpressionDtype()

    def __init__(self, linear: Linear, symbol: str | None = None) -> None:
        self.linear, self.symbol = linear, symbol

    @classmethod
    def _from_sequence(cls, scalars: Any, *, dtype: Any = None, copy: bool = False) -> Any:
        return scalars.copy() if isinstance(scalars, cls) else cls(Linear.of(scalars))

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[ExpressionArray]) -> Any:
        if len({array.symbol for array in to_concat}) > 1:
            return np.concatenate(list(map(np.asarray, to_concat)))
        return cls(Linear.joined([array.linear for array in to_concat]), to_concat[0].symbol)

    def __len__(self) -> int:
        return len(self.linear)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, (int, np.integer)):
            key = key if isinstance(key, tuple) else pd.api.indexers.check_array_indexer(self, key)
            return ExpressionArray(self.linear.take(np.arange(len(self))[key]), self.symbol)
        item = self.linear.item(range(len(self))[key])
        if not self.symbol or not isinstance(item, Expression):
            return item
        constant = float(self.linear.constants[key])
        return COMPARISONS[self.symbol](item - constant if constant else item, 0.0 - constant)

    def __setitem__(self, key: Any, value: Any) -> None:
        places, new = np.arange(len(self)), self._operand(value)
        places[key] = len(self) + (np.arange(len(new)) if pd.api.types.is_list_like(value) else 0)
        self.linear = Linear.joined([self.linear, new]).take(places)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.fromiter(map(self.__getitem__, range(len(self))), object, len(self))

    @property
    def nbytes(self) -> int:
        return self.linear.columns.nbytes + self.linear.values.nbytes

    def isna(self) -> Any:
        return np.isnan(self.linear.constants)

    def copy(self) -> ExpressionArray:
        return ExpressionArray(self.linear, self.symbol)

    def take(self, indices: Any, *, allow_fill: bool = False, fill_value: Any = None) -> Any:
        linear, indices = self.linear, np.asarray(indices, int)
        if allow_fill:  # where -1 is the filling, which is last
            linear = Linear.joined([linear, Linear.of([fill_value])])
        return ExpressionArray(linear.take(np.arange(len(linear))[indices]), self.symbol)

    def _formatter(self, boxed: bool = False) -> Callable[[Any], str]:
        return repr

    def _sums(self, how: str, groups: Any, count: int) -> Linear:
        """A missing expression is not skipped, since a label that did not match makes one."""
        if how not in ("sum", "mean") or self.symbol:
            raise TypeError(f"{how} is not linear: expressions have only a sum and a mean")
        sums = self.linear.sums(groups, count)
        return (
            sums if how == "sum" else sums.times(1 / np.bincount(groups[groups >= 0], None, count))
        )

    def _reduce(self, name: str, *, keepdims: bool = False, **_: Any) -> Any:
        total = self._sums(name, np.zeros(len(self), int), 1)
        if np.isnan(total.constants[0]):
            raise InvalidInputError(
                f"{np.count_nonzero(self.isna())} of the terms to add up are missing: a value is "
                "NaN, or labels did not match. Drop them with .dropna() if that is meant"
            )
        return ExpressionArray(total) if keepdims else total.item(0)

    def _groupby_op(self, *, how: str, ngroups: int, ids: Any, **_: Any) -> Any:
        if how == "cumsum":
            raise NotImplementedError  # pandas then takes the groups one by one
        return ExpressionArray(self._sums(how, ids, ngroups))

    def _accumulate(self, name: str, **_: Any) -> Any:
        if name != "cumsum":
            raise TypeError(f"{name} is not linear")
        ends, terms = np.tril_indices(len(self))
        return ExpressionArray(self.linear.take(terms).sums(ends, len(self)))

    def _operand(self, other: Any) -> Linear:
        if isinstance(other, ExpressionArray):
            return other.linear
        if isinstance(other, Expression):
            return Linear.of([other]).take(np.zeros(len(self), int))
        values = np.asarray(other)
        if values.dtype == object:
            return Linear.of(values.flat)
        return Linear.of_numbers(np.broadcast_to(values.astype(float), values.shape or len(self)))

    def _apply(self, other: Any, quick: Callable[[Linear], Any], operation: Any) -> Any:
        if isinstance(other, (pd.Series, pd.DataFrame, pd.Index)) or hasattr(other, "_corners"):
            return NotImplemented
        if self.symbol:
            raise InvalidInputError("these are comparisons: pass them to constrain")
        try:
            operand = self._operand(other)
        except TypeError:  # fuzzy numbers, which are taken one by one
            return np.asarray(operation(grid(np.asarray(self)), other))
        if len(operand) != len(self):
            raise InvalidInputError(f"{len(self)} expressions meet {len(operand)} values")
        return quick(operand)

    def __add__(self, other: Any) -> Any:
        return self._apply(other, lambda b: ExpressionArray(self.linear.plus(b)), operator.add)

    __radd__ = __add__

    def __neg__(self) -> Any:
        return self * -1.0

    def __sub__(self, other: Any) -> Any:
        return self._apply(other, lambda b: self + -ExpressionArray(b), operator.sub)

    def __rsub__(self, other: Any) -> Any:
        return (-self).__add__(other)

    def __mul__(self, other: Any) -> Any:
        return self._apply(other, lambda b: self._times(b, b.constants), operator.mul)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Any:
        return self._apply(other, lambda b: self._times(b, 1 / b.constants), operator.truediv)

    def _times(self, operand: Linear, factors: Any) -> ExpressionArray:
        if len(operand.columns):
            raise InvalidInputError("a product or quotient of two expressions is not linear")
        return ExpressionArray(self.linear.times(factors))

    def _compare(self, other: Any, symbol: str) -> Any:
        def quick(operand: Linear) -> ExpressionArray:
            return ExpressionArray((self - ExpressionArray(operand)).linear, symbol)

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
