"""Where a slow search spends the time beside the step that it was asked for.

A proof may never end, and a user may stop at any moment. So the ends of the goal are worked on
together, and so is a good plan for the goal as it stands. Each gets time as its doubt is wide.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.program import Infeasible
from flexlp_server.lp.thresholds import TIME_FOR_A_PROOF
from flexlp_server.search.integer.descent import HALFWAY, crossing, neighbours
from flexlp_server.search.integer.neighbourhoods import Neighbourhoods, Place
from flexlp_server.search.integer.tier import Tier, Tiers
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.record import Known
from flexlp_server.search.standing import Standing
from flexlp_server.thresholds import JUST_BELOW

_LEAST_WEIGHT = 0.15
_END_WEIGHT = 0.5  # the plan lies about halfway, so each end moves its satisfaction by half
_SAME_AIM = 0.004  # of θ, and of a goal's tolerance
_NEAR_AIM = 0.03  # of θ: a solve this near will do in its place
_HEAD_START = 2.0  # seconds, for a step that already has the true goals
_LEAST_STAY, _STAY_SHARE = 1.0, 0.1  # seconds, and of the time so far: before an aim is moved
_ROOT_SECONDS = 1.0  # for a solve to find a plan that is worth searching near
_PROOF_FIRST = 2.0  # seconds without neighbourhoods, where there is time for a proof
_SETTLE_EVERY = 0.7  # seconds
_MOST_TIERS = 8  # that are worked on at once
_MOST_POINTS = 24  # of a sweep, that are worked on at once


class Wish(NamedTuple):
    task: Task
    width: float
    """How much its doubt is worth, in its objective."""
    near: Place | None = None


class Scout:
    def __init__(self, tiers: Tiers, turns: Turns, time_limit: float) -> None:
        self._near_from = _PROOF_FIRST * (time_limit >= TIME_FOR_A_PROOF)
        record = self._record = tiers.record
        self._model, self._tasks, self._tiers, self._turns = record.model, tiers.tasks, tiers, turns
        self._neighbourhoods = Neighbourhoods(record)
        self.hint: Floats | None = None
        self.points: Sequence[float] = ()
        """Of a sweep, that are yet to be sent."""
        self._probing: Task | None = None
        self._probed_below = math.inf
        self._settling: tuple[Task, float] | None = None
        self._aims: dict[int, tuple[Task, list[float]]] = {}
        """By tier: the last search for a good plan, and where it was made."""

    @property
    def aim(self) -> float | None:
        """The θ at which it last looked for a good plan."""
        return self._aims[0][1][0] if self._aims and self._follows_z else None

    @property
    def _follows_z(self) -> bool:
        model = self._model
        return len(model.costs) == 1 and self._record.merit.is_satisfaction and model.has_one_level

    def first_tasks(self) -> Iterator[Task]:
        """What an automatic goal and the step after it will ask for, and need not wait for."""
        model, tasks = self._model, self._tasks
        for theta in [1.0] * (not model.is_crisp) + [0.0] * (model.needs_worst or model.is_crisp):
            for k in range(len(model.costs)):
                if model.needs_worst or model.objectives[k].aspiration is None:
                    yield tasks.best_at(theta, k)
        if self._follows_z and not model.is_crisp:
            yield self._kept(tasks.best_at(HALFWAY)._replace(role="aim"), [HALFWAY], [1.0], 0.0)

    def tasks(self, standing: Standing, wanted: Task, seconds: float, gap: float) -> Iterator[Task]:
        """`gap` is the doubt that may be left in a tier."""
        record, tasks = self._record, self._tasks
        if self.hint is not None:
            yield tasks.nearest(self.hint, 0.5)
        wishes = [*self._ends(), *self._sweep()]
        if self._model.tiers or not standing.is_merit_proved:
            wishes += self._plan(standing, wanted, seconds, gap)
        widest = max((wish.width for wish in wishes if wish.width < math.inf), default=0.0) or 1.0
        places = []
        for task, width, near in (wish for wish in wishes if wish.width):
            weight = min(max(width / widest, _LEAST_WEIGHT), 1.0)
            if near and (self._turns.has_had(_ROOT_SECONDS, task) or task is wanted):
                places.append(replace(near, role=task.role, weight=weight))
            yield task._replace(weight=weight)
        if seconds >= self._near_from:
            yield from filter(None, [self._neighbourhoods.task(places, seconds)])
        if self._model.needs_worst and not record.is_theta_min_proved:
            yield self._probe()

    def _probe(self) -> Task:
        """For θ_min: 0, and then by turns halfway down and just below the least θ found."""
        record, task = self._record, self._probing
        if task is None or self._turns.is_done(task.key) or not task.is_needed():
            least, lowest = record.least_theta, record.theta_min_bound
            theta = least - JUST_BELOW if least == self._probed_below else (lowest + least) / 2
            task = self._tasks.any_at(theta if task else 0.0)._replace(role="probe")
            self._probing, self._probed_below = task, least if self._probing else math.inf
        return task

    def _wish(
        self, theta: float, k: int, role: Hashable, worth: float, near: Known | None = None
    ) -> Wish:
        task, width = self._tasks.best_at(theta, k)._replace(role=role), self._tasks.width(theta, k)
        if len(self._model.costs) > 1 and width:  # their units differ
            width = math.inf
        best = self._record.best_at(theta, k)
        near = near or best
        if near is None:
            return Wish(task, worth * width)
        plans = replace(self._tasks.at(theta, k), known=near.x if near is best else None)
        return Wish(task, worth * width, Place(role, 1.0, near.x, plans, lambda some: some.best(k)))

    def _ends(self) -> Iterator[Wish]:
        model, record = self._model, self._record
        for k in range(len(model.costs) if model.needs_best and not record.goals else 0):
            yield self._wish(1.0 - model.is_crisp, k, ("z", 1.0 - model.is_crisp, k), _END_WEIGHT)
            # A θ that is about to be undercut is not worth the time.
            is_near = record.is_theta_min_proved or self._probed_below == record.least_theta
            if model.needs_worst and is_near and not model.is_crisp:
                yield self._wish(record.least_theta, k, ("tight", k), _END_WEIGHT)

    def _sweep(self) -> Iterator[Wish]:
        for theta in self.points[:: -(-len(self.points) // _MOST_POINTS) or 1]:
            yield self._wish(theta, 0, ("z", theta, 0), _END_WEIGHT)

    def _plan(self, standing: Standing, wanted: Task, seconds: float, gap: float) -> Iterator[Wish]:
        """A better plan for the goals as they stand."""
        model, goals = self._model, standing.goals.stated
        is_stated = bool(standing.plans) and standing.goals.are_reached
        is_stated &= not model.needs_worst or any(goal.tolerance for goal in goals)
        if model.is_crisp and len(goals) == 1:
            return
        if (is_stated or self._record.goals) and not self._follows_z:
            yield from islice(self._by_tiers(standing, wanted, seconds, gap), _MOST_TIERS)
            return
        if self._record.goals:
            program = self._tiers.get(self._record.goals, 0, None).program()
            if not standing.best or self._turns.seconds_on(program.key):
                yield Wish(program, math.inf)
        sides = neighbours(standing.plans, goals[0]) if is_stated else []
        theta = crossing(standing.plans, goals[0], standing.least_level) if is_stated else HALFWAY
        nearest = min(sides, key=lambda plan: abs(plan.theta - theta), default=None)
        if is_mixed := not np.all(model.integer):
            # The other variables follow θ, so one solve serves the thetas around it, and a better z
            # at the best plan's own θ soon moves that too.
            theta = self.aim if self.aim and abs(theta - self.aim) < _NEAR_AIM else theta
        aim, width = wanted, self._tasks.width(theta)
        is_busy = self._record.goals and self._turns.seconds_on(wanted.key) < _HEAD_START
        if not (is_busy or _is_near(theta, wanted.key)):
            aim = self._kept(
                self._tasks.best_at(theta)._replace(role="aim"), [theta], [1.0], seconds
            )
        if is_mixed and sides and standing.best:
            theta, nearest = standing.best.theta, standing.best
        yield Wish(aim, width, self._wish(theta, 0, "aim", 1.0, nearest).near)
        if is_mixed and sides:
            yield Wish(self._settle(sides, goals, seconds), math.inf)

    def _by_tiers(
        self, standing: Standing, wanted: Task, seconds: float, gap: float
    ) -> Iterator[Wish]:
        """Later tiers do not wait for the proof of earlier ones, and build on their best plan."""
        best, goals = standing.best, self._record.goals or standing.goals.stated
        ends = [goal.limit(theta) for goal in goals for theta in (0, 1)]
        sizes = [1.0, *(goal.tolerance or 1.0 for goal in goals for _ in (0, 1))]
        for number in range(len(self._tiers) if best else 1):
            tier = self._tiers.get(goals, number, best.x if best else None)
            evens, theta = self._record.merit.is_leximin and number > 0, 1.0
            tier.tell_record()
            if best and tier.can_be_probed:
                theta = _aim_in(tier, gap)
            aim = tier.probe(theta) if best and tier.can_be_probed else tier.program(evens)
            if not aim.is_needed():
                continue
            if aim.key != wanted.key:
                aim = aim._replace(role=tier.role)
                aim = self._kept(aim, [theta, *ends], sizes, seconds, number)
            near = None
            if best:
                solve = partial(tier.best_among, on_bound=float, evens=evens)
                near = Place(tier.role, 1.0, best.x, tier.plans(best.x), solve)
            yield Wish(aim, math.inf, near)

    def _settle(self, plans: Sequence[Known], goals: Sequence[Goal], seconds: float) -> Task:
        """Move these plans' other variables to where z meets the goal."""

        tier = self._tiers.get(self._record.goals or goals, 0, None)

        def work() -> None:
            for plan in plans:
                with suppress(Infeasible):
                    tier.settle(plan.x)

        last, since = self._settling or (None, -math.inf)
        if last is None or (self._turns.is_done(last.key) and seconds > since + _SETTLE_EVERY):
            key = (
                "settle",
                *(hash(plan.x[self._model.integer].tobytes()) for plan in plans),
                *goals,
            )
            last = Task(key, work, "settle")
            self._settling = last, since if self._turns.is_done(key) else seconds
        return last

    def _kept(
        self, aim: Task, place: list[float], sizes: list[float], seconds: float, tier: int = 0
    ) -> Task:
        """The last aim instead, if it has not had its time or the new one is nearly the same."""
        (last, before), turns = self._aims.get(tier, (None, [])), self._turns
        if last and last.role == aim.role and not turns.is_done(last.key) and last.is_needed():
            moved = np.abs(np.subtract(place, before) / sizes).max() > _SAME_AIM
            had = turns.seconds_on(last.key)
            if had and (not moved or had < max(_LEAST_STAY, _STAY_SHARE * seconds)):
                return last
        self._aims[tier] = aim, place
        return aim


def _aim_in(tier: Tier, gap: float) -> float:
    """A level at which a better plan may well be, and without one the tier is settled."""
    if tier.k is None:
        return tier.levels.below(1 - tier.best()[1] - gap)
    return crossing(tier.points(), tier.goals[tier.k], 1 - tier.most)


def _is_near(theta: float, key: Hashable) -> bool:
    """Whether that task solves for z at nearly this θ."""
    match key:
        case ("z", float(other), 0):
            return abs(theta - other) < _NEAR_AIM
    return False
