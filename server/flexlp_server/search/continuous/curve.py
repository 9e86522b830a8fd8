"""Every breakpoint of z(θ), a piece after another.

Where two points are not on one piece, solve where their tangents meet, and recurse on both sides.
A coarse curve is all found that way.
"""

from __future__ import annotations

from collections.abc import Iterator

from flexlp._core.results.result import Point
from flexlp_server.search.continuous.sweep import Sweeper
from flexlp_server.search.continuous.walk import Tangent, Walk
from flexlp_server.thresholds import BREAKPOINT_NOISES, SAME_THETA


def curve(walk: Walk, max_error: float, plans: bool, after: float | None) -> Iterator[Point]:
    """Raises Infeasible or Unbounded where there is no curve. `after` resumes a broken stream."""
    checker, slope = Sweeper(walk, plans), 0.0
    start = walk.tightest() if after is None else walk.at(after)
    for left, right in _pieces(walk, start, max_error / walk.model.units[0]):
        slope = min((right.z - left.z) / (right.theta - left.theta), 0.0)
        if after is None or left.theta > after + SAME_THETA:
            yield checker.checked(left, left.theta, slope)
    if after is None or after < 1:
        yield checker.checked(walk.loosest(), 1.0, slope)


def _pieces(walk: Walk, start: Tangent, max_error: float) -> Iterator[tuple[Tangent, Tangent]]:
    """Chords within the error of z, left to right, each as long as the tangents can vouch for."""
    if start.theta >= 1:
        return
    first, anchor, left = walk.tightest(), start, start
    ahead = [walk.loosest()] if max_error or walk.model.is_crisp else []
    corners: list[tuple[float, float]] = []  # the lowest that z can be between anchor and left
    while left.theta < 1:
        ahead = ahead or [walk.beyond(left)]
        right, last = ahead[-1], ahead[0]
        noise = BREAKPOINT_NOISES * (first.noise + last.noise) + SAME_THETA * (first.z - last.z)
        error = max(max_error, noise)
        theta, gap = _meeting(left, right)
        if gap > error and right.theta - left.theta > 4 * SAME_THETA:
            ahead.append(
                walk.at(min(max(theta, left.theta + SAME_THETA), right.theta - SAME_THETA))
            )
            continue
        corner = (theta, _chord(left, right, theta) - gap)
        corners.append(corner)
        if anchor is not left and any(_chord(anchor, right, t) - z > error for t, z in corners):
            yield anchor, left
            anchor, corners = left, [corner]
        corners.append((right.theta, right.z))
        left = ahead.pop()
    yield anchor, left


def _meeting(left: Tangent, right: Tangent) -> tuple[float, float]:
    """The theta at which the two tangents meet, and how far below the chord they do."""
    right_height, left_height = left.height_of(right), right.height_of(left)
    if right_height <= 0 or left_height <= 0:
        return left.theta, 0.0
    share = left_height / (left_height + right_height)
    return left.theta + share * (right.theta - left.theta), share * right_height


def _chord(left: Tangent, right: Tangent, theta: float) -> float:
    return left.z + (right.z - left.z) * (theta - left.theta) / (right.theta - left.theta)
