"""How much a problem's scenarios will add to it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from flexlp._core.problem.data import ProblemData
from flexlp_server.reductions.later.copies import recourse_of
from flexlp_server.reductions.later.source import Source
from flexlp_server.reductions.later.worst_share import has_tail


class Extent(NamedTuple):
    """The number of scenarios, and what each adds."""

    scenarios: int
    variables: int
    rows: int
    nonzeros: int
    other_terms: int
    """That are worked out on the way, for its sides and its objectives."""


def extent_of(data: ProblemData, draws: int | None) -> Extent:
    assert data.later is not None
    recourse, tails = recourse_of(data), sum(map(has_tail, data.objectives))
    nonzeros = int(np.count_nonzero(recourse.parts < len(recourse.rows)))
    return Extent(
        Source(recourse, data.tables or (), draws).count,
        int(np.count_nonzero(data.later)),
        len(recourse.rows) + tails,
        nonzeros,
        recourse.terms - nonzeros,
    )
