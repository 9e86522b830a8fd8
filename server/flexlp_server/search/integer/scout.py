"""Where a slow search spends the time beside the step that it was asked for.

A proof may never end, and a user may stop at any moment. So the ends of the goal are worked on
together, and so is a good plan for the goal as it stands. Each gets time as its doubt is wide.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import Floats
from flexlp._core.problem.goal import Goal
from flexlp_server.lp.program import Infeasible
from flexlp_server.search.integer.neighbourhoods import Neighbourhoods, Place
from flexlp_server.search.integer.tasks import Tasks
from flexlp_server.search.integer.turns import Task, Turns
from flexlp_server.search.merit import Merit
from flexlp_server.search.record import Known, Record
from flexlp_server.search.scoring import best_by
from flexlp_server.search.standing import Standing, shortfall
from flexlp_server.thresholds import JUST_BELOW

_LEAST_WEIGHT = 0.15
_END_WEIGHT = 0.5  # the plan lies about halfway, so each end moves its satisfaction by half
_SAME_AIM = 0.004  # of θ, and of a goal's tolerance
_NEAR_AIM = 0.03  # of θ: a solve this near will do in its place
_HEAD_START = 2.0  # seconds, for a step that already has the true goals
_LEAST_STAY, _STAY_SHARE = 1.0, 0.1  # seconds, and of the time so far: before an aim is moved
_ROOT_SECONDS = 1.0  # for a solve to find a plan that is worth searching near
_SETTLE_EVERY = 0.7  # seconds
_MOST_POINTS = 24  # of a sweep, that are worked on at once


class Wish(NamedTuple):
    task: Task
    width: float
    """How much its doubt is worth, in its objective."""
    near: Place | None = None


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


class Scout:
    def __init__(
        self,
        record: Record,
        tasks: Tasks,
        turns: Turns,
        bound_merit: Callable[[Merit, Sequence[Goal], float], None],
    ) -> None:
        self._record, self._model, self._tasks, self._turns = record, record.model, tasks, turns
        self._bound_merit = bound_merit
        self._neighbourhoods = Neighbourhoods(record)
        self.hint: Floats | None = None
        self.points: Sequence[float] = ()
        """Of a sweep, that are yet to be sent."""
        self._probing: Task | None = None
        self._probed_below = math.inf
        self._settling: tuple[Task, float] | None = None
        self._aim: Task | None = None
        self._aimed_at: list[float] = []

    @property
    def aim(self) -> float | None:
        """The θ at which it last looked for a good plan."""
        return self._aimed_at[0] if len(self._aimed_at) == 1 else None

    def tasks(self, standing: Standing, wanted: Task, seconds: float) -> Iterator[Task]:
        record, tasks = self._record, self._tasks
        if self.hint is not None:
            yield tasks.nearest(self.hint, 0.5)
        wishes = [*self._ends(), *self._sweep()]
        if not standing.is_merit_proved:
            wishes += self._plan(standing, wanted, seconds)
        widest = max((wish.width for wish in wishes if wish.width < math.inf), default=0.0) or 1.0
        places = []
        for task, width, near in (wish for wish in wishes if wish.width):
            weight = min(max(width / widest, _LEAST_WEIGHT), 1.0)
            if near and (self._turns.has_had(_ROOT_SECONDS, task) or task is wanted):
                places.append(replace(near, role=task.role, weight=weight))
            yield task._replace(weight=weight)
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

    def _plan(self, standing: Standing, wanted: Task, seconds: float) -> Iterator[Wish]:
        """A better plan for the goals as they stand."""
        model, merit, goals = self._model, self._record.merit, standing.goals.stated
        is_stated = bool(standing.plans) and standing.goals.are_reached
        is_stated &= not model.needs_worst or any(goal.tolerance for goal in goals)
        if model.is_crisp and len(goals) == 1:
            return
        if is_stated and not (len(goals) == 1 and merit.is_satisfaction and model.has_one_level):
            aim = Task(("merit", *goals), partial(self._by_merit, goals), "aim")
            sizes = [goal.tolerance or 1.0 for goal in goals for _ in (0, 1)]
            aim = self._kept(aim, [g.limit(t) for g in goals for t in (0, 1)], sizes, seconds)
            near = None
            if best := standing.best:
                plans = self._tasks.region(model.rows_with(goals), 1.0, best.x)
                near = Place("aim", 1.0, best.x, plans, lambda some: best_by(merit, some, float))
            # Once the goals are proved, the method itself is at it.
            yield Wish(aim._replace(is_needed=lambda: not self._record.goals), math.inf, near)
            return
        sides = neighbours(standing.plans, goals[0]) if is_stated else []
        theta = crossing(standing.plans, goals[0], standing.least_level) if is_stated else 0.5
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

    def _settle(self, plans: Sequence[Known], goals: Sequence[Goal], seconds: float) -> Task:
        """Move these plans' other variables to where z meets the goal."""

        def work() -> None:
            for plan in plans:
                with suppress(Infeasible):
                    self._tasks.with_integers_of(plan.x, goals)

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

    def _kept(self, aim: Task, place: list[float], sizes: list[float], seconds: float) -> Task:
        """The last aim instead, if it has not had its time or the new one is nearly the same."""
        last, turns = self._aim, self._turns
        if last and not turns.is_done(last.key) and len(place) == len(self._aimed_at):
            moved = np.abs(np.subtract(place, self._aimed_at) / sizes).max() > _SAME_AIM
            had = turns.seconds_on(last.key)
            if had and (not moved or had < max(_LEAST_STAY, _STAY_SHARE * seconds)):
                return last
        self._aim, self._aimed_at = aim, place
        return aim

    def _by_merit(self, goals: Sequence[Goal]) -> None:
        merit, best = self._record.merit, Standing(self._record).best_for(goals)
        plans = self._tasks.region(self._model.rows_with(goals), 1.0, best.x if best else None)
        best_by(merit, plans, partial(self._bound_merit, merit, goals))


def _is_near(theta: float, key: Hashable) -> bool:
    """Whether that task solves for z at nearly this θ."""
    match key:
        case ("z", float(other), 0):
            return abs(theta - other) < _NEAR_AIM
    return False
