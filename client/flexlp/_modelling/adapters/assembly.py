"""A problem from the plain lists that every adapter can make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.data import Names, ObjectiveData, ProblemData, compress
from flexlp._core.validation import validate


class Sum(NamedTuple):
    name: str
    maximize: bool
    columns: Sequence[int]
    values: Sequence[float]
    constant: float


def assembled(
    variables: Sequence[tuple[str, Any, Any, bool]],
    objectives: Sequence[Sum],
    rows: Sequence[tuple[str, Any, Any]],
    entries: tuple[Any, Any, Any],
) -> ProblemData:
    """Variables and rows have a name and two sides, where None is none; `entries` are triples."""

    def side(owners: Sequence[tuple[Any, ...]], k: int) -> Any:
        return np.array([(-np.inf, np.inf)[k - 1] if o[k] is None else o[k] for o in owners], float)

    def objective(given: Sum) -> ObjectiveData:
        costs = np.bincount(np.array(given.columns, int), np.array(given.values, float), n)
        return ObjectiveData(
            given.maximize, costs.astype(float), float(given.constant), name=given.name
        )

    n, m = len(variables), len(rows)
    at, of, sizes = entries
    starts, columns, values = compress(
        np.array(at, int), np.array(of, int), np.array(sizes, float), m
    )
    return validate(
        ProblemData(
            variable_names=Names("variable", n, [variable[0] for variable in variables]),
            variable_lower=side(variables, 1),
            variable_upper=side(variables, 2),
            integer=np.array([variable[3] for variable in variables], bool),
            objectives=tuple(map(objective, objectives or [Sum("", False, [], [], 0.0)])),
            row_names=Names("row", m, [row[0] for row in rows]),
            row_starts=starts,
            columns=columns,
            coefficients=values,
            lower=side(rows, 1),
            upper=side(rows, 2),
            lower_tolerance=np.zeros(m),
            upper_tolerance=np.zeros(m),
            weights=np.ones(m),
        )
    )


def triples(rows: Iterable[tuple[Sequence[int], Iterable[float]]]) -> tuple[Any, Any, Any]:
    """From each row's columns and values."""
    at: list[int] = []
    columns: list[int] = []
    values: list[float] = []
    for i, (own_columns, own_values) in enumerate(rows):
        at += [i] * len(own_columns)
        columns += own_columns
        values += own_values
    return at, columns, values
