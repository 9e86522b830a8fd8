"""Fuzzy numbers as people state them."""

from __future__ import annotations

import operator
from collections.abc import Callable
from itertools import pairwise
from typing import Any, overload

import numpy as np

from flexlp._core import validation
from flexlp._core.errors import InvalidInputError
from flexlp._core.tolerance import Tolerance
from flexlp._core.trapezoids import Corners, expected
from flexlp._modelling.expressions import Expression, FuzzyTerm, fuzzy_text, is_number
from flexlp._modelling.grids import boxed, grid
from flexlp._modelling.labels import Axis, is_labelled, require_same_columns

PRODUCT = "a product of two fuzzy numbers is not supported: one factor must be crisp"


class Fuzzy:
    """A figure that is only roughly known: a triangle (least, likeliest, most), or a trapezoid.

    Corners may be arrays, Series or sparse matrices, which makes this that many numbers.
    """

    __array_ufunc__ = None  # numpy and pandas leave arithmetic with it to us
    __pandas_priority__ = 5000

    def __init__(self, *corners: Any) -> None:
        if len(corners) not in (3, 4) or all(np.isscalar(c) or is_number(c) for c in corners):
            self._corners: tuple[Any, ...] = validation.corners(corners, "Fuzzy")
        else:
            a, b, *_ = given = _in_order(_alike(corners))
            self._corners = (a, b, given[-2], given[-1])

    @staticmethod
    def about(
        value: Any,
        spread: float | str | None = None,
        *,
        below: float | str | None = None,
        above: float | str | None = None,
    ) -> Fuzzy:
        """A triangle around `value`. A spread is an amount, or a percentage such as "10%"."""
        down, up = spreads(spread, below, above, "Fuzzy.about")
        if is_number(value):
            return Fuzzy(value - down.of(float(value)), value, value + up.of(float(value)))
        if hasattr(value, "tocsr"):  # only the entries that it has
            low, value, high = (value.tocsr().astype(float, copy=True) for _ in range(3))
            low.data -= down.of_each(value.data)
            high.data += up.of_each(value.data)
            return Fuzzy(low, value, high)
        values = _floats(value)
        value = value if is_labelled(value) else values
        return Fuzzy(value - down.of_each(values), value, value + up.of_each(values))

    @property
    def corners(self) -> tuple[Any, ...]:
        """All four. A triangle has its peak twice."""
        return self._corners

    @property
    def expected(self) -> Any:
        """The mean of the corners."""
        return expected(self._corners)

    @property
    def _is_one(self) -> bool:
        return isinstance(self._corners[0], float)

    def _with_expression(self, other: Any, operation: Callable[[Any, Any], Any]) -> Any:
        """Number by number, where there are several of either."""
        if self._is_one and isinstance(other, Expression):
            if operation is operator.add:
                return other + FuzzyTerm(None, self._corners)
            return self._times(other)
        if isinstance(other, Expression):
            other = boxed(other)
        numbers = self._singly()
        if all(is_labelled(each) and each.ndim == 2 for each in (other, numbers)):
            require_same_columns(other, numbers)
        return grid(operation(_objects(other), numbers))

    def _times(self, bracket: Expression) -> Expression:
        """One use is one figure, so a bracket of several parts is not multiplied out."""
        terms, constant = bracket._terms()
        factors: dict[Any, float] = {None: constant} if constant else {}
        for leaf, factor in terms:
            if isinstance(leaf, FuzzyTerm):
                raise InvalidInputError(PRODUCT)
            factors[leaf] = factors.get(leaf, 0.0) + factor
        if sum(map(bool, factors.values())) > 1 and self._corners[0] < self._corners[3]:
            return Expression() + FuzzyTerm(bracket, self._corners)
        return sum((c * FuzzyTerm(v, self._corners) for v, c in factors.items()), Expression())

    def _singly(self) -> Any:
        """As an array, Series or frame of single numbers."""
        first = self._corners[0]
        numbers = np.frompyfunc(Fuzzy, 4, 1)(*map(_dense, self._corners))
        if self._is_one:
            numbers = boxed(numbers)
        return type(first)(numbers, *first.axes) if is_labelled(first) else numbers

    @overload
    def __add__(self, other: Expression) -> Expression: ...
    @overload
    def __add__(self, other: Fuzzy | float) -> Fuzzy: ...
    @overload
    def __add__(self, other: Any) -> Any: ...
    def __add__(self, other: Any) -> Any:
        if _holds_expressions(other):
            return self._with_expression(other, operator.add)
        theirs = other._corners if isinstance(other, Fuzzy) else (other,) * 4
        return Fuzzy(*map(operator.add, self._corners, theirs))

    __radd__ = __add__

    def __neg__(self) -> Fuzzy:
        return Fuzzy(*(0 - corner if self._is_one else -corner for corner in self._corners[::-1]))

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    @overload
    def __mul__(self, other: Expression) -> Expression: ...
    @overload
    def __mul__(self, other: float) -> Fuzzy: ...
    @overload
    def __mul__(self, other: Any) -> Any: ...
    def __mul__(self, other: Any) -> Any:
        if isinstance(other, Fuzzy):
            raise InvalidInputError(PRODUCT)
        if _holds_expressions(other):
            return self._with_expression(other, operator.mul)
        if is_number(other):
            return Fuzzy(*(c * float(other) for c in self._corners[:: -1 if other < 0 else 1]))
        factors = other if is_labelled(other) else _floats(other)
        a, b, c, d = (corner * factors for corner in self._corners)
        return Fuzzy(np.minimum(a, d), np.minimum(b, c), np.maximum(b, c), np.maximum(a, d))

    __rmul__ = __mul__

    def __matmul__(self, other: Any) -> Any:
        return grid(self._singly() @ _objects(other))

    def __truediv__(self, divisor: float) -> Fuzzy:
        if not is_number(divisor):
            raise InvalidInputError("a fuzzy number can be divided only by a crisp number")
        return self * (1 / float(divisor))

    def __rtruediv__(self, _: object) -> Fuzzy:
        raise InvalidInputError("dividing by a fuzzy number is not supported")

    def __le__(self, other: Any) -> Any:
        return self._compared(other, operator.ge)

    def __ge__(self, other: Any) -> Any:
        return self._compared(other, operator.le)

    def _compared(self, other: Any, mirrored: Callable[[Any, Any], Any]) -> Any:
        """`other` on the left. An array or Series of expressions gives one of comparisons."""
        if isinstance(other, Expression) or not _holds_expressions(other):
            return NotImplemented
        bounds = self._singly()
        if is_labelled(bounds) and is_labelled(other):
            axes = [Axis([("the expressions", own)]) for own in other.axes[-bounds.ndim :]]
            pairs = zip(axes, bounds.axes, strict=False)
            bounds = bounds.iloc[tuple(axis.order(own, "Fuzzy") for axis, own in pairs)]
        rows = np.frompyfunc(mirrored, 2, 1)(np.asarray(other), np.asarray(bounds))
        return type(other)(rows, *other.axes) if is_labelled(other) else grid(rows)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fuzzy):
            return self._compared(other, operator.eq)  # type: ignore[no-any-return]
        return all(map(np.array_equal, map(_dense, self._corners), map(_dense, other._corners)))

    def __hash__(self) -> int:
        return hash(self._corners)

    def __repr__(self) -> str:
        if not self._is_one:
            return f"Fuzzy(shape={self._corners[0].shape})"
        return fuzzy_text(self._corners)


def spreads(spread: Any, below: Any, above: Any, place: str) -> tuple[Tolerance, Tolerance]:
    """Downwards and upwards."""
    if (spread is None) == (below is None and above is None):
        raise InvalidInputError(f"{place}: give either one spread, or below, above or both")
    down, up = (spread, spread) if spread is not None else (below or 0, above or 0)
    return Tolerance.parse(down, place), Tolerance.parse(up, place)


def one_number(value: Any, place: str) -> Corners | None:
    """The corners of a fuzzy number, and None for anything else."""
    if not isinstance(value, Fuzzy):
        return None
    if not value._is_one:
        raise InvalidInputError(f"{place}: must be one fuzzy number, got {value}")
    return value._corners


def gathered(value: Any) -> Any:
    """A list, array or Series with fuzzy numbers in it as one `Fuzzy`; anything else as it is."""
    if isinstance(value, (list, tuple)) or is_labelled(value) or isinstance(value, np.ndarray):
        try:
            items = np.asarray(value)
        except ValueError:
            return value
        if items.dtype == object and any(isinstance(item, Fuzzy) for item in items.flat):
            split = np.frompyfunc(lambda v: v.corners if isinstance(v, Fuzzy) else (v,) * 4, 1, 4)
            return Fuzzy(
                *(type(value)(c, *value.axes) if is_labelled(value) else c for c in split(items))
            )
    return value


def _holds_expressions(value: Any) -> bool:
    if isinstance(value, Expression):
        return True
    if isinstance(value, Fuzzy) or is_number(value):
        return False
    return any(isinstance(item, Expression) for item in np.asarray(value).flat[:1])


def _objects(values: Any) -> Any:
    return values.astype(object) if is_labelled(values) else np.asarray(values, object)


def _dense(corner: Any) -> Any:
    return corner.toarray() if hasattr(corner, "toarray") else np.asarray(corner)


def _floats(values: Any) -> Any:
    try:
        return np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InvalidInputError(f"Fuzzy: corners must hold real numbers ({error})") from None


def _alike(corners: tuple[Any, ...]) -> list[Any]:
    """Copies, all of one shape, and with the same labels in the same order if any has labels."""
    if sparse := any(hasattr(corner, "tocsr") for corner in corners):
        kind = type(next(c for c in corners if hasattr(c, "tocsr")).tocsr())
        arrays = [
            kind(c if hasattr(c, "tocsr") else _floats(c), dtype=float, copy=True) for c in corners
        ]
    model = next((corner for corner in corners if is_labelled(corner)), None)
    if model is not None:
        axes = [Axis([("the other corners", labels)]) for labels in model.axes]
        corners = tuple(
            c.iloc[tuple(a.order(own, "Fuzzy") for a, own in zip(axes, c.axes, strict=False))]
            if is_labelled(c)
            else c
            for c in corners
        )
    arrays = arrays if sparse else list(map(_floats, corners))
    if len(shapes := {array.shape for array in arrays} - {()}) > 1:
        raise InvalidInputError(f"Fuzzy: the corners have different shapes: {sorted(shapes)}")
    if sparse:
        return arrays
    arrays = list(np.broadcast_arrays(*arrays))
    return arrays if model is None else [type(model)(array, *model.axes) for array in arrays]


def _in_order(corners: list[Any]) -> list[Any]:
    for low, high in pairwise(corners):
        if hasattr(low, "tocoo"):
            rise = (high - low).tocoo()
            bad = np.transpose([rise.row, rise.col])[~(rise.data >= 0)]
        else:
            bad = np.argwhere(~(np.asarray(high) >= np.asarray(low)))
        if len(bad):
            at = tuple(bad[0].tolist())
            values = [float((c.iloc if is_labelled(c) else c)[at]) for c in corners]
            labels = (
                [axis[i] for axis, i in zip(low.axes, at, strict=True)] if is_labelled(low) else at
            )
            validation.corners(values, f"Fuzzy[{', '.join(map(repr, labels))}]")
    return corners
