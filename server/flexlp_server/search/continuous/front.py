"""Every breakpoint of a front, a pivot after another.

Where our pivots cannot go on, the engine pushes out the chord of two plans, on both sides in turn.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.pivots.tilt import tilted
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.lp.solve import solver_for
from flexlp_server.search.front import Plane, Spot
from flexlp_server.search.region import Region
from flexlp_server.thresholds import CARRIED_NOISE


def breakpoints(plans: Region, plane: Plane) -> Iterator[Spot]:
    """Those not yet sent, left to right. Raises Infeasible or Unbounded where there is no front."""
    bends: list[Spot] = []  # the last that is certain, and one that waits for the piece after it
    for spot in _boundary(plans, plane):
        if bends and not spot.is_below(bends[-1]):
            continue
        if bends and not bends[-1].is_left_of(spot):
            bends.pop()  # a tie in the first objective
        elif len(bends) == 2 and not _bulges(bends[0], bends[1], spot):
            bends.pop()
        elif bends:
            del bends[:-1]
            if not plane.was_sent(bends[0]):
                yield bends[0]
        bends.append(spot)
    if not plane.was_sent(bends[-1]):
        yield bends[-1]


def _boundary(plans: Region, plane: Plane) -> Iterator[Spot]:
    """Plans with none beyond the chord of two neighbours. The ends may have lost a tie.

    Such an end needs no solve of its own: the plan that wins the tie is its neighbour.
    """
    solver, sizes = solver_for(plans.program(plane.costs[1]), plans.effort), np.abs(plane.costs)
    largest = sizes.max(axis=1)

    def best(weights: Floats) -> Spot:
        weights = weights / (weights @ largest or 1.0)
        cost = weights @ plane.costs
        cost[np.abs(cost) <= CARRIED_NOISE * (weights @ sizes)] = 0.0  # or it would set the scale
        solver.set_cost(cost)
        return plane.spot(solver.solve(feasible=True).x)

    ahead = [plane.spot(solver.solve().x)]
    yield (left := best(np.array([1.0, 0.0])))
    with suppress(NumericalFailure):
        for x, weights in tilted(*solver.vertex(), plane.costs):
            right = plane.spot(x)
            if weights @ (left.z - right.z - left.noise - right.noise) > 0:  # it skipped a piece
                break
            yield (left := right)
    while ahead:
        right = ahead[-1]
        is_open = left.is_left_of(right) and right.is_below(left) and not plane.was_sent(right)
        if is_open and _bulges(left, found := best(_normal(left, right)), right):
            ahead.append(found)
        else:
            yield (left := ahead.pop())


def _normal(left: Spot, right: Spot) -> Floats:
    """The weights under which the two are equally good."""
    return np.array([left.z[1] - right.z[1], right.z[0] - left.z[0]])


def _bulges(left: Spot, middle: Spot, right: Spot) -> bool:
    noise = np.maximum(middle.noise, np.maximum(left.noise, right.noise))
    return bool(_normal(left, right) @ (left.z - middle.z - noise) > 0)
