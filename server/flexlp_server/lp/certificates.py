"""Programs that always have an optimum, and whose optimum shows why another has none."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.program import Program, Solution
from flexlp_server.lp.thresholds import CERTIFICATE_ROUNDING, ENGINE_TOLERANCE, ROUNDING


def elastic(p: Program) -> Program:
    """The least total amount by which the rows must be missed."""
    above, below = np.isfinite(p.row_upper).nonzero()[0], np.isfinite(p.row_lower).nonzero()[0]
    count = len(above) + len(below)
    signs = np.concatenate([-np.ones(len(above)), np.ones(len(below))])
    return Program(
        cost=np.concatenate([np.zeros(len(p.cost)), np.ones(count)]),
        lower=np.concatenate([p.lower, np.zeros(count)]),
        upper=np.concatenate([p.upper, np.full(count, np.inf)]),
        matrix=p.matrix.with_columns(
            count, np.concatenate([above, below]), np.arange(count), signs
        ),
        row_lower=p.row_lower,
        row_upper=p.row_upper,
        feasible=True,
        bounded=True,
    )


def shows_infeasible(p: Program, least_miss: Solution) -> bool:
    """Whether its duals leave a contradiction even with every row missed by its margin."""
    terms = p.matrix.absolute.dot(np.abs(least_miss.x[: len(p.cost)]))
    forgiven = CERTIFICATE_ROUNDING * terms + (0.0 if p.margin is None else p.margin)
    return bool(least_miss.objective > ENGINE_TOLERANCE + np.abs(least_miss.duals) @ forgiven)


def widened(p: Program, share: float) -> Program:
    """With the rows' sides moved out by this share of their margins, and the rest of those left."""
    if p.margin is None:
        return p
    moves = share * p.margin
    sides = {"row_lower": p.row_lower - moves, "row_upper": p.row_upper + moves}
    return replace(p, margin=p.margin - moves, **sides)  # type: ignore[arg-type]


def misses(p: Program, x: Floats) -> tuple[Floats, Floats]:
    """By how much each row is below its lower side, and above its upper."""
    activities = p.matrix.dot(x)
    return np.maximum(p.row_lower - activities, 0.0), np.maximum(activities - p.row_upper, 0.0)


def steepest_ray(p: Program) -> Program:
    """The direction within the unit box that no limit ever blocks, and that gains the most."""

    def cone(bounds: Floats, otherwise: float) -> Floats:
        return np.where(np.isfinite(bounds), 0.0, otherwise)

    return Program(
        cost=p.cost,
        lower=cone(p.lower, -1.0),
        upper=cone(p.upper, 1.0),
        matrix=p.matrix,
        row_lower=cone(p.row_lower, -np.inf),
        row_upper=cone(p.row_upper, np.inf),
        feasible=True,
        bounded=True,
    )


def shows_unbounded(rays: Program, ray: Floats) -> bool:
    """A ray has no scale, so only rounding is forgiven: any true drift would hit its row."""
    drift = rays.matrix.dot(ray)
    excess = np.maximum(drift - rays.row_upper, rays.row_lower - drift)
    holds = (excess <= ROUNDING * rays.matrix.absolute.dot(np.abs(ray))).all()
    return bool(holds and rays.cost @ ray < -ROUNDING * (np.abs(rays.cost) @ np.abs(ray)))
