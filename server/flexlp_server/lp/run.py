"""What all the solves of one request share: one time budget, one way to stop, and the tallies."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from flexlp._core.enums import Engine
from flexlp_server.lp.program import Cancelled, OutOfTime


class Run:
    """The clock runs only between `resume` and `pause`, so waiting costs no budget."""

    def __init__(self) -> None:
        self.time_limit = self._own_limit = math.inf
        self.last_engine = Engine.AUTO
        self.solves = 0
        self.unproved = 0
        """Answers that failed their last proof, and were found again the plain way."""
        self.cancelled = False
        self.interrupts: set[Callable[[], object]] = set()
        """Each stops a solver that is running now and needs telling."""
        self._cores = 1
        """The server lends idle ones, and takes them back."""
        self.reproducible = False
        """No clock and no other request may bear on which plan is found."""
        self.abandoned = False
        """An engine is still running on a thread, so the process should end after this request."""
        self.step = ""
        """What is being found."""
        self._spent = 0.0
        self._since: float | None = None

    @property
    def cores(self) -> int:
        """That it may use now."""
        return 1 if self.reproducible else self._cores

    @cores.setter
    def cores(self, count: int) -> None:
        self._cores = count

    def resume(self) -> None:
        self._since = time.monotonic()

    def pause(self) -> None:
        self._spent, self._since = self.seconds, None

    @property
    def seconds(self) -> float:
        since = self._since
        return self._spent + (0.0 if since is None else time.monotonic() - since)

    @property
    def left(self) -> float:
        return min(self.time_limit, self._own_limit) - self.seconds

    def remaining(self) -> float:
        """Seconds left. Raises if the work should stop."""
        if self.cancelled:
            raise Cancelled
        if (left := self.left) <= 0:
            raise OutOfTime
        return left

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        """For work that may take only so much more of the budget."""
        outer = self._own_limit
        self._own_limit = min(outer, self.seconds + seconds)
        try:
            yield
        finally:
            self._own_limit = outer

    def count_solve(self, engine: Engine) -> None:
        self.solves, self.last_engine = self.solves + 1, engine

    def charge(self, solves: int, seconds: float, engine: Engine) -> None:
        """For work that was done for it under another run."""
        self.solves, self.last_engine = self.solves + solves, engine
        self._spent += seconds

    def cancel(self) -> None:
        """Safe from any thread, and does not block."""
        self.cancelled = True
        if self.interrupts:
            threading.Thread(target=self._insist, daemon=True).start()

    def _insist(self) -> None:
        # GLOP forgets an interrupt that comes just before it starts.
        while interrupts := list(self.interrupts):
            for interrupt in interrupts:
                interrupt()
            time.sleep(0.01)
