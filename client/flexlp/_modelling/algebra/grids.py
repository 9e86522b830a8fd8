"""numpy arrays of expressions, and sums of many."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, cast

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._modelling.algebra.expressions import Comparison, Expression, is_number
from flexlp._modelling.families.matching import Axis, is_labelled

_COMPARISONS = (np.less_equal, np.greater_equal, np.equal)
_LINEAR_UFUNCS = frozenset(
    ("add", "subtract", "multiply", "divide", "negative", "positive", "matmul", "matvec", "vecdot",
     "vecmat", "less_equal", "greater_equal", "equal", "less", "greater")
)  # fmt: skip
"""The expressions refuse the last two themselves, in better words."""
_NAN_SKIPPERS = ("nansum", "nancumsum", "nanmean")
"""They find NaN by `!=`, which a grid refuses."""
_CHOOSERS = ("where", "compress", "extract")
"""They take the truth of their first argument."""
_BLIND_FUNCTIONS = """
    append apply_along_axis apply_over_axes array2string array_repr array_split array_str
    atleast_1d atleast_2d atleast_3d average block broadcast_arrays broadcast_to can_cast choose
    column_stack concatenate convolve copy copyto correlate cross cumsum cumulative_sum delete diag
    diag_indices_from diagflat diagonal diff dot dsplit dstack ediff1d einsum empty_like
    expand_dims fill_diagonal flip fliplr flipud full_like hsplit hstack inner insert iscomplexobj
    isrealobj kron matmul matrix_transpose may_share_memory mean meshgrid moveaxis multi_dot ndim
    ones_like outer pad place polyadd polyder polyint polysub polyval prod put put_along_axis
    putmask ravel real repeat reshape resize result_type roll rollaxis rot90 select shape
    shares_memory size sliding_window_view split squeeze stack sum swapaxes take take_along_axis
    tensordot tile trace transpose trapezoid trapz tril tril_indices_from triu triu_indices_from
    unstack vdot vecdot vsplit vstack zeros_like
"""
"""numpy's functions that only move, add and scale items, and never look at their values."""
_ALLOWED = frozenset((*_BLIND_FUNCTIONS.split(), *_CHOOSERS))


def not_linear(operation: str) -> InvalidInputError:
    return InvalidInputError(
        f"{operation} is not a linear operation on expressions. To apply it to a plan, take the "
        "values first, as in result[x]"
    )


def refusal(operation: str) -> Callable[..., Any]:
    """A method that refuses."""

    def refuse(*_: Any, **__: Any) -> Any:
        raise not_linear(operation)

    return refuse


class Grid(np.ndarray):
    """An array of expressions. Comparing it gives an array of rows, and not of truth values.

    What is not known to give what it would give on numbers is refused.
    """

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        plain = [np.asarray(each) if isinstance(each, Grid) else _operand(each) for each in inputs]
        if "out" in options:
            options["out"] = tuple(map(np.asarray, options["out"]))
        if any(map(_is_symbolic, plain)):
            require_linear(ufunc)
            if ufunc in _COMPARISONS:
                options["dtype"] = object
        if ufunc is np.matmul and not isinstance(inputs[0], Grid) and np.ndim(plain[1]) == 1:
            return dot(*plain)
        return grid(getattr(ufunc, method)(*plain, **options))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        name = function.__name__
        if name in _NAN_SKIPPERS and args and args[0] is self:
            return grid(function(np.asarray(self), *args[1:], **kwargs))
        if (
            _is_symbolic(next(iter(args), None))
            if name in _CHOOSERS
            else name not in _ALLOWED and _is_symbolic(self)
        ):
            raise not_linear(f"numpy.{name}")
        return grid(super().__array_function__(function, types, args, kwargs))

    def __contains__(self, item: object) -> bool:
        return item in np.asarray(self)

    def __bool__(self) -> bool:
        return bool(self._numbers("a truth value"))

    def nonzero(self) -> Any:
        return self._numbers("nonzero").nonzero()

    def argmax(self, *args: Any, **options: Any) -> Any:
        return self._numbers("argmax").argmax(*args, **options)

    def argmin(self, *args: Any, **options: Any) -> Any:
        return self._numbers("argmin").argmin(*args, **options)

    def astype(self, dtype: Any, *args: Any, **options: Any) -> Any:
        if np.dtype(dtype).kind not in "OU":
            return self._numbers(f"a conversion to {np.dtype(dtype)}").astype(
                dtype, *args, **options
            )
        return super().astype(dtype, *args, **options)

    def _numbers(self, operation: str) -> Any:
        if _is_symbolic(self):
            raise not_linear(operation)
        return np.asarray(self)

    def ravel(self, order: Any = "C") -> Any:
        if sys._getframe(1).f_globals.get("__name__", "").startswith("scipy.sparse"):
            raise InvalidInputError("scipy cannot multiply variables: write flexlp.dot(A, x)")
        return super().ravel(order)


def _is_symbolic(items: Any) -> bool:
    """A grid may also hold plain numbers, as `zeros_like` makes one."""
    return (
        isinstance(items, np.ndarray)
        and items.dtype == object
        and any(isinstance(item, (Expression, Comparison)) for item in items.flat)
    )


def require_linear(ufunc: Any) -> None:
    """One that `frompyfunc` made runs the user's own code, on objects only."""
    if ufunc.__name__ not in _LINEAR_UFUNCS and not all(
        set(kinds) <= set("O->") for kinds in ufunc.types
    ):
        raise not_linear(f"numpy.{ufunc.__name__}")


def unmasked(values: Any) -> Any:
    """With NaN for what a masked array hides, since `asarray` would bring it back."""
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        return np.where(values.mask, np.nan, np.asarray(values))
    return values


def grid(items: Any) -> Any:
    return items.view(Grid) if isinstance(items, np.ndarray) and items.dtype == object else items


def _operand(value: Any) -> Any:
    return boxed(value) if isinstance(value, Expression) else unmasked(value)


def boxed(value: Any) -> Any:
    """As an array of no dimensions, which numpy takes for an item and does not defer to."""
    box = np.empty((), object)
    box[()] = value
    return box


def total(items: Iterable[Expression | float] | Mapping[Any, Expression | float]) -> Expression:
    """The sum, as an expression even if there is nothing to add. Of a dict, of its values."""
    if isinstance(items, Mapping):
        items = items.values()
    elif is_labelled(items) and hasattr(getattr(items, "array", None), "linear"):
        return cast(Expression, cast(Any, items).sum())
    elif is_labelled(items) or isinstance(items, np.ndarray):
        items = np.asarray(items).flat
    result = Expression()
    for item in items:
        if (
            not isinstance(item, Expression)
            and not is_number(item)
            and not hasattr(item, "_is_one")
        ):
            raise InvalidInputError(f"sum: takes expressions and numbers, got {shown(item)}")
        result += item
    return result


def dot(matrix: Any, variables: Any) -> Any:
    """`matrix @ variables`, in time that grows with the nonzeros. `matrix` may be scipy.sparse."""
    matrix = matrix._singly() if hasattr(matrix, "_is_one") else matrix
    labels = matrix.index if is_labelled(matrix) and matrix.ndim == 2 else None
    if getattr(variables, "ndim", 1) != 1:
        raise InvalidInputError(f"dot: takes a vector of variables, got shape {variables.shape}")
    if is_labelled(matrix):
        if isinstance(variables, Mapping):
            variables = sys.modules["pandas"].Series(dict(variables), dtype=object)
        variables = Axis([("the matrix", matrix.axes[-1])]).aligned(variables, "dot")
    items = list(variables.values() if isinstance(variables, Mapping) else variables)
    table = matrix.tocoo() if hasattr(matrix, "tocoo") else np.asarray(unmasked(matrix))
    if table.ndim not in (1, 2) or table.shape[-1] != len(items):
        raise InvalidInputError(
            f"dot: a shape of {table.shape} does not fit {len(items)} variables"
        )
    if hasattr(table, "coords"):
        places, values = table.coords, table.data
    else:
        values = table[places := np.nonzero(table != 0)]
    sums = np.full(table.shape[0] if table.ndim == 2 else 1, None)
    sums[:] = [Expression() for _ in sums]
    rows = places[0] if table.ndim == 2 else 0 * places[0]
    for i, j, value in zip(rows.tolist(), places[-1].tolist(), values.tolist(), strict=True):
        sums[i] += value * items[j]
    if labels is not None:
        return sys.modules["pandas"].Series(sums, labels)
    return grid(sums) if table.ndim == 2 else sums[0]
