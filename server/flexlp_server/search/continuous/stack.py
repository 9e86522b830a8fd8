"""Several tiny problems as one program, with a block and a θ column for each.

A tiny solve's time is nearly all the fixed cost of numpy's and the engine's calls, and a stack
pays that once. The solver's checks add up over the blocks, so each block needs its own proof.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Names, ObjectiveData, ProblemData
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible
from flexlp_server.lp.solver import Solver
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.proof.duality import Duals, Line, line_of
from flexlp_server.thresholds import CLEAR_DUAL

_JOINED = (
    *("variable_lower", "variable_upper", "integer", "coefficients"),
    *("lower", "upper", "lower_tolerance", "upper_tolerance", "weights"),
)


class Tangents(NamedTuple):
    """The plans, end to end in `x`, and one of each other figure for each block."""

    x: Floats
    z: Floats
    slope: Floats
    terms: Floats
    """The size of what z sums."""
    doubt: Floats
    """How far the rows' margins can move z."""
    duals: Floats
    unique: Bools
    """No other plan is as good."""


class Stack:
    def __init__(self, problems: Sequence[ProblemData], effort: Effort) -> None:
        self.model = model = Model(_joined(problems))
        self.count = count = len(problems)
        self.widths = np.array([len(p.integer) for p in problems])
        self.heights = np.array([len(p.lower) for p in problems])
        self.column_blocks = np.arange(count).repeat(self.widths)
        self.row_blocks = np.arange(count).repeat(self.heights)
        self._n = n = len(model.lower)
        self._program, source = with_level_columns(
            model.rows, model.lower, model.upper, self.row_blocks, count
        )
        self._program.cost[:n] = model.costs[0]
        self._source = source
        self._row_sizes = model.rows.matrix.row_maxima()[source]
        self._blocks = np.concatenate([self.column_blocks, self.row_blocks[source]])
        self._solver, self._thetas = Solver(self._program, effort), np.full(count, np.nan)

    def tightest(self) -> tuple[Tangents, Bools]:
        """At θ = 0, and which blocks have a plan there. The others are put at θ = 1."""
        with suppress(Infeasible):
            return self.at(np.zeros(self.count)), np.ones(self.count, bool)
        for column in range(self._n, self._n + self.count):
            self._solver.set_column_bounds(column, 0.0, 1.0, 1.0)
        self._thetas = np.full(self.count, np.nan)
        self._solver.set_cost(np.repeat([0.0, 1.0], [self._n, self.count]))
        strict = self._solver.solve(prove_infeasible=False).x[self._n :] == 0
        self._solver.set_cost(self._program.cost)
        return self.at(1.0 - strict), strict

    def line(self, point: Tangents, thetas: Floats) -> Line:
        """What the duals prove of each block."""
        duals, blocks = Duals(point.duals, np.ones(1)), (self.column_blocks, self.row_blocks)
        return line_of(self.model, duals, point.x, thetas[self.row_blocks], blocks)

    def at(self, thetas: Floats) -> Tangents:
        p, n, stated = self._program, self._n, thetas.tolist()
        for block in np.flatnonzero(thetas != self._thetas).tolist():
            self._solver.set_column_bounds(n + block, stated[block], stated[block], 1.0)
        self._thetas = thetas
        solution = self._solver.solve(prove_infeasible=False)
        x, duals = solution.x[:n], solution.duals
        assert p.margin is not None
        gains, costs = p.cost[:n] * x, np.abs(p.cost[:n])
        terms = np.bincount(self.column_blocks, np.abs(gains))
        # Each column's and row's rate, and the size of what it sums.
        rates = np.concatenate([solution.reduced_costs[:n], duals])
        typical = np.bincount(self.column_blocks, costs)[self._blocks]
        sizes = np.concatenate(
            [costs + p.matrix.absolute.transposed_dot(np.abs(duals))[:n], np.zeros(len(duals))]
        )
        worth = np.abs(rates) * np.concatenate([np.ones(n), self._row_sizes])
        held = worth > CLEAR_DUAL * (typical + sizes)
        return Tangents(
            x=x,
            z=np.bincount(self.column_blocks, gains),  # type: ignore[arg-type]
            slope=np.minimum(solution.reduced_costs[n:], 0.0),
            terms=terms,  # type: ignore[arg-type]
            doubt=np.bincount(self._blocks[n:], np.abs(duals) * p.margin),  # type: ignore[arg-type]
            duals=np.bincount(self._source, duals).astype(float),
            # A basis leaves out as many columns and rows as there are columns.
            unique=np.bincount(self._blocks, held) == self.widths,
        )


def _joined(problems: Sequence[ProblemData]) -> ProblemData:
    """With every objective minimised, and summed."""
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(p, name) for p in problems]) for name in _JOINED
    }
    widths = np.array([len(p.integer) for p in problems])
    entries = np.array([len(p.columns) for p in problems])
    heights = [len(p.lower) for p in problems]
    signs = np.repeat([-1.0 if p.objectives[0].maximize else 1.0 for p in problems], widths)
    costs = signs * np.concatenate([p.objectives[0].coefficients for p in problems])
    ends = np.concatenate([p.row_starts[1:] for p in problems])
    columns = np.concatenate([p.columns for p in problems])
    return ProblemData(
        variable_names=Names("variable", len(costs)),
        objectives=(ObjectiveData(False, costs),),
        row_names=Names("row", len(ends)),
        row_starts=np.append(0, ends + (entries.cumsum() - entries).repeat(heights)),
        columns=columns + (widths.cumsum() - widths).repeat(entries),
        **arrays,
    )
