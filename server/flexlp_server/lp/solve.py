"""Solving a program of any kind, often from a known solution of one that it refines."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Bools, Floats, Ints
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program, Solution, Unbounded
from flexlp_server.lp.solver import Solver
from flexlp_server.lp.thresholds import (
    ACTIVITY_ROUNDING,
    ACTIVITY_ROUNDING_AS_MARGIN,
    BOUND_ROUNDING,
    KEPT_INTEGER_OPTIMUM,
)

_FEW = 60  # entries, rows and columns


def solve_program(
    p: Program, effort: Effort, start: Floats | None = None, listener: Listener | None = None
) -> Solution:
    """`start` is feasible up to rounding, and the limits give way by that much to admit it."""
    if p.integer is not None:
        from flexlp_server.lp.integer.branching import solve_integer

        return solve_integer(p, effort, start, listener)
    if start is None:
        return solver_for(p, effort, single_use=True).solve()
    if p.matrix.size <= _FEW and not (effort.exact or effort.careful):
        with suppress(Infeasible, NumericalFailure):  # a step takes longer to set up than to solve
            return solver_for(p, effort, single_use=True).solve(
                prove_infeasible=False, feasible=True
            )
    return _solve_for_step(p, effort, np.clip(start, p.lower, p.upper))


def as_good_as(p: Program, best: Solution) -> Program:
    """The solutions of `p` that are optimal too. Integers have no duals to hold, and get a row."""
    if p.integer is not None:
        return no_worse_than(p, best.x)
    (columns, rows), activities = best.binding(), p.matrix.dot(best.x)
    return replace(
        p,
        lower=np.where(columns, best.x, p.lower),
        upper=np.where(columns, best.x, p.upper),
        row_lower=np.where(rows, activities, p.row_lower),
        row_upper=np.where(rows, activities, p.row_upper),
    )


def no_worse_than(p: Program, x: Floats) -> Program:
    assert p.margin is not None
    return replace(
        p,
        matrix=p.matrix.with_rows(Matrix.from_dense(p.cost[None])),
        row_lower=np.append(p.row_lower, -np.inf),
        row_upper=np.append(p.row_upper, p.cost @ x),
        margin=np.append(p.margin, KEPT_INTEGER_OPTIMUM),
    )


def solver_for(
    program: Program, effort: Effort, *, single_use: bool = False, near: Floats | None = None
) -> Solver:
    if not effort.exact:
        return Solver(program, effort, single_use=single_use, near=near)
    from flexlp_server.lp.exact.solver import ExactSolver  # few requests need its libraries

    return ExactSolver(program, effort, single_use=single_use, near=near)


def _solve_for_step(p: Program, effort: Effort, start: Floats) -> Solution:
    """Solve for the step from `start`, in the columns that can move.

    An optimal face has more equalities than it needs, and rounding makes them contradict each
    other. As limits on a step they are all exactly 0, which no solver finds infeasible.
    """
    columns = p.lower < p.upper
    matrix = p.matrix.take_columns(columns)
    rows = ((matrix.sizes > 0) & (np.isfinite(p.row_lower) | np.isfinite(p.row_upper))).nonzero()[0]
    objective = float(p.cost @ start) + p.offset
    if not matrix.width:
        nothing = (np.zeros(len(start), bool), np.zeros(p.matrix.height, bool))
        return Solution(start, objective, np.zeros(p.matrix.height), p.cost, lambda: nothing)
    activities = p.matrix.dot(start)[rows]
    row_noise = ACTIVITY_ROUNDING * p.matrix.absolute.dot(np.abs(start))[rows]
    origin = start[columns]
    fixed = p.row_lower[rows] == p.row_upper[rows]

    def room(distance: Floats, noise: Floats) -> Floats:
        return np.where(distance > noise, distance, 0.0)

    steps = replace(
        p,
        cost=p.cost[columns],
        lower=-room(origin - p.lower[columns], BOUND_ROUNDING * np.abs(origin)),
        upper=room(p.upper[columns] - origin, BOUND_ROUNDING * np.abs(origin)),
        matrix=matrix.take_rows(rows),
        row_lower=-room(np.where(fixed, 0.0, activities - p.row_lower[rows]), row_noise),
        row_upper=room(np.where(fixed, 0.0, p.row_upper[rows] - activities), row_noise),
        offset=objective,
        margin=None
        if p.margin is None
        else p.margin[rows] + ACTIVITY_ROUNDING_AS_MARGIN * row_noise,
        feasible=True,
    )
    try:
        step = solver_for(steps, effort, single_use=True, near=origin).solve()
    except Unbounded as unbounded:
        raise Unbounded(_spread(unbounded.ray, columns, len(start))) from None

    def binding() -> tuple[Bools, Bools]:
        held_columns, held_rows = step.binding()
        return _spread(held_columns, columns, len(start)), _spread(held_rows, rows, p.matrix.height)

    duals = _spread(step.duals, rows, p.matrix.height)
    x = np.clip(start + _spread(step.x, columns, len(start)), p.lower, p.upper)
    return Solution(
        x, step.objective, duals, p.cost - p.matrix.transposed_dot(duals), binding, exact=step.exact
    )


def _spread(values: np.ndarray, places: Ints | Bools, length: int) -> np.ndarray:
    full = np.zeros(length, values.dtype)
    full[places] = values
    return full
