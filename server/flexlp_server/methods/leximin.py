"""Dubois and Fortemps: the best worst membership, then the best second worst, and so on."""

from flexlp_server.search.continuous.settling import Settler
from flexlp_server.search.region import Region
from flexlp_server.search.search import Search


def leximin(search: Search) -> Region:
    # Raise the worst unsettled rows together. Those with nonzero duals can rise no further, and
    # settle. Rows that do not affect each other rise separately, in the same program.
    plans, settler = search.max_min().plans, Settler()
    while not plans.is_fully_satisfied():
        plans = settler.settle_for_free(plans)
        if not plans.is_fully_satisfied():
            plans = plans.fairest_in_each(settler.independent_groups(plans))
    return plans
