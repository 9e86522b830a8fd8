"""Several solves taking turns on the request's cores.

Each runs on a thread of its own, and waits inside the engine's callback between its turns. So a
solve that is put aside keeps its tree, and sharing the time costs a proof nothing.
"""

from __future__ import annotations

import math
import threading
import time
from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from flexlp_server.lp.program import Cancelled, Infeasible, NumericalFailure, OutOfTime, Unbounded
from flexlp_server.lp.run import Run
from flexlp_server.thresholds import most_trees

_PATIENCE, _PATIENCE_SHARE = 1.0, 0.04  # seconds, and of a time limit: doing only what is asked
_LEAST_TURN, _LEAST_LAST_TURN = 0.1, 1.0  # seconds; the latter if it may then lose its tree
_TURN_SHARE = 0.1  # of the time that a role has had
_TINY = 64  # rows, columns and entries, whose solve is over as soon as a thread has started
_POLL = 0.05  # seconds
_GRACE = 0.15  # seconds in which an engine may still stop by itself
_VERDICTS = (Infeasible, Unbounded, NumericalFailure, OutOfTime, Cancelled)


class Task(NamedTuple):
    key: Hashable
    """Tasks with the same key are the same work, which is done once."""
    work: Callable[[], Any]
    role: Hashable = "step"
    """What its time counts against. A task takes over the account of the one that it replaces."""
    weight: float = 1.0
    is_needed: Callable[[], bool] = lambda: True
    """False once the record has what it was to find."""
    seconds: float = math.inf
    """For a try that is given up after so long. It has them in one turn."""


class Attempt(threading.Thread):
    def __init__(self, task: Task, changed: threading.Condition) -> None:
        super().__init__(daemon=True)
        self.task, self.outcome, self._changed = task, Future[Any](), changed
        self.has_turn = self.is_stopped = False
        self.turn_ends = self.counted_until = self.seconds = 0.0
        self.gap = math.inf
        """Of its solve, once that has a plan and a bound."""

    def run(self) -> None:
        np.seterr(all="ignore")
        try:
            self.outcome.set_result(self.task.work())
        except Exception as failure:  # a verdict's traceback would hold its solvers in memory
            is_verdict = isinstance(failure, _VERDICTS)
            self.outcome.set_exception(failure.with_traceback(None) if is_verdict else failure)
        with self._changed:
            self.has_turn = False
            self._changed.notify_all()

    def goes_on(self) -> bool:
        """For its own thread, which waits here for its next turn."""
        if time.monotonic() > self.turn_ends and self.task.seconds == math.inf:
            with self._changed:
                self.has_turn = False
                self._changed.notify_all()
                self._changed.wait_for(lambda: self.has_turn or self.is_stopped)
        return not self.is_stopped


class Turns:
    def __init__(self, run: Run, size: int) -> None:
        self.others: Callable[[Task], Iterable[Task]] = lambda _: ()
        """What else is worth time beside the task that is waited for, once the search is slow."""
        self.beside: Callable[[], Iterable[Task]] = list
        """Until then, what is likely to be wanted next. It runs only on cores that are spare."""
        self._is_tiny = size < _TINY
        self._run, self._changed = run, threading.Condition()
        self._slow_from = run.seconds + min(_PATIENCE, _PATIENCE_SHARE * run.time_limit)
        self._slow_from = math.inf if run.reproducible else self._slow_from
        self._most_alive = most_trees(size)
        self._attempts: dict[Hashable, Attempt] = {}
        self._stopping: list[Attempt] = []
        self._done: set[Hashable] = set()
        self._spent, self._charged = Counter[Hashable](), dict[Hashable, float]()
        """By role: its seconds, and those over its weights. The least charged goes next."""
        self._floor = 0.0

    @property
    def gaps(self) -> list[float]:
        solves = (a for a in list(self._attempts.values()) if a.task.seconds == math.inf)
        return [attempt.gap for attempt in solves if attempt.gap < math.inf]

    @property
    def has_spare_core(self) -> bool:
        return self._run.cores > 1 and not self._is_tiny

    def is_done(self, key: Hashable) -> bool:
        return key in self._done

    def has_had(self, seconds: float, task: Task) -> bool:
        return max(self._spent[task.role], self.seconds_on(task.key)) >= seconds or self.is_done(
            task.key
        )

    def seconds_on(self, key: Hashable) -> float:
        return self._attempts[key].seconds if key in self._attempts else 0.0

    def result(self, task: Task) -> Any:
        """None if it turns out not to be needed."""
        if isinstance(threading.current_thread(), Attempt):
            return task.work() if task.is_needed() else None
        with self._changed:
            try:
                while not ((own := self._attempts.get(task.key)) and own.outcome.done()):
                    has_news = any(a.outcome.done() for a in self._attempts.values())
                    if (has_news or not (own and own.has_turn)) and not task.is_needed():
                        return None
                    left = self._run.remaining()
                    self._deal(task, left)
                    self._changed.wait(min(left, _POLL))
            finally:
                self._count_time()
                for attempt in self._attempts.values():
                    attempt.turn_ends = 0.0
            if not isinstance(failure := own.outcome.exception(), OutOfTime):  # its gap counts
                del self._attempts[task.key]
        if failure:
            raise failure
        return own.outcome.result()

    def stop_all(self) -> None:
        """An engine that does not stop is left behind, and `Run.abandoned` says so."""
        with self._changed:
            for key in list(self._attempts):
                self._stop(key)
        deadline = time.monotonic() + _GRACE
        for attempt in self._stopping:
            attempt.join(max(deadline - time.monotonic(), 0.0))
            self._run.abandoned |= attempt.is_alive()
        self._stopping, self._done = [], set()

    def _count_time(self) -> None:
        now = time.monotonic()
        for attempt in self._attempts.values():
            if attempt.counted_until:
                seconds, task = now - attempt.counted_until, attempt.task
                attempt.seconds += seconds
                self._spent[task.role] += seconds  # type: ignore[assignment]
                self._charged[task.role] += seconds / task.weight
                attempt.counted_until = now * attempt.has_turn

    def _deal(self, wanted: Task, left: float) -> None:
        self._count_time()
        self._stopping = [attempt for attempt in self._stopping if attempt.is_alive()]
        running = [attempt for attempt in self._attempts.values() if attempt.has_turn]
        for attempt in running[self._run.cores :]:
            attempt.turn_ends = 0.0
        if len(running) >= self._run.cores:
            return
        tasks = self._tasks(wanted)
        waiting = [
            t
            for t in tasks
            if not ((a := self._attempts.get(t.key)) and (a.has_turn or a.outcome.done()))
        ]
        for task in waiting:  # a role that was away has not saved up time
            self._charged[task.role] = max(self._charged.get(task.role, 0.0), self._floor)
        waiting.sort(key=lambda task: self._charged[task.role])
        self._floor = max([self._floor, *(self._charged[task.role] for task in waiting[:1])])
        if wanted.key not in self._attempts:  # it may well be quick
            waiting.sort(key=lambda task: task.key != wanted.key)
        for task in waiting[: self._run.cores - len(running)]:
            seconds = max(_LEAST_TURN, _TURN_SHARE * self._spent[task.role])
            if len(tasks) > self._most_alive:
                seconds = max(min(_LEAST_LAST_TURN, left / len(tasks)), self._spent[task.role])
            self._give_turn(task, seconds, wanted)

    def _tasks(self, wanted: Task) -> list[Task]:
        """Those that are worth a turn now. Attempts at any other end."""
        for key, attempt in list(self._attempts.items()):
            if key != wanted.key and attempt.outcome.done():
                self._done.add(key)
                failure = self._attempts.pop(key).outcome.exception()
                if failure and not isinstance(failure, _VERDICTS):
                    raise failure
        tasks = {wanted.key: wanted}
        if self._run.seconds >= self._slow_from:
            tasks |= {
                t.key: t for t in self.others(wanted) if t.key not in self._done and t.is_needed()
            }
        elif self.has_spare_core:
            spare = (
                t for t in self.beside() if t.key not in {*self._done, *tasks} and t.is_needed()
            )
            tasks |= {t.key: t for t in islice(spare, self._run.cores - 1)}
        for key in self._attempts.keys() - tasks.keys():
            self._stop(key)
        return list(tasks.values())

    def _give_turn(self, task: Task, seconds: float, wanted: Task) -> None:
        if task.key not in self._attempts and len(self._attempts) >= self._most_alive:
            spare = [
                a for a in self._attempts.values() if not a.has_turn and a.task.key != wanted.key
            ]
            if not spare:
                return
            self._stop(min(spare, key=lambda attempt: attempt.seconds).task.key)
        attempt = self._attempts.setdefault(task.key, Attempt(task, self._changed))
        attempt.task, attempt.has_turn, attempt.counted_until = task, True, time.monotonic()
        attempt.turn_ends = math.inf if self._run.reproducible else attempt.counted_until + seconds
        if attempt.ident is None:
            attempt.start()
        self._changed.notify_all()

    def _stop(self, key: Hashable) -> None:
        self._stopping.append(attempt := self._attempts.pop(key))
        attempt.is_stopped = True
        self._changed.notify_all()
