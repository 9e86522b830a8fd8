"""Programs that always have an optimum, and whose optimum shows why another has none."""

from __future__ import annotations

import numpy as np

from flexlp._core.data import Floats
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
    terms = p.matrix.absolute.dot(np.abs(least_miss.x[: len(p.cost)]))
    return bool(
        least_miss.objective
        > ENGINE_TOLERANCE + CERTIFICATE_ROUNDING * (np.abs(least_miss.duals) @ terms)
    )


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
