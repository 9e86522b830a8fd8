"""The size that later variables grow a request to, known before any scenario is made."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import replace
from math import ceil

from flexlp._core.errors import TooLargeError
from flexlp._core.wire.protocol import MAX_MESSAGE_BYTES
from flexlp_server.answers import Extent
from flexlp_server.service.admission.sizing import (
    Sizes,
    megabytes,
    require_possible,
    require_within,
)
from flexlp_server.service.frames import Note

_PER_NUMBER, _PER_PLAN = 8, 64  # bytes of a scenario's result


def grown(sizes: Sizes, extent: Extent, order: Note) -> Sizes:
    """Raises if that is too large, and says how many scenarios would fit."""

    def excess(count: int) -> TooLargeError | None:
        own = _with_scenarios(sizes, extent, count)
        try:
            for what, amount in own.counts.items():
                require_within(order["limits"], what, amount)
            require_possible(own, order["most_need"])
        except TooLargeError as refusal:
            return refusal
        if (answer := own.message - sizes.message) > MAX_MESSAGE_BYTES:
            return TooLargeError(f"the answer would take {megabytes(answer)}, too much to send")
        return None

    if refusal := excess(count := extent.scenarios):
        fit = bisect_left(range(1, count), True, key=lambda fewer: bool(excess(fewer)))
        raise TooLargeError(f"with {count:,} scenarios, {refusal}; {fit:,} scenarios would fit")
    return _with_scenarios(sizes, extent, count)


def _with_scenarios(sizes: Sizes, extent: Extent, count: int) -> Sizes:
    """What costs, exceptions and the like add to the rows grows with them."""
    rows, nonzeros = sizes.rows + count * extent.rows, sizes.nonzeros + count * extent.nonzeros
    growth = max(rows / max(sizes.rows, 1), 1.0)
    plan = _PER_PLAN + _PER_NUMBER * (sizes.variables + sizes.objectives + 4 * sizes.rows)
    return replace(
        sizes,
        variables=sizes.variables + count * extent.variables,
        rows=rows,
        nonzeros=nonzeros,
        added_rows=ceil(sizes.added_rows * growth),
        added_nonzeros=ceil(sizes.added_nonzeros * growth) + count * extent.other_terms,
        message=sizes.message + count * plan,
    )
