"""Every breakpoint of a front: push out the chord of two plans, and recurse on both sides."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp_server.lp.program import Solution
from flexlp_server.lp.solve import solver_for
from flexlp_server.lp.thresholds import OPTIMALITY
from flexlp_server.search.front import Plane, Spot
from flexlp_server.search.region import Region
from flexlp_server.thresholds import CARRIED_NOISE, CLEAR_DUAL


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


class _Proof(NamedTuple):
    """That a plan is best under these weights: the duals of the columns and rows that can move."""

    weights: Floats
    rates: Floats


def _boundary(plans: Region, plane: Plane) -> Iterator[Spot]:
    """Plans with none beyond the chord of two neighbours. The ends may have lost a tie.

    Such an end needs no solve of its own: the plan that wins the tie is its neighbour.
    """
    solver, sizes = solver_for(plans.program(plane.costs[1]), plans.effort), np.abs(plane.costs)
    largest = sizes.max(axis=1)
    moves = np.append(plans.lower < plans.upper, plans.row_lower < plans.row_upper)

    def proved(solution: Solution, weights: Floats) -> tuple[Spot, _Proof]:
        rates = np.append(solution.reduced_costs, solution.duals)
        counted = moves & np.concatenate(solution.binding())
        return plane.spot(solution.x), _Proof(weights, rates * counted)

    def best(weights: Floats) -> tuple[Spot, _Proof]:
        weights = weights / (weights @ largest or 1.0)
        cost = weights @ plane.costs
        cost[np.abs(cost) <= CARRIED_NOISE * (weights @ sizes)] = 0.0  # or it would set the scale
        solver.set_cost(cost)
        return proved(solver.solve(feasible=True), weights)

    ahead = [proved(solver.solve(), np.array([0.0, 1.0]))]
    (left, own), behind = best(np.array([1.0, 0.0])), None
    yield left
    while ahead:
        right, chord = ahead[-1][0], None
        if left.is_left_of(right) and right.is_below(left) and not plane.was_sent(right):
            weights = _normal(left, right)
            if not (chord := behind and _extended(behind, own, weights)):
                found, chord = best(weights)
                if _bulges(left, found, right):
                    ahead.append((found, chord))
                    continue
        (left, own), behind = ahead.pop(), chord
        yield left


def _extended(first: _Proof, second: _Proof, weights: Floats) -> _Proof | None:
    """Two proofs of one plan, carried on to other weights, if no dual changes its sign on the way.

    Duals are linear in the weights, so this saves the solve that would find nothing new.
    """
    (a, b), (c, d), (u, v) = first.weights.tolist(), second.weights.tolist(), weights.tolist()
    if (area := a * d - b * c) <= CLEAR_DUAL * (a * d + b * c):
        return None
    back, on = first.rates * ((u * d - v * c) / area), second.rates * ((a * v - b * u) / area)
    rates = back + on
    rates[np.abs(rates) <= OPTIMALITY * (np.abs(back) + np.abs(on))] = 0.0
    flips = np.count_nonzero(rates * (first.rates + second.rates) < 0)
    return None if flips else _Proof(weights, rates)


def _normal(left: Spot, right: Spot) -> Floats:
    """The weights under which the two are equally good."""
    return np.array([left.z[1] - right.z[1], right.z[0] - left.z[0]])


def _bulges(left: Spot, middle: Spot, right: Spot) -> bool:
    noise = np.maximum(middle.noise, np.maximum(left.noise, right.noise))
    return bool(_normal(left, right) @ (left.z - middle.z - noise) > 0)
