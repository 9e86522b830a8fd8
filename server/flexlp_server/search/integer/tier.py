"""One tier under given goals, among the plans that do as well as a given one in the earlier tiers.

A problem without priorities has one. Its solves report to the record, and their bounds are kept
here, so a method and the scout can work on the same tier, or on several at once.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from flexlp._core.lazy import lazy
from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.program import Infeasible
from flexlp_server.model.levels import Levels
from flexlp_server.model.rows import Rows
from flexlp_server.search.integer.evenness import Evening
from flexlp_server.search.integer.region import IntegerRegion
from flexlp_server.search.integer.tasks import Tasks
from flexlp_server.search.integer.turns import Task
from flexlp_server.search.merit import Merit, OnBound
from flexlp_server.search.record import Known, Record
from flexlp_server.search.region import Region
from flexlp_server.search.scoring import Score
from flexlp_server.search.standing import Standing, shortfall
from flexlp_server.thresholds import (
    CLEAR_STEP,
    JUST_BELOW,
    MEMBERSHIP_MARGIN,
    SAME_LEVEL,
    SAME_THETA,
)

BoundMerit = Callable[[Merit, Sequence[Goal], float], None]
_DIGITS = 9  # of a merit: plans that agree in these are as good as each other


@dataclass
class Tiers:
    """Gives the same `Tier` for as long as the goals and the earlier tiers stay as they are."""

    record: Record
    tasks: Tasks
    bound_merit: BoundMerit
    _last: dict[int, Tier] = field(default_factory=dict)
    _rows: tuple[list[Goal], Rows] | None = None

    def __len__(self) -> int:
        return len(self.record.model.tiers) or 1

    def get(self, goals: Sequence[Goal], number: int, x: Floats | None) -> Tier:
        if not self._rows or self._rows[0] != list(goals):
            self._rows = list(goals), self.record.model.rows_with(goals)
        tier, last = Tier(self, self._rows[1], goals, number, x), self._last.get(number)
        if last and last.frame == tier.frame:
            if list(last.goals) == list(goals):
                last.goals = goals
                return last
            tier.z_bounds = last.z_bounds
        self._last[number] = tier
        return tier


class Tier:
    def __init__(
        self, tiers: Tiers, rows: Rows, goals: Sequence[Goal], number: int, x: Floats | None
    ) -> None:
        self.record, self.tasks, self._bound_merit = tiers.record, tiers.tasks, tiers.bound_merit
        self.model, self._merit, self._rows = self.record.model, self.record.merit, rows
        self.goals, self.number, self._x = goals, number, x
        parts = [tier & rows.soft for tier in (self.model.tiers or [rows.soft])[: number + 1]]
        *self._earlier, self._parts = parts
        self._count = len(self.model.rows.lower)
        self._own_goals: list[int] = np.flatnonzero(self._parts[self._count :]).tolist()
        self.k = self._own_goals[0] if len(self._own_goals) == 1 else None
        """The objective whose goal is the only one in the tier."""
        self._kept = np.ones(len(rows.lower)) if x is None else rows.shortfalls(x)
        self._held = self._ranks(self._kept, self._earlier)
        others = (goal for k, goal in enumerate(goals) if k != self.k)
        self.role: Hashable = ("tier", number, *self._held)
        self.frame: Hashable = (self.role, self.k, *others)
        """All that a solve at a fixed level depends on."""
        self.z_bounds: dict[float, float] = {}
        """By level. Infinite where there is no plan."""
        self._most = self._merit_of(np.zeros(len(rows.lower)))
        self._found: dict[bool, Region] = {}

    @lazy
    def levels(self) -> Levels:
        """Of its rows, without the goals."""
        assert self.model.integer is not None
        chosen = self._parts & (np.arange(len(self._parts)) < self._count)
        return Levels(self._rows, chosen, self.model.integer)

    @property
    def can_be_probed(self) -> bool:
        """Whether solves at fixed levels can settle it."""
        if not self._merit.is_satisfaction or (self._merit.is_leximin and self.number):
            return False
        return self.k is not None or bool(not self._own_goals and self.levels.few)

    @property
    def follows_z(self) -> bool:
        """Whether those are the record's own z(θ)."""
        return self.k is not None and len(self.goals) == 1 and self.model.has_one_level

    @property
    def most(self) -> float:
        """No plan's merit is above it."""
        most, bounds = self._most, list(self.z_bounds.items())
        if self.follows_z and self._merit.is_satisfaction:
            bounds = self.record.z_bounds(0)
        for theta, z in bounds:
            of_goal = math.inf if self.k is None else shortfall(self.goals[self.k], z)
            most = min(most, 1 - min(self.levels.reach(theta), of_goal))
        if not self.number and self.goals is self.record.goals:
            most = min(most, Standing(self.record).range[1])
        return most

    def tell_record(self) -> None:
        if not self.number:
            self._bound_merit(self._merit, self.goals, self.most)

    def best(self) -> tuple[Known | None, float]:
        """Of the record's plans, with its merit."""
        best, top = None, [-math.inf]
        for plan, levels in self._allowed():
            if levels.max() <= 1 + MEMBERSHIP_MARGIN:
                ranks = [*self._ranks(levels, [self._parts]), *-plan.z[self.model.order]]
                best, top = ((plan, levels), ranks) if ranks > top else (best, top)
        return (best[0], self._merit_of(best[1])) if best else (None, -math.inf)

    def is_open(self) -> bool:
        return self.most - self.best()[1] > JUST_BELOW + SAME_LEVEL

    def doubt(self, standing: Standing) -> float:
        """By how much the best plan's merit may fall short, under the goals as they truly are."""
        goals, best = standing.goals, standing.best
        is_held_by_goals = any(tier[self._count :].any() for tier in self._earlier)
        is_firm = goals.are_proved or (goals.is_softness_proved and not is_held_by_goals)
        if not (best and is_firm and goals.are_within(self.goals)):
            return math.inf
        return self.most - self._merit_of(np.minimum(self._levels_of(best, goals.strict), 1.0))

    def points(self) -> list[Known]:
        """The record's plans, each with only its level in the tier's rows and objective `k`."""
        own, rows = [self.k or 0], self._parts[: self._count]
        return [
            replace(
                plan,
                theta=float(levels[: self._count][rows].max(initial=0.0)),
                z=plan.z[own],
                rounding=plan.rounding[own],
            )
            for plan, levels in self._allowed()
        ]

    def plans(self, known: Floats | None = None, level: float = 1.0) -> IntegerRegion:
        """Those that keep the earlier tiers' levels, and this level in the tier."""
        ceilings = np.where(self._parts, level, 1.0)
        if self._merit.is_satisfaction:
            for tier in self._earlier:
                ceilings[tier] = self._kept[tier].max(initial=0.0)
        ceilings *= ceilings > SAME_THETA
        worst = float(ceilings[self._rows.soft].max(initial=0.0))
        return self.tasks.region(self._rows, worst, known).within(ceilings)

    def level_of(self, x: Floats) -> float:
        return float(self._rows.shortfalls(x)[self._parts].max(initial=0.0))

    def probe(self, theta: float) -> Task:
        """The best z at this level, or any plan there if the tier has no goal."""
        theta, k = self.levels.at_most(theta), self.k
        if self.follows_z:
            return self.tasks.best_at(theta)

        def bound(z: float) -> None:
            self.z_bounds[theta] = max(z, self.z_bounds.get(theta, z))
            self.tell_record()

        def work() -> None:
            start = self.best_at(theta)
            plans = self.plans(start.x if start else None, theta)
            try:
                if k is None:
                    plans.any_plan()
                else:
                    plans.row_upper[self._count + k], plans.level = math.inf, 1.0
                    plans.best(k, bound)
            except Infeasible:
                bound(math.inf)

        def is_needed() -> bool:
            return self.is_open() and (
                k is not None or self.best()[1] + JUST_BELOW < 1 - theta <= self.most
            )

        return Task((self.frame, theta), work, (self.role, theta), is_needed=is_needed)

    def best_at(self, theta: float) -> Known | None:
        allowed = (point for point in self.points() if point.theta <= theta + SAME_LEVEL)
        return min(allowed, key=lambda point: point.z[0], default=None)

    def settle(self, x: Floats) -> None:
        """Move its other variables to the least level that its integers allow."""
        assert self.model.integer is not None
        plans = self.plans().with_fixed(self.model.integer, x).fairest(None, [self._parts])
        replace(plans, level=1.0 if self.model.tiers else plans.level).best(self.k or 0)

    def program(self, evens: bool = False, start: Floats | None = None) -> Task:
        """The tier's own program, with the level as a variable. Or leximin's, if it `evens`."""

        def work() -> None:
            best = self.best()[0]
            known = start if start is not None else best.x if best else self._x
            self._found[evens] = self.best_among(self.plans(known), self._bound, evens)

        def is_needed() -> bool:
            has_later_steps = evens or not (self._merit.is_satisfaction or self.model.tiers)
            return evens not in self._found and (has_later_steps or self.is_open())

        return Task((self.role, evens, *self.goals), work, self.role, is_needed=is_needed)

    def found(self, evens: bool) -> Region | None:
        """By that program, if it has run to its end."""
        return self._found.get(evens)

    def best_among(self, plans: Region, on_bound: OnBound, evens: bool = False) -> Region:
        if isinstance(self._merit, Score):
            return self._merit.best_in_tier(plans, self.number, on_bound)
        on_level = partial(self._tell_level, on_bound)
        if not evens:
            return plans.fairest(on_level, [self._parts])
        evening = Evening(plans, self._parts, self._earlier, on_level)
        few = self.levels.few
        if few and len(self._own_goals) < 2 and np.diff(few).min(initial=1.0) >= CLEAR_STEP:
            return evening.by_levels(self.levels)
        return evening.by_ranks(settled=int(not self.number))

    def _tell_level(self, on_bound: OnBound, level: float) -> None:
        on_bound(1 - (level if self._own_goals else self.levels.raised(level)))

    def _bound(self, most: float) -> None:
        self._most = min(self._most, most)
        if not self.number:
            self._bound_merit(self._merit, self.goals, most)

    def _allowed(self) -> list[tuple[Known, Floats]]:
        """With their levels. They may exceed the tolerance of goal `k`."""
        allowed, bounded = [], np.ones(len(self._parts), bool)
        if self.k is not None:
            bounded[self._count + self.k] = False
        for plan in (plan for plan in self.record.plans if plan.keeps_floors):
            levels = self._levels_of(plan, self.goals)
            if levels[bounded].max(initial=0.0) <= 1 + MEMBERSHIP_MARGIN:
                lost = np.subtract(self._held, self._ranks(levels, self._earlier))
                allowed += [(plan, levels)] * bool(lost.max(initial=0.0) <= 2 * SAME_LEVEL)
        return allowed

    def _levels_of(self, plan: Known, goals: Sequence[Goal]) -> Floats:
        levels = np.zeros(self._count)
        levels[self.model.rows.soft] = np.minimum(1 - plan.memberships, plan.theta)
        return np.append(levels, list(map(shortfall, goals, plan.z, plan.rounding)))

    def _merit_of(self, levels: Floats) -> float:
        return self._merit.of(1 - levels[self._parts], self._rows.weights[self._parts]) or 0.0

    def _ranks(self, levels: Floats, tiers: Sequence[np.ndarray]) -> list[float]:
        each = (self._merit.ranks(1 - levels[tier], self._rows.weights[tier]) for tier in tiers)
        return [round(rank, _DIGITS) for ranks in each for rank in ranks]
