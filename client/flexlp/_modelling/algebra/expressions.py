"""Linear expressions. Operators only link nodes, so summing n terms takes linear time."""

from __future__ import annotations

import operator
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.provenance import NO_SAMPLES, Samples
from flexlp._core.problem.trapezoids import Corners, as_written
from flexlp._core.results.plan import Evaluable
from flexlp._modelling.algebra.chains import refuse_chain
from flexlp._modelling.owner import Owner

if TYPE_CHECKING:
    from flexlp._modelling.figures.fuzzy import Fuzzy

_new = object.__new__  # a large model makes millions of nodes, and __init__ would double the cost
_SHOWN_TERMS = 8
NO_QUOTIENT = (
    "dividing by an expression is not linear. Multiply a ratio out: protein / total >= 0.18 is "
    "protein >= 0.18 * total, if total is positive. A tolerance on that row is an amount of "
    "protein, and not in per cent"
)
COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}


def is_number(value: object) -> bool:
    return isinstance(value, (float, int, Real, np.bool_)) or hasattr(value, "as_integer_ratio")


class Flat(NamedTuple):
    """A leaf is listed once for each use."""

    leaves: list[Any]
    factors: list[float]
    constant: float


def node(
    factor: float, left: Expression | None, right: Expression | None, constant: float
) -> Expression:
    made = _new(Expression)
    made._factor, made._left, made._right, made._constant = factor, left, right, constant
    return made


class Expression(Evaluable):
    """A weighted sum of variables, plus a constant. Made by arithmetic on variables."""

    # It is factor * left + right + constant.
    __slots__ = ("_constant", "_factor", "_left", "_right")
    __array_ufunc__ = None  # makes numpy defer to our operators
    _left: Expression | None
    _right: Expression | None

    def __init__(self) -> None:
        self._factor, self._left, self._right, self._constant = 1.0, None, None, 0.0

    def _each(self, other: Any, operation: Callable[[Any, Any], Any]) -> Any:
        """With every item of an array. Anything else may know what to do itself."""
        if not isinstance(other, np.ndarray):
            return NotImplemented
        from flexlp._modelling.algebra.grids import grid

        return grid(np.frompyfunc(lambda item: operation(self, item), 1, 1)(np.asarray(other)))

    def __add__(self, other: Expression | float) -> Expression:
        if isinstance(other, Expression):
            made = _new(Expression)
            made._factor, made._left, made._right, made._constant = 1.0, other, self, 0.0
            return made
        return (
            node(1.0, self, None, float(other))
            if is_number(other)
            else self._each(other, operator.add)
        )

    __radd__ = __add__

    def __sub__(self, other: Expression | float) -> Expression:
        if isinstance(other, Expression):
            return node(-1.0, other, self, 0.0)
        return (
            node(1.0, self, None, -float(other))
            if is_number(other)
            else self._each(other, operator.sub)
        )

    def __rsub__(self, other: float) -> Expression:
        return (-self).__add__(other)

    def __mul__(self, factor: float) -> Expression:
        if type(factor) is not float and not is_number(factor):
            if isinstance(factor, Expression):
                raise InvalidInputError("a product of two expressions is not linear")
            return self._each(factor, operator.mul)
        made = _new(Expression)
        made._factor, made._left, made._right, made._constant = float(factor), self, None, 0.0
        return made

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Expression:
        if isinstance(divisor, Expression):
            return divisor.__rtruediv__(self)
        return (
            self * (1 / float(divisor))
            if is_number(divisor)
            else self._each(divisor, operator.truediv)
        )

    def __rtruediv__(self, _: object) -> NoReturn:
        raise InvalidInputError(NO_QUOTIENT)

    def __neg__(self) -> Expression:
        return self * -1.0

    def __pos__(self) -> Expression:
        return self

    def _compare(self, other: Any, symbol: str) -> Comparison:
        if isinstance(other, Expression) or is_number(other) or hasattr(other, "_is_one"):
            return Comparison(self, symbol, other)
        return self._each(other, COMPARISONS[symbol])

    def __le__(self, other: Expression | Fuzzy | float) -> Comparison:
        return self._compare(other, "<=")

    def __ge__(self, other: Expression | Fuzzy | float) -> Comparison:
        return self._compare(other, ">=")

    def __eq__(self, other: Expression | Fuzzy | float) -> Comparison:  # type: ignore[override]
        return self._compare(other, "==")

    def __lt__(self, other: object) -> Comparison:
        raise InvalidInputError("a linear program has no strict inequalities: use <= or >=")

    __gt__ = __lt__

    def __hash__(self) -> int:
        return id(self)

    def _flatten(self) -> Flat:
        leaves, factors, constant, seen = [], [], 0.0, set()
        ahead: list[tuple[Any, float]] = [(self, 1.0)]
        at: Any
        left: Any
        while ahead:
            at, weight = ahead.pop()
            while type(at) is Expression:  # down the chain that sum() makes
                left, right = at._left, at._right
                if at._constant:
                    constant += weight * at._constant
                if right is None:
                    weight, at = weight * at._factor, left
                    continue
                if (key := id(at)) in seen:
                    return self._flatten_shared()
                seen.add(key)
                factor, at = weight * at._factor, right
                if type(left) is Expression and left._right is None and not left._constant:
                    left, factor = left._left, factor * left._factor
                if type(left) is Variable:
                    leaves.append(left)
                    factors.append(factor)
                else:
                    ahead.append((left, factor))
            if at is not None:
                leaves.append(at)
                factors.append(weight)
        return Flat(leaves, factors, constant)

    def _parts(self) -> Iterator[tuple[float, Expression]]:
        parts = ((self._factor, self._left), (1.0, self._right))
        return ((factor, part) for factor, part in parts if part is not None)

    def _flatten_shared(self) -> Flat:
        """Visits a shared node only once. What is added and what is taken away are kept apart,
        since the uses of a fuzzy number do not cancel."""
        parents, unseen = Counter[int](), [self]
        while unseen:
            for _, child in unseen.pop()._parts():
                parents[id(child)] += 1
                if parents[id(child)] == 1 and type(child) is Expression:
                    unseen.append(child)
        leaves, factors, constant = [], [], 0.0
        weights, ready = {id(self): [1.0, 0.0]}, [self]
        while ready:
            at = ready.pop()
            added, taken = weights.pop(id(at))
            if type(at) is not Expression:
                leaves += [at, at]
                factors += [added, -taken]
                continue
            constant += (added - taken) * at._constant
            for factor, child in at._parts():
                pair = weights.setdefault(id(child), [0.0, 0.0])
                pair[factor < 0] += abs(factor) * added
                pair[not factor < 0] += abs(factor) * taken
                parents[id(child)] -= 1
                if not parents[id(child)]:
                    ready.append(child)
        return Flat(leaves, factors, constant)

    def _terms(self) -> tuple[list[tuple[Variable | FuzzyTerm, float]], float]:
        """With blocks spelled out."""
        leaves, factors, constant = self._flatten()
        terms: list[tuple[Variable | FuzzyTerm, float]] = []
        for leaf, factor in zip(leaves, factors, strict=True):
            if isinstance(leaf, Block):
                pairs = zip(leaf.columns.tolist(), (factor * leaf.values).tolist(), strict=True)
                terms += [(variable_at(leaf.owner, j), value) for j, value in pairs]
            else:
                terms.append((leaf, factor))
        return terms, constant

    def _value(self, value_of: Callable[[str], float]) -> float:
        terms, constant = self._terms()
        return constant + sum(factor * leaf._value(value_of) for leaf, factor in terms)

    def __repr__(self) -> str:
        (terms, constant), merged = self._terms(), dict[Any, float]()
        for leaf, factor in sorted(terms, key=lambda term: getattr(term[0], "index", -1)):
            merged[leaf] = merged.get(leaf, 0.0) + factor
        shown = list(merged.items())[:_SHOWN_TERMS]
        words = [repr(leaf) if c == 1 else f"{c:g}*{leaf!r}" for leaf, c in shown]
        if len(merged) > _SHOWN_TERMS:
            words.append(f"... ({len(merged) - _SHOWN_TERMS} more)")
        if constant or not words:
            words.append(f"{constant:g}")
        return " + ".join(words).replace("+ -", "- ")


class Variable(Expression):
    """A decision variable. Made by `Problem.variable`."""

    __slots__ = ("_index", "_name", "_owner")

    def __init__(self, _owner: Owner, _index: int, _name: str) -> None:
        self._owner, self._index, self._name = _owner, _index, _name

    @property
    def name(self) -> str:
        return self._name

    @property
    def index(self) -> int:
        """The variable's position in `Result.values`."""
        return self._index

    def _value(self, value_of: Callable[[str], float]) -> float:
        return value_of(self._name)

    def __hash__(self) -> int:
        return hash((id(self._owner), self._index))

    def __repr__(self) -> str:
        return self._name


def variable_at(owner: Owner, index: int) -> Variable:
    return Variable(owner.source(index), index, owner.name(index))


class Block(Expression):
    """Many variables by position, with their coefficients."""

    __slots__ = ("columns", "owner", "values")

    def __init__(self, owner: Owner, columns: Ints, values: Floats) -> None:
        self.owner, self.columns, self.values = owner, columns, values


class FuzzyTerm(Expression):
    """A fuzzy number alone, or times a variable or a crisp expression in brackets.

    Its value at a plan is its expected value.
    """

    __slots__ = ("corners", "name", "samples", "times")

    def __init__(
        self,
        times: Expression | None,
        corners: Corners,
        name: str = "",
        samples: Samples = NO_SAMPLES,
    ) -> None:
        self.times, self.corners, self.name, self.samples = times, corners, name, samples

    def _value(self, value_of: Callable[[str], float]) -> float:
        return sum(self.corners) / 4 * (self.times._value(value_of) if self.times else 1.0)

    def __repr__(self) -> str:
        number = fuzzy_text(self.corners, self.name)
        if isinstance(self.times, Variable):
            return f"{number}*{self.times!r}"
        return f"{number}*({self.times!r})" if self.times else number


def samples_among(leaves: Iterable[Any]) -> Samples:
    return NO_SAMPLES.union(*{leaf.samples for leaf in leaves if isinstance(leaf, FuzzyTerm)})


def fuzzy_text(corners: Iterable[float], name: str = "") -> str:
    words = [f"{v:g}" for v in as_written(corners)] + [f"name={name!r}"] * bool(name)
    return f"Fuzzy({', '.join(words)})"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What `<=`, `>=` and `==` make of expressions. Pass it to `Problem.constrain`."""

    _left: Expression
    _operator: str
    _right: Expression | Fuzzy | float

    def __bool__(self) -> bool:
        # Lets variables be looked up in lists and dicts.
        left, right = self._left, self._right
        if self._operator == "==" and isinstance(left, Variable) and isinstance(right, Variable):
            refuse_chain(sys._getframe(1))
            return left._owner is right._owner and left._index == right._index
        raise InvalidInputError(
            "a comparison of expressions has no truth value; for a range, or for many rows as in "
            "A @ x <= b, write constrain(expression, lower=..., upper=...)"
        )

    def __repr__(self) -> str:
        return f"{self._left!r} {self._operator} {self._right!r}"
