"""What a request knows: every checked plan worth keeping, and every proved bound.

Solves add to it as they run, from any thread. All that is said before the proof is done is a
reading of it.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats, Ints
from flexlp._core.problem.goal import Goal, rounding_of
from flexlp_server.lp.program import NumericalFailure
from flexlp_server.model.levels import Levels
from flexlp_server.model.model import Model
from flexlp_server.proof.audit import Audit
from flexlp_server.search.merit import Merit
from flexlp_server.thresholds import (
    JUST_BELOW,
    MEMBERSHIP_MARGIN,
    SAME_LEVEL,
    SAME_THETA,
    THETA_ROUNDING,
)

_MOST_UNCHECKED = 12  # more than most requests find, so that a quick one pays for no check


@dataclass(frozen=True, eq=False)
class Known:
    """A checked plan."""

    x: Floats
    z: Floats
    rounding: Floats
    """Of each z: a smaller difference is no tolerance."""
    theta: float
    """The least that allows it."""
    memberships: Floats
    """Of the rows that have a tolerance."""
    keeps_floors: bool
    """Those of the rows."""
    merits: list[float]
    """Of each tier's rows, without the goals."""
    costs: Floats
    """All that a method can judge it by, whatever the goals. Less is better."""


class Record:
    def __init__(self, model: Model, merit: Merit) -> None:
        self.model, self.merit, self.lock = model, merit, threading.RLock()
        self._plans: list[Known] = []
        self._unchecked: list[tuple[Floats, float]] = []
        self.was_goal_reached = False
        """By a search of this record, or the one that its plans were resumed from."""
        self.forget_proofs()

    def forget_proofs(self) -> None:
        with self.lock:
            self.goals: Sequence[Goal] | None = None
            """Once they are proved."""
            self.theta_min_bound, self.merit_bound = 0.0, math.inf
            self._bounds: list[list[tuple[float, float]]] = [[] for _ in self.model.costs]

    def offer(self, x: Floats, theta: float) -> None:
        """As `add`, but the check waits until the plans are read."""
        with self.lock:
            self._unchecked.append((x, theta))
            if len(self._unchecked) > _MOST_UNCHECKED:
                self._check_offers()

    def add(self, x: Floats, theta: float) -> bool:
        """Whether the rows allow it at `theta`. It is kept unless another is as good throughout."""
        with self.lock, suppress(NumericalFailure):
            new = self._checked(x, theta)
            others = [plan for plan in self._plans if not self._is_refined_by(plan, new)]
            if not any((plan.costs <= new.costs).all() for plan in others):
                self._plans = [*(plan for plan in others if (plan.costs < new.costs).any()), new]
            return True
        return False

    def bound_z(self, k: int, theta: float, z: float) -> None:
        """No plan at `theta`, and so none below it, beats `z` in objective k."""
        theta = self.levels.reach(theta) if self.levels else theta
        with self.lock:
            if z > self.z_bound(theta, k):
                kept = [bound for bound in self._bounds[k] if bound[0] > theta or bound[1] > z]
                self._bounds[k] = [*kept, (theta, z)]
            if z == math.inf:
                self.bound_theta_min(theta)

    def bound_theta_min(self, theta: float) -> None:
        theta = self.levels.raised(theta) if self.levels else theta
        with self.lock:
            self.theta_min_bound = max(self.theta_min_bound, theta)

    def bound_merit(self, most: float) -> None:
        with self.lock:
            self.merit_bound = min(self.merit_bound, most)

    @lazy
    def levels(self) -> Levels | None:
        """Of the rows, if they move in steps."""
        model = self.model
        if model.integer is None or model.is_crisp:
            return None
        levels = Levels(model.rows, model.rows.soft, model.integer)
        return levels if levels.are_stepped else None

    @property
    def plans(self) -> list[Known]:
        with self.lock:
            self._check_offers()
            return self._plans

    @property
    def least_theta(self) -> float:
        """Of the plans; 1 without any."""
        return min((plan.theta for plan in self.plans), default=1.0)

    @property
    def is_theta_min_proved(self) -> bool:
        return (
            bool(self.plans) and self.least_theta <= self.theta_min_bound + JUST_BELOW + SAME_LEVEL
        )

    def best_at(self, theta: float, first: int = 0) -> Known | None:
        """By objective `first`, and then by the others in their order."""
        allowed = (plan for plan in self.plans if plan.theta <= theta + THETA_ROUNDING)
        order = [first, *self.model.order]
        return min(allowed, key=lambda plan: (*plan.z[order], *plan.costs), default=None)

    def z_bounds(self, k: int) -> list[tuple[float, float]]:
        return self._bounds[k]

    def z_bound(self, theta: float, k: int = 0) -> float:
        """Infinite where there is no plan."""
        if theta < self.theta_min_bound - SAME_LEVEL:
            return math.inf
        return max((z for at, z in self._bounds[k] if at >= theta), default=-math.inf)

    def total(self, memberships: Floats) -> float:
        """Of those of the rows that have a tolerance."""
        soft = self.model.rows.soft
        return float((memberships * self.model.origin.counts(len(soft))[soft]).sum())

    def _check_offers(self) -> None:
        while self._unchecked:
            self.add(*self._unchecked.pop(0))

    def _checked(self, x: Floats, theta: float) -> Known:
        model, soft = self.model, self.model.rows.soft
        plan = Audit(model).plan(x, theta)
        x, memberships, weights = plan.values, plan.memberships[soft], model.rows.weights[soft]
        theta = min(theta, 1 - float(memberships.min(initial=1.0)))
        theta *= theta > SAME_THETA
        z = np.array([cost @ x for cost in model.costs])
        rounding = np.array([rounding_of(cost, x) for cost in model.costs])
        keeps_floors = model.floored_rows.keeps_floors(plan.memberships, MEMBERSHIP_MARGIN)
        merits = [self.merit.of(memberships[t], weights[t]) or 0.0 for t in self._tier_rows]
        gains = [self.total(memberships), memberships @ weights, keeps_floors, *merits]
        if self.merit.is_leximin and model.has_integers:  # an LP's rounds only ever improve
            gains += [each for t in self._tier_rows for each in np.sort(memberships[t])]
        costs = np.concatenate([z, [theta], -np.array(gains, float)])
        return Known(x, z, rounding, theta, memberships, keeps_floors, merits, costs)

    @lazy
    def _tier_rows(self) -> list[Ints]:
        """Among those that have a tolerance."""
        soft = self.model.rows.soft
        return [tier[: len(soft)][soft].nonzero()[0] for tier in self.model.tiers or [soft]]

    def _is_refined_by(self, old: Known, new: Known) -> bool:
        """A plan comes again, with less noise, once the rest is solved for its integers."""
        noise = np.append(new.rounding, SAME_LEVEL * (1 + np.abs(new.costs[len(new.z) :])))
        whole = self.model.integer
        return bool(
            (np.abs(new.costs - old.costs) <= noise).all()
            and new.theta <= old.theta + THETA_ROUNDING
            and np.array_equal(old.x[whole], new.x[whole])
        )
