"""The least by which rows must give way, beyond their tolerances, to leave a plan."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from flexlp._core.enums import Status
from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.effort import Effort, Listener
from flexlp_server.lp.program import (
    Infeasible,
    NumericalFailure,
    OutOfTime,
    Program,
    Solution,
    Unbounded,
)
from flexlp_server.lp.solve import as_good_as, solve_program
from flexlp_server.model.model import Model
from flexlp_server.proof.audit import Audit


class Moves(NamedTuple):
    """Those that are allowed, each a column. One moves several rows where a row has a twin."""

    costs: Floats
    rows: Ints
    columns: Ints
    signs: Floats
    """For each of those entries: 1 if the sides rise."""


def least_moves(
    model: Model, effort: Effort, moves: Moves, notices: list[str]
) -> tuple[Status, Floats]:
    """Raises Infeasible if they are not enough, and OutOfTime if none were found in time."""
    rows, n, count = model.floored_rows, len(model.lower), len(moves.costs)
    program = Program(
        np.append(np.zeros(n), moves.costs),
        np.append(model.lower, np.zeros(count)),
        np.append(model.upper, np.full(count, np.inf)),
        rows.matrix.with_columns(count, moves.rows, moves.columns, -moves.signs),
        *rows.limits(1.0),
        integer=model.with_integers(count),
        margin=rows.margin,
        bounded=True,
    )
    noise = np.full(count, np.inf)
    np.minimum.at(noise, moves.columns, rows.margin[moves.rows] / 2)

    def amounts(x: Floats) -> Floats:
        return np.where(x[n:] > noise, x[n:], 0.0)

    found: list[Floats] = []

    def keep(x: Floats) -> bool:
        """It returns False, so that the least moves for these integers are solved for too."""
        if not found or program.cost @ x < program.cost @ found[-1]:
            with suppress(NumericalFailure):
                Audit(_moved(model, moves, amounts(x))).plan(x[:n], 1.0)
                found[:] = [x.copy()]
        return False

    try:
        best = _solved(program, effort, keep)
    except OutOfTime:
        if not (found and amounts(found[-1]).any()):
            raise
        notices.append("Time ran out. These changes leave a plan, but may not be the least.")
        return Status.TIME_LIMIT, amounts(found[-1])
    if not amounts(best.x).any():
        _require_a_plan(model, effort, notices)
    if best.gap:
        notices.append("These changes are within the gap allowed, but may not be the least.")
    later = [np.append(model.costs[0], np.zeros(count))]
    if not moves.costs.all():  # a move that costs nothing must still be needed
        later.insert(0, np.append(np.zeros(n), moves.costs == 0))
    try:
        for cost in later:
            if amounts(best.x).any():
                program = replace(as_good_as(program, best), cost=cost, bounded=False)
                best = solve_program(program, effort, best.x)
    except Unbounded:
        notices.append("With these changes the objective improves without limit.")
    except (OutOfTime, NumericalFailure, Infeasible):
        notices.append("Other changes may be as small, and give a better objective.")
    return Status.OPTIMAL, amounts(best.x)


def _solved(program: Program, effort: Effort, on_solution: Callable[[Floats], bool]) -> Solution:
    if program.integer is None:
        return solve_program(program, effort)
    from flexlp_server.search.integer.turns import Task, Turns  # a worker starts sooner

    turns = Turns(effort.run, program.matrix.size)
    listener = Listener(on_solution, on_bound=lambda _: None, goes_on=lambda: True)
    try:
        work = partial(solve_program, program, effort, None, listener)
        best: Solution = turns.result(Task("repair", work))
    finally:
        turns.stop_all()
    return best


def _moved(model: Model, moves: Moves, amounts: Floats) -> Model:
    rows = model.floored_rows
    shifts = np.bincount(moves.rows, moves.signs * amounts[moves.columns], len(rows.lower))
    return model.with_rows(replace(rows, lower=rows.lower + shifts, upper=rows.upper + shifts))


def _require_a_plan(model: Model, effort: Effort, notices: list[str]) -> None:
    """Moves too small to tell from rounding must not pass for none where a solve finds no plan."""
    rows, cost = model.floored_rows, np.zeros(len(model.lower))
    limits = (model.lower, model.upper, rows.matrix, *rows.limits(1.0))
    try:
        solve_program(Program(cost, *limits, integer=model.integer, margin=rows.margin), effort)
    except Infeasible:
        notices.append("The rows conflict by so little that no change could be told from rounding.")
        raise NumericalFailure from None
