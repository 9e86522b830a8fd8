"""Fuzzy numbers as people state them."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from flexlp._core.errors import InvalidInputError, UnknownNameError, shown, suggestion
from flexlp._core.lazy import lazy
from flexlp._core.problem import validation
from flexlp._core.problem.provenance import NO_SAMPLES, Sample, Samples
from flexlp._core.problem.tolerance import Tolerance
from flexlp._core.problem.trapezoids import Corners, expected
from flexlp._modelling.algebra.expressions import Expression, FuzzyTerm, is_number, samples_among
from flexlp._modelling.algebra.grids import boxed, grid
from flexlp._modelling.families.matching import Axis, is_labelled, label_text, require_same_columns
from flexlp._modelling.figures.corners import (
    alike,
    dense,
    floats,
    in_order,
    like,
    numbered,
    require_distinct,
)
from flexlp._modelling.figures.history import History
from flexlp._modelling.figures.named import ZERO, Parts
from flexlp._modelling.figures.samples import QUANTILES, sample_corners

PRODUCT = "a product of two fuzzy numbers is not supported: one factor must be crisp"


class Fuzzy:
    """A figure that is only roughly known: an interval (least, most), a triangle (least,
    likeliest, most), or a trapezoid.

    With a `name` it is one figure wherever it appears. Without one, each use varies on its own.
    Corners may be arrays, Series or sparse matrices, which makes this that many numbers. They are
    then named like `demand[Leeds]`, and indexing picks them out.
    """

    __array_ufunc__ = None  # numpy and pandas leave arithmetic with it to us
    __pandas_priority__ = 5000
    __iter__ = None  # or indexing would make it pass for a sequence

    _sum: Expression | None = None
    """Of one number that has names or samples in it: the constants that it adds up."""
    _members: Sequence[Fuzzy] = ()
    """Of many numbers: those that have such a sum."""
    _places: Any = None
    """In the shape of a corner: which of the members is there, from 1, or else 0."""
    _family: str | None = None

    def __init__(self, *corners: Any, name: str | None = None) -> None:
        name = name if name is None else validation.text(name, "Fuzzy: name")
        if len(corners) in (2, 3, 4) and not all(np.isscalar(c) or is_number(c) for c in corners):
            given = in_order(alike(corners))
            if given[0].ndim:
                self._corners = validation.four_of(given)
                if name:
                    self._places, names, each = numbered(self._corners, name)
                    self._members = [Fuzzy(*c, name=n) for n, c in zip(names, each, strict=True)]
                    self._family = name
                return
            corners = tuple(map(float, given))
        self._corners = figure = validation.corners(
            corners, f"Fuzzy {shown(name)}" if name else "Fuzzy"
        )
        if name:
            self._sum = FuzzyTerm(None, figure, name)
            self._parts = Parts({name: (figure, 1.0)}, ZERO)

    @staticmethod
    def about(
        value: Any,
        spread: float | str | None = None,
        *,
        below: float | str | None = None,
        above: float | str | None = None,
        name: str | None = None,
    ) -> Fuzzy:
        """A triangle around `value`. A spread is an amount, or a percentage such as "10%"."""
        down, up = spreads(spread, below, above, "Fuzzy.about")
        if is_number(value):
            middle = float(value)
            return Fuzzy(value - down.of(middle), value, value + up.of(middle), name=name)
        if hasattr(value, "tocsr"):  # only the entries that it has
            low, value, high = (value.tocsr().astype(float, copy=True) for _ in range(3))
            low.data -= down.of_each(value.data)
            high.data += up.of_each(value.data)
            return Fuzzy(low, value, high, name=name)
        values = floats(value)
        value = value if is_labelled(value) else values
        return Fuzzy(value - down.of_each(values), value, value + up.of_each(values), name=name)

    @staticmethod
    def from_samples(
        history: Any, quantiles: Sequence[float] = QUANTILES, *, name: str | None = None
    ) -> Any:
        """The fuzzy number whose corners are these 2, 3 or 4 quantiles of past values.

        A DataFrame or a 2-D array gives one `Fuzzy` with a number for each column, and a dict of
        lists a dict of them. Empty cells are skipped, and at least three values must be left.
        """
        found, samples = sample_corners(history, quantiles)
        if not isinstance(found, dict):
            return Fuzzy(*found, name=name)._resting_on(samples)
        names: Sequence[str | None] = [None] * len(found)
        if name is not None:
            family = validation.text(name, "Fuzzy: name")
            require_distinct(names := [f"{family}[{label_text(key)}]" for key in found])
        each = zip(found, names, samples, strict=True)
        return {key: Fuzzy(*found[key], name=n)._resting_on([sample]) for key, n, sample in each}

    @staticmethod
    def from_scenarios(history: Any, *, name: str | None = None, probabilities: Any = None) -> Any:
        """Named figures that take their values together, from one line of this table at a time.

        It takes and gives what `from_samples` does, but no cell may be empty. `probabilities` has
        one for each line, or names the column that does; one titled `probability` need not be
        named. Without any, the lines are a sample of what may come.
        A measure reads each figure as the triangle of its least, median and greatest value.
        """
        name = name if name is None else validation.text(name, "Fuzzy: name")
        given = History(history, probabilities, "Fuzzy.from_scenarios")
        table = given.named(name)
        members = [
            Fuzzy(*corners, name=own)._resting_on([Sample(own, table.column(own), table)])
            for own, corners in table.triangles.items()
        ]
        if given.is_one:
            return members[0]
        if isinstance(history, Mapping):
            return dict(zip(given.labels, members, strict=True))
        if is_labelled(history):
            labels = history.columns[history.columns.isin(given.labels)]
            members = sys.modules["pandas"].Series(members, labels, object)
        numbers = gathered(members)
        numbers._family = name
        return numbers

    def _resting_on(self, samples: Sequence[Sample]) -> Fuzzy:
        """Of numbers that were just made, with a sample each."""
        if self._is_one:
            name, (sample,) = self.name or "", samples
            own = frozenset([Sample(name or sample.label, sample.values, sample.table)])
            self._sum = FuzzyTerm(None, self._corners, name, own)
            return self
        each = zip(np.asarray(self._singly()), samples, strict=True)
        members = [number._resting_on([sample]) for number, sample in each]
        return self._holding(like(self._corners[0], np.arange(1.0, len(members) + 1)), members)

    @staticmethod
    def _adding(constants: Expression) -> Fuzzy:
        """It is worked out only when it is used, so that a sum of n figures takes linear time."""
        made = object.__new__(Fuzzy)
        made._sum = constants
        return made

    @lazy
    def _corners(self) -> tuple[Any, ...]:
        return self._parts.corners

    @lazy
    def _parts(self) -> Parts:
        """Of one number."""
        return Parts({}, self._corners) if self._sum is None else Parts.of(self._sum)

    @property
    def corners(self) -> tuple[Any, ...]:
        """All four. A triangle has its peak twice, and an interval each end."""
        return self._corners

    @property
    def expected(self) -> Any:
        """The mean of the corners."""
        return expected(self._corners)

    @property
    def name(self) -> str | None:
        """The name that it was given. `2 * rate` has none, though it still moves with `rate`."""
        if self._sum is None:
            return self._family
        figures, rest = self._parts
        is_whole = rest == ZERO and [factor for _, factor in figures.values()] == [1]
        return next(iter(figures)) if is_whole else None

    @property
    def _is_one(self) -> bool:
        return self._sum is not None or isinstance(self._corners[0], float)

    @property
    def _has_sums(self) -> bool:
        return self._sum is not None or bool(self._members)

    @property
    def _constant(self) -> Expression:
        """Of one number."""
        return FuzzyTerm(None, self._corners) if self._sum is None else self._sum

    def _holding(self, places: Any, members: Sequence[Fuzzy]) -> Fuzzy:
        self._places, self._members = places, members
        return self

    def __getitem__(self, key: Any) -> Fuzzy:
        """Of many numbers: by label if they have labels, and otherwise by position."""
        if self._is_one:
            raise TypeError(f"{self} is one number, and cannot be indexed")

        def picked(values: Any) -> Any:
            return (values.loc if is_labelled(values) else values)[key]

        try:
            found = Fuzzy(*map(picked, self._corners))
        except LookupError:
            first = self._corners[0]
            labels = list(map(label_text, first.index)) if is_labelled(first) else []
            hint = suggestion(str(key), labels)
            raise UnknownNameError(f"{self} has no number at {shown(key)}{hint}") from None
        if not self._members:
            return found
        places = picked(self._places)
        if found._is_one:
            return self._members[int(places) - 1] if places else found
        return found._holding(places, self._members)

    def _with_expression(self, other: Any, operation: Callable[[Any, Any], Any]) -> Any:
        """Number by number, where there are several of either."""
        if self._is_one and isinstance(other, Expression):
            if operation is operator.add:
                return other + self._constant
            return self._times(other)
        if isinstance(other, Expression):
            other = boxed(other)
        numbers = self._singly()
        if all(is_labelled(each) and each.ndim == 2 for each in (other, numbers)):
            require_same_columns(other, numbers)
        return grid(operation(_objects(other), numbers))

    def _times(self, bracket: Expression, samples: Samples = NO_SAMPLES) -> Expression:
        """One use is one figure, so a bracket of several parts is not multiplied out."""
        terms, constant = bracket._terms()
        factors: dict[Any, float] = {None: constant} if constant else {}
        for leaf, factor in terms:
            if isinstance(leaf, FuzzyTerm):
                raise InvalidInputError(PRODUCT)
            factors[leaf] = factors.get(leaf, 0.0) + factor
        if self._sum is not None:
            (figures, rest), crisp = self._parts, self._parts.rest[0] == self._parts.rest[3]
            samples = samples_of(self)
            uses = (f * FuzzyTerm(bracket, c, name, samples) for name, (c, f) in figures.items())
            if rest == ZERO:
                return sum(uses, Expression())
            return sum(uses, bracket * rest[0] if crisp else Fuzzy(*rest)._times(bracket, samples))
        if sum(map(bool, factors.values())) > 1 and self._corners[0] < self._corners[3]:
            return Expression() + FuzzyTerm(bracket, self._corners, "", samples)
        uses = (c * FuzzyTerm(v, self._corners, "", samples) for v, c in factors.items())
        return sum(uses, Expression())

    def _singly(self) -> Any:
        """As an array, Series or frame of single numbers."""
        if self._is_one:
            return boxed(self)

        def one(place: float, *corners: float) -> Fuzzy:
            return self._members[int(place) - 1] if place else Fuzzy(*corners)

        places = dense(self._places) if self._members else 0
        return like(self._corners[0], np.frompyfunc(one, 5, 1)(places, *map(dense, self._corners)))

    def _with_sums(self, other: Any, operation: Callable[[Any, Any], Any]) -> Any:
        """A sum with numbers, or a product with crisp ones, that keeps names and samples."""
        if is_number(other):
            other = validation.number(float(other), "Fuzzy")
            if self._sum is not None:
                return Fuzzy._adding(operation(self._sum, other))
            members = [operation(member, other) for member in self._members]
            return operation(Fuzzy(*self._corners), other)._holding(self._places, members)
        if not isinstance(other, Fuzzy):
            others = other.astype(object) if is_labelled(other) else floats(other).astype(object)
        elif not other._is_one:
            others = other._singly()
        elif self._is_one:
            return Fuzzy._adding(self._constant + other._constant)
        else:
            return other._with_sums(self, operation)
        if self._is_one:
            each = np.frompyfunc(lambda item: operation(self, item), 1, 1)
            return gathered(like(others, each(np.asarray(others))))
        return gathered(operation(self._singly(), others))

    @overload
    def __add__(self, other: Expression) -> Expression: ...
    @overload
    def __add__(self, other: Fuzzy | float) -> Fuzzy: ...
    @overload
    def __add__(self, other: Any) -> Any: ...
    def __add__(self, other: Any) -> Any:
        if _holds_expressions(other):
            return self._with_expression(other, operator.add)
        other = gathered(other)
        if self._has_sums or (isinstance(other, Fuzzy) and other._has_sums):
            return self._with_sums(other, operator.add)
        theirs = other._corners if isinstance(other, Fuzzy) else (other,) * 4
        return Fuzzy(*map(operator.add, self._corners, theirs))

    __radd__ = __add__

    def __neg__(self) -> Fuzzy:
        if self._has_sums:
            return self * -1.0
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
        if self._has_sums:
            return self._with_sums(other, operator.mul)
        if is_number(other):
            return Fuzzy(*(c * float(other) for c in self._corners[:: -1 if other < 0 else 1]))
        factors = other if is_labelled(other) else floats(other)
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
        if self._is_one and other._is_one:
            return self._parts == other._parts
        same = all(map(np.array_equal, map(dense, self._corners), map(dense, other._corners)))
        return same and named_entries(self, np.ravel) == named_entries(other, np.ravel)

    def __hash__(self) -> int:
        if not (parts := parts_of(self)):
            return hash(self._corners)
        return hash((parts.rest, *parts.figures.items()))

    def __repr__(self) -> str:
        if self._is_one:
            return repr(self._parts)
        is_named = any(map(parts_of, self._members))
        name = f", name={self._family!r}" if self._family else ", named" * is_named
        return f"Fuzzy(shape={self._corners[0].shape}{name})"


def spreads(spread: Any, below: Any, above: Any, place: str) -> tuple[Tolerance, Tolerance]:
    """Downwards and upwards."""
    if (spread is None) == (below is None and above is None):
        raise InvalidInputError(f"{place}: give either one spread, or below, above or both")
    down, up = (spread, spread) if spread is not None else (below or 0, above or 0)
    return Tolerance.parse(down, place), Tolerance.parse(up, place)


def one_number(value: Any, place: str) -> Corners | None:
    """The corners of a fuzzy number, and None for anything else. `parts_of` has its names."""
    if not isinstance(value, Fuzzy):
        return None
    if not value._is_one:
        raise InvalidInputError(f"{place}: must be one fuzzy number, got {value}")
    return value._corners


def parts_of(value: Any) -> Parts | None:
    """Of one fuzzy number that has named figures in it, and None for anything else."""
    has_sum = isinstance(value, Fuzzy) and value._sum is not None
    return value._parts if has_sum and value._parts.figures else None


def samples_of(value: Any) -> Samples:
    """Behind one fuzzy number or many. Anything else has none."""
    if not (isinstance(value, Fuzzy) and value._has_sums):
        return NO_SAMPLES
    if value._sum is not None:
        return samples_among(value._sum._flatten().leaves)
    places = value._places.tocoo().data if hasattr(value._places, "tocoo") else value._places
    return NO_SAMPLES.union(
        *(samples_of(value._members[int(k) - 1]) for k in np.unique(places) if k)
    )


def members_of(numbers: Fuzzy) -> tuple[Any, Sequence[Fuzzy]]:
    """Those that have names or samples, and in a corner's shape which of them is where, from 1."""
    return (numbers._places, numbers._members) if numbers._sum is None else (1.0, [numbers])


def named_entries(numbers: Fuzzy, arranged: Callable[[Any], Any]) -> dict[int, Parts]:
    """By their position in the vector that `arranged` makes of a corner."""
    places, members = members_of(numbers)
    if not members:
        return {}
    places = arranged(places.toarray() if hasattr(places, "toarray") else places)
    at = np.flatnonzero(places).tolist()
    return {i: parts for i in at if (parts := parts_of(members[int(places[i]) - 1]))}


def gathered(value: Any) -> Any:
    """A list, array or Series with fuzzy numbers in it as one `Fuzzy`; anything else as it is."""
    if isinstance(value, (list, tuple)) or is_labelled(value) or isinstance(value, np.ndarray):
        try:
            items = np.asarray(value)
        except ValueError:
            return value
        if items.dtype == object and any(isinstance(item, Fuzzy) for item in items.flat):
            if not items.ndim:
                return items.item()
            split = np.frompyfunc(lambda v: v.corners if isinstance(v, Fuzzy) else (v,) * 4, 1, 4)
            numbers = Fuzzy(*(like(value, corner) for corner in split(items)))
            held = np.reshape(
                [isinstance(v, Fuzzy) and v._has_sums for v in items.flat], items.shape
            )
            places = like(value, held * held.cumsum().reshape(items.shape))
            return numbers._holding(places, items[held].tolist())
    return value


def _holds_expressions(value: Any) -> bool:
    if isinstance(value, Expression):
        return True
    if isinstance(value, Fuzzy) or is_number(value):
        return False
    return any(isinstance(item, Expression) for item in np.asarray(value).flat[:1])


def _objects(values: Any) -> Any:
    return values.astype(object) if is_labelled(values) else np.asarray(values, object)
