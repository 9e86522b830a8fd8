"""The problem as it was changed step by step, and the solve of its latest step."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal

from flexlp._core.errors import CancelledError, Error
from flexlp._core.results.result import Progress, Result
from flexlp._modelling.problem import Problem

Solve = Callable[[Problem, Callable[[Progress], None]], Result]
_MOST_STEPS = 100


@dataclass
class Step:
    problem: Problem
    change: str = ""
    """What was done to the step before, in words."""
    box: str = ""
    """The box in which that was typed."""
    phase: Literal["solving", "solved", "stopped", "failed"] = "solving"
    result: Result | None = None
    """Of this very problem: the answer, or until there is one the best plan so far."""
    version: int = 0
    """Differs for each result."""
    seconds: float = 0.0
    failure: str = ""


class Session:
    """Safe to share between threads. A new step cancels the solve of the one before."""

    def __init__(self, problem: Problem, solve: Solve) -> None:
        self._steps, self._solve = deque([Step(problem)], _MOST_STEPS), solve
        self._lock, self._versions = threading.RLock(), count(1)
        self._stopped = threading.Event()
        self.solve()

    def steps(self) -> list[Step]:
        """As they stand at this moment."""
        with self._lock:
            return [replace(step) for step in self._steps]

    def change(self, make: Callable[[Problem], tuple[Problem, str]], box: str = "") -> None:
        """`make` gives a changed copy, and the change in words. If it raises, nothing changes."""
        with self._lock:
            problem, words = make(self._steps[-1].problem)
            self.stop()
            self._steps.append(Step(problem, words, box))
            self.solve()

    def undo(self) -> None:
        with self._lock:
            if len(self._steps) > 1:
                self.stop()
                self._steps.pop()
                if self._steps[-1].phase != "solved":
                    self.solve()

    def stop(self) -> None:
        with self._lock:
            self._stopped.set()
            if self._steps[-1].phase == "solving":
                self._steps[-1].phase = "stopped"

    def solve(self) -> None:
        with self._lock:
            self.stop()
            step, self._stopped = self._steps[-1], threading.Event()
            step.phase, step.seconds, step.failure = "solving", 0.0, ""
            threading.Thread(target=self._run, args=(step, self._stopped), daemon=True).start()

    def _run(self, step: Step, stopped: threading.Event) -> None:
        def record(result: Result | None, **fields: Any) -> None:
            with self._lock:
                if stopped.is_set():
                    return
                vars(step).update(fields)
                if result is not None and result is not step.result:
                    step.result, step.version = result, next(self._versions)

        def on_progress(told: Progress) -> None:
            if stopped.is_set():
                raise CancelledError("the solve was stopped")
            record(told.best, seconds=told.seconds)

        try:
            record(self._solve(step.problem, on_progress), phase="solved")
        except Error as error:
            record(error.best, phase="failed", failure=str(error))
        except Exception:  # or the page would wait for ever
            record(None, phase="failed", failure="the terminal has the details")
            raise
