"""What all the solves of one request share: one time budget, one way to stop, and the tallies."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable

from flexlp._data import Floats
from flexlp._enums import Engine
from flexlp_server.lp.program import Cancelled, OutOfTime


class Run:
    """The clock runs only between `resume` and `pause`, so waiting costs no budget."""

    def __init__(self, engine: Engine = Engine.AUTO, time_limit: float = math.inf) -> None:
        self.engine, self.time_limit = engine, time_limit
        self.last_engine = Engine.AUTO
        self.solves = 0
        self.gap: float | None = None
        """The widest gap left by an integer solve that was cut short."""
        self.share = 0.5
        """How much of the time left an integer solve may take once it has a plan."""
        self.many_steps = False
        """Set where one program will be solved again dozens of times."""
        self.careful = False
        """Set for a second try after a plan failed its final check."""
        self.cancelled = False
        self.interrupt: Callable[[], object] | None = None
        """Stops the solver that is running now, if it needs telling."""
        self.on_solution: Callable[[Floats, float], None] | None = None
        """Is told each better integer solution, and the bound at that moment."""
        self._spent = 0.0
        self._since: float | None = None

    def resume(self) -> None:
        self._since = time.monotonic()

    def pause(self) -> None:
        self._spent, self._since = self.seconds, None

    @property
    def seconds(self) -> float:
        since = self._since
        return self._spent + (0.0 if since is None else time.monotonic() - since)

    def remaining(self) -> float:
        """Seconds left. Raises if the work should stop."""
        if self.cancelled:
            raise Cancelled
        left = self.time_limit - self.seconds
        if left <= 0:
            raise OutOfTime
        return left

    def cancel(self) -> None:
        """Safe from any thread, and does not block."""
        self.cancelled = True
        if self.interrupt:
            threading.Thread(target=self._insist, daemon=True).start()

    def _insist(self) -> None:
        # GLOP forgets an interrupt that comes just before it starts.
        while interrupt := self.interrupt:
            interrupt()
            time.sleep(0.01)
