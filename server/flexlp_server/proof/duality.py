"""Proof by duality that no plan is better. It takes a few sparse products, and no solve.

Any multipliers on the rows give a bound, so those that a search hands over need no trust: wrong
ones only prove nothing. Every other figure here is worked out from the problem and the plan.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.model.model import Model
from flexlp_server.thresholds import (
    CARRIED_NOISE,
    LAST_DIGITS,
    PROVED_LEVEL,
    PROVED_OBJECTIVE,
    STRAY_DUAL,
    TIGHT,
)


class Unproved(NumericalFailure):
    """The plan is allowed, but nothing shows that it is the best."""


class Duals(NamedTuple):
    """Multipliers. A row's is above 0 for its lower side, and below 0 for its upper."""

    rows: Floats
    objectives: Floats


class Line(NamedTuple):
    """At any θ + step, no plan's weighted z is below this plan's by more than gain + step * fall.

    Each figure has one entry for each block of the model, or is one number for the whole.
    """

    gain: Floats
    fall: Floats
    terms: Floats
    """The size of what these sum, which their rounding is relative to."""

    def proves_z(self, scale: Floats | float) -> Bools:
        """Whether z is the best at its θ, beside a difference in z that matters."""
        return self.gain <= PROVED_OBJECTIVE * scale + CARRIED_NOISE * self.terms

    def proves_theta(self, room: Floats | float, tolerance: Floats | float) -> Bools:
        """Whether no smaller θ has a plan within goals that have this room and tolerance left."""
        closing = self.fall + tolerance
        spare = self.gain + room - CARRIED_NOISE * self.terms
        return (spare <= PROVED_LEVEL * closing) & (closing > LAST_DIGITS * self.terms)


def line_of(
    model: Model,
    duals: Duals,
    x: Floats,
    theta: Floats | float,
    blocks: tuple[Ints, Ints] | None = None,
) -> Line:
    """`blocks` gives each column's and each row's, where the model is several side by side."""
    rows, matrix = model.rows, model.rows.matrix
    columns, own_rows = blocks or (None, None)
    lower, upper = rows.limits(theta)
    pushes_up = duals.rows > 0
    sides = np.where(pushes_up, lower, upper)
    has_side = np.isfinite(sides)
    y = duals.rows * has_side
    strengths = np.abs(y)
    rates, rate_terms = column_rates(model, Duals(y, duals.objectives))
    gains = rates * (x - np.where(rates > 0, model.lower, model.upper))
    real = np.abs(rates) > TIGHT * rate_terms
    if np.count_nonzero(real & (gains > 0)):  # a dual that should be 0 holds the others' rounding
        sizes = matrix.row_maxima()
        worth = _sums(strengths * sizes, own_rows)
        stray = STRAY_DUAL * (worth if blocks is None else worth[own_rows])
        real &= np.abs(rates) > matrix.absolute.transposed_dot(np.where(sizes, stray / sizes, 0.0))
    slack = np.where(has_side, matrix.dot(x) - sides, 0.0)
    tolerances = np.where(pushes_up, rows.lower_tolerance, rows.upper_tolerance)
    return Line(
        _sums(np.where(real, gains, 0.0), columns) + _sums(y * slack, own_rows),
        _sums(strengths * tolerances, own_rows),
        _sums(rate_terms * np.abs(x), columns),
    )


def column_rates(model: Model, duals: Duals) -> tuple[Floats, Floats]:
    """Each column's reduced cost, and the size of what that sums."""
    matrix = model.rows.matrix
    weighted = [weight * cost for weight, cost in zip(duals.objectives, model.costs, strict=True)]
    return (
        sum(weighted) - matrix.transposed_dot(duals.rows),
        sum(map(np.abs, weighted)) + matrix.absolute.transposed_dot(np.abs(duals.rows)),
    )


def _sums(values: Floats, blocks: Ints | None) -> Any:
    return values.sum() if blocks is None else np.bincount(blocks, values)


def is_least_theta(
    model: Model, goals: Sequence[Goal], x: Floats, theta: float, evidence: Iterable[Duals]
) -> bool:
    """Whether no plan meets the rows and the goals at a smaller θ. With no goals it is θ_min."""
    if theta <= PROVED_LEVEL:
        return True
    rooms = np.array([goal.limit(theta) - model.z(k, x) for k, goal in enumerate(goals)])
    tolerances = np.array([goal.tolerance for goal in goals])
    for rows, objectives in evidence:
        weights = np.maximum(objectives, 0.0) * bool(goals)
        line, counted = line_of(model, Duals(rows, weights), x, theta), weights[: len(goals)]
        if line.proves_theta(float(counted @ rooms), float(counted @ tolerances)):
            return True
    return False


def duals_of_first(
    model: Model, goals: Sequence[Goal], x: Floats, theta: float, evidence: Iterable[Duals]
) -> Duals | None:
    """Those that prove `x` best for the first objective at `theta`, within the other goals."""
    for rows, objectives in evidence:
        if (weights := np.maximum(objectives, 0.0))[0] > 0:
            duals = Duals(rows / weights[0], weights / weights[0])
            line = line_of(model, duals, x, theta)
            rooms = [goal.limit(theta) - model.z(k, x) for k, goal in enumerate(goals)]
            line = line._replace(gain=line.gain + duals.objectives[1:] @ rooms[1:])
            if line.proves_z(goals[0].tolerance or model.z_terms(0, x)):
                return duals
    return None
