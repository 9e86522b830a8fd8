"""Linear expressions. Operators only link nodes, so summing n terms takes linear time."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.plan import Evaluable
from flexlp._modelling.chains import refuse_chain

if TYPE_CHECKING:
    from flexlp._modelling.fuzzy import Fuzzy


def is_number(value: object) -> bool:
    return isinstance(value, (float, int, Real, np.bool_)) or hasattr(value, "as_integer_ratio")


class Expression(Evaluable):
    """A weighted sum of variables, plus a constant. Made by arithmetic on variables."""

    __slots__ = ("_constant", "_parts")
    __array_ufunc__ = None  # makes numpy scalars defer to our operators

    def __init__(
        self, _parts: tuple[tuple[float, Expression], ...] = (), _constant: float = 0.0
    ) -> None:
        self._parts, self._constant = _parts, _constant

    def _combine(self, own: float, other: Any, factor: float) -> Expression:
        if isinstance(other, Expression):
            return Expression(((own, self), (factor, other)))
        if is_number(other):
            return Expression(((own, self),), factor * float(other))
        return NotImplemented  # type: ignore[no-any-return]

    def __add__(self, other: Expression | float) -> Expression:
        return self._combine(1.0, other, 1.0)

    __radd__ = __add__

    def __sub__(self, other: Expression | float) -> Expression:
        return self._combine(1.0, other, -1.0)

    def __rsub__(self, other: float) -> Expression:
        return self._combine(-1.0, other, 1.0)

    def __mul__(self, factor: float) -> Expression:
        if isinstance(factor, Expression):
            raise InvalidInputError("a product of two expressions is not linear")
        return Expression(((float(factor), self),)) if is_number(factor) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Expression:
        if isinstance(divisor, Expression):
            raise InvalidInputError("dividing by an expression is not linear")
        return self * (1 / float(divisor)) if is_number(divisor) else NotImplemented

    def __neg__(self) -> Expression:
        return self * -1.0

    def __pos__(self) -> Expression:
        return self

    def _compare(self, other: Any, operator: str) -> Comparison:
        if isinstance(other, Expression) or is_number(other) or hasattr(other, "_corners"):
            return Comparison(self, operator, other)
        return NotImplemented  # type: ignore[no-any-return]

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
        return id(self) >> 4

    def _flatten(self, absolute: bool = False) -> tuple[dict[Leaf, float], float]:
        """Each leaf's factor and the constant, visiting a shared node only once."""
        parents: Counter[int] = Counter()
        unseen = [self]
        while unseen:
            for _, child in unseen.pop()._parts:
                if not isinstance(child, Leaf):
                    parents[id(child)] += 1
                    if parents[id(child)] == 1:
                        unseen.append(child)
        terms: dict[Leaf, float] = {}
        constant, weights, ready = 0.0, {id(self): 1.0}, [self]
        while ready:
            node = ready.pop()
            weight = weights.pop(id(node))
            constant += weight * node._constant
            for factor, child in node._parts:
                factor = abs(factor) if absolute else factor
                if isinstance(child, Leaf):
                    terms[child] = terms.get(child, 0.0) + weight * factor
                    continue
                weights[id(child)] = weights.get(id(child), 0.0) + weight * factor
                parents[id(child)] -= 1
                if not parents[id(child)]:
                    ready.append(child)
        return terms, constant

    def _value(self, value_of: Callable[[str], float]) -> float:
        terms, constant = self._flatten()
        return constant + sum(c * v._value(value_of) for v, c in terms.items())

    def __repr__(self) -> str:
        terms, constant = self._flatten()
        ordered = sorted(terms.items(), key=lambda term: getattr(term[0], "index", -1))
        words = [repr(v) if c == 1 else f"{c:g}*{v!r}" for v, c in ordered[:8]]
        if len(ordered) > 8:
            words.append(f"... ({len(ordered) - 8} more)")
        if constant or not words:
            words.append(f"{constant:g}")
        return " + ".join(words).replace("+ -", "- ")


class Leaf(Expression):
    __slots__ = ()

    def _flatten(self, absolute: bool = False) -> tuple[dict[Leaf, float], float]:
        return {self: 1.0}, 0.0


class FuzzyTerm(Leaf):
    """A fuzzy number times a variable, or alone. Its value at a plan is its expected value."""

    __slots__ = ("corners", "variable")

    def __init__(self, variable: Variable | None, corners: tuple[float, ...]) -> None:
        super().__init__()
        self.variable, self.corners = variable, corners

    def _value(self, value_of: Callable[[str], float]) -> float:
        return sum(self.corners) / 4 * (self.variable._value(value_of) if self.variable else 1.0)

    def __repr__(self) -> str:
        a, b, c, d = self.corners
        number = f"Fuzzy({', '.join(f'{v:g}' for v in ((a, b, d) if b == c else self.corners))})"
        return f"{number}*{self.variable!r}" if self.variable else number


class Variable(Leaf):
    """A decision variable. Made by `Problem.variable`."""

    __slots__ = ("_index", "_name", "_owner")

    def __init__(self, _owner: object, _index: int, _name: str) -> None:
        super().__init__()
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

    def __repr__(self) -> str:
        return self._name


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
            return left is right
        raise InvalidInputError(
            "a comparison of expressions has no truth value; "
            "for a range, write constrain(expression, lower=..., upper=...)"
        )

    def __repr__(self) -> str:
        return f"{self._left!r} {self._operator} {self._right!r}"
