"""Time that a stream's answers did not need goes to those that were cut short."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import TypeVar

from flexlp._core.enums import Status
from flexlp._core.results import Point, Result
from flexlp_server.lp.program import OutOfTime
from flexlp_server.lp.run import Run

Answer = TypeVar("Answer", bound=Point | Result)


def with_second_tries(
    run: Run, answers: Iterable[Answer], again: Callable[[int], Answer]
) -> Iterator[Answer]:
    """The answers in order. From the first that was cut short, they wait until all have had a turn.

    `again` finds the one at a position anew, and may take all the time that is left.
    """
    held: dict[int, Answer] = {}
    try:
        for position, answer in enumerate(answers):
            if held or answer.status is Status.TIME_LIMIT:
                held[position] = answer
            else:
                yield answer
    except OutOfTime:
        yield from held.values()
        raise
    for position, answer in held.items():
        tries = [answer]
        if answer.status is Status.TIME_LIMIT:
            with suppress(OutOfTime):
                run.remaining()
                tries.append(again(position))
        yield min(tries, key=_doubt)


def _doubt(answer: Point | Result) -> tuple[bool, bool, float]:
    failed, cut_short = (answer.status is s for s in (Status.NUMERICAL_FAILURE, Status.TIME_LIMIT))
    return failed, cut_short, math.inf if answer.gap is None else answer.gap
