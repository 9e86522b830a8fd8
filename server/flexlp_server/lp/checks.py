"""Proof that a solver's answer is right, from the scaled program's own numbers."""

from __future__ import annotations

import numpy as np

from flexlp._data import Bools, Floats
from flexlp_server.lp.program import Program

_FEASIBILITY = 1e-7
_OPTIMALITY = 1e-7
_ROUNDING = 1e-11  # of the sum of a dot product's terms


def is_feasible(p: Program, x: Floats, activities: Floats) -> bool:
    """For an x that is within its bounds. NaN fails."""
    excess = np.maximum(activities - p.row_upper, p.row_lower - activities)
    # Half the margin, so that a later step from this solution has some left.
    allowed = _FEASIBILITY if p.margin is None else np.minimum(0.5 * p.margin, _FEASIBILITY)
    if np.count_nonzero(excess <= allowed) == len(excess):
        return True
    terms = p.matrix.absolute.dot(np.abs(x))
    allowed = _FEASIBILITY + _ROUNDING * terms
    if p.margin is not None:
        allowed = np.minimum(allowed, 0.5 * p.margin + 1e-15 * terms)
    return bool((excess <= allowed).all())


def is_optimal(p: Program, x: Floats, activities: Floats, duals: Floats, reduced: Floats) -> bool:
    """Whether no column or row whose dual says that moving it pays has room to move."""
    rates = np.concatenate([reduced, duals])
    room = np.concatenate(
        [
            np.where(reduced > 0, x - p.lower, p.upper - x),
            np.where(duals > 0, activities - p.row_lower, p.row_upper - activities),
        ]
    )
    open_ = (room > 1e-9) & (np.abs(rates) > 1e-14)
    if not np.count_nonzero(open_):
        return True
    sizes, costs = np.abs(x), np.abs(p.cost)
    terms = np.concatenate([_cost_terms(p, duals), np.zeros(len(duals))])
    noise = _FEASIBILITY + _ROUNDING * np.concatenate([sizes, p.matrix.absolute.dot(sizes)])
    rates = np.maximum(np.abs(rates) - _ROUNDING * terms - 1e-14 * costs.max(), 0.0)
    room = np.maximum(room - noise, 0.0)
    # A cost far below the others still counts in full.
    allowed = np.full(len(rates), _OPTIMALITY)
    allowed[: len(x)] = np.where(costs > 0, np.minimum(0.01 * costs, _OPTIMALITY), _OPTIMALITY)
    if np.count_nonzero(rates * np.minimum(room, 1.0) > allowed):
        return False
    reach = np.minimum(room, 1.0 + np.abs(np.concatenate([x, activities])))
    return bool(rates @ reach <= _OPTIMALITY * (1.0 + costs @ sizes))


def nonzero_duals(p: Program, duals: Floats, reduced: Floats, careful: bool) -> tuple[Bools, Bools]:
    """The columns and rows whose duals are more than rounding."""
    floor = 1e-12 if careful else 1e-9
    return np.abs(reduced) > floor + _ROUNDING * _cost_terms(p, duals), np.abs(duals) > floor


def _cost_terms(p: Program, duals: Floats) -> Floats:
    return np.abs(p.cost) + p.matrix.absolute.transposed_dot(np.abs(duals))
