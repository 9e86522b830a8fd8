"""What a variable may have beside its bounds and tolerances, checked as it is put on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.errors import InvalidInputError
from flexlp._core.problem.data import INFINITE, Floats, Ints, ProblemData
from flexlp._core.problem.row_attributes import TOLERANCE_COST, require_tolerances
from flexlp._core.problem.validation import number

_NEARLY_WHOLE = 1e-6  # as solvers leave an integer


def with_bound_costs(data: ProblemData, costs: Floats) -> ProblemData:
    place_of = data.variable_names.describe
    TOLERANCE_COST.require_all(costs, costs != 0, lambda j: f"{place_of(j)}: tolerance_cost")
    require_tolerances(data := replace(data, bound_tolerance_costs=costs if costs.any() else None))
    return data


def with_frozen(data: ProblemData, values: Floats) -> ProblemData:
    """NaN leaves a variable free."""
    place_of = data.variable_names.describe
    for j in np.flatnonzero(np.abs(values) >= INFINITE)[:1].tolist():
        number(values[j], f"{place_of(j)}: frozen")
    for j in np.flatnonzero(data.integer & (np.abs(values - values.round()) > _NEARLY_WHOLE))[:1]:
        raise InvalidInputError(
            f"{place_of(j)}: is an integer, and cannot be frozen at {values[j]:g}"
        )
    values = np.where(data.integer, values.round(), values) + 0.0
    return replace(data, frozen=None if np.isnan(values).all() else values)


def with_later(data: ProblemData, chosen: Ints | list[int], is_later: bool = True) -> ProblemData:
    later = np.zeros(len(data.integer), bool) if data.later is None else data.later.copy()
    later[chosen] = is_later
    return replace(data, later=later if later.any() else None)


def said_of_variables(data: ProblemData) -> dict[int, dict[str, float]]:
    """By position and keyword: the tolerances, their cost and the frozen value that each has."""
    said: dict[int, dict[str, float]] = {}
    keys = ("lower_tolerance", "upper_tolerance", "tolerance_cost", "frozen")
    columns = (*data.variable_tolerances, data.bound_tolerance_costs, data.frozen)
    for key, values in zip(keys, columns, strict=True):
        if values is not None:
            for j in np.flatnonzero(data.is_frozen if key == "frozen" else values).tolist():
                said.setdefault(j, {})[key] = values.item(j)
    return said
