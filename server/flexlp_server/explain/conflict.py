"""A small set of limits that conflict, and how much wider the tolerances would have to be."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.enums import Side
from flexlp._core.problem.data import Bools, Floats
from flexlp._core.problem.goal import Goal
from flexlp._core.results.explanation import Conflict, Limit
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, NumericalFailure, OutOfTime, Program
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.model.programs import with_level_columns
from flexlp_server.model.rows import Rows
from flexlp_server.thresholds import SOLVE_NOISE, TIGHT


def conflict(model: Model, effort: Effort, notices: list[str]) -> Conflict:
    limits = _Limits(model, model.rows, effort)
    chosen, minimal = limits.conflict()
    return Conflict(*limits.named(chosen), minimal, _tolerance_factor(model, effort, notices))


def conflict_of_floors(model: Model, effort: Effort, goals: Sequence[Goal]) -> Conflict:
    """A floor is to blame only if the limits that conflict would not do so without it."""
    rows, count = model.rows_with(goals), len(model.rows.lower)
    limits, given = _Limits(model, rows, effort), rows.preferences
    assert given
    chosen, minimal = limits.conflict()
    involved = limits.rows_in(chosen)
    floors = given.floors * involved
    with suppress(OutOfTime):
        for i in np.flatnonzero(floors).tolist():
            fewer = np.where(np.arange(len(floors)) == i, 0.0, floors)
            others = _Limits(model, replace(rows, preferences=replace(given, floors=fewer)), effort)
            with suppress(NumericalFailure):
                floors = fewer if others.refutation(chosen, whole=not minimal) else floors
    names = [*model.data.row_names.all, *model.data.objective_names.all]
    return Conflict(
        *limits.named(chosen),
        minimal,
        None,
        floors=tuple(dict.fromkeys(names[i] for i in np.flatnonzero(floors).tolist())),
        goals=tuple(names[count + k] for k in np.flatnonzero(involved[count:]).tolist()),
    )


def _tolerance_factor(model: Model, effort: Effort, notices: list[str]) -> float | None:
    program, _ = with_level_columns(model.rows, model.lower, model.upper)
    program.cost[-1], program.upper[-1], program.bounded = 1.0, np.inf, True
    program.integer = model.with_integers(1)
    try:
        least = solve_program(program, effort)
    except Infeasible:
        return None
    except (NumericalFailure, OutOfTime):
        notices.append("The search for a factor on the tolerances did not finish.")
        return None
    if least.gap is not None:
        notices.append("The factor on the tolerances gives a plan, but may not be the least.")
    return least.objective


class _Limits:
    """Every limit at θ = 1, in four runs: rows' lower and upper sides, then variables'."""

    def __init__(self, model: Model, rows: Rows, effort: Effort) -> None:
        self._model, self._effort = model, effort
        cost = np.zeros(len(model.lower))
        limits = (model.lower, model.upper, rows.matrix, *rows.limits(1.0))
        self._program = Program(cost, *limits, margin=rows.margin, bounded=True)
        self._m, self._n = rows.matrix.height, len(cost)
        self.finite = np.isfinite(_sides(self._program))

    def conflict(self) -> tuple[Bools, bool]:
        """Few that leave no plan, and whether none of them could be left out."""
        if proof := self.refutation(self.finite):
            return self.smallest(proof)
        if self._model.integer is None:
            raise NumericalFailure
        return self.against_whole_numbers(), False

    def rows_in(self, chosen: Bools) -> Bools:
        return chosen[: self._m] | chosen[self._m : 2 * self._m]

    def _split(self, values: Floats | Bools) -> list[np.ndarray]:
        return np.split(values, np.cumsum([self._m, self._m, self._n]))

    def refutation(self, chosen: Bools, whole: bool = False) -> Infeasible | None:
        """Why the chosen limits alone leave no plan, or None if they leave one."""
        p, (row_lower, row_upper, lower, upper) = self._program, self._split(chosen)
        alone = replace(
            p,
            row_lower=np.where(row_lower, p.row_lower, -np.inf),
            row_upper=np.where(row_upper, p.row_upper, np.inf),
            lower=np.where(lower, p.lower, -np.inf),
            upper=np.where(upper, p.upper, np.inf),
            integer=self._model.integer if whole else None,
        )
        try:
            solve_program(alone, self._effort)
        except Infeasible as refutation:
            return Infeasible(refutation.proof)  # without the traceback, and its solvers
        return None

    def smallest(self, refutation: Infeasible) -> tuple[Bools, bool]:
        """The first candidate that is shown to conflict, and whether it is a minimal one."""
        assert refutation.proof
        duals, reduced = refutation.proof.duals, refutation.proof.reduced_costs[: self._n]
        used = self.finite & (np.concatenate([duals, -duals, reduced, -reduced]) > 0)
        for among in (self.finite, used):
            with suppress(NumericalFailure, Infeasible):
                weights = self._contradiction(among)
                for floor in (TIGHT, SOLVE_NOISE):
                    with suppress(NumericalFailure):
                        if self.refutation(chosen := weights > floor * weights.max()):
                            return chosen, floor == TIGHT
        if self.refutation(used):
            return used, False
        raise NumericalFailure

    def _contradiction(self, among: Bools) -> Floats:
        """Weights with which the limits add up to 0 <= -1.

        The limits with weight at a vertex of these form a minimal conflict (Gleeson and Ryan,
        1990), and the least total weight favours a small one.
        """
        p, m, n = Scaling(self._program).apply(self._program), self._m, self._n
        a, variables = p.matrix, np.arange(n)
        sides = np.where(among, _sides(p), 0.0) * np.repeat([-1, 1, -1, 1], [m, m, n, n])
        priced = np.flatnonzero(sides)
        matrix = Matrix.from_entries(
            np.concatenate([a.columns, a.columns, variables, variables, np.full(len(priced), n)]),
            np.concatenate([a.rows, a.rows + m, variables + 2 * m, variables + 2 * m + n, priced]),
            np.concatenate([-a.values, a.values, -np.ones(n), np.ones(n), sides[priced]]),
            n + 1,
            len(sides),
        ).take_columns(among)
        target, count = np.append(np.zeros(n), -1.0), matrix.width
        weights = np.zeros(len(sides))
        program = Program(
            np.ones(count),
            np.zeros(count),
            np.full(count, np.inf),
            matrix,
            target,
            target,
            feasible=True,
            bounded=True,
        )
        weights[among] = solve_program(program, self._effort).x
        return weights

    def against_whole_numbers(self) -> Bools:
        """Where only whole numbers fail: drop ever fewer rows at a time while the rest conflict."""
        chosen, m = self.finite.copy(), self._m
        size = max(2 * m, 1)
        with suppress(OutOfTime):
            while size:
                sides = np.flatnonzero(chosen[: 2 * m])
                for start in range(0, len(sides), size):
                    fewer = chosen.copy()
                    fewer[sides[start : start + size]] = False
                    with suppress(NumericalFailure):
                        chosen = fewer if self.refutation(fewer, whole=True) else chosen
                size //= 2
        model, matrix = self._model, self._program.matrix
        involved = np.zeros(self._n, bool)
        involved[matrix.columns[self.rows_in(chosen)[matrix.rows]]] = True
        if not involved.any() and model.integer is not None:
            involved = model.integer & (np.ceil(model.lower) > model.upper)
        chosen[2 * m :] &= np.tile(involved, 2)
        return chosen

    def named(self, chosen: Bools) -> tuple[tuple[Limit, ...], tuple[Limit, ...]]:
        def limits(names: tuple[str, ...], lower: Bools, upper: Bools) -> tuple[Limit, ...]:
            pairs = np.argwhere(np.column_stack([lower, upper])[: len(names)]).tolist()
            return tuple(
                Limit(names[i], Side.UPPER if is_upper else Side.LOWER) for i, is_upper in pairs
            )

        data, runs = self._model.data, self._split(chosen)
        return limits(data.row_names.all, *runs[:2]), limits(data.variable_names.all, *runs[2:])


def _sides(p: Program) -> Floats:
    return np.concatenate([p.row_lower, p.row_upper, p.lower, p.upper])
