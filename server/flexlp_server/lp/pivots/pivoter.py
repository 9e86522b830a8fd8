"""When our own pivots take a step in a fixed column, and when the engine does.

The engine pivots several times as fast, but each of its solves first costs about ten of ours.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from flexlp._core.problem.data import Floats
from flexlp_server.lp.checks import Checker
from flexlp_server.lp.pivots.basis import Vertex
from flexlp_server.lp.pivots.slide import Slide
from flexlp_server.lp.program import NumericalFailure, Solution

_WORTH_A_SOLVE, _FIRST_CREDIT = 10, 30  # pivots
_MOST_IDLE = 300  # pivots for one piece; more are a stall, or a cycle


class Pivoter:
    """Each answer is None where the engine must take over."""

    def __init__(self, column: int) -> None:
        self._column, self._credit = column, 0
        self._slide: Slide | None = None
        self._pause = self._last_pause = 0
        """Steps that are left to the engine. It doubles each time that we give up."""

    @property
    def is_ready(self) -> bool:
        return self._slide is not None

    def take_over(self, vertex: Callable[[], tuple[Checker, Vertex]]) -> None:
        """From the engine's last solution, unless it is still the engine's turn."""
        self._pause -= 1
        if self._pause < 0:
            try:
                self._slide, self._credit = Slide(*vertex(), self._column), _FIRST_CREDIT
            except NumericalFailure:
                self._give_up()

    def move_to(self, value: float) -> bool | None:
        """Says whether that took pivots."""
        if slide := self._slide:
            with suppress(NumericalFailure):
                before = slide.pivots
                slide.to(value, self._credit + _WORTH_A_SOLVE)
                self._credit += _WORTH_A_SOLVE - (slide.pivots - before)
                return slide.pivots > before
            self._give_up()
        return None

    def move_to_next_bend(self, end: float, least: float) -> float | None:
        if slide := self._slide:
            with suppress(NumericalFailure):
                slide.to_next_bend(end, least, _MOST_IDLE)
                self._credit = _MOST_IDLE  # to come back with
                return slide.at
            self._give_up()
        return None

    def solution(self) -> Solution | None:
        if slide := self._slide:
            with suppress(NumericalFailure):
                return slide.solution()
            self._give_up()
        return None

    def unchecked(self) -> Floats:
        assert self._slide
        return self._slide.x

    def _give_up(self) -> None:
        self._slide, self._pause = None, self._last_pause
        self._last_pause = 2 * self._last_pause + 1
