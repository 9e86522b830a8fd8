"""Telling `x == y == 3` from the lookup of a variable in a list.

Python asks both for the truth of `x == y`. In a chain it would then drop one of the comparisons
in silence, and only the caller's bytecode shows the difference.
"""

from __future__ import annotations

import dis
from functools import lru_cache
from types import CodeType, FrameType

from flexlp._core.errors import InvalidInputError

_BETWEEN = ("COPY", "TO_BOOL", "EXTENDED_ARG")


def refuse_chain(caller: FrameType) -> None:
    if caller.f_lasti in _chain_tests(caller.f_code):
        raise InvalidInputError(
            "a chain such as x == y == 3 would keep only one of its comparisons: "
            "give each its own constrain()"
        )


@lru_cache(maxsize=256)
def _chain_tests(code: CodeType) -> frozenset[int]:
    """Where the code tests a link of a chain: it keeps a copy of the middle, then compares."""
    steps, places = list(dis.get_instructions(code)), set[int]()
    for i, step in enumerate(steps):
        if step.opname == "COMPARE_OP" and (steps[i - 1].opname, steps[i - 1].arg) == ("COPY", 2):
            last = next(k for k in range(i + 1, len(steps)) if steps[k].opname not in _BETWEEN)
            places.update(range(step.offset, steps[last].offset + 1))
    return frozenset(places)
