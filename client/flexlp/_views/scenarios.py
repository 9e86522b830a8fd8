"""What a result with later variables comes to over its scenarios, for every view."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp._core.problem.soft_limits import bound_name
from flexlp._core.results.explanation import COMPARISONS
from flexlp._core.results.plan import WithPlan
from flexlp._core.results.result import Result

COMPARED = dict(
    zip(
        COMPARISONS,
        ("deciding now for the mean figures", "knowing each scenario beforehand"),
        strict=True,
    )
)
SPREAD = {"least": 0.0, "5%": 0.05, "median": 0.5, "95%": 0.95, "most": 1.0}
_UNSTRETCHED = 1e-6  # of a membership: within the margin of the plan's check
_SOLVED = 1e-9
_SUMMED = 1e-12  # the rounding in a sum of probabilities


class Stretch(NamedTuple):
    """Of the rows, and then of the variables' bounds. What is past is never stretched."""

    is_stretched: Bools
    """A line for each scenario."""
    probabilities: Floats
    most_used: Floats

    @staticmethod
    def of(result: Result) -> Stretch:
        grades, used = np.array(
            [
                np.hstack([(s.memberships, s.tolerance_used), s._bound_memberships])
                for s in result.scenarios
            ]
        ).transpose(1, 0, 2)
        is_stretched = (grades < 1 - _UNSTRETCHED) & ~result._ledger.is_past
        return Stretch(is_stretched, probabilities(result) @ is_stretched, used.max(axis=0))

    @property
    def counts(self) -> Ints:
        return np.asarray(self.is_stretched.sum(axis=0))


class StretchedLimit(NamedTuple):
    name: str
    scenarios: int
    probability: float
    most_used: float


def stretched_limits(result: Result) -> list[StretchedLimit]:
    """The likeliest first."""
    stretch, data = Stretch.of(result), result._data
    names = [*data.row_names.all, *map(bound_name, data.variable_names.all)]
    columns = (stretch.counts, stretch.probabilities, stretch.most_used)
    limits = map(StretchedLimit, names, *(column.tolist() for column in columns))
    return sorted((x for x in limits if x.scenarios), key=lambda x: -round(x.probability, 9))


def probabilities(result: Result) -> Floats:
    return np.array([scenario.probability for scenario in result.scenarios])


def outcomes(result: Result) -> Floats:
    """A line for each objective, and a column for each scenario."""
    return np.array([scenario.objectives for scenario in result.scenarios], float).T


def spread(values: Floats, weights: Floats) -> dict[str, float]:
    """The mean and the quantiles. A scenario that has no probability plays no part."""
    order = np.argsort(values)
    order = order[weights[order] > 0]
    reached = np.cumsum(weights[order]) / weights.sum()
    at = np.searchsorted(reached[:-1], np.array(list(SPREAD.values())) - _SUMMED)
    quantiles = dict(zip(SPREAD, values[order[at]].tolist(), strict=True))
    return {"mean": float(np.average(values, weights=weights)), **quantiles}


def comparisons(result: Result) -> dict[str, float]:
    found = {key: getattr(result.explanation, key, None) for key in COMPARISONS}
    return {key: value for key, value in found.items() if value is not None}


def in_conflict(result: Result) -> tuple[int, ...]:
    conflict = result.explanation and result.explanation.conflict
    return conflict.scenarios if conflict else ()


def difference(value: float, base: float) -> float:
    """0 where it is only the rounding of two solves."""
    return value - base if abs(value - base) > _SOLVED * (1 + abs(base)) else 0.0


def meaning(worst_share: float | None) -> str:
    """What an objective's value is."""
    if worst_share is None or worst_share == 1:
        return "the mean of"
    return f"the mean of the worst {100 * worst_share:.4g}% of" if worst_share else "the worst of"


def counted(result: Result) -> str:
    return f"{len(result.scenarios):,} scenario{'s' * (len(result.scenarios) != 1)}"


def varying_limits(answer: WithPlan) -> Bools:
    """The rows that use a later variable, and then the later variables' bounds."""
    data, later = answer._data, answer._is_later
    cells, products = data.fuzzy_coefficients, data.fuzzy_products
    rows = np.concatenate([data.entry_rows, cells.rows, products.rows[products.owners]])
    uses = later[np.concatenate([data.columns, cells.columns, products.columns])]
    return np.append(np.bincount(rows[uses], minlength=len(data.lower)) > 0, later)
