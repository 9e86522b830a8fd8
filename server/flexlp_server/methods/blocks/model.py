"""A validated problem in the one form that the methods use."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from flexlp._core.data import Floats, ProblemData
from flexlp._core.goal import Goal
from flexlp._core.plan import Labels
from flexlp_server.lp.matrix import Matrix
from flexlp_server.methods.blocks.rows import Rows


class Model:
    """A maximised objective is negated here; `signs` turns its figures back."""

    def __init__(self, data: ProblemData, relax_integers: bool = False) -> None:
        self.labels = Labels.of(data)
        self.lower, self.upper = data.variable_lower, data.variable_upper
        has_integers = bool(np.count_nonzero(data.integer))
        self.relaxed = has_integers and relax_integers
        self.integer = data.integer if has_integers and not relax_integers else None
        self.objectives = data.objectives
        self.signs = [-1.0 if objective.maximize else 1.0 for objective in data.objectives]
        self.costs = [s * o.coefficients for s, o in zip(self.signs, data.objectives, strict=True)]
        self.constants = [s * o.constant for s, o in zip(self.signs, data.objectives, strict=True)]
        matrix = Matrix(data.row_starts, data.columns, data.coefficients, len(self.lower))
        self.rows = Rows(
            matrix, data.lower, data.upper, data.lower_tolerance, data.upper_tolerance, data.weights
        )

    @property
    def has_curve(self) -> bool:
        """Whether z(θ) is one convex function, which can be walked."""
        return self.integer is None and len(self.objectives) == 1

    def z(self, k: int, x: Floats) -> float:
        return float(self.costs[k] @ x) + self.constants[k]

    def z_terms(self, k: int, x: Floats) -> float:
        """The size of what z sums, which its rounding error is relative to."""
        return float(np.abs(self.costs[k]) @ np.abs(x)) + abs(self.constants[k])

    def rows_with(self, goals: Sequence[Goal]) -> Rows:
        """The rows, followed by each goal as one more row."""
        rows, count = self.rows, len(goals)
        limits = [
            goal.limit(0) - constant for goal, constant in zip(goals, self.constants, strict=True)
        ]
        return Rows(
            rows.matrix.with_rows(Matrix.from_dense(np.array(self.costs))),
            np.concatenate([rows.lower, np.full(count, -np.inf)]),
            np.concatenate([rows.upper, limits]),
            np.concatenate([rows.lower_tolerance, np.zeros(count)]),
            np.concatenate([rows.upper_tolerance, [goal.tolerance for goal in goals]]),
            np.concatenate([rows.weights, [objective.weight for objective in self.objectives]]),
        )
