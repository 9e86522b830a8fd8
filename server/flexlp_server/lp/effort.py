"""What the caller of a solve wants of it."""

from __future__ import annotations

from dataclasses import dataclass

from flexlp._core.enums import Engine
from flexlp_server.lp.run import Run
from flexlp_server.lp.warm import Warm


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
    warm: Warm | None = None
    """Left by the problems before this one, and to be left for those after."""
    time_share: float = 0.5
    """How much of the time left an integer solve may take once it has a plan."""
