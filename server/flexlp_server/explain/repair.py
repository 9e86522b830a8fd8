"""The least by which rows must give way, beyond their tolerances, to leave a plan."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp_server.lp.effort import Effort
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


class Moves(NamedTuple):
    """Those that are allowed, each a column. One moves several rows where a row has a twin."""

    costs: Floats
    rows: Ints
    columns: Ints
    signs: Floats
    """For each of those entries: 1 if the sides rise."""


def least_moves(model: Model, effort: Effort, moves: Moves, notices: list[str]) -> Floats:
    """Raises Infeasible if they are not enough."""
    rows, n, count = model.rows, len(model.lower), len(moves.costs)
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

    def amounts(solution: Solution) -> Floats:
        return np.where(solution.x[n:] > noise, solution.x[n:], 0.0)

    best = solve_program(program, effort)
    if not amounts(best).any():
        _require_a_plan(model, effort, notices)
    if best.gap:
        notices.append("These changes are within the gap allowed, but may not be the least.")
    later = [np.append(model.costs[0], np.zeros(count))]
    if not moves.costs.all():  # a move that costs nothing must still be needed
        later.insert(0, np.append(np.zeros(n), moves.costs == 0))
    try:
        for cost in later:
            if amounts(best).any():
                program = replace(as_good_as(program, best), cost=cost, bounded=False)
                best = solve_program(program, effort, best.x)
    except Unbounded:
        notices.append("With these changes the objective improves without limit.")
    except (OutOfTime, NumericalFailure, Infeasible):
        notices.append("Other changes may be as small, and give a better objective.")
    return amounts(best)


def _require_a_plan(model: Model, effort: Effort, notices: list[str]) -> None:
    """Moves too small to tell from rounding must not pass for none where a solve finds no plan."""
    rows, cost = model.rows, np.zeros(len(model.lower))
    limits = (model.lower, model.upper, rows.matrix, *rows.limits(1.0))
    try:
        solve_program(Program(cost, *limits, integer=model.integer, margin=rows.margin), effort)
    except Infeasible:
        notices.append("The rows conflict by so little that no change could be told from rounding.")
        raise NumericalFailure from None
