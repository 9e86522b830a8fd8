"""Proof that a solver's answer is right, from the scaled program's own numbers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np

from flexlp._core.problem.data import Bools, Floats
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.scaling import Scaling
from flexlp_server.lp.thresholds import (
    CAREFUL_DUAL,
    DUST,
    ENGINE_TOLERANCE,
    FEASIBILITY,
    MARGIN_PER_SOLVE,
    OPTIMALITY,
    ROUNDING,
    SMALL_COST_OPTIMALITY,
)


@dataclass
class Checker:
    program: Program
    """As scaled."""
    scaling: Scaling
    effort: Effort

    def solution(self, claimed: Floats, duals: Floats) -> Solution | None:
        """In the unscaled program's terms, if the duals prove it optimal."""
        p, scaling = self.program, self.scaling
        x = np.minimum(np.maximum(claimed, p.lower), p.upper)
        activities = p.matrix.dot(x)
        reduced = p.cost - p.matrix.transposed_dot(duals)
        # Before clipping, the objective is exactly the bound that the duals prove.
        objective = float(p.cost @ claimed) / scaling.cost + p.offset
        if not (
            abs(objective + reduced @ reduced) < np.inf
            and is_feasible(p, x, activities)
            and is_optimal(p, x, activities, duals, reduced)
        ):
            return None
        binding = partial(nonzero_duals, p, duals, reduced, self.effort.careful)
        if not scaling.needed and scaling.cost == 1:
            return Solution(x, objective, duals, reduced, binding)
        return Solution(
            x * scaling.columns,
            objective,
            duals * scaling.rows / scaling.cost,
            reduced / scaling.columns / scaling.cost,
            binding,
        )


def is_feasible(p: Program, x: Floats, activities: Floats) -> bool:
    """For an x that is within its bounds. NaN fails."""
    excess = np.maximum(activities - p.row_upper, p.row_lower - activities)
    allowed = (
        FEASIBILITY if p.margin is None else np.minimum(MARGIN_PER_SOLVE * p.margin, FEASIBILITY)
    )
    if np.count_nonzero(excess <= allowed) == len(excess):
        return True
    terms = p.matrix.absolute.dot(np.abs(x))
    allowed = FEASIBILITY + ROUNDING * terms
    if p.margin is not None:
        allowed = np.minimum(allowed, MARGIN_PER_SOLVE * p.margin + 2 * np.spacing(terms))
    return bool((excess <= allowed).all())


def is_optimal(p: Program, x: Floats, activities: Floats, duals: Floats, reduced: Floats) -> bool:
    """Whether no column or row whose dual says that moving it pays has room to move."""
    rates, values = np.concatenate([reduced, duals]), np.concatenate([x, activities])
    lower, upper = np.concatenate([p.lower, p.row_lower]), np.concatenate([p.upper, p.row_upper])
    room = np.where(rates > 0, values - lower, upper - values)
    places = ((room > ENGINE_TOLERANCE) & (np.abs(rates) > DUST)).nonzero()[0]
    if not len(places):
        return True
    sizes, costs = np.abs(x), np.abs(p.cost)
    rates, room = np.abs(rates[places]), room[places]
    own = np.concatenate([costs, np.zeros(len(duals))])[places]
    general = OPTIMALITY * _dual_scale(duals)
    allowed = np.where(own > 0, np.minimum(SMALL_COST_OPTIMALITY * own, general), general)
    reach = 1.0 + np.abs(values[places])
    most_lost = OPTIMALITY * (1.0 + costs @ sizes)

    def within(rates: Floats, room: Floats) -> bool:
        too_steep = np.count_nonzero(rates * np.minimum(room, 1.0) > allowed)
        return not too_steep and bool(rates @ np.minimum(room, reach) <= most_lost)

    if within(rates, room):
        return True
    # Only now is it worth finding out how much of each figure is rounding.
    terms = np.concatenate([_cost_terms(p, duals), np.zeros(len(duals))])[places]
    noise = FEASIBILITY + ROUNDING * np.concatenate([sizes, p.matrix.absolute.dot(sizes)])[places]
    rates = np.maximum(rates - ROUNDING * terms - DUST * costs.max(), 0.0)
    return within(rates, np.maximum(room - noise, 0.0))


def nonzero_duals(p: Program, duals: Floats, reduced: Floats, careful: bool) -> tuple[Bools, Bools]:
    """The columns and rows whose duals are more than rounding."""
    floor = max((CAREFUL_DUAL if careful else ENGINE_TOLERANCE) * _dual_scale(duals), DUST)
    return np.abs(reduced) > floor + ROUNDING * _cost_terms(p, duals), np.abs(duals) > floor


def _dual_scale(duals: Floats) -> float:
    """Below 1 where only small costs are at work, so that they are judged by their own size."""
    return min(float(np.abs(duals).max(initial=0.0)) or 1.0, 1.0)


def _cost_terms(p: Program, duals: Floats) -> Floats:
    return np.abs(p.cost) + p.matrix.absolute.transposed_dot(np.abs(duals))
