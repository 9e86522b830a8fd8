"""Dubois and Fortemps: the best worst membership, then the best second worst, and so on."""

from dataclasses import replace

import numpy as np

from flexlp_server.search.continuous.settling import Settler
from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


def leximin(search: Search) -> Region:
    if search.model.has_integers:  # they have no duals, so the search goes by the merit's ranks
        return search.best_score()
    plans = search.max_min().plans
    if not search.model.tiers:
        return _settled(plans)
    plans = search.region(plans.rows, 1.0, plans.plan)
    for tier in search.model.tiers:
        plans = _settled(replace(plans, tier=tier))
        plans = plans.within(np.where(plans.unsettled(), 0.0, 1.0))  # those left are met in full
    return replace(plans, level=float(plans.rows.shortfalls(plans.plan).max()))


def _settled(plans: Region) -> Region:
    # Raise the worst unsettled rows together. Those with nonzero duals can rise no further, and
    # settle. Rows that do not affect each other rise separately, in the same program.
    settler = Settler()
    while not plans.is_fully_satisfied():
        plans = settler.settle_for_free(plans)
        if not plans.is_fully_satisfied():
            plans = plans.fairest_in_each(settler.independent_groups(plans))
    return plans
