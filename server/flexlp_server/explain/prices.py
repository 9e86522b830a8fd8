"""What one more unit of each limit is worth to the first objective: the duals of z(θ)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp._core.results.plan import Plan
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Program
from flexlp_server.lp.solve import solve_program
from flexlp_server.model.model import Model
from flexlp_server.proof.duality import Duals, column_rates
from flexlp_server.thresholds import STRAY_DUAL, TIGHT


def priced(plan: Plan, model: Model, duals: Duals, blocks: Ints | None = None) -> Plan:
    """The duals weigh the first objective by 1. `blocks` gives each row's problem in a stack."""
    worth, unit = np.abs(duals.rows) * model.rows.matrix.row_maxima(), model.units[0]
    whole = worth.sum() if blocks is None else np.bincount(blocks, worth)[blocks]
    rates, terms = column_rates(model, duals)
    real = np.isfinite(np.where(rates > 0, model.lower, model.upper))
    real &= np.abs(rates) > TIGHT * terms
    if model.integer is not None:
        real &= ~model.integer
    return replace(
        plan,
        prices=-unit * duals.rows * ((worth > STRAY_DUAL * whole) | (worth == 0)),
        variable_prices=-unit * rates * real,
    )


def solved_duals(
    model: Model, effort: Effort, goals: Sequence[Goal], x: Floats, theta: float
) -> Duals:
    """By an LP of their own, in which any other goals keep their limits at `theta`."""
    count = len(model.rows.lower)
    if model.integer is not None and model.integer.all():  # nothing is left to move
        return Duals(np.zeros(count), np.eye(len(goals))[0])
    duals = solve_program(price_program(model, goals, x, theta), effort, x).duals
    return Duals(duals[:count], np.append(1.0, -duals[count + 1 :]))


def price_program(model: Model, goals: Sequence[Goal], x: Floats, theta: float) -> Program:
    fixed = model.with_integers_at(x)
    rows = fixed.rows_with(goals)
    lower, upper = rows.limits(theta)
    upper[len(model.rows.lower)] = np.inf
    limits = (fixed.lower, fixed.upper, rows.matrix, lower, upper)
    return Program(model.costs[0], *limits, margin=rows.margin)
