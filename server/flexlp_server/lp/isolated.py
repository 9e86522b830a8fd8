"""An engine in a child process, for work that cannot be interrupted or might crash.

HiGHS does not look up during the LPs of its branch and bound, and neither engine does while it
loads or presolves a huge model. Branch and bound can also crash outright on extreme numbers. A
process can always be killed, and its crash is only one more failed attempt.
"""

from __future__ import annotations

import subprocess
import sys
import time
import weakref
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Pipe
from typing import Any

from flexlp._core.data import Floats
from flexlp_server.lp.backend import Answer, Claim, Setting
from flexlp_server.lp.effort import Effort
from flexlp_server.lp.matrix import Matrix
from flexlp_server.lp.program import Program

_POLL = 0.02
_GRACE = 0.2  # seconds in which an engine may stop by itself, which keeps its process


class _Child:
    """It exits when this end of its standard input closes, however that comes about."""

    def __init__(self) -> None:
        self.pipe, theirs = Pipe()
        with theirs:
            command = [sys.executable, "-P", "-m", "flexlp_server.lp.child", str(theirs.fileno())]
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, pass_fds=[theirs.fileno()], start_new_session=True
            )

    def end(self) -> None:
        self.process.kill()
        self.pipe.close()
        self.process.communicate()


_idle: list[_Child] = []  # starting one takes longer than many an integer solve


def _give_back(child: _Child, reusable: bool) -> None:
    with suppress(OSError):
        if reusable and child.process.poll() is None:
            child.pipe.send(("unload",))
            _idle.append(child)
            return
    child.end()


class Isolated:
    def __init__(self, p: Program, setting: Setting, hint: Floats | None, reusable: bool) -> None:
        self.setting = setting
        try:
            self._child = _idle.pop()
        except IndexError:
            self._child = _Child()
        weakref.finalize(self, _give_back, self._child, reusable)
        bare = Matrix(p.matrix.starts, p.matrix.columns, p.matrix.values, p.matrix.width)
        # Edits wait for the next solve, so that all waiting is done where it can be cancelled.
        self._unsent: list[tuple[Any, ...]] = [("load", replace(p, matrix=bare), setting, hint)]

    def set_column_bounds(self, column: int, lower: float, upper: float, stride: float) -> None:
        self._unsent.append(("set_column_bounds", column, lower, upper, stride))

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._unsent.append(("set_row_bounds", row, lower, upper))

    def set_cost(self, cost: Floats) -> None:
        self._unsent.append(("set_cost", cost))

    def drift(self, column: int) -> None:
        """Not passed on: two solves on a piece tell the same."""

    def solve(self, effort: Effort, finest: bool = False) -> Answer:
        child, run = self._child, effort.run
        best = Answer(Claim.NOTHING)
        run.interrupt = child.process.kill
        try:
            remaining, start = run.remaining(), time.monotonic()
            for edit in self._unsent:
                child.pipe.send(edit)
            self._unsent = []
            child.pipe.send(
                ("solve", finest, remaining - (time.monotonic() - start), effort.time_share)
            )
            while time.monotonic() - start < _GRACE + remaining * (
                1 if best.x is None else effort.time_share
            ):
                if child.pipe.poll(_POLL):
                    message: tuple[bool, Answer] = child.pipe.recv()
                    final, best = message
                    if final:
                        return best
        except (OSError, EOFError):  # killed by a cancellation, or crashed
            best = Answer(Claim.NOTHING)
        finally:
            run.interrupt = None
        child.end()
        return best
