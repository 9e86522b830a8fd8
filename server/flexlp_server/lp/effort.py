"""What the caller of a solve wants of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from flexlp._core.data import Floats
from flexlp._core.enums import Engine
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
    time_share: float = 0.75
    """How much of the time left an integer solve may take once it has a plan."""
    gap: float = 0.0
    """At which an integer solve may stop."""
    on_solution: Callable[[Floats], None] | None = None
    """Is told each better integer solution, unchecked, from the engine's thread."""

    def was_cut_short(self, gap: float | None) -> bool:
        """Whether time ran out on a solve that left this gap."""
        return gap is not None and gap > self.gap

    def translating(self, translate: Callable[[Floats], Floats]) -> Effort:
        """For a program in other columns."""
        tell = self.on_solution
        return replace(self, on_solution=lambda x: tell(translate(x))) if tell else self
