"""The one place that chooses how a model is searched."""

from __future__ import annotations

from dataclasses import replace

from flexlp_server.lp.effort import Effort
from flexlp_server.search.continuous.payoff_search import PayoffSearch
from flexlp_server.search.continuous.piece_search import PieceSearch
from flexlp_server.search.continuous.walk_search import WalkSearch
from flexlp_server.search.continuous.warm import Warm
from flexlp_server.search.record import Record
from flexlp_server.search.search import Search
from flexlp_server.thresholds import EXACT_CELLS


def begin(
    record: Record, effort: Effort, warm: Warm | None = None, close_enough: float = 0.0
) -> Search:
    """`close_enough` is a width of the merit's range at which a slow search may stop."""
    model = record.model
    if model.integer is not None:
        from flexlp_server.search.integer.search import IntegerSearch  # a worker starts sooner

        return IntegerSearch(record, effort, close_enough=close_enough)
    if effort.gap:  # it is for the user's own integers
        effort = replace(effort, gap=0.0)
    if model.fits_exact(EXACT_CELLS) and model.is_wide:
        effort = replace(effort, exact=True)
    if warm:
        model.rows.matrix = warm.known("rows", model.rows.matrix)
        effort = replace(effort, many_steps=True)
    if len(model.objectives) > 1:
        return PayoffSearch(record, effort)
    return WalkSearch(record, effort, warm=warm) if model.is_plain else PieceSearch(record, effort)
