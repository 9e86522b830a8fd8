"""A validated problem in the one form that the methods use."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from copy import copy

import numpy as np

from flexlp._core.data import Bools, Floats, ObjectiveData, ProblemData
from flexlp._core.goal import Ends, Goal, complete_goal
from flexlp._core.lazy import lazy
from flexlp._core.plan import Labels
from flexlp_server.lp.matrix import Matrix
from flexlp_server.model.rows import Rows
from flexlp_server.thresholds import LARGEST_GOAL, SMALLEST_OBJECTIVE, WIDE

HELPER = "\0"
"""The name of each row and variable that a transformation has added. Users never see them."""


def _unit_of(objective: ObjectiveData) -> float:
    """1, or for an objective too small to square a power of two, which adds no rounding."""
    size = float(np.abs(objective.coefficients).max(initial=0.0))
    if not 0 < size < SMALLEST_OBJECTIVE:
        return 1.0
    given = [objective.tolerance or 0.0, objective.constant * bool(objective.tolerance_percent)]
    if objective.aspiration is not None:
        given.append(objective.aspiration - objective.constant)
    return math.ldexp(1.0, math.frexp(max(size, max(map(abs, given)) / LARGEST_GOAL))[1])


class Model:
    """Here every z is minimised and has no constant, which would only cost it digits."""

    def __init__(self, data: ProblemData, relax_integers: bool = False) -> None:
        self.labels = Labels.of(data)
        self.lower, self.upper = data.variable_lower, data.variable_upper
        has_integers = bool(np.count_nonzero(data.integer))
        self.relaxed = has_integers and relax_integers
        self.integer = data.integer if has_integers and not relax_integers else None
        self.objectives, self.is_weighted = data.objectives, data.is_weighted
        self.signs = [-1.0 if objective.maximize else 1.0 for objective in data.objectives]
        self.units = list(map(_unit_of, data.objectives))
        """What 1 of each z here is worth to the user."""
        self.costs = [
            o.coefficients / (sign * unit)
            for o, sign, unit in zip(data.objectives, self.signs, self.units, strict=True)
        ]
        matrix = Matrix(data.row_starts, data.columns, data.coefficients, len(self.lower))
        self.rows = Rows(
            matrix, data.lower, data.upper, data.lower_tolerance, data.upper_tolerance, data.weights
        )

    @lazy
    def is_crisp(self) -> bool:
        """Whether no row has a tolerance."""
        return not np.count_nonzero(self.rows.fuzzy)

    @property
    def needs_best(self) -> bool:
        """Whether a goal rests on z(1)."""
        return any(o.aspiration is None for o in self.objectives)

    @property
    def needs_worst(self) -> bool:
        """Whether one rests on z(θ_min) too."""
        return any(
            o.aspiration is None and o.tolerance is None and o.tolerance_percent is None
            for o in self.objectives
        )

    def fits_exact(self, cells: int) -> bool:
        """Whether the matrix, written out in full, is this small."""
        return self.integer is None and (len(self.lower) + 1) * (len(self.rows.lower) + 1) <= cells

    @property
    def is_wide(self) -> bool:
        sizes = self.rows.matrix.absolute.values
        return bool(len(sizes) and sizes.max() > WIDE * sizes.min())

    def z(self, k: int, x: Floats) -> float:
        return float(self.costs[k] @ x)

    def stated(self, k: int, z: float) -> float:
        """A value of objective k as the user knows it."""
        return self.objectives[k].stated(z * self.units[k])

    def goal(self, k: int, best: Callable[[], float], ends: Callable[[], Ends]) -> Goal:
        """Objective k's, which asks for z(1) or both ends only where it needs them."""
        unit = self.units[k]
        goal = complete_goal(
            self.objectives[k], lambda: unit * best(), lambda: Ends(*(unit * z for z in ends()))
        )
        return Goal(
            goal.aspiration / unit, goal.tolerance / unit, goal.slack / unit, goal.shape, goal.floor
        )

    def z_terms(self, k: int, x: Floats) -> float:
        """The size of what z sums, which its rounding error is relative to."""
        return float(np.abs(self.costs[k]) @ np.abs(x))

    def with_integers(self, more: int) -> Bools | None:
        """Which columns are whole, in a program with so many continuous ones after these."""
        return None if self.integer is None else np.append(self.integer, np.zeros(more, bool))

    def with_integers_at(self, x: Floats) -> Model:
        """The LP that is left when the integer variables keep their values in `x`."""
        if self.integer is None:
            return self
        fixed = copy(self)
        fixed.lower, fixed.upper = (np.where(self.integer, x, b) for b in (self.lower, self.upper))
        fixed.integer = None
        return fixed

    def rows_with(self, goals: Sequence[Goal]) -> Rows:
        """The rows, followed by each goal as one more row."""
        rows, count = self.rows, len(goals)
        limits = [goal.limit(0) for goal in goals]
        return Rows(
            rows.matrix.with_rows(Matrix.from_dense(np.array(self.costs))),
            np.concatenate([rows.lower, np.full(count, -np.inf)]),
            np.concatenate([rows.upper, limits]),
            np.concatenate([rows.lower_tolerance, np.zeros(count)]),
            np.concatenate([rows.upper_tolerance, [goal.tolerance for goal in goals]]),
            np.concatenate([rows.weights, [objective.weight for objective in self.objectives]]),
        )
