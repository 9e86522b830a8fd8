"""A problem from the plain lists that every adapter can make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.problem.data import Names, ObjectiveData
from flexlp._core.problem.preferences import Preference
from flexlp._core.problem.validation import crisp_problem
from flexlp._modelling.builder import Builder


class Sum(NamedTuple):
    name: str
    maximize: bool
    columns: Sequence[int]
    values: Sequence[float]
    constant: float
    priority: int = 0
    """As we count them: 1 is first, and 0 is none."""


def assembled(
    variables: Sequence[tuple[Any, ...]],
    objectives: Sequence[Sum],
    rows: Sequence[tuple[Any, ...]],
    entries: tuple[Any, Any, Any],
    notices: Sequence[str] = (),
    written_bounds: dict[tuple[int, str], float] | None = None,
) -> Builder:
    """Variables and rows have a name and two sides, where None is none; `entries` are triples.

    A variable's fourth item says whether it is an integer.
    """

    def side(owners: Sequence[tuple[Any, ...]], k: int) -> Any:
        return np.array([(-np.inf, np.inf)[k - 1] if o[k] is None else o[k] for o in owners], float)

    def objective(given: Sum) -> ObjectiveData:
        costs = np.bincount(np.array(given.columns, int), np.array(given.values, float), n)
        return ObjectiveData(
            given.maximize,
            costs.astype(float),
            float(given.constant),
            name=given.name,
            preference=Preference(given.priority),
        )

    n, (at, columns, values) = len(variables), entries
    names = Names("variable", n, [variable[0] for variable in variables])
    integer = np.array([variable[3] for variable in variables], bool)
    data = crisp_problem(
        (names, side(variables, 1), side(variables, 2), integer),
        tuple(map(objective, objectives or [Sum("", False, [], [], 0.0)])),
        (Names("row", len(rows), [row[0] for row in rows]), side(rows, 1), side(rows, 2)),
        (np.array(at, int), np.array(columns, int), np.array(values, float)),
    )
    builder = Builder(data, notices)
    builder.written_bounds = written_bounds or {}
    return builder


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
