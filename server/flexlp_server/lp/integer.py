"""Solving a program with integer variables."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from flexlp._core.data import Floats
from flexlp_server.lp import checks
from flexlp_server.lp.backend import Claim
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Infeasible, NumericalFailure, Program, Solution, Unbounded
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.solver import Solver
from flexlp_server.lp.strategy import load, settings_for
from flexlp_server.lp.thresholds import OPTIMALITY


def solve_integer(p: Program, effort: Effort, start: Floats | None) -> Solution:
    """The optimum, or the best solution found in time, with its gap."""
    p = _admitting(p, start)
    scaling = Scaling(p)
    scaled, hint = scaling.apply(p), None if start is None else start / scaling.columns
    run, doubted = effort.run, False
    for setting in settings_for(scaled, effort, once=True):
        backend = load(scaled, setting, run, hint)
        run.count_solve(setting.engine)
        answer = backend.solve(effort)
        if answer.x is not None and (x := _whole(scaled, answer.x, effort)) is not None:
            cost = float(scaled.cost @ x)
            objective, gap = cost / scaling.cost + p.offset, max(cost - answer.bound, 0.0)
            if gap > OPTIMALITY * (1 + abs(cost)):
                if answer.claim is Claim.OPTIMAL:  # rounding undid what the solver claimed
                    continue
                if run.cancelled:
                    run.remaining()
                gap /= scaling.cost * max(1.0, abs(objective))
                return _solution(p, x * scaling.columns, objective, gap)
            return _solution(p, x * scaling.columns, objective, None)
        run.remaining()
        if answer.claim in (Claim.INFEASIBLE, Claim.NO_OPTIMUM):
            _raise_if_relaxation_tells(p, effort, start)
        if answer.claim is Claim.INFEASIBLE and start is None and not p.feasible:
            if doubted:  # there is no short proof, so two settings must agree
                raise Infeasible
            doubted = True
    raise NumericalFailure


def _admitting(p: Program, start: Floats | None) -> Program:
    """With whole bounds on whole variables, and rows that give way to `start`'s rounding."""
    assert p.integer is not None
    lower = np.where(p.integer, np.ceil(p.lower), p.lower)
    upper = np.where(p.integer, np.floor(p.upper), p.upper)
    if np.count_nonzero(lower > upper):
        raise Infeasible
    p = replace(p, lower=lower, upper=upper)
    if start is None:
        return p
    activities = p.matrix.dot(start)
    return replace(
        p,
        row_lower=np.minimum(p.row_lower, activities),
        row_upper=np.maximum(p.row_upper, activities),
    )


def _whole(p: Program, x: Floats, effort: Effort) -> Floats | None:
    """`x` rounded, with its continuous part solved again if the rounding broke a row."""
    assert p.integer is not None
    x = np.clip(np.where(p.integer, x.round(), x), p.lower, p.upper)
    if checks.is_feasible(p, x, p.matrix.dot(x)):
        return x
    lower, upper = np.where(p.integer, x, p.lower), np.where(p.integer, x, p.upper)
    rest = replace(p, lower=lower, upper=upper, integer=None, feasible=False)
    with suppress(Infeasible, Unbounded, NumericalFailure):
        x[~p.integer] = Solver(rest, effort, once=True).solve().x[~p.integer]
        return x
    return None


def _raise_if_relaxation_tells(p: Program, effort: Effort, start: Floats | None) -> None:
    """An integer program is unbounded if its relaxation is and it has any solution at all."""
    try:
        Solver(replace(p, integer=None), effort, once=True).raise_if_no_optimum(start is not None)
    except Unbounded:
        if start is None:
            solve_integer(replace(p, cost=np.zeros(len(p.cost)), bounded=True), effort, None)
        raise


def _solution(p: Program, x: Floats, objective: float, gap: float | None) -> Solution:
    no_columns, no_rows = np.zeros(len(x), bool), np.zeros(p.matrix.height, bool)
    return Solution(
        x, objective, no_rows * 0.0, no_columns * 0.0, lambda: (no_columns, no_rows), gap
    )
