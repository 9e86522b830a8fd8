"""An expression as the columns of one problem."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.errors import InvalidInputError, shown
from flexlp._core.problem import validation
from flexlp._core.problem.data import INFINITE, Floats, Names, ObjectiveData, with_costs
from flexlp._core.problem.products import Product, Products
from flexlp._core.problem.trapezoids import Corners, Trapezoids, expected
from flexlp._core.problem.validation import collected
from flexlp._modelling import arrays
from flexlp._modelling.algebra.expressions import (
    Expression,
    FuzzyTerm,
    Variable,
    samples_among,
    variable_at,
)
from flexlp._modelling.builder import CRISP_TERMS, FuzzyTerms
from flexlp._modelling.families.matching import by_name, is_labelled
from flexlp._modelling.figures.fuzzy import Fuzzy, gathered, named_entries, one_number, samples_of
from flexlp._modelling.owner import Owner

_CONSTANT = -1


class Terms(NamedTuple):
    """A column may be listed several times. A fuzzy coefficient is there by its expected value."""

    columns: list[int]
    values: list[float]
    constant: float
    fuzzy: FuzzyTerms
    fuzzy_constant: Corners | None


def terms_of(expression: Expression, owner: Owner, place: str) -> Terms:
    leaves, factors, constant = expression._flatten()
    constant = validation.number(constant, f"{place}: constant")
    columns = [v._index for v in leaves if type(v) is Variable and v._owner is owner]
    if len(columns) == len(leaves) and sum(map(abs, factors)) < INFINITE:
        return Terms(columns, factors, constant, CRISP_TERMS, None)
    columns, values, rough = [], [], []
    # What is added and what is taken away are two uses, which do not cancel.
    uses: dict[tuple[int, bool], tuple[FuzzyTerm, Expression, float]] = {}
    products: list[Product] = []

    def column(variable: Variable, factor: float) -> int:
        owner.require(variable._owner, variable._index, variable._name, place)
        validation.number(factor, f"{place}: the coefficient of {shown(variable.name)}")
        return variable._index

    for leaf, factor in zip(leaves, factors, strict=True):
        if isinstance(leaf, FuzzyTerm) and leaf.times and not isinstance(leaf.times, Variable):
            *_, earlier = uses.get(key := (id(leaf), factor < 0), (0.0,))
            uses[key] = leaf, leaf.times, earlier + factor
        elif isinstance(leaf, FuzzyTerm) and leaf.name:
            own = {column(leaf.times, factor): factor} if isinstance(leaf.times, Variable) else {}
            products.append(Product(leaf.corners, own, 0.0 if own else factor, leaf.name))
        elif isinstance(leaf, FuzzyTerm):
            j = column(leaf.times, factor) if isinstance(leaf.times, Variable) else _CONSTANT
            rough.append((j, factor * np.array(leaf.corners[:: -1 if factor < 0 else 1])))
        elif isinstance(leaf, Variable):
            columns.append(column(leaf, factor))
            values.append(factor)
        elif len(leaf.columns):
            scaled = factor * leaf.values
            for at in (leaf.columns.argmax(), np.argmin(np.abs(scaled) < INFINITE)):
                column(variable_at(leaf.owner, int(leaf.columns[at])), float(scaled[at]))
            columns += leaf.columns.tolist()
            values += scaled.tolist()
    products += [
        _product(figure, terms_of(bracket * factor, owner, place), place)
        for figure, bracket, factor in uses.values()
        if factor
    ]
    fuzzy = FuzzyTerms({}, collected(products, place), samples_among(leaves))
    terms = Terms(columns, values, constant, fuzzy, None)
    return _with_fuzzy(terms, rough, place) if rough else terms


def _product(figure: FuzzyTerm, bracket: Terms, place: str) -> Product:
    merged: dict[int, float] = {}
    for j, value in zip(bracket.columns, bracket.values, strict=True):
        merged[j] = merged.get(j, 0.0) + value
    product = Product(figure.corners, merged, bracket.constant + 0.0, figure.name)
    return validation.checked_product(product, place)


def _with_fuzzy(terms: Terms, rough: list[tuple[int, Floats]], place: str) -> Terms:
    crisp, sums = {_CONSTANT: terms.constant}, dict[int, Any]()
    for j, value in zip(terms.columns, terms.values, strict=True):
        crisp[j] = crisp.get(j, 0.0) + value
    for j, corners in rough:
        sums[j] = sums.get(j, crisp.get(j, 0.0)) + corners
    fuzzy = {j: validation.corners(total.tolist(), place) for j, total in sums.items()}
    crisp |= {j: expected(corners) for j, corners in fuzzy.items()}
    constant, own = crisp.pop(_CONSTANT), fuzzy.pop(_CONSTANT, None)
    own = own if own and own[0] < own[3] else None
    return Terms(
        list(crisp), list(crisp.values()), constant, terms.fuzzy._replace(coefficients=fuzzy), own
    )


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


def objective_of(source: Any, owner: Owner, variables: Names, place: str) -> ObjectiveData:
    """From an expression, a number, or one cost per variable."""
    costs, source = np.zeros(variables.count), gathered(source)
    if isinstance(source, Fuzzy) and source._is_one:
        source = Expression() + source
    if isinstance(source, Expression):
        terms = terms_of(source, owner, place)
        np.add.at(costs, np.array(terms.columns, int), terms.values)
        fuzzy, products, samples = terms.fuzzy
        objective = ObjectiveData(
            False, costs, terms.constant, fuzzy_constant=terms.fuzzy_constant, samples=samples
        )
        if products:
            objective = replace(objective, fuzzy_products=Products.of((0, p) for p in products))
        return with_costs(objective, Trapezoids.of(fuzzy)) if fuzzy else objective
    if np.ndim(source) and isinstance(next(iter(np.asarray(source).flat), None), Expression):
        raise InvalidInputError(
            f"{place}: an objective is one expression; add these up with .sum()"
        )
    if np.isscalar(source):  # what sum() makes of no terms
        return ObjectiveData(False, costs, validation.number(source, place))

    def vector(values: Any) -> Floats:
        values = by_name(values, variables.all, place) if is_labelled(values) else values
        return arrays.vector(values, place, variables.count, "variable", 0)

    if not isinstance(source, Fuzzy):
        return ObjectiveData(False, vector(source))
    numbers = Trapezoids(np.arange(variables.count), np.array([vector(c) for c in source.corners]))
    numbers = validation.checked_trapezoids(numbers, place, variables.describe)
    objective = with_costs(ObjectiveData(False, costs, samples=samples_of(source)), numbers)
    return arrays.with_named_costs(objective, named_entries(source, vector), place)
