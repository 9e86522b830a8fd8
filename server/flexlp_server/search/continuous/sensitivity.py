"""Whether an answer rests on differences smaller than the margins, and through which rows."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.fixing import sum_rounding
from flexlp_server.lp.program import NumericalFailure, Unbounded
from flexlp_server.model.rows import Rows
from flexlp_server.search.continuous.walk import Tangent, Walk
from flexlp_server.search.region import Bottom, Region
from flexlp_server.thresholds import (
    CARRIED_NOISE,
    DATA_NOISE,
    HELD_RATE,
    LAST_DIGITS,
    MOST_EXACT_CELLS,
    SENSITIVE,
    STRAY_VALUE,
    TIGHT,
)


def blamed(blame: Floats | float) -> Ints | None:
    """The rows to blame, worst first, or None if the answer is firm."""
    if isinstance(blame, float) or not blame.sum() > 1:
        return None
    return np.argsort(-blame, kind="stable")[: np.count_nonzero(blame >= 0.01 * blame.max())]


def steepness(walk: Walk, point: Tangent, goal: Goal, is_werners: bool) -> Floats:
    """For each row, how far its margin can move the answer, in units of what is acceptable."""
    model, blame = walk.model, np.zeros(len(walk.model.rows.lower))
    tightest, miss = walk.tightest(), point.z - goal.limit(point.theta)
    scale = model.z_terms(0, point.x) or goal.tolerance or math.inf
    closing = goal.tolerance - point.slope
    if goal.tolerance and not tightest.theta:  # usually even the whole margins are worth little
        points = (point, tightest, walk.loosest()) if is_werners else (point,)
        duals = sum(np.abs(p.solution.duals) for p in points)
        most = duals @ model.rows.margin[walk.source] + (abs(miss) if point.theta else 0.0)
        if most < SENSITIVE * min(scale, closing):
            return blame
    doubt = _doubt(walk, point)
    if point is not tightest:  # where z is steep, the goal pins it down
        doubt = doubt * goal.tolerance / (closing or 1.0) + abs(miss) * _shares(walk, tightest)
    if is_werners and goal.tolerance:
        ends = _doubt(walk, tightest) * point.theta + _doubt(walk, walk.loosest())
        if point is not tightest or -miss < ends.sum():
            blame = ends * max(1.0, -point.slope / scale) / closing
            blame += max(miss, 0.0) / closing * _shares(walk, point)
    elif is_werners and tightest.theta < 1 and model.fits_exact(MOST_EXACT_CELLS):
        # The computed tolerance counts as 0. If exact arithmetic finds one, λ turns on that rule.
        real = goal.slack > DATA_NOISE * scale or _shares(walk, walk.loosest()).any()
        blame = _shares(walk, tightest) * real
    return (blame + doubt / scale) / SENSITIVE


def _duals(walk: Walk, point: Tangent) -> Floats:
    duals = np.abs(point.solution.duals) * point.solution.binding()[1]
    return np.bincount(walk.source, duals).astype(float)


def _shares(walk: Walk, point: Tangent) -> Floats:
    """Each row's part in the slope of z."""
    return _parts(walk.model.rows, _duals(walk, point))


def _parts(rows: Rows, duals: Floats) -> Floats:
    parts = duals * (rows.lower_tolerance + rows.upper_tolerance)
    return parts / (parts.sum() or 1.0)


def _doubt(walk: Walk, point: Tangent) -> Floats:
    """What each row's miss, and the doubt about θ_min, are worth in z."""
    rows = walk.model.rows
    if point.solution.exact:
        return np.zeros(len(rows.lower))
    theta = math.ulp(point.theta) if point.theta < 1 else 0.0
    if point is walk.tightest() and point.theta:
        theta = _theta_min_doubt(walk) + point.theta - (walk.theta_min or 0.0)
    activities, (lower, upper) = rows.matrix.dot(point.x), rows.limits(point.theta)
    missed = np.maximum(activities - upper, lower - activities).clip(0)
    duals = _duals(walk, point)
    worth = duals * (missed + sum_rounding(rows.matrix, point.x))
    doubt: Floats = worth - point.slope * theta * _parts(rows, duals)
    return doubt


def _theta_min_doubt(walk: Walk) -> float:
    """What the rows' misses and rounding are worth in the program that found θ_min."""
    assert walk.bottom
    rows, x = walk.model.rows, walk.bottom.solution.x[:-1]
    duals = walk.bottom.duals(walk.model).rows
    lower, upper = rows.limits(walk.theta_min or 0.0)
    off = np.abs(rows.matrix.dot(x) - np.where(duals > 0, lower, upper))
    felt = (duals != 0) & np.isfinite(off)
    return float(np.abs(duals[felt]) @ (off + sum_rounding(rows.matrix, x))[felt]) + LAST_DIGITS


def skipped_piece(
    plans: Region, bottom: Bottom, is_proved: bool, goal: Goal, k: int, x: Floats
) -> Floats:
    """Every plan at θ_min is on each limit that has a dual in its proof.

    If z is worse with those held, `x` has skipped a piece of z too narrow to see.
    """
    model, rows, a = plans.model, plans.rows, plans.rows.matrix.absolute
    duals, start = bottom.duals(model).rows, bottom.solution.x[: len(x)]
    terms = a.dot(np.abs(start)) + rows.lower_tolerance + rows.upper_tolerance
    worth = np.abs(duals) * terms
    strengths = np.abs(duals) * (worth > LAST_DIGITS * worth.sum())
    costs = a.transposed_dot(strengths)
    felt = a.values * strengths[a.rows] > TIGHT * costs[a.columns]
    needed = np.bincount(a.rows[felt], minlength=a.height) > 0
    pushes_on_nothing = np.isinf(np.where(duals > 0, rows.lower, rows.upper)[needed]).any()
    if pushes_on_nothing or not is_proved:
        return np.where(
            needed, 2.0, 0.0
        )  # θ_min itself was found only within the engine's tolerance
    rates = rows.matrix.transposed_dot(np.sign(duals) * strengths)
    scale = min(model.z_terms(k, x), goal.tolerance or math.inf)
    rounding = CARRIED_NOISE * model.z_terms(k, np.abs(x) + STRAY_VALUE * np.abs(x).max())
    with suppress(NumericalFailure, Unbounded):
        best = plans.holding(start, np.abs(rates) > HELD_RATE * costs, needed).best(k).plan
        if abs(model.z(k, best) - model.z(k, x)) <= SENSITIVE * scale + rounding:
            return np.zeros(a.height)
    return np.where(needed, 2.0, 0.0)
