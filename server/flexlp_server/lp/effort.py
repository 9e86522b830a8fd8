"""What the caller of a solve wants of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from flexlp._core.enums import Engine
from flexlp._core.problem.data import Floats
from flexlp_server.lp.run import Run


@dataclass(frozen=True)
class Effort:
    """A step that wants something else derives its own with `replace`, and passes that down."""

    run: Run
    engine: Engine = Engine.AUTO
    careful: bool = False
    """For a second try, after a plan failed its final check."""
    exact: bool = False
    """Carry each answer on in exact arithmetic. For small programs only."""
    crashes: int = 0
    """How often an engine has ended its process on this request. Each rules out a setting."""
    many_steps: bool = False
    """One program will be solved again dozens of times."""
    gap: float = 0.0
    """At which an integer solve may stop."""


class Listener(NamedTuple):
    """Follows an integer solve as it runs. Its thread must be one that can be left behind."""

    on_solution: Callable[[Floats], object]
    """Is told each better solution, unchecked, and says whether it could use it."""
    on_bound: Callable[[float], object]
    """Is told what the optimum is no less than."""
    goes_on: Callable[[], bool]
    """May wait before it answers, and the solve waits with it."""
    seconds: float = math.inf
    """After which the solve is given up, and raises Cancelled."""
