"""A tier's least level, without the program that minimises it.

That program has a weak relaxation, and is far slower than a solve at a fixed level. Rows with few
levels are tried at those. With a goal, z never worsens as θ rises, so the least level lies between
θ and the goal's level at z(θ): each solve narrows it from both sides.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from flexlp._core.problem.goal import Goal
from flexlp_server.lp.program import Infeasible
from flexlp_server.search.integer.tier import Tier
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.record import Known
from flexlp_server.search.standing import shortfall
from flexlp_server.thresholds import CLEAR_TOLERANCE, JUST_BELOW, ON_THE_LINE, SAME_LEVEL

HALFWAY = 0.5
_MOST_ROUNDS = 12  # enough for any few levels
_MOST_MIXED_ROUNDS, _MOST_FINE_ROUNDS = 6, 3  # more means that it creeps from jump to jump
_ASTRAY = 0.1  # of θ: a solve this far outside what is still open is given up


def neighbours(plans: Sequence[Known], goal: Goal) -> list[Known]:
    """The best plans on either side of where z meets the goal, as far as there are any."""
    meeting = (plan for plan in plans if plan.z[0] <= goal.limit(plan.theta))
    right = min(meeting, key=lambda plan: (plan.theta, plan.z[0]), default=None)
    lefts = (plan for plan in plans if not right or plan.theta < right.theta)
    return list(filter(None, (min(lefts, key=lambda plan: plan.z[0], default=None), right)))


def crossing(plans: Sequence[Known], goal: Goal, lowest: float) -> float:
    """A θ above `lowest` at which to look for a better plan: where their line meets the goal."""
    best = min([1.0, *(max(p.theta, shortfall(goal, p.z[0], p.rounding[0])) for p in plans)])
    near = [(p.theta, float(p.z[0]) - goal.limit(p.theta)) for p in neighbours(plans, goal)]
    theta = (max([lowest, *(at for at, miss in near if miss > 0)]) + best) / 2
    if len(near) == 2:
        (left, above), (right, below) = near
        theta = left + (right - left) * above / (above - below)
    just_below = max(float(best) - JUST_BELOW, 0.0)
    return min(theta, just_below) if theta > lowest + JUST_BELOW else just_below


class Descent:
    def __init__(self, tier: Tier, turns: Turns) -> None:
        self._tier, self._turns = tier, turns
        self._is_mixed = not (tier.k is None or tier.levels.are_stepped)
        self._is_mixed &= not np.all(tier.model.integer)
        self._is_fine = not (self._is_mixed or tier.levels.few)
        """z jumps at many levels, and the tier's own program may pass them sooner."""
        self._tried: list[float] = []
        self._settled: set[bytes] = set()
        self._passed = 0.0
        """No plan is below this level, if solves that stop within a gap are taken as exact."""

    def is_settled(self, aim: float | None) -> bool:
        """Whether it has made the tier's best plan so. `aim` is the θ of a solve under way."""
        tier, before = self._tier, np.inf
        rounds = (
            _MOST_FINE_ROUNDS if self._is_fine and not self._turns.has_spare_core else _MOST_ROUNDS
        )
        for left in range(_MOST_MIXED_ROUNDS if self._is_mixed else rounds, -1, -1):
            (best, merit), least = tier.best(), 1 - tier.most
            if best and not self._is_clear(best):
                return False
            if (level := 1 - merit) <= max(least, self._passed) + JUST_BELOW + SAME_LEVEL:
                if level > least + JUST_BELOW + SAME_LEVEL:
                    tier.tasks.note_gap()
                return True
            theta = self._next(best, least, level, level < before, aim)
            if not left or theta is None or theta in self._tried:
                break
            creeps = len(self._tried) > self._is_mixed and not tier.levels.few
            self._try(theta, races=creeps)
            before = level
        return False

    def _is_clear(self, best: Known) -> bool:
        tier = self._tier
        return tier.k is None or (
            tier.goals[tier.k].tolerance > CLEAR_TOLERANCE * tier.model.z_terms(tier.k, best.x)
        )

    def _next(
        self, best: Known | None, least: float, level: float, has_fallen: bool, aim: float | None
    ) -> float | None:
        tier, levels = self._tier, self._tier.levels
        if tier.k is None:
            return levels.to_try(least, level)
        goal, below = tier.goals[tier.k], levels.below(min(level, 1.0))
        if not self._tried and aim is not None and not self._is_astray(aim):
            return levels.at_most(aim)
        if best is None:
            return levels.at_most(1.0 if self._tried else HALFWAY)
        if self._is_mixed and self._tried:
            # On the goal's line, a solve at the level itself proves it. With room, z may jump.
            has_room = shortfall(goal, best.z[tier.k]) < level - ON_THE_LINE
            return below if has_room or level in self._tried else level
        across = levels.at_most(crossing(tier.points(), goal, least))
        if across < least or across in self._tried or (self._tried and not has_fallen):
            return below
        return across

    def _try(self, theta: float, races: bool) -> None:
        """If it `races`, a spare core runs the tier's own program meanwhile."""
        tier = self._tier
        self._tried.append(theta)
        self._turns.beside = lambda: [tier.program()] * races
        try:
            with suppress(Infeasible):
                self._turns.result(self._probe(theta))
            if tier.k is not None:
                self._learn_from(theta, tier.goals[tier.k])
        finally:
            self._turns.beside = list

    def _learn_from(self, theta: float, goal: Goal) -> None:
        tier, found = self._tier, self._tier.best_at(theta)
        if found and tier.tasks.allows_gaps and not self._is_astray(theta):
            passed = min(tier.levels.reach(theta), shortfall(goal, found.z[0]))
            self._passed = max(self._passed, passed)
        for plan in neighbours(tier.points(), goal) if self._is_mixed and tier.is_open() else ():
            if (integers := plan.x[tier.model.integer].tobytes()) not in self._settled:
                self._settled.add(integers)
                with suppress(Infeasible):
                    tier.settle(plan.x)

    def _probe(self, theta: float) -> Task:
        task = self._tier.probe(theta)
        return task._replace(is_needed=lambda: task.is_needed() and not self._is_astray(theta))

    def _is_astray(self, theta: float) -> bool:
        tier = self._tier
        is_low = tier.levels.reach(theta) < 1 - tier.most - _ASTRAY
        return is_low or theta > 1 - tier.best()[1] + _ASTRAY or not tier.is_open()
