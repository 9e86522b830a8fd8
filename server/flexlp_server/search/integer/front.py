"""A front with integer variables: the best plans under even limits on the second objective.

Slow solves share the time, so that the plans in hand are spread out whenever it ends.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from flexlp_server.lp.lattice import steps_of
from flexlp_server.lp.program import OutOfTime
from flexlp_server.proof.audit import Audit
from flexlp_server.search.front import Plane, Spot, undominated
from flexlp_server.search.integer.region import IntegerRegion
from flexlp_server.search.integer.turns import Task
from flexlp_server.search.region import Region
from flexlp_server.thresholds import THETA_ROUNDING

_MIXES = (0.5, 0.25, 0.75)  # of the two objectives, tried while the ends are not known
_MOST_AT_ONCE = 12


def spaced(plans: Region, plane: Plane, steps: int) -> Iterator[Spot]:
    """Those not yet sent, left to right. Before it raises OutOfTime, the best that are known."""
    assert isinstance(plans, IntegerRegion)
    solves = _Solves(plans, plane)
    try:
        found = solves.in_order(steps)
        # A solve that stops within a gap may be beaten by a later one.
        yield from _unsent(undominated(found) if plans.effort.gap else found, plane)
    except OutOfTime:
        plans.turns.stop_all()
        yield from _unsent(undominated(solves.known()), plane)
        raise


def _unsent(spots: Iterable[Spot], plane: Plane) -> Iterator[Spot]:
    return (spot for spot in spots if not plane.was_sent(spot))


class _Solves:
    def __init__(self, plans: IntegerRegion, plane: Plane) -> None:
        self._plans, self._plane = plans, plane
        assert plans.model.integer is not None
        self._step = steps_of(plans.rows.matrix, plans.model.integer)[-1]
        """Of the second objective, with which the rows end."""
        self._found: dict[Hashable, Spot] = {}

    def in_order(self, steps: int) -> Iterator[Spot]:
        ends = [self._task(("end", k), partial(self._best, self._plans, k)) for k in (0, 1)]
        beside = [*ends, *(Task(("mix", m), partial(self._mixed, m), ("mix", m)) for m in _MIXES)]
        yield (left := self._result(ends[0], beside))
        right = self._result(ends[1], beside)
        limits = np.linspace(left.z[1], right.z[1], steps + 1)[1:-1].tolist()
        self._plane.may_skip = right.is_below(left) and self._step * steps < (
            left.z[1] - right.z[1] - left.noise[1]
        )
        tasks = [self._task(limit, partial(self._under, limit, right)) for limit in limits]
        for i, limit in enumerate(limits):
            if right.is_below(left) and not self._is_kept(limit, left):
                later = tasks[i :: max((len(tasks) - i) // _MOST_AT_ONCE, 1)]
                yield (left := self._result(tasks[i], later))
        yield right

    def known(self) -> list[Spot]:
        most = self._plans.level + THETA_ROUNDING
        allowed = (p for p in self._plans.record.plans if p.theta <= most and p.keeps_floors)
        return [*self._found.values(), *(self._plane.spot(p.x, is_proved=False) for p in allowed)]

    def _is_kept(self, limit: float, left: Spot) -> bool:
        return bool(left.z[1] <= limit + left.noise[1]) or self._plane.is_passed(limit)

    def _task(self, key: Hashable, work: Callable[[], Spot]) -> Task:
        def keep() -> None:
            self._found[key] = work()

        return Task(key, keep, key, is_needed=lambda: key not in self._found)

    def _result(self, task: Task, beside: list[Task]) -> Spot:
        turns = self._plans.turns
        turns.others = lambda _: beside
        turns.result(task)
        return self._found[task.key]

    def _best(self, plans: Region, first: int) -> Spot:
        best = plans.best(first).best(1 - first)
        Audit(plans.model).require_objectives(best.plan, best.reached)
        return self._plane.spot(best.plan, best.gap or 0.0)

    def _under(self, limit: float, right: Spot) -> Spot:
        upper = np.append(self._plans.row_upper[:-1], limit)
        return self._best(replace(self._plans, row_upper=upper, known=right.x), 0)

    def _mixed(self, share: float) -> None:
        """Its plans go into the record."""
        costs = self._plane.costs
        sizes = np.abs(costs).sum(axis=1)
        cost = np.array([share, 1 - share]) * sizes[::-1] / (sizes.max() or 1.0) @ costs
        self._plans.solve(self._plans.program(cost), None)
