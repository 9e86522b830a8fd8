"""An expression as the columns of one problem."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from flexlp._core import validation
from flexlp._core.data import INFINITE, Floats, Names, ObjectiveData, with_costs
from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.trapezoids import Corners, Trapezoids, expected
from flexlp._modelling import arrays
from flexlp._modelling.expressions import Expression, FuzzyTerm, Variable
from flexlp._modelling.fuzzy import Fuzzy, gathered, one_number
from flexlp._modelling.labels import by_name, is_labelled

_CONSTANT = -1


class Terms(NamedTuple):
    """A fuzzy coefficient or constant is among the crisp ones too, by its expected value."""

    crisp: dict[int, float]
    constant: float
    fuzzy: dict[int, Corners]
    fuzzy_constant: Corners | None


def terms_of(expression: Expression, owner: object, place: str) -> Terms:
    def column(variable: Variable) -> int:
        if variable._owner is not owner:
            cause = f"variable {shown(variable.name)} belongs to another problem"
            raise InvalidInputError(f"{place}: {cause}")
        return variable._index

    leaves, constant = expression._flatten()
    crisp: dict[int, float] = {}
    rough: list[FuzzyTerm] = []
    for leaf, factor in leaves.items():
        if isinstance(leaf, FuzzyTerm):
            rough.append(leaf)
        elif isinstance(leaf, Variable):
            if not abs(factor) < INFINITE:
                validation.number(factor, f"{place}: the coefficient of {shown(leaf.name)}")
            j = column(leaf)
            crisp[j] = crisp.get(j, 0.0) + factor
    constant = validation.number(constant, f"{place}: constant")
    if not rough:
        return Terms(crisp, constant, {}, None)
    # Each use varies on its own, so what is added and what is taken away must not cancel.
    uses, crisp[_CONSTANT], sums = expression._flatten(absolute=True)[0], constant, dict[int, Any]()
    for term in rough:
        j, corners = column(term.variable) if term.variable else _CONSTANT, np.array(term.corners)
        added, taken = (uses[term] + leaves[term]) / 2, (uses[term] - leaves[term]) / 2
        sums[j] = sums.get(j, crisp.get(j, 0.0)) + added * corners - taken * corners[::-1]
    fuzzy = {j: validation.corners(total.tolist(), place) for j, total in sums.items()}
    crisp |= {j: expected(corners) for j, corners in fuzzy.items()}
    fuzzy_constant = fuzzy.pop(_CONSTANT, None)
    if fuzzy_constant and fuzzy_constant[0] == fuzzy_constant[3]:
        fuzzy_constant = None
    return Terms(crisp, crisp.pop(_CONSTANT), fuzzy, fuzzy_constant)


def side_of(bound: Any, terms: Terms, place: str) -> tuple[float | None, Corners | None]:
    """A row's side once its constant has moved there: its expected value, and any corners."""
    if bound is None:
        return None, None
    corners = one_number(bound, place)
    if corners is None and (terms.fuzzy_constant is None or abs(bound) >= INFINITE):
        return validation.real(bound, place) - terms.constant, None
    moved = np.array(terms.fuzzy_constant or [terms.constant])[::-1]
    corners = validation.corners((np.array(corners or [bound] * 4) - moved).tolist(), place)
    return expected(corners), corners


def objective_of(source: Any, owner: object, variables: Names, place: str) -> ObjectiveData:
    """From an expression, a number, or one cost per variable."""
    costs, source = np.zeros(variables.count), gathered(source)
    if isinstance(source, Fuzzy) and source._is_one:
        source = Expression() + source
    if isinstance(source, Expression):
        terms = terms_of(source, owner, place)
        costs[list(terms.crisp)] = list(terms.crisp.values())
        objective = ObjectiveData(False, costs, terms.constant, fuzzy_constant=terms.fuzzy_constant)
        return with_costs(objective, Trapezoids.of(terms.fuzzy)) if terms.fuzzy else objective
    if np.isscalar(source):  # what sum() makes of no terms
        return ObjectiveData(False, costs, validation.number(source, place))

    def vector(values: Any) -> Floats:
        values = by_name(values, variables.all, place) if is_labelled(values) else values
        return arrays.vector(values, place, variables.count, "variable", 0)

    if not isinstance(source, Fuzzy):
        return ObjectiveData(False, vector(source))
    numbers = Trapezoids(np.arange(variables.count), np.array([vector(c) for c in source.corners]))
    numbers = validation.checked_trapezoids(numbers, place, variables.describe)
    return with_costs(ObjectiveData(False, costs), numbers)
